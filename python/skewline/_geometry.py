"""One side of a join, from whatever holds it. It finds the facts, and the library decides what follows from them."""

from __future__ import annotations

import sys
from copy import deepcopy
from functools import cache, lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from . import _mesh, _native
from ._arrays import Array, Nested, NotGeometry, laid_out, numbers
from ._calls import warn
from ._files import Layer, definition


class Facts(NamedTuple):
    """What the library is told of a side, beyond its geometry."""

    name: str
    system: _native.System | None = None
    # "map", "table", "curves", "skeletons" or "mesh".
    origin: str = "map"
    # An index takes a point that is all NaN as empty.
    is_for_index: bool = False
    has_geodesic_edges: bool = False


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


def convertible(source: Any, name: str, crs: str | None) -> Any:
    """A frame whose way to a system the library does not know is converted by GeoPandas, which has all of PROJ."""
    if not hasattr(source, "iloc") or crs is None or (own := crs_of(source)) is None:
        return source
    if not differ(own, crs) or system_of(own).converts_to(system_of(crs)):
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
    """It holds shapely's `objects`, an `array` of points, segments or lines, a file's features, or other arrays."""

    def __init__(self, source: Any, name: str) -> None:
        self.name, self.origin, self.has_geodesic_edges = name, "map", False
        self.is_scalar = is_one_geometry(source)
        self.crs = crs_of(source)
        self.objects: Array | None = None
        self.array: Array | None = None
        self._other: Any = None
        if isinstance(source, Layer):
            self._other = source
        elif self.is_scalar:
            self.objects = np.array([source], object)
        elif hasattr(source, "iloc"):
            # A data frame has an Arrow interface too, but its objects are quicker to read.
            self._take_array(getattr(source, "geometry", source))
        elif hasattr(source, "__arrow_c_array__") or hasattr(source, "__arrow_c_stream__"):
            from . import _arrow

            self._other = _arrow.column(source)
            self.crs, self.has_geodesic_edges = self._other.crs, not self._other.has_straight_edges
        elif (parts := _mesh.parts_of(source)) is not None:
            self.origin, self._other = "mesh", _mesh.of_parts(*parts, name)
        elif _is_ragged(source := getattr(source, "streamlines", source)):
            self.origin, self._other = "curves", _lines(source, name)
        else:
            self._take_array(_mesh.points_of_cloud(source))

    def _take_array(self, source: Any) -> None:
        if (array := np.asarray(source)).dtype != object:
            each = max(array.shape[1], 1) if array.ndim == 3 else 2
            self.array = numbers(source, self.name, (each, 2), (each, 3), (2,), (3,))
            self.origin = "curves" if each > 2 else "table"
        elif array.ndim == 1:
            self.objects = np.ascontiguousarray(array)
        else:
            what = f"of the shape {array.shape}" if array.ndim else f"a {type(source).__name__}"
            raise NotGeometry(f"{self.name} must be a geometry or a one-dimensional array of them, not {what}")

    def take_as_triangles(self, welds: bool) -> None:
        """An array that `faces=True` asks to be a mesh."""
        if self.array is not None:
            self.origin, self._other, self.array = "mesh", _mesh.of_triangles(self.array, self.name, welds), None

    def keep(self) -> None:
        """Copies what the caller could change later."""
        if self.objects is not None:
            self.objects = self.objects.copy()
            self.objects.flags.writeable = False
        elif self.array is not None:
            self.array = self.array.copy()
        elif isinstance(self._other, Nested):
            self._other = deepcopy(self._other)

    def __getstate__(self) -> dict[str, Any]:
        if not isinstance(self._other, Layer):
            return self.__dict__
        origin, nested = self._other._layer.shapes().arrays()
        return self.__dict__ | {"origin": origin, "_other": Nested(*nested)}

    def shapes(self, *, is_for_index: bool = False, with_m: bool = False) -> _native.Shapes:
        system = None if self.crs is None else system_of(self.crs)
        facts = Facts(self.name, system, self.origin, is_for_index, self.has_geodesic_edges)
        if self.objects is not None:
            return cast(_native.Shapes, with_shapely().shapes(self.objects, facts, with_m))
        if self.array is not None:
            vertices = laid_out(self.array).reshape(-1, self.array.shape[-1])
            return _native.Shapes(facts, Nested(vertices, self.array.shape[1] if self.array.ndim == 3 else 1))
        if isinstance(self._other, Nested):
            return _native.Shapes(facts, self._other)
        if isinstance(self._other, Layer):
            shapes = self._other._layer.shapes()
            return shapes if system is None or crs_of(self._other) is not None else shapes.in_system(system)
        return cast(_native.Shapes, self._other.shapes(facts))


def _is_ragged(source: Any) -> bool:
    """Whether it is a sequence of lines that make no plain array."""
    if hasattr(source, "common_shape"):
        return True
    is_sequence = isinstance(source, list | tuple) or (isinstance(source, np.ndarray) and source.dtype == object)
    if not is_sequence or np.ndim(source[:0]) != 1 or not len(source):
        return False
    if not isinstance(source[0], np.ndarray | list | tuple) or (len(source[0]) and np.ndim(source[0][0]) == 0):
        return False
    return isinstance(source, np.ndarray) or len({len(line) for line in source if hasattr(line, "__len__")}) > 1


def _lines(source: Any, name: str) -> Nested:
    lines = [numbers(line, f"{name}[{at}]", (3,), (2,)) for at, line in enumerate(source)]
    filled = [line for line in lines if len(line)] or [np.empty((0, 3))]
    for at, line in enumerate(lines):
        if len(line) and line.shape[1] != filled[0].shape[1]:
            raise ValueError(f"{name}[{at}] is in {line.shape[1]}D, and the lines before it are not")
    offsets = np.cumsum([0, *map(len, lines)], dtype=np.uint32)
    return Nested(np.concatenate(filled, dtype=np.float64), offsets)
