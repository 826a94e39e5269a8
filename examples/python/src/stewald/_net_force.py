"""The adapters' users expect a positive definite mobility, which a free row or layer does not have."""
import warnings
from typing import Sequence

import numpy as np

from ._arguments import Array


def warn_of_net_force(wall: bool, period: Sequence[float | None], forces: Array, stacklevel: int) -> None:
    """`stacklevel` is what the caller would give to warnings.warn."""
    if wall or sum(bool(length) for length in period) not in (1, 2):
        return
    # Forces that were balanced in single precision pass.
    if np.abs(forces.sum(axis=0)).sum() > 1e-6 * np.abs(forces).sum():
        warnings.warn("stewald: without a wall and with one or two periodic axes, the flow of a net force "
                      "is a convention, and the mobility may not be positive definite; balance the forces, "
                      "or add a wall or a third period", RuntimeWarning, stacklevel + 1)
