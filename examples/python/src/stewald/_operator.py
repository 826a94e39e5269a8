"""A sum as SciPy's LinearOperator."""
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Array, real_array, rows

# From a row for each source to a row for each target.
Product = Callable[[Array], Array]


def fixed_product(compiled: "_core._Sum", like: ArrayLike | None) -> Product:
    """Without `like`, it follows the points of the sum."""
    frozen = None if like is None else compiled.linear_operator(rows("like", like, compiled.dimension))
    return lambda strengths: (frozen or compiled.linear_operator(None)).apply(strengths)


def _of_vectors(product: Product, width: int, size: int, result_size: int) -> Callable[[ArrayLike], Array]:
    """SciPy passes a vector, a column, or from 1.18 on a batch of vectors along the last axis."""
    def of_batch(vectors: ArrayLike) -> Array:
        given = real_array("vector", vectors)
        batch = () if given.shape == (size, 1) else given.shape[:-1]
        results = np.empty((*batch, result_size))
        for index in np.ndindex(batch):
            results[index] = product(given[index].reshape(-1, width)).ravel()
        return results
    return of_batch


def scipy_operator(shape: tuple[int, int], widths: tuple[int, int], product: Product,
                   transposed: Product) -> Any:
    """`widths` are the entries for one target and for one source."""
    from scipy.sparse.linalg import LinearOperator

    return LinearOperator(shape, matvec=_of_vectors(product, widths[1], shape[1], shape[0]),
                          rmatvec=_of_vectors(transposed, widths[0], shape[0], shape[1]), dtype=np.float64)
