"""Products of the blob mobility with the signature that RigidMultiblobsWall's drivers take.

They look stateless, but keep their Mobility from one call to the next. With periodic_length they give the
whole lattice sum. RigidMultiblobsWall's own products take only 3 x 3 copies of the cell, so the two differ
by several per cent.
"""
import functools
import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, real_array
from ._mobility import Mobility

__all__ = ["no_wall_mobility_trans_times_force", "single_wall_mobility_trans_times_force"]


class _Kept:
    def __init__(self, mobility: Mobility) -> None:
        self.mobility = mobility
        self.centres: Array = np.empty((0, 3))
        self.lock = threading.Lock()


@functools.lru_cache(maxsize=4)
def _kept(wall: bool, eta: float, a: float, period: tuple[float, ...], tolerance: float) -> _Kept:
    return _Kept(Mobility(np.empty((0, 3)), a, wall=wall, viscosity=eta, period=period, tolerance=tolerance))


def _as_rows(name: str, values: ArrayLike) -> Array:
    array = real_array(name, values)
    return array.reshape(-1, 3) if array.ndim == 1 and array.size % 3 == 0 else array


def _product(wall: bool, r_vectors: ArrayLike, force: ArrayLike, eta: float, a: float,
             periodic_length: ArrayLike | None = None, tolerance: float = 1e-8, **ignored: Any) -> Array:
    period = (0.0, 0.0, 0.0) if periodic_length is None else tuple(np.ravel(periodic_length).tolist())
    kept = _kept(wall, float(eta), float(a), period, tolerance)
    centres = _as_rows("r_vectors", r_vectors)
    with kept.lock:
        if not np.array_equal(centres, kept.centres):
            kept.mobility.set_points(centres)
            kept.centres = centres.copy()
        return kept.mobility.apply(_as_rows("force", force)).ravel()


def single_wall_mobility_trans_times_force(r_vectors: ArrayLike, force: ArrayLike, eta: float, a: float,
                                           *args: Any, **kwargs: Any) -> Array:
    """The 3N velocities of blobs of radius a above the wall, in a fluid of viscosity eta.

    r_vectors and force are (N, 3) or (3N,). It reads the keywords periodic_length and tolerance (1e-8), and
    ignores any other argument.
    """
    return _product(True, r_vectors, force, eta, a, **kwargs)


def no_wall_mobility_trans_times_force(r_vectors: ArrayLike, force: ArrayLike, eta: float, a: float,
                                       *args: Any, **kwargs: Any) -> Array:
    """The same in free space."""
    return _product(False, r_vectors, force, eta, a, **kwargs)
