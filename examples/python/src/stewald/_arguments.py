"""From what a caller may pass to what the compiled module takes."""
import operator
import warnings
from typing import Any, Literal, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

Array = NDArray[np.float64]
Method = Literal["automatic", "direct", "prolate_ewald", "gaussian_ewald"]
Period = Sequence[float | None] | NDArray[Any] | None
METHODS = ("automatic", "direct", "prolate_ewald", "gaussian_ewald")


def real_array(name: str, values: ArrayLike) -> Array:
    if np.ma.isMaskedArray(values) and np.ma.getmaskarray(values).any():  # type: ignore[no-untyped-call]
        raise ValueError(f"stewald: {name} has masked entries")
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"stewald: {name} has the dtype {array.dtype}, but must hold real numbers")
    result: Array = np.require(array, np.float64, ["C", "A"])
    return result


def rows(name: str, values: ArrayLike, width: int, count: int | None = None) -> Array:
    array = real_array(name, values)
    if array.ndim != 2 or array.shape[1] != width or count not in (None, array.shape[0]):
        raise ValueError(f"stewald: {name} has the shape {array.shape}, but must have "
                         f"({'N' if count is None else count}, {width})")
    return array


def stacked_rows(name: str, values: ArrayLike, width: int, count: int) -> tuple[Array, tuple[int, ...]]:
    """The rows of one right-hand side or of several in turn, and the shape of the leading axis."""
    array = real_array(name, values)
    if array.ndim != 3:
        return rows(name, array, width, count), ()
    if array.shape[1:] != (count, width):
        raise ValueError(f"stewald: {name} has the shape {array.shape}, but must have (K, {count}, {width})")
    return array.reshape(-1, width), array.shape[:1]


def whole(name: str, value: int, most: int) -> int:
    number = int(value) if isinstance(value, float) and float(value).is_integer() else operator.index(value)
    if not 0 <= number <= most:
        raise ValueError(f"stewald: {name} is {value}, but must be from 0 to {most}")
    return number


def plain_period(period: Period) -> list[float]:
    if period is not None and np.shape(np.array(period, dtype=object)) not in ((2,), (3,)):
        raise ValueError(f"stewald: period is {period!r}, but must be (Lx, Ly) or (Lx, Ly, Lz)")
    lengths = [float(length or 0) for length in (() if period is None else period)]
    return (lengths + [0.0, 0.0, 0.0])[:3]


def plain_options(*, tolerance: float, period: Period, viscosity: float, threads: int, max_memory_bytes: int,
                  method: str, box: ArrayLike | None, cutoff: float, height: float | None) -> dict[str, Any]:
    """The same keywords as built-in values, which share nothing with the caller's."""
    if method not in METHODS:
        raise ValueError(f"stewald: method is {method!r}, but must be one of {', '.join(METHODS)}")
    if method == "direct" and cutoff:
        warnings.warn(f"stewald: cutoff is {cutoff}, but has no effect on the method direct, which sums "
                      "every pair", RuntimeWarning, stacklevel=3)
    return {"tolerance": float(tolerance), "period": plain_period(period),
            "viscosity": float(viscosity), "threads": whole("threads", threads, 4096),
            "max_memory_bytes": whole("max_memory_bytes", max_memory_bytes, 2**63), "method": str(method),
            "box": None if box is None else rows("box", box, 3, 2).tolist(), "cutoff": float(cutoff),
            "height": None if height is None else float(height)}


def compiled_options(plain: dict[str, Any], derivatives: bool = False) -> _core.Options:
    return _core.Options(plain["tolerance"], plain["viscosity"], plain["threads"], plain["max_memory_bytes"],
                         METHODS.index(plain["method"]), derivatives, plain["period"], plain["box"],
                         plain["cutoff"], plain["height"] or 0.0)


def compiled_class(name: str, wall: bool, height: float | None) -> Any:
    if height is None:
        return getattr(_core, f"{name}_{'wall' if wall else 'free'}")
    if not wall:
        raise ValueError(f"stewald: height is {height}, but a top wall needs wall=True")
    if height == 0:
        raise ValueError("stewald: height is 0, but must be positive, or None without a top wall")
    return getattr(_core, f"{name}_slit")
