from typing import Any

from numpy.typing import ArrayLike

from . import _core
from ._arguments import Array, real_array, rows, whole
from ._storable import Storable


class Shape(Storable):
    """The form of a rigid body in its own frame, made by Shape.blobs, Shape.sphere or Shape.ellipsoid.

    The origin is the point whose position RigidBodies follows, and about which it takes torques.
    """

    _rebuilt = ("_shape", "_made_from")

    def __init__(self) -> None:
        raise TypeError("stewald: a Shape is made by Shape.blobs, Shape.sphere or Shape.ellipsoid")

    @classmethod
    def blobs(cls, points: ArrayLike, blob_radius: float) -> "Shape":
        """Equal Rotne-Prager blobs at some points (n, 3): the rigid multiblob method."""
        return cls._made("blobs", rows("points", points, 3).copy(), float(blob_radius))

    @classmethod
    def sphere(cls, radius: float, points: int = 33) -> "Shape":
        """With about so many points inside. One point makes a Rotne-Prager sphere."""
        return cls._made("sphere", float(radius), whole("points", points, 2**31))

    @classmethod
    def ellipsoid(cls, semi_axes: ArrayLike, points: int = 0) -> "Shape":
        """With its semi-axes along x, y and z.

        Without a number of points, it takes enough to have the resistance of the body alone to a thousandth,
        or at most 385.
        """
        lengths = real_array("semi_axes", semi_axes)
        if lengths.shape != (3,):
            raise ValueError(f"stewald: semi_axes has the shape {lengths.shape}, but must have (3,)")
        return cls._made("ellipsoid", lengths.tolist(), whole("points", points, 2**31))

    def points(self) -> Array:
        """The centres (n, 3) of the blobs that carry its forces."""
        return self._shape.points()

    def blob_radii(self) -> Array:
        return self._shape.blob_radii().ravel()

    @classmethod
    def _made(cls, kind: str, *arguments: Any) -> "Shape":
        shape = cls.__new__(cls)
        shape._rebuild({"kind": kind, "arguments": arguments})
        return shape

    def _recipe(self) -> dict[str, Any]:
        return self._made_from

    def _rebuild(self, recipe: dict[str, Any]) -> None:
        self._shape: _core.Shape = getattr(_core.Shape, recipe["kind"])(*recipe["arguments"])
        self._made_from: dict[str, Any] = recipe
