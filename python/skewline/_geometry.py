"""One side of a join, from whatever holds it."""

from __future__ import annotations

import sys
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from . import _native
from ._arrays import Array, Nested, NotGeometry, laid_out, numbers
from ._calls import warn
from ._files import Layer, definition

if TYPE_CHECKING:
    from ._arrow import Column


@lru_cache(maxsize=64)
def system_of(crs: str) -> _native.System:
    return _native.System(crs)


_DEFINITIONS: dict[str, str] = {}


def crs_of(source: Any) -> str | None:
    """The system that a frame, a series or a layer states. pyproj is slow to write one out, so that is done once."""
    if isinstance(source, Layer) and source.crs is None and source.is_lonlat:
        return "OGC:CRS84"
    if (crs := getattr(source, "crs", None)) is None or not hasattr(crs, "srs"):
        return crs if isinstance(crs, str) else None
    if crs.srs not in _DEFINITIONS:
        _DEFINITIONS[crs.srs] = definition(crs)
    return _DEFINITIONS[crs.srs]


def differ(first: str | None, second: str | None) -> bool:
    """Whether both systems are stated, and are not the same."""
    if first is None or second is None or first == second:
        return False
    return not system_of(first).is_equivalent(system_of(second))


def converted(source: Any, name: str, crs: str | None) -> Any:
    """A frame or a series is converted by GeoPandas, which has all of PROJ. Anything else is left to the join."""
    if isinstance(source, Layer) or not hasattr(source, "to_crs") or not differ(crs_of(source), crs):
        return source
    result = source.to_crs(crs)
    warn([f"{name}: converted from {source.crs.name} to {result.crs.name}"])
    return result


@cache
def with_shapely() -> Any:
    """Shapely is optional, so what needs it is imported on first use."""
    from . import _shapely

    return _shapely


def is_one_geometry(value: object) -> bool:
    """Whoever holds one of shapely's geometries has imported it."""
    return value is None or isinstance(value, getattr(sys.modules.get("shapely"), "Geometry", ()))


class Geometry:
    """It holds shapely's `objects`, an `array` of points or segments, a column of Arrow, or a file's features."""

    def __init__(self, source: Any, name: str) -> None:
        self.name = name
        self.is_scalar = is_one_geometry(source)
        self.crs = crs_of(source)
        self.objects: Array | None = None
        self.array: Array | None = None
        self._other: Column | Nested | None = None
        # A data frame has an Arrow interface too, but its objects are quicker to read.
        source = getattr(source, "geometry", source) if hasattr(source, "iloc") else source
        is_arrow = hasattr(source, "__arrow_c_array__") or hasattr(source, "__arrow_c_stream__")
        if isinstance(source, Layer):
            self._other = Nested(*source._layer.features())
        elif is_arrow and not hasattr(source, "iloc"):
            from . import _arrow

            self._other = _arrow.column(source)
            self.crs = self._other.crs
            if not self._other.has_straight_edges:
                warn([f'{name}: its edges are said to follow the globe, which edges="geodesic" heeds'])
        elif (array := np.asarray([source] if self.is_scalar else source)).dtype != object:
            self.array = numbers(source, name, (2, 2), (2, 3), (2,), (3,))
        elif array.ndim == 1:
            self.objects = np.ascontiguousarray(array)
        else:
            what = f"of the shape {array.shape}" if array.ndim else f"a {type(source).__name__}"
            raise NotGeometry(f"{name} must be a geometry or a one-dimensional array of them, not {what}")

    def keep(self) -> None:
        """Copies what the caller could change later."""
        if self.objects is not None:
            self.objects = self.objects.copy()
            self.objects.flags.writeable = False
        elif self.array is not None:
            self.array = self.array.copy()

    def shapes(self, with_z: bool | None, *, has_system: bool = True, is_for_index: bool = False) -> _native.Shapes:
        """With None they are in 3D if every vertex has a z."""
        system = system_of(self.crs) if has_system and self.crs is not None else None
        taking = self.name, system, with_z, is_for_index
        if self.objects is not None:
            return cast(_native.Shapes, with_shapely().shapes(self.objects, taking))
        if self.array is not None:
            paths = np.arange(0, 2 * len(self.array) + 1, 2, dtype=np.uint32) if self.array.ndim == 3 else None
            return _native.Shapes(taking, laid_out(self.array).reshape(-1, self.array.shape[-1]), paths)
        if isinstance(self._other, Nested):
            return _native.Shapes(taking, *self._other)
        assert self._other is not None
        return self._other.shapes(taking)
