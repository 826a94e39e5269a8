"""Products of the blob mobility with the signature that RigidMultiblobsWall's drivers take.

They look stateless, but keep their Mobility from one call to the next. With periodic_length they give the
whole lattice sum. RigidMultiblobsWall's own products take only 3 x 3 copies of the cell, so the two differ
by several per cent.
"""
import functools
import re
import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, real_array
from ._mobility import Mobility
from ._net_force import warn_of_net_force

__all__ = ["no_wall_mobility_trans_times_force", "single_wall_mobility_trans_times_force"]

# The drivers hand the keywords of their preconditioners and linear operators on to the product.
_FOR_OTHER_ROUTINES = {"step", "update_PC", "C", "P_bodies", "normals", "weights", "slip_lengths",
                       "no_wall_double_layer"}
# Beside radius_blobs they pass a function, whose name tells the boundary. These are with a wall and without.
_SAME_PRODUCT = {True: r"single_wall_mobility_trans_times_force_source_target_\w+|\w+_source_target_one_wall",
                 False: r"no_wall_mobility_trans_times_force_source_target_\w+|\w+_source_target_unbounded"}


class _Kept:
    def __init__(self, mobility: Mobility) -> None:
        self.mobility = mobility
        self.centres: Array = np.empty((0, 3))
        self.radii: Array = np.empty(0)
        self.lock = threading.Lock()


@functools.lru_cache(maxsize=4)
def _kept(wall: bool, eta: float, a: float, period: tuple[float, ...], tolerance: float) -> _Kept:
    return _Kept(Mobility(np.empty((0, 3)), a, wall=wall, viscosity=eta, period=period, tolerance=tolerance))


def _as_rows(name: str, values: ArrayLike) -> Array:
    array = real_array(name, values)
    return array.reshape(-1, 3) if array.ndim == 1 and array.size % 3 == 0 else array


def _check_keywords(wall: bool, keywords: dict[str, Any]) -> None:
    unknown = sorted(keywords.keys() - _FOR_OTHER_ROUTINES - {"function"})
    if unknown:
        raise TypeError(f"stewald: the product takes no {', '.join(unknown)}; it reads periodic_length, "
                        "radius_blobs and tolerance")
    function = keywords.get("function")
    name = getattr(function, "__name__", repr(function))
    if function is not None and not re.fullmatch(_SAME_PRODUCT[wall], name):
        raise ValueError(f"stewald: function is {name}, but this is the product "
                         f"{'above a no-slip wall' if wall else 'in free space'}")


def _product(wall: bool, r_vectors: ArrayLike, force: ArrayLike, eta: float, a: float,
             periodic_length: ArrayLike | None, radius_blobs: ArrayLike | None, tolerance: float,
             keywords: dict[str, Any]) -> Array:
    _check_keywords(wall, keywords)
    period = (0.0, 0.0, 0.0) if periodic_length is None else tuple(np.ravel(periodic_length).tolist())
    kept = _kept(wall, float(eta), float(a), period, tolerance)
    centres, forces = _as_rows("r_vectors", r_vectors), _as_rows("force", force)
    radii = real_array("radius_blobs", float(a) if radius_blobs is None else radius_blobs)
    with kept.lock:
        if not (np.array_equal(centres, kept.centres) and np.array_equal(radii, kept.radii)):
            kept.radii = np.empty((0, 0))  # matches nothing, should Ctrl-C end the next lines
            kept.mobility.set_points(centres, radii)
            kept.centres, kept.radii = centres.copy(), radii.copy()
        velocities = kept.mobility._apply_in_double(forces)
    warn_of_net_force(wall, period, forces, stacklevel=3)
    return velocities.ravel()


def single_wall_mobility_trans_times_force(r_vectors: ArrayLike, force: ArrayLike, eta: float, a: float,
                                           periodic_length: ArrayLike | None = None, *,
                                           radius_blobs: ArrayLike | None = None, tolerance: float = 1e-8,
                                           **keywords: Any) -> Array:
    """The 3N velocities of blobs of radius a above the wall, in a fluid of viscosity eta.

    r_vectors and force are (N, 3) or (3N,). radius_blobs, (N,), takes the place of a. Other keywords are
    refused, except those that the drivers hand on without meaning them for the product, and a `function` that
    names the same product.
    """
    return _product(True, r_vectors, force, eta, a, periodic_length, radius_blobs, tolerance, keywords)


def no_wall_mobility_trans_times_force(r_vectors: ArrayLike, force: ArrayLike, eta: float, a: float,
                                       periodic_length: ArrayLike | None = None, *,
                                       radius_blobs: ArrayLike | None = None, tolerance: float = 1e-8,
                                       **keywords: Any) -> Array:
    """The same in free space. With one or two periodic axes, a net force gives a RuntimeWarning."""
    return _product(False, r_vectors, force, eta, a, periodic_length, radius_blobs, tolerance, keywords)
