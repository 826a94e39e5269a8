import math
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import (Array, Method, Period, compiled_class, compiled_options, plain_options, real_array,
                         rows, stacked_rows, whole)
from ._operator import fixed_product, scipy_operator
from ._storable import Storable


class Mobility(Storable):
    """The Rotne-Prager mobility M of spheres: from their loads to their motion.

    Parameters
    ----------
    centres : (N, 3)
    radii : one number, or (N,)
    torques : if true, a row of loads is a force and a torque, and one of motion a velocity and an angular
        velocity; otherwise they are the force and the velocity alone

    The other parameters, the exceptions, and copies and pickles are as for Plan.
    """

    _rebuilt = ("_mobility", "_keywords")

    def __init__(self, centres: ArrayLike, radii: ArrayLike, *, torques: bool = False, wall: bool = True,
                 tolerance: float = 1e-8, period: Period = None, viscosity: float = 1.0,
                 method: Method = "automatic", threads: int = 0, max_memory_bytes: int = 0,
                 box: ArrayLike | None = None, cutoff: float = 0.0, height: float | None = None) -> None:
        options = plain_options(tolerance=tolerance, period=period, viscosity=viscosity, threads=threads,
                                max_memory_bytes=max_memory_bytes, method=method, box=box, cutoff=cutoff,
                                height=height)
        self._mobility: "_core._Mobility" = compiled_class("torques" if torques else "forces", wall, height)(
            rows("centres", centres, 3), self._radii(radii), compiled_options(options))
        self._keywords = {"torques": bool(torques), "wall": bool(wall), **options}

    @property
    def dimension(self) -> int:
        """The columns of the loads and of the motion: 6 with torques, and otherwise 3."""
        return self._mobility.dimension

    @property
    def size(self) -> int:
        """The number of spheres."""
        return self._mobility.size()

    def set_points(self, centres: ArrayLike, radii: ArrayLike | None = None) -> None:
        """Moves or replaces the spheres. Without radii, they keep theirs."""
        self._mobility.set_points(rows("centres", centres, 3), None if radii is None else self._radii(radii))

    def apply(self, loads: ArrayLike) -> Array:
        """M loads. A leading axis holds several sets of loads."""
        stacked, sides = stacked_rows("loads", loads, self.dimension, self.size)
        return self._mobility.apply(stacked, math.prod(sides)).reshape(np.shape(loads))

    def random_motion(self, seed: int) -> Array:
        """A normal random motion with the covariance M. sqrt(2 kT dt) times it is a Brownian step.

        It is several times faster than sqrt_apply. Each step needs another seed, such as its number.
        """
        return self._mobility.random_motion(whole("seed", seed, 2**64 - 1))

    def sqrt_apply(self, noise: ArrayLike, watch: Callable[[int, float], object] | None = None) -> Array:
        """M^(1/2) noise, to the tolerance. With unit normal noise, sqrt(2 kT dt) times it is a Brownian step.

        `watch` gets the number of each iteration and the last estimate of the error. It must not call
        set_points.
        """
        return self._mobility.sqrt_apply(self._each("noise", noise), watch)

    def divergence(self, noise: ArrayLike) -> Array:
        """Its mean over unit normal noise is div M, so kT dt times it is the thermal drift of a step."""
        return self._mobility.divergence(self._each("noise", noise))

    def flow(self, points: ArrayLike, loads: ArrayLike) -> Array:
        """The velocity (M, 3) of the fluid at some points (M, 3)."""
        return self._mobility.flow(rows("points", points, 3), self._each("loads", loads))

    def measure_error(self, loads: ArrayLike, motion: ArrayLike) -> float:
        """The error that the tolerance bounds: the larger of those of translation and of rotation."""
        return self._mobility.measure_error(self._each("loads", loads), self._each("motion", motion))

    def matrix(self) -> Array:
        """M itself, in the order of loads.ravel()."""
        return self._mobility.matrix()

    def as_linear_operator(self, like: ArrayLike | None = None) -> Any:
        """M as a scipy.sparse.linalg.LinearOperator, as for a Plan."""
        unknowns = self.dimension * self.size
        product = fixed_product(self._mobility, like)
        return scipy_operator((unknowns, unknowns), (self.dimension, self.dimension), product, product)

    def summary(self) -> str:
        """The method, its parameters and its memory, as lines of text."""
        return self._mobility.summary()

    def _recipe(self) -> dict[str, Any]:
        centres, radii = self._mobility.points()
        return {"centres": centres, "radii": radii, **self._keywords}

    def _rebuild(self, recipe: dict[str, Any]) -> None:
        Mobility.__init__(self, **recipe)

    def _apply_in_double(self, loads: ArrayLike) -> Array:
        return self._mobility.apply_in_double(self._each("loads", loads))

    def _each(self, name: str, values: ArrayLike) -> Array:
        return rows(name, values, self.dimension, self.size)

    @staticmethod
    def _radii(radii: ArrayLike) -> Array:
        array = real_array("radii", radii)
        if array.ndim > 1:
            raise ValueError(f"stewald: radii has the shape {array.shape}, but must be a number or a vector")
        return array
