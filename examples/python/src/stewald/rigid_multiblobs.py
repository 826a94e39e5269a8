"""RigidMultiblobsWall's products of the blob mobility. install() puts them in place of that code's own.

They look stateless, but keep their plans from one call to the next. With periodic_length they give the whole
lattice sum, where that code takes three copies of the cell along each period.
"""
import importlib
import re
import sys
from types import ModuleType
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _blob_sums
from ._arguments import Array, real_array, rows
from ._mobility import Mobility
from ._net_force import warn_of_net_force

__all__ = ["install", "no_wall_mobility_trans_times_force", "single_wall_mobility_trans_times_force"]

# That code's name of a product tells its boundary, its result, its loads, and whether it has other targets.
_PRODUCT = re.compile(r"(no_wall|single_wall|in_plane|free_surface)_mobility_(trans|rot)_times_"
                      r"(force_torque|force|torque)(_source_target)?_(?:numba|pycuda|cpp)")
_IN_PLAIN_PYTHON = {
    "no_wall_fluid_mobility_product": ("no_wall", "trans", "force", None),
    "single_wall_fluid_mobility_product": ("single_wall", "trans", "force", None),
    "mobility_vector_product_source_target_unbounded": ("no_wall", "trans", "force", "_source_target"),
    "mobility_vector_product_source_target_one_wall": ("single_wall", "trans", "force", "_source_target")}
# The drivers hand the keywords of their preconditioners and linear operators on to the product.
_FOR_OTHER_ROUTINES = {"step", "update_PC", "C", "P_bodies", "normals", "weights", "slip_lengths",
                       "no_wall_double_layer"}
_MIRROR = np.array([1.0, 1.0, -1.0])


def _meaning_of(name: str) -> tuple[Any, ...] | None:
    match = _PRODUCT.fullmatch(name)
    return match.groups() if match else _IN_PLAIN_PYTHON.get(name)


def _as_rows(name: str, values: ArrayLike, count: int | None = None) -> Array:
    array = real_array(name, values)
    return rows(name, array.reshape(-1, 3) if array.ndim == 1 and array.size % 3 == 0 else array, 3, count)


def _radii(name: str, values: ArrayLike, count: int) -> Array:
    radii = real_array(name, values)
    if radii.shape not in ((), (count,)):
        raise ValueError(f"stewald: {name} has {radii.size} entries but must have {count}")
    return radii


def _fluid(boundary: str, eta: float, periodic_length: ArrayLike | None, tolerance: float,
           keywords: dict[str, Any]) -> _blob_sums.Fluid:
    unknown = sorted(keywords.keys() - _FOR_OTHER_ROUTINES - {"function"})
    if unknown:
        raise TypeError(f"stewald: the product takes no {', '.join(unknown)}; it reads periodic_length, "
                        "radius_blobs and tolerance")
    # Beside radius_blobs the drivers pass a function, whose name tells the boundary.
    function = keywords.get("function")
    name = getattr(function, "__name__", repr(function))
    if function is not None and _meaning_of(name) != (boundary, "trans", "force", "_source_target"):
        raise ValueError(f"stewald: function is {name}, but this is the product for {boundary}")
    period = (0.0, 0.0, 0.0) if periodic_length is None else tuple(np.ravel(periodic_length).tolist())
    return _blob_sums.Fluid(boundary in ("single_wall", "in_plane"), float(eta), period, tolerance)


def _with_images(centres: Array, radii: Array, forces: Array) -> tuple[Array, Array, Array]:
    """In a free surface at z = 0."""
    return (np.vstack([centres, _MIRROR * centres]), np.tile(radii, 2) if radii.ndim else radii,
            np.vstack([forces, _MIRROR * forces]))


def _product(boundary: str, result: str, fluid: _blob_sums.Fluid, r_vectors: ArrayLike,
             given: dict[str, ArrayLike], a: float, radius_blobs: ArrayLike | None) -> Array:
    centres = _as_rows("r_vectors", r_vectors)
    count = len(centres)
    radii = _radii("radius_blobs", float(a) if radius_blobs is None else radius_blobs, count)
    names = ("force", "torque") if result == "rot" or "torque" in given else ("force",)
    kept_axes = [1.0, 1.0, 0.0 if boundary == "in_plane" else 1.0]
    loads = np.hstack([_as_rows(name, given.get(name, np.zeros((count, 3))), count) * kept_axes
                       for name in names])
    if boundary == "free_surface":
        centres, radii, loads = _with_images(centres, radii, loads)
    motion = _blob_sums.motion(fluid, centres, radii, loads)[:count]
    warn_of_net_force(fluid.wall, fluid.period, loads[:, :3], stacklevel=3)
    velocities: Array = (motion[:, 3:] if result == "rot" else motion[:, :3]) * kept_axes
    return velocities.ravel()


def _on_blobs(boundary: str, result: str, load_names: list[str], usual: float) -> Callable[..., Array]:
    def product(r_vectors: ArrayLike, *arguments: Any, periodic_length: ArrayLike | None = None,
                radius_blobs: ArrayLike | None = None, tolerance: float = usual, **keywords: Any) -> Array:
        names = [*load_names, "eta", "a"]
        given = dict(zip(names, arguments))
        given |= {name: keywords.pop(name) for name in names[len(arguments):] if name in keywords}
        if len(given) != len(names) or len(arguments) > len(names):
            raise TypeError(f"stewald: the product takes r_vectors, {', '.join(names)}, and then keywords")
        fluid = _fluid(boundary, given.pop("eta"), periodic_length, tolerance, keywords)
        a = given.pop("a")
        return _product(boundary, result, fluid, r_vectors, given, a, radius_blobs)
    return product


def _at_targets(boundary: str, usual: float) -> Callable[..., Array]:
    def product(source: ArrayLike, target: ArrayLike, force: ArrayLike, radius_source: ArrayLike,
                radius_target: ArrayLike, eta: float, *, periodic_length: ArrayLike | None = None,
                tolerance: float = usual, **keywords: Any) -> Array:
        fluid = _fluid(boundary, eta, periodic_length, tolerance, keywords)
        centres, targets = _as_rows("source", source), _as_rows("target", target)
        forces = _as_rows("force", force, len(centres))
        radii = _radii("radius_source", radius_source, len(centres)) * np.ones(len(centres))
        target_radii = _radii("radius_target", radius_target, len(targets)) * np.ones(len(targets))
        if boundary == "free_surface":
            centres, radii, forces = _with_images(centres, radii, forces)
        velocities = _blob_sums.velocities_at(fluid, centres, radii, forces, targets, target_radii)
        warn_of_net_force(fluid.wall, fluid.period, forces, stacklevel=2)
        return velocities.ravel()
    return product


def _their_module() -> ModuleType:
    # A script in that code's folder `mobility` imports the module without its package.
    loaded = sys.modules.get("mobility")
    if loaded is not None and not hasattr(loaded, "__path__"):
        return loaded
    try:
        return importlib.import_module("mobility.mobility")
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(f"stewald: cannot import RigidMultiblobsWall's mobility ({error}); "
                                  "call install() after the driver's imports") from error


def install(module: ModuleType | None = None, *, tolerance: float = 1e-8) -> list[str]:
    """Replaces the mobility's products in RigidMultiblobsWall, and returns their names.

    Call it after a driver's imports, and before it makes its integrator. Whichever implementation the input
    file names, it then gets these. `module` is that code's mobility/mobility.py, which is found by default.
    """
    module = module or _their_module()
    Mobility(np.empty((0, 3)), 1.0, tolerance=tolerance)  # refuses a bad one now
    meanings = {name: meaning for name in sorted(vars(module)) if (meaning := _meaning_of(name))}
    if not meanings:
        raise ValueError(f"stewald: the module {module.__name__} has none of RigidMultiblobsWall's products")
    for name, (boundary, result, loads, has_targets) in meanings.items():
        product = (_at_targets(boundary, tolerance) if has_targets
                   else _on_blobs(boundary, result, loads.split("_"), tolerance))
        product.__name__ = name
        setattr(module, name, product)
    return list(meanings)


def single_wall_mobility_trans_times_force(r_vectors: ArrayLike, force: ArrayLike, eta: float, a: float,
                                           periodic_length: ArrayLike | None = None, *,
                                           radius_blobs: ArrayLike | None = None, tolerance: float = 1e-8,
                                           **keywords: Any) -> Array:
    """The 3N velocities of blobs of radius a above the wall, in a fluid of viscosity eta.

    r_vectors and force are (N, 3) or (3N,). radius_blobs, (N,), takes the place of a. Other keywords are
    refused, except those that the drivers hand on without meaning them for the product, and a `function` that
    names the same product.
    """
    fluid = _fluid("single_wall", eta, periodic_length, tolerance, keywords)
    return _product("single_wall", "trans", fluid, r_vectors, {"force": force}, a, radius_blobs)


def no_wall_mobility_trans_times_force(r_vectors: ArrayLike, force: ArrayLike, eta: float, a: float,
                                       periodic_length: ArrayLike | None = None, *,
                                       radius_blobs: ArrayLike | None = None, tolerance: float = 1e-8,
                                       **keywords: Any) -> Array:
    """The same in free space. With one or two periodic axes, a net force gives a RuntimeWarning."""
    fluid = _fluid("no_wall", eta, periodic_length, tolerance, keywords)
    return _product("no_wall", "trans", fluid, r_vectors, {"force": force}, a, radius_blobs)
