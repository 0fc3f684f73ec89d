"""One side of a join, from whatever holds it."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ._arrays import Array, Floats, Positions, numbers
from ._files import Layer
from ._shapes import Shapes


class Geometry:
    """Exactly one of `objects` (from shapely), `array` (of points or segments) and the shapes is what it was given."""

    def __init__(self, source: Any, name: str) -> None:
        self.name = name
        self.objects: Array | None = None
        self.array: Array | None = None
        self.is_scalar = source is None or _is_shapely(source)
        self.crs = getattr(source, "crs", None)
        self.is_lonlat: bool | None = (
            source.is_lonlat if isinstance(source, Layer) else getattr(self.crs, "is_geographic", None)
        )
        self.has_other_angles = (
            source._layer.has_other_angles() if isinstance(source, Layer) else has_other_angles(self.crs)
        )
        self._given: Shapes | None = None
        self._whole: dict[bool, Shapes] = {}
        # A data frame has an Arrow interface too, but its objects are quicker to read.
        source = getattr(source, "geometry", source) if hasattr(source, "iloc") else source
        is_arrow = hasattr(source, "__arrow_c_array__") or hasattr(source, "__arrow_c_stream__")
        if isinstance(source, Layer):
            self._given = source._features[0]
        elif is_arrow and not hasattr(source, "iloc"):
            from . import _arrow

            self._given = _arrow.shapes(source)
        elif (array := np.asarray([source] if self.is_scalar else source)).dtype == object:
            from . import _shapely

            self.objects = _shapely.checked(array, name)
        else:
            self.array = numbers(source, name, (2, 2), (2, 3), (2,), (3,))

    def __len__(self) -> int:
        given = self.array if self.objects is None else self.objects
        return len(self._source() if given is None else given)

    def _source(self) -> Shapes:
        if self._given is None:
            self._given = Shapes.of_array(np.empty((0, 2)) if self.array is None else self.array)
        return self._given

    @cached_property
    def has_z(self) -> bool:
        if self.objects is not None:
            from . import _shapely

            return _shapely.has_z(self.objects)
        if self.array is not None:
            return bool(self.array.shape[-1] == 3)
        return self._source().dimensions == 3 and not np.isnan(self._source().coordinates[:, 2]).all()

    @cached_property
    def bounds(self) -> Floats:
        """West, south, east and north of each feature, or NaN if it is missing or empty."""
        if self.objects is None:
            return self._source().bounds()
        from . import _shapely

        return _shapely.bounds(self.objects)

    def shapes(self, with_z: bool, rows: Positions | None = None) -> Shapes:
        """Only shapely's objects can be asked for by `rows`."""
        if self.objects is None:
            shapes = self._source()
            if with_z and shapes.dimensions == 2 and len(shapes.coordinates):
                raise ValueError(f"{self.name} has no z; use_z=False measures in x and y alone")
            return shapes.solid() if with_z else self._cached(False, shapes.flat)
        from . import _shapely

        objects = self.objects
        if rows is not None:
            return _shapely.shapes(objects[rows], with_z)
        return self._cached(with_z, lambda: _shapely.shapes(objects, with_z))

    def _cached(self, with_z: bool, make: Callable[[], Shapes]) -> Shapes:
        if with_z not in self._whole:
            self._whole[with_z] = make()
        return self._whole[with_z]


def _is_shapely(value: object) -> bool:
    """Shapely is optional, and whoever holds one of its geometries has imported it."""
    return isinstance(value, getattr(sys.modules.get("shapely"), "Geometry", ()))


def has_other_angles(crs: Any) -> bool:
    """Whether it is a pyproj system of longitude and latitude in grads, or in any unit but the degree."""
    if not getattr(crs, "is_geographic", False):
        return False
    return not math.isclose(math.degrees(crs.axis_info[0].unit_conversion_factor), 1, rel_tol=1e-3)


def not_in_degrees(name: str) -> ValueError:
    return ValueError(f"the longitude and latitude of {name} are not in degrees; GeoPandas' to_crs(4326) converts them")


def edges_on_earth(metres: bool, edges: str, *layers: Geometry | None) -> str | None:
    """How edges run on the ellipsoid, or None if distances are in the coordinates' own unit."""
    if edges not in ("straight", "geodesic"):
        raise ValueError(f'edges is {edges!r}, not "straight" or "geodesic"')
    if not metres and edges == "straight":
        return None
    for layer in layers:
        if layer is not None and layer.is_lonlat is False:
            raise ValueError(
                f"metres=True needs longitude and latitude, and {layer.name} is projected; use to_crs(4326)"
            )
        if layer is not None and layer.has_other_angles:
            raise not_in_degrees(layer.name)
    return edges
