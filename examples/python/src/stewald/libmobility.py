"""Solvers with the interface of libMobility: `from stewald.libmobility import NBody`, and so on.

They are Mobility under other names, in double precision on NumPy arrays. Errors are RuntimeError.
"""
import math
import warnings
from contextlib import contextmanager
from typing import Any, Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, real_array
from ._mobility import Mobility
from ._net_force import warn_of_net_force
from ._stand_ins import Alone, Batches
from ._storable import Storable

__all__ = ["DPStokes", "NBody", "PSE", "SelfMobility", "Solver"]

Motion = tuple[Array, Array | None]
Sum = Mobility | Batches | Alone
_ALGORITHMS = ("advise", "naive", "fast", "block")
_DEFAULT_DELTA = 1e-3


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise RuntimeError(f"stewald: {message}")


def _warn_of_delta(delta: float) -> None:
    if delta != _DEFAULT_DELTA:
        warnings.warn(f"stewald: delta is {delta}, but has no effect; the drift takes its own step, which is "
                      "good to one per cent", RuntimeWarning, stacklevel=3)


@contextmanager
def _as_runtime_error() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise RuntimeError(str(error)) from error


def _vectors(name: str, values: ArrayLike | None, count: int | None = None) -> Array | None:
    """None for no values at all."""
    with _as_runtime_error():
        array = real_array(name, [] if values is None else values)
    if array.size == 0:
        return None
    _require(array.size % 3 == 0 and array.shape in ((array.size,), (array.size // 3, 3)),
             f"{name} has the shape {array.shape}, but must have (N, 3) or (3N,)")
    _require(count in (None, array.size // 3), f"{name} is for {array.size // 3} particles, not {count}")
    return array


class Solver(Storable):
    """Each axis is "open" or "periodic", and z may be "single_wall" or "two_walls".

    A copy or a pickle has the same positions, and goes on to draw the same noise.
    """

    precision = "double"
    _rebuilt = ("_mobility", "_random")
    # The arguments of Mobility that initialize gives.
    _spheres: dict[str, Any] | None = None
    _allows_net_force = False
    _height: float | None = None
    _positions: Array | None = None

    def __init__(self, periodicityX: str, periodicityY: str, periodicityZ: str) -> None:
        self._axes = (periodicityX, periodicityY, periodicityZ)
        known = ("open", "periodic")
        walls = ("single_wall", "two_walls")
        _require(periodicityX in known and periodicityY in known and periodicityZ in (*known, *walls),
                 f"the periodicity is {self._axes}, but each must be open or periodic, "
                 "or z single_wall or two_walls")
        self._has_wall = periodicityZ in walls
        self._has_geometry = self._axes == ("open", "open", "open")
        self._period = [0.0, 0.0, 0.0]
        self._wall_height = 0.0
        self._mobility: Sum | None = None

    def setParameters(self, *, Lx: float | None = None, Ly: float | None = None, Lz: float | None = None,
                      wallHeight: float | None = None, shearStrain: float | None = None,
                      topWallHeight: float | None = None) -> None:
        """Takes the length of each periodic axis, and the height of each wall."""
        _require(not shearStrain, f"shearStrain is {shearStrain}, but shear is not supported")
        for name, length, axis in zip(("Lx", "Ly", "Lz"), (Lx, Ly, Lz), self._axes):
            _require((length or 0) > 0 if axis == "periodic" else length is None,
                     f"{name} is {length}, but must be positive for a periodic axis and absent for another")
        _require((wallHeight is not None) == self._has_wall,
                 "wallHeight and single_wall come together, and two_walls needs it too")
        _require((topWallHeight is not None) == (self._axes[2] == "two_walls"),
                 "topWallHeight and two_walls come together")
        height = None if topWallHeight is None else float(topWallHeight) - float(wallHeight or 0)
        _require(height is None or height > 0,
                 f"the top wall at {topWallHeight} must lie above the one at {wallHeight}")
        self._height = height
        self._period = [float(length or 0) for length in (Lx, Ly, Lz)]
        self._wall_height = float(wallHeight or 0)
        self._has_geometry = True
        self._mobility = None

    def initialize(self, viscosity: float, hydrodynamicRadius: float, includeAngular: bool = False,
                   tolerance: float = 1e-4, seed: int | None = None,
                   lanczos_callback: Callable[[int, float], object] | None = None) -> None:
        """The tolerance holds for Mdot as well as for sqrtMdotW. A seed of None or 0 takes a random one.

        Any positions stay.
        """
        name = type(self).__name__
        _require(self._has_geometry, f"call {name}.setParameters before initialize")
        if isinstance(seed, (int, np.integer)) and seed < 0:
            seed = int(seed) % 2**64
        random = np.random.default_rng(seed or None)
        with _as_runtime_error():
            radii = real_array("hydrodynamicRadius", hydrodynamicRadius)
            spheres = {"radii": radii.tolist(), "torques": bool(includeAngular),
                       "tolerance": float(tolerance), "viscosity": float(viscosity)}
            self._new_mobility(np.empty((0, 3)), spheres)
        _require(self._height is None or bool((2 * radii <= self._height).all()),
                 f"the walls of {name} are {self._height} apart, less than a particle's diameter")
        self._spheres, self._random, self._watch = spheres, random, lanczos_callback
        self._mobility = None

    def setPositions(self, positions: ArrayLike) -> None:
        """Takes (N, 3) or (3N,), before or after initialize."""
        given = _vectors("positions", positions)
        if given is None:
            raise RuntimeError("stewald: setPositions needs at least one position")
        centres = self._centres(given)
        # Should the move fail after some batches, _placed() makes the sum again at the old positions.
        mobility, self._mobility = self._mobility, None
        with _as_runtime_error():
            if mobility is not None:
                mobility.set_points(centres)
            elif self._spheres is not None:
                mobility = self._new_sum(centres, self._spheres)
        self._mobility, self._positions = mobility, given.copy()

    def Mdot(self, forces: ArrayLike | None = None, torques: ArrayLike | None = None) -> Motion:
        """The velocities, and the angular velocities or None, each in the shape of its loads."""
        loads, shapes = self._loads(forces, torques)
        if loads is None:
            raise RuntimeError("stewald: Mdot needs forces or torques")
        with _as_runtime_error():
            return self._split(self._placed().apply(loads), *shapes)

    def sqrtMdotW(self, prefactor: float = 1.0) -> Motion:
        """prefactor M^(1/2) W with fresh unit normal noise W, in the shape of the positions."""
        with _as_runtime_error():
            return self._split(prefactor * self._placed().sqrt_apply(self._noise(), self._watch))

    def divM(self, prefactor: float = 1.0) -> Motion:
        """prefactor times a random estimate of div M, in the shape of the positions."""
        with _as_runtime_error():
            return self._split(prefactor * self._drift())

    def LangevinVelocities(self, dt: float, kbt: float, forces: ArrayLike | None = None,
                           torques: ArrayLike | None = None) -> Motion:
        """M loads + sqrt(2 kbt / dt) M^(1/2) W + kbt div M."""
        _require(kbt == 0 or (kbt > 0 and dt > 0), f"dt is {dt} and kbt is {kbt}, but both must be positive")
        mobility = self._placed()
        loads, shapes = self._loads(forces, torques)
        with _as_runtime_error():
            motion = np.zeros((mobility.size, mobility.dimension)) if loads is None else mobility.apply(loads)
            if kbt != 0:
                motion += math.sqrt(2 * kbt / dt) * mobility.sqrt_apply(self._noise(), self._watch)
                motion += kbt * self._drift()
        return self._split(motion, *shapes)

    def clean(self) -> None:
        """Frees the memory, and forgets the positions."""
        self._mobility = self._positions = None

    def _centres(self, positions: Array) -> Array:
        centres: Array = positions.reshape(-1, 3) - [0, 0, self._wall_height]
        _require(bool(np.isfinite(centres).all()), "a position is not a finite number")
        if self._has_wall and self._has_geometry:
            _require(centres[:, 2].min() >= 0,
                     "a particle has passed through a wall: it has fallen below the wall")
            _require(centres[:, 2].max() <= (self._height or math.inf),
                     "a particle has passed through a wall: it has risen above the top wall")
        return centres

    def _new_mobility(self, centres: Array, spheres: dict[str, Any]) -> Mobility:
        return Mobility(centres, wall=self._has_wall, height=self._height, period=self._period, **spheres)

    def _new_sum(self, centres: Array, spheres: dict[str, Any]) -> Sum:
        return self._new_mobility(centres, spheres)

    def _recipe(self) -> dict[str, Any]:
        return {"random": None if self._spheres is None else self._random.bit_generator.state}

    def _rebuild(self, recipe: dict[str, Any]) -> None:
        self._mobility = None
        # A state of this format may hold the positions as the centres of a mobility.
        if recipe.get("mobility") is not None:
            centres = recipe["mobility"]["centres"]
            self._positions = (centres + [0, 0, self._wall_height]).reshape(vars(self).pop("_shape"))
        if recipe["random"] is not None:
            self._random = np.random.Generator(getattr(np.random, recipe["random"]["bit_generator"])())
            self._random.bit_generator.state = recipe["random"]

    def _placed(self) -> Sum:
        if self._positions is None or self._spheres is None:
            missing = "setPositions" if self._positions is None else "initialize"
            raise RuntimeError(f"stewald: call {missing} first")
        if self._mobility is None:
            with _as_runtime_error():
                self._mobility = self._new_sum(self._centres(self._positions), self._spheres)
        return self._mobility

    def _noise(self) -> Array:
        return self._random.standard_normal((self._placed().size, self._placed().dimension))

    def _drift(self) -> Array:
        # M does not depend on the orientations, so random torques would only add variance.
        noise = self._noise()
        noise[:, 3:] = 0
        return self._placed().divergence(noise)

    def _loads(self, forces: ArrayLike | None,
               torques: ArrayLike | None) -> tuple[Array | None, list[tuple[int, ...]]]:
        """Both side by side, and the shapes of those that were given."""
        mobility = self._placed()
        parts = [_vectors("forces", forces, mobility.size), _vectors("torques", torques, mobility.size)]
        _require(parts[1] is None or mobility.dimension == 6, "torques need initialize(includeAngular=True)")
        loads = np.zeros((mobility.size, mobility.dimension))
        for first, part in zip((0, 3), parts):
            if part is not None:
                loads[:, first:first + 3] = part.reshape(-1, 3)
        if not self._allows_net_force:
            warn_of_net_force(self._has_wall, self._period, loads[:, :3], stacklevel=3)
        shapes = [part.shape for part in parts if part is not None]
        return loads if shapes else None, shapes

    def _split(self, motion: Array, *given: tuple[int, ...]) -> Motion:
        assert self._positions is not None
        shapes = given or (self._positions.shape,)
        linear = np.ascontiguousarray(motion[:, :3]).reshape(shapes[0])
        angular = np.ascontiguousarray(motion[:, 3:])
        return linear, angular.reshape(shapes[-1]) if angular.size > 0 else None


class SelfMobility(Solver):
    """Spheres in an open domain that do not feel each other."""

    def __init__(self, periodicityX: str, periodicityY: str, periodicityZ: str) -> None:
        super().__init__(periodicityX, periodicityY, periodicityZ)
        _require(self._has_geometry, f"the periodicity is {self._axes}, but SelfMobility must be open")

    def setParameters(self, parameter: float) -> None:  # type: ignore[override]
        """The parameter has no meaning, here or in libMobility."""

    def _new_sum(self, centres: Array, spheres: dict[str, Any]) -> Sum:
        return Alone(len(centres), **spheres)


class NBody(Solver):
    """Open along x and y."""

    _batches = 1
    _batch_size = -1

    def setParameters(self, algorithm: str = "advise", Nbatch: int = -1,  # type: ignore[override]
                      NperBatch: int = -1, wallHeight: float | None = None,
                      delta: float = _DEFAULT_DELTA, topWallHeight: float | None = None) -> None:
        """Takes the height of each wall. Every algorithm gives the same sum.

        The particles form Nbatch runs of NperBatch, each of which feels only its own.
        """
        _require(algorithm in _ALGORITHMS,
                 f"algorithm is {algorithm!r}, but must be one of {', '.join(_ALGORITHMS)}")
        _warn_of_delta(delta)
        super().setParameters(wallHeight=wallHeight, topWallHeight=topWallHeight)
        self._batches, self._batch_size = max(Nbatch, 1), NperBatch

    def _centres(self, positions: Array) -> Array:
        count = positions.size // 3
        _require(self._batches * (self._batch_size if self._batch_size > 0 else count) == count,
                 f"Nbatch is {self._batches} and NperBatch {self._batch_size}, but their product must be the "
                 f"number of particles, {count}")
        return super()._centres(positions)

    def _new_sum(self, centres: Array, spheres: dict[str, Any]) -> Sum:
        if self._batches == 1:
            return super()._new_sum(centres, spheres)
        return Batches(centres, self._batches, wall=self._has_wall, height=self._height, **spheres)


class PSE(Solver):
    """Periodic along all axes. The result does not depend on the split psi, so the fastest is taken."""

    def setParameters(self, psi: float, Lx: float, Ly: float, Lz: float,  # type: ignore[override]
                      shearStrain: float | None = None) -> None:
        """Takes the cell."""
        super().setParameters(Lx=Lx, Ly=Ly, Lz=Lz, shearStrain=shearStrain)


class DPStokes(Solver):
    """Periodic along x and y. The cell is never changed, and only a top wall limits the heights."""

    def setParameters(self, Lx: float, Ly: float, zmin: float, zmax: float,  # type: ignore[override]
                      allowChangingBoxSize: bool = False, delta: float = _DEFAULT_DELTA,
                      allowUnsafeForces: bool = False) -> None:
        """Takes the cell. If there is a wall, it lies at zmin, and a second one at zmax.

        Without one, a net force gives a RuntimeWarning unless allowUnsafeForces is true.
        """
        _warn_of_delta(delta)
        super().setParameters(Lx=Lx, Ly=Ly, wallHeight=zmin if self._has_wall else None,
                              topWallHeight=zmax if self._axes[2] == "two_walls" else None)
        self._allows_net_force = bool(allowUnsafeForces)
