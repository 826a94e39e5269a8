import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Array, Period, plain_period, rows


def pairs_within(points: ArrayLike, distance: float,
                 period: Period = None) -> tuple[NDArray[np.intp], Array]:
    """All pairs of points (N, 3) that are at most `distance` apart, in the order of their indices.

    With a period, each copy within the distance is a pair of its own, even a point's own copy.

    Returns
    -------
    indices : (M, 2), the lower one first
    separations : (M, 3), from the first point to the second
    """
    return _core.pairs_within(rows("points", points, 3), float(distance), plain_period(period))
