from typing import Any, Callable, Iterable, Literal, NoReturn, Sequence, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import (Array, Method, Period, compiled_class, compiled_options, plain_options, real_array,
                         rows, whole)
from ._shape import Shape
from ._storable import Storable

Slip = Callable[[int, Array], ArrayLike]
Contacts = Literal["automatic", "none", "lubrication", "resolved"]


class Solution:
    """What RigidBodies.solve found.

    Attributes
    ----------
    motion, loads : (N, 6), of all bodies
    stresslets : (N, 3, 3), each body's symmetric, traceless moment of the fluid's forces on it
    iterations : how many the solve took
    """

    def __init__(self, solution: _core.Solution) -> None:
        self._solution = solution
        self.motion, self.loads, stresslets = solution.results()
        self.stresslets = stresslets.reshape(-1, 3, 3)
        self.iterations = solution.iterations

    def flow(self, points: ArrayLike) -> Array:
        """The velocity (M, 3) at some points (M, 3), background included, for the poses of the solve."""
        return self._solution.flow(rows("points", points, 3))

    def __reduce__(self) -> NoReturn:
        raise TypeError("stewald: a Solution cannot be copied or pickled; take its arrays")


class RigidBodies(Storable):
    """Rigid bodies in Stokes flow: their motion, the loads on them, and their Brownian steps.

    A row of loads is a force and a torque, and one of motion a velocity and an angular velocity.

    Parameters
    ----------
    shapes : one Shape for all bodies, or one for each
    positions : (N, 3)
    orientations : (N, 4) unit quaternions (w, x, y, z), or None for bodies that are not turned
    tolerance : bounds the error of each solve, but not that of the shapes
    contacts : what is done about the thin gaps of spheres: "lubrication", "resolved" (exact, for small
        clusters) or "none". "automatic" is lubrication for the spheres, and none for other shapes

    The other parameters, the exceptions, and copies and pickles are as for Plan.
    """

    _rebuilt = ("_bodies", "_keywords")

    def __init__(self, shapes: Shape | Sequence[Shape], positions: ArrayLike,
                 orientations: ArrayLike | None = None, *, wall: bool = True, tolerance: float = 1e-8,
                 period: Period = None, viscosity: float = 1.0, method: Method = "automatic",
                 threads: int = 0, max_memory_bytes: int = 0, box: ArrayLike | None = None,
                 cutoff: float = 0.0, contacts: Contacts = "automatic", height: float | None = None) -> None:
        kinds = get_args(Contacts)
        if contacts not in kinds:
            raise ValueError(f"stewald: contacts is {contacts!r}, but must be one of {', '.join(kinds)}")
        options = plain_options(tolerance=tolerance, period=period, viscosity=viscosity, threads=threads,
                                max_memory_bytes=max_memory_bytes, method=method, box=box, cutoff=cutoff,
                                height=height)
        is_one_for_all = isinstance(shapes, Shape)
        each: list[Any] = list(shapes) if isinstance(shapes, Iterable) else [shapes]
        for body, shape in enumerate(each):
            if not isinstance(shape, Shape):
                raise TypeError(f"stewald: the shape of body {body} is a {type(shape).__name__}, not a Shape")
        self._bodies: "_core._Bodies" = compiled_class("bodies", wall, height)(
            [shape._shape for shape in each], is_one_for_all, *self._poses(positions, orientations),
            compiled_options(options), kinds.index(contacts))
        self._keywords = {"shapes": shapes if is_one_for_all else each, "wall": bool(wall),
                          "contacts": str(contacts), **options}

    @property
    def size(self) -> int:
        """The number of bodies."""
        return self._bodies.size()

    def positions(self) -> Array:
        return self._bodies.poses()[0]

    def orientations(self) -> Array:
        return self._bodies.poses()[1]

    def set_poses(self, positions: ArrayLike, orientations: ArrayLike | None = None) -> None:
        """Without orientations, the bodies keep theirs. With one shape for all, their number may change."""
        self._bodies.set_poses(*self._poses(positions, orientations))

    def motion(self, loads: ArrayLike) -> Array:
        """The motion (N, 6) under some loads (N, 6)."""
        return self._bodies.motion(rows("loads", loads, 6, self.size))

    def loads(self, motion: ArrayLike) -> Array:
        """The loads that drive a motion."""
        return self._bodies.loads(rows("motion", motion, 6, self.size))

    def solve(self, *, loads: ArrayLike | None = None, motion: ArrayLike | None = None,
              held: ArrayLike | None = None, slip: Slip | None = None,
              gradient: ArrayLike | None = None) -> Solution:
        """Whatever is left out is zero.

        Parameters
        ----------
        held : (N,) booleans: the bodies that take their row of the motion, and not that of the loads.
            Without it, a motion holds them all
        slip : slip(body, place) is the velocity (3,) of the fluid relative to a body, at a place (3,) on it.
            Both are in the frame of its shape
        gradient : (3, 3); the background flow is gradient @ x
        """
        return Solution(self._bodies.solve(self._conditions(loads, motion, held, slip, gradient)))

    def random_motion(self, seed: int) -> Array:
        """A normal random motion, whose covariance is the bodies' mobility matrix."""
        return self._bodies.random_motion(self._seed(seed))

    def drift(self, seed: int) -> Array:
        """A random motion whose mean is the divergence of that matrix."""
        return self._bodies.drift(self._seed(seed))

    def step(self, loads: ArrayLike | None, dt: float, kT: float, seed: int, *,
             motion: ArrayLike | None = None, held: ArrayLike | None = None, slip: Slip | None = None,
             gradient: ArrayLike | None = None) -> Array:
        """Moves the bodies for the time dt with, and returns,

            motion(loads) + sqrt(2 kT / dt) random_motion(seed) + kT drift(seed)

        Each step needs another seed, such as its number. The keywords are those of solve.
        """
        conditions = self._conditions(loads, motion, held, slip, gradient)
        return self._bodies.step(conditions, float(dt), float(kT), self._seed(seed))

    def repulsion(self, strength: float, range: float) -> Array:
        """Loads (N, 6) that keep spheres and blobs apart, and off the wall.

        Across a gap below the range, the force is strength (1 - gap / range)^2.
        """
        return self._bodies.repulsion(float(strength), float(range))

    def _recipe(self) -> dict[str, Any]:
        positions, orientations = self._bodies.poses()
        return {"positions": positions, "orientations": orientations, **self._keywords}

    def _rebuild(self, recipe: dict[str, Any]) -> None:
        RigidBodies.__init__(self, **recipe)

    def _conditions(self, loads: ArrayLike | None, motion: ArrayLike | None, held: ArrayLike | None,
                    slip: Slip | None, gradient: ArrayLike | None) -> "_core._Conditions":
        mask = np.zeros(0, bool) if held is None else np.asarray(held)
        if held is not None and (mask.shape != (self.size,) or (mask.size > 0 and mask.dtype != bool)):
            raise ValueError(f"stewald: held has the shape {mask.shape} and the dtype {mask.dtype}, but must "
                             f"have a boolean for each of {self.size} bodies")
        return (None if loads is None else rows("loads", loads, 6, self.size),
                None if motion is None else rows("motion", motion, 6, self.size),
                mask.tolist(), None if slip is None else self._by_coordinates(slip),
                np.zeros((3, 3)) if gradient is None else rows("gradient", gradient, 3, 3))

    @staticmethod
    def _by_coordinates(slip: Slip) -> Callable[..., tuple[float, ...]]:
        def at(body: int, *place: float) -> tuple[float, ...]:
            u = real_array("slip", slip(body, np.array(place)))
            if u.shape != (3,):
                raise ValueError(f"stewald: the slip of body {body} has the shape {u.shape}, not (3,)")
            return tuple(u.tolist())
        return at

    @staticmethod
    def _poses(positions: ArrayLike, orientations: ArrayLike | None) -> tuple[Array, Array | None]:
        places = rows("positions", positions, 3)
        return places, None if orientations is None else rows("orientations", orientations, 4, len(places))

    @staticmethod
    def _seed(seed: int) -> int:
        return whole("seed", seed, 2**64 - 1)
