"""What libMobility's solvers take in place of one Mobility, with the members that they use."""
from typing import Any, Callable

import numpy as np

from ._arguments import Array
from ._mobility import Mobility

Watch = Callable[[int, float], object] | None


class Batches:
    """Equal runs of the spheres, each of which feels only its own."""

    def __init__(self, centres: Array, count: int, **keywords: Any) -> None:
        self._each = [Mobility(batch, **keywords) for batch in np.split(centres, count)]
        self.size, self.dimension = len(centres), self._each[0].dimension

    def set_points(self, centres: Array) -> None:
        for batch, own in zip(self._each, np.split(centres, len(self._each))):
            batch.set_points(own)

    def apply(self, loads: Array) -> Array:
        return self._of_each(Mobility.apply, loads)

    def sqrt_apply(self, noise: Array, watch: Watch) -> Array:
        return self._of_each(lambda batch, own: batch.sqrt_apply(own, watch), noise)

    def divergence(self, noise: Array) -> Array:
        return self._of_each(Mobility.divergence, noise)

    def _of_each(self, member: Callable[[Mobility, Array], Array], values: Array) -> Array:
        return np.vstack(list(map(member, self._each, np.split(values, len(self._each)))))


class Alone:
    """Spheres that feel neither each other nor a wall."""

    def __init__(self, size: int, radii: float, **keywords: Any) -> None:
        self._own = Mobility(np.zeros((1, 3)), radii, wall=False, **keywords).matrix().diagonal()
        self.size, self.dimension = size, len(self._own)

    def set_points(self, centres: Array) -> None:
        self.size = len(centres)

    def apply(self, loads: Array) -> Array:
        if not np.isfinite(loads).all():
            raise ValueError("stewald: a force or a torque is not a finite number")
        motion: Array = self._own * loads
        return motion

    def sqrt_apply(self, noise: Array, watch: Watch) -> Array:
        """There are no iterations to watch."""
        motion: Array = np.sqrt(self._own) * noise
        return motion

    def divergence(self, noise: Array) -> Array:
        return np.zeros_like(noise)
