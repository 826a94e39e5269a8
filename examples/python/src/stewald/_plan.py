import math
from typing import Any, Literal, NamedTuple, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import (Array, Method, Period, compiled_class, compiled_options, plain_options, rows,
                         stacked_rows)
from ._operator import Product, fixed_product, scipy_operator
from ._storable import Storable

Kernel = Literal["stokeslet", "stresslet", "rotlet", "regularised_stokeslet", "rpy"]
# The length that each kernel takes, if any.
LENGTHS = {"stokeslet": None, "stresslet": None, "rotlet": None, "regularised_stokeslet": "epsilon",
           "rpy": "radius"}
COMBINABLE = ("stokeslet", "stresslet", "rotlet")
# The entries of a symmetric tensor in a row of strengths.
FIRST, SECOND = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]


class Fields(NamedTuple):
    """At M targets: velocity (M, 3), pressure (M,), and gradient (M, 3, 3) with du_i/dx_j at [m, i, j]."""

    velocity: Array
    pressure: Array
    gradient: Array


def stresslet_strengths(g: ArrayLike, q: ArrayLike) -> Array:
    """The symmetric part of the tensor g q for densities g on normals q, as rows xx yy zz xy xz yz."""
    a = rows("g", g, 3)
    b = rows("q", q, 3, len(a))
    strengths: Array = (a[:, FIRST] * b[:, SECOND] + a[:, SECOND] * b[:, FIRST]) / 2
    return strengths


def _kernel_names(kernel: str | Sequence[str]) -> list[str]:
    names = [str(name) for name in kernel] if isinstance(kernel, (list, tuple)) else [str(kernel)]
    if len(names) > 1 and names != [name for name in COMBINABLE if name in names]:
        raise ValueError(f"stewald: kernel is {kernel!r}, but a combination must be two or all of "
                         f"{', '.join(COMBINABLE)}, in that order")
    if not names or names[0] not in LENGTHS:
        raise ValueError(f"stewald: kernel is {kernel!r}, but must be one of {', '.join(LENGTHS)}")
    return names


def _work_of(kernel: str, flow: Fields, viscosity: float) -> Array:
    """What a unit strength of a kernel does to forces elsewhere, given the flow that they drive at its place.

    By Lorentz's reciprocal theorem that is the velocity, minus the stress, or half the vorticity.
    """
    if kernel == "stokeslet":
        return flow.velocity
    slopes = flow.gradient
    work: Array
    if kernel == "rotlet":
        work = (slopes[:, [2, 0, 1], [1, 2, 0]] - slopes[:, [1, 2, 0], [2, 0, 1]]) / 2
    else:
        # An entry off the diagonal stands for two.
        work = -viscosity * (slopes[:, FIRST, SECOND] + slopes[:, SECOND, FIRST]) * [1, 1, 1, 2, 2, 2]
        work[:, :3] += flow.pressure[:, None]
    return work


class Plan(Storable):
    """A sum of one kernel over fixed points, ready for any strengths.

    Parameters
    ----------
    kernel : "stokeslet", "stresslet", "rotlet", "regularised_stokeslet" with `epsilon`, "rpy" with `radius`;
        or two or all of the first three, in that order, to sum them in one pass on the same points
    sources : (N, 3)
    targets : (M, 3), or None for the sources themselves
    wall : whether there is a no-slip wall at z = 0, with the fluid above it
    height : that of a second wall, with the fluid between the two
    tolerance : the relative error in the l2 norm over all targets
    period : (Lx, Ly) or (Lx, Ly, Lz), with 0 or None for an axis that does not repeat
    derivatives : prepares the plan for `fields`
    threads : 0 takes OpenMP's default
    max_memory_bytes : 0 takes three quarters of what the process may use
    box : (2, 3), the lowest and the highest corner of a region that the points will stay in
    cutoff : the radius of the real-space sum; 0 takes the fastest

    Bad input raises ValueError, a sum that cannot fit MemoryError, and one that cannot reach the tolerance
    RuntimeError. The plan then stays as it was.

    A copy or a pickle holds the arguments and the current points, and is planned afresh.
    """

    _rebuilt = ("_plan", "_keywords")

    def __init__(self, kernel: Kernel | Sequence[Kernel], sources: ArrayLike,
                 targets: ArrayLike | None = None, *,
                 wall: bool = True, tolerance: float = 1e-8, period: Period = None, viscosity: float = 1.0,
                 epsilon: float | None = None, radius: float | None = None, derivatives: bool = False,
                 method: Method = "automatic", threads: int = 0, max_memory_bytes: int = 0,
                 box: ArrayLike | None = None, cutoff: float = 0.0, height: float | None = None) -> None:
        names = _kernel_names(kernel)
        for name, length in (("epsilon", epsilon), ("radius", radius)):
            if (length is None) == (name == LENGTHS[names[0]]):
                verb = "needs" if length is None else "takes no"
                raise ValueError(f"stewald: the kernel {kernel} {verb} {name}")
        options = plain_options(tolerance=tolerance, period=period, viscosity=viscosity, threads=threads,
                                max_memory_bytes=max_memory_bytes, method=method, box=box, cutoff=cutoff,
                                height=height)
        length = float(epsilon or radius or 0)
        self._plan: "_core._Plan" = compiled_class("_".join(names), wall, height)(
            *self._points(sources, targets), compiled_options(options, bool(derivatives)), length)
        self._keywords: dict[str, Any] = {
            "kernel": names if len(names) > 1 else names[0], "wall": bool(wall),
            "derivatives": bool(derivatives), "epsilon": None if epsilon is None else length,
            "radius": None if radius is None else length, **options}

    @property
    def dimension(self) -> int:
        """The columns of the strengths: 6 for the stresslet and otherwise 3, for each kernel in turn."""
        return self._plan.dimension

    @property
    def source_count(self) -> int:
        """N."""
        return self._plan.counts()[0]

    @property
    def target_count(self) -> int:
        """M."""
        return self._plan.counts()[1]

    def set_points(self, sources: ArrayLike, targets: ArrayLike | None = None) -> None:
        """Moves or replaces the points, and keeps the tables where it can. No targets means the sources."""
        self._plan.set_points(*self._points(sources, targets))

    def apply(self, strengths: ArrayLike) -> Array:
        """The velocities (M, 3) of the strengths (N, dimension), or (K, M, 3) of K such right-hand sides."""
        stacked, sides = stacked_rows("strengths", strengths, self.dimension, self.source_count)
        u = self._plan.apply(stacked, math.prod(sides))
        return u.reshape(*sides, self.target_count, 3) if sides else u

    def fields(self, strengths: ArrayLike) -> Fields:
        """Velocity, pressure and velocity gradient. The plan must have been made with derivatives=True."""
        if not hasattr(self._plan, "fields"):
            raise ValueError("stewald: fields() is for point kernels, not for spheres with a radius")
        velocity, pressure, gradient = self._plan.fields(self._strengths(strengths))
        return Fields(velocity, pressure.ravel(), gradient.reshape(-1, 3, 3))

    def measure_error(self, strengths: ArrayLike, u: ArrayLike) -> float:
        """The error of the velocities u that the tolerance bounds, from up to 512 sampled targets."""
        return self._plan.measure_error(self._strengths(strengths), rows("u", u, 3, self.target_count))

    def matrix(self) -> Array:
        """The dense matrix that takes strengths.ravel() to u.ravel()."""
        return np.transpose(self._plan.matrix())

    def as_linear_operator(self, like: ArrayLike | None = None) -> Any:
        """The sum as a scipy.sparse.linalg.LinearOperator: one fixed matrix, whose products are not checked.

        It meets the tolerance for random strengths, and follows set_points. With `like`, it meets it for
        strengths like those, and keeps the present points. Its transpose makes a second plan when it is
        first used, unless the matrix is symmetric.
        """
        product = fixed_product(self._plan, like)
        shape = (3 * self.target_count, self.dimension * self.source_count)
        return scipy_operator(shape, (3, self.dimension), product, _Transpose(self, product, like is None))

    def summary(self) -> str:
        """The method, its parameters and its memory, as lines of text."""
        return self._plan.summary()

    def _recipe(self) -> dict[str, Any]:
        sources, targets = self._plan.points()
        return {"sources": sources, "targets": targets, **self._keywords}

    def _rebuild(self, recipe: dict[str, Any]) -> None:
        Plan.__init__(self, **recipe)

    def _strengths(self, strengths: ArrayLike) -> Array:
        return rows("strengths", strengths, self.dimension, self.source_count)

    @staticmethod
    def _points(sources: ArrayLike, targets: ArrayLike | None) -> tuple[Array, Array | None]:
        return rows("sources", sources, 3), None if targets is None else rows("targets", targets, 3)


class _Transpose:
    """The product with the transpose of a plan's matrix: the sum from its targets back to its sources."""

    def __init__(self, plan: Plan, forward: Product, follows: bool) -> None:
        self._plan = plan
        self._kept_recipe = None if follows else plan._recipe()
        self._forward = forward
        self._backward: tuple[list[Array], Plan] | None = None

    def __call__(self, forces: Array) -> Array:
        recipe = dict(self._kept_recipe or self._plan._recipe())
        names = _kernel_names(recipe.pop("kernel"))
        sources, targets = recipe.pop("sources"), recipe.pop("targets")
        if names == ["regularised_stokeslet"] and recipe["height"] is not None:
            raise NotImplementedError("stewald: the regularised stokeslet in a slit is not quite reciprocal, "
                                      "so its operator has no transpose; take that of matrix()")
        takes_forces = not {"stresslet", "rotlet"} & set(names)
        if takes_forces and targets is None:
            return self._forward(forces)
        points = [sources] if targets is None else [targets, sources]
        known = self._backward
        if known is None or len(known[0]) != len(points) or not all(map(np.array_equal, known[0], points)):
            recipe["derivatives"] = not takes_forces
            kernel: Any = names[0] if takes_forces else "stokeslet"
            known = self._backward = points, Plan(kernel, *points, **recipe)
        if takes_forces:
            return fixed_product(known[1]._plan, None)(forces)
        flow = known[1].fields(forces)
        return np.hstack([_work_of(name, flow, recipe["viscosity"]) for name in names])
