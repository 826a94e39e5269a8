"""Sums over blobs that look stateless, but keep their Mobility from one call to the next."""
import functools
import threading
from typing import NamedTuple

import numpy as np

from ._arguments import Array
from ._mobility import Mobility


class Fluid(NamedTuple):
    wall: bool
    viscosity: float
    period: tuple[float, ...]
    tolerance: float


class _Kept:
    def __init__(self, mobility: Mobility) -> None:
        self.mobility = mobility
        self.centres: Array = np.empty((0, 3))
        self.radii: Array = np.empty(0)
        self.lock = threading.Lock()

    def placed(self, centres: Array, radii: Array) -> Mobility:
        if not (np.array_equal(centres, self.centres) and np.array_equal(radii, self.radii)):
            self.radii = np.empty((0, 0))  # matches nothing, should Ctrl-C end the next lines
            self.mobility.set_points(centres, radii)
            self.centres, self.radii = centres.copy(), radii.copy()
        return self.mobility


@functools.lru_cache(maxsize=6)
def _kept(fluid: Fluid, torques: bool, largest_radius: float) -> _Kept:
    return _Kept(Mobility(np.empty((0, 3)), 1.0, torques=torques, **fluid._asdict()))


def _kept_for(fluid: Fluid, radii: Array, loads: Array) -> _Kept:
    return _kept(fluid, loads.shape[1] == 6, float(radii.max(initial=0)))


def _lifted(fluid: Fluid, centres: Array, radii: Array) -> tuple[Array, Array]:
    """The centres, and a factor for the loads and the motion of each.

    A blob at a height z below its radius a counts as one at the height a, times z / a. Mobility does that
    itself down to the wall, and this goes on below it.
    """
    is_below = np.isfinite(centres[:, 2]) & (centres[:, 2] < 0) & fluid.wall & (radii > 0)
    if radii.ndim == 0:
        radii = np.full(len(centres), radii)
    lifted, factors = centres.copy(), np.ones((len(centres), 1))
    lifted[is_below, 2] = radii[is_below]
    factors[is_below, 0] = centres[is_below, 2] / radii[is_below]
    return lifted, factors


def motion(fluid: Fluid, centres: Array, radii: Array, loads: Array) -> Array:
    """Of forces, or of forces and torques."""
    centres, factors = _lifted(fluid, centres, radii)
    kept = _kept_for(fluid, radii, loads)
    with kept.lock:
        return factors * kept.placed(centres, radii)._apply_in_double(factors * loads)


def velocities_at(fluid: Fluid, centres: Array, radii: Array, forces: Array, targets: Array,
                  target_radii: Array) -> Array:
    """Of other blobs, which bear no force. Those of radius zero move with the fluid."""
    if np.array_equal(centres, targets) and np.array_equal(radii, target_radii):
        return motion(fluid, centres, radii, forces)
    velocities = np.zeros_like(targets)
    is_blob = target_radii != 0
    if is_blob.any():
        velocities[is_blob] = motion(fluid, np.vstack([centres, targets[is_blob]]),
                                     np.append(radii, target_radii[is_blob]),
                                     np.vstack([forces, velocities[is_blob]]))[len(centres):]
    is_in_fluid = ~is_blob & ~((targets[:, 2] < 0) & fluid.wall)
    if is_in_fluid.any():
        centres, factors = _lifted(fluid, centres, radii)
        kept = _kept_for(fluid, radii, forces)
        with kept.lock:
            velocities[is_in_fluid] = kept.placed(centres, radii).flow(targets[is_in_fluid], factors * forces)
    return velocities
