"""Takes the coordinates out of shapely's geometries, and asks shapely what only a full overlay can tell."""

from __future__ import annotations

import ctypes
import struct
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from . import _native
from ._arrays import AREA, Array, Nested, NotGeometry, Positions
from ._geometry import Facts

CLASSES = [
    shapely.Point,
    shapely.LineString,
    shapely.LinearRing,
    shapely.Polygon,
    shapely.MultiPoint,
    shapely.MultiLineString,
    shapely.MultiPolygon,
    shapely.GeometryCollection,
]
# GEOS is much quicker at the second of each, with the outer geometry prepared.
CONVERSES = {"within": "contains", "covered_by": "covers"}
# The pairs that GEOS is given in one call have about so many vertices, which take it a fraction of a second.
VERTICES_AT_ONCE = 200_000


def _libraries() -> list[str]:
    """Where GEOS's functions may be found. Windows does not look for them in the libraries that a module depends on."""
    if sys.platform != "win32":
        return [shapely.lib.__file__]
    bundled = Path(shapely.__file__).parents[1].glob("[Ss]hapely.libs/geos_c*.dll")
    return [str(path) for path in (*bundled, Path(sys.prefix, "Library", "bin", "geos_c.dll"))]


def _is_shapelys(library: ctypes.CDLL) -> bool:
    library.GEOSversion.restype = ctypes.c_char_p
    return bool(library.GEOSversion().decode() == f"{shapely.geos_version_string}-CAPI-{_c_version()}")


def _c_version() -> str:
    return str(shapely.geos_capi_version_string).rpartition("-")[2]


@cache
def _geos() -> _native.Geos | None:
    """Shapely's own GEOS, if it is found and is as expected. Before 3.12, threads could not share a geometry."""
    point, offset = shapely.Point(0, 0), object.__basicsize__
    if not (3, 12) <= shapely.geos_version < (4,) or sys.implementation.name != "cpython":
        return None
    if ctypes.c_size_t.from_address(id(point) + offset).value != getattr(point, "_geom", None):
        return None
    for path in _libraries():
        try:
            if _is_shapelys(library := ctypes.CDLL(path)):
                return _native.Geos(lambda name: ctypes.cast(library[name], ctypes.c_void_p).value, CLASSES, offset)
        except (OSError, AttributeError):
            continue
    return None


def shapes(objects: Any, facts: Facts, with_m: bool = False) -> _native.Shapes:
    """Of an array of geometries and None, or of one of those."""
    geos, is_array = _geos(), isinstance(objects, np.ndarray)
    found = None if geos is None else (geos.shapes if is_array else geos.shape)(objects, facts)
    # Only WKB brings m along.
    if found is not None and not (with_m and hasattr(shapely, "has_m") and shapely.has_m(objects).any()):
        return found
    objects = objects if is_array else np.array([objects], object)
    if not (is_valid := shapely.is_valid_input(objects)).all():
        at = int(np.argmin(is_valid))
        raise NotGeometry(f"{facts.name}[{at}] is a {type(objects[at]).__name__}, not a shapely geometry or None")
    cells = [cell or b"" for cell in shapely.to_wkb(objects)]
    offsets = np.cumsum([0, *map(len, cells)], dtype=np.int64)
    return _native.from_wkb([(np.frombuffer(b"".join(cells), np.uint8), offsets)], facts)


def objects_of(shapes: _native.Shapes) -> Array:
    """The way back, for what `take` gave."""
    nested = Nested(*shapes.arrays()[1])
    paths = [nested.coordinates[start:end] for start, end in pairwise(np.asarray(nested.paths))]
    parts = [paths[start:end] for start, end in pairwise(np.asarray(nested.parts))]
    spans = (slice(start, end) for start, end in pairwise(np.asarray(nested.features)))
    return np.array([_feature(parts[span], nested.kinds[span]) for span in spans], object)


def _feature(paths_of_parts: list[list[Array]], kinds_of_parts: Array) -> Any:
    parts = []
    for paths, kind in zip(paths_of_parts, kinds_of_parts, strict=True):
        lines = [vertices for vertices in paths if len(vertices)]
        if kind != AREA:
            parts += [shapely.Point(line[0]) if len(line) == 1 else shapely.LineString(line) for line in lines]
        elif lines:
            # A file's polygon may have several shells. Mending it fills them by the even-odd rule, as a join does.
            parts += list(shapely.get_parts(shapely.make_valid(shapely.Polygon(lines[0], lines[1:]))))
    kinds = {part.geom_type for part in parts}
    several = getattr(shapely, f"Multi{kinds.pop()}", None) if len(kinds) == 1 else None
    return (several or shapely.GeometryCollection)(parts)


def lines_of(vertices: Array, measures: Array, ends: Positions) -> Array:
    """Each line keeps its z and its m if none of its vertices has NaN for it."""
    offsets = np.r_[0, ends]
    values = np.column_stack([vertices, measures]) if len(measures) else vertices
    is_whole = ~np.logical_or.reduceat(np.isnan(values), offsets[:-1]) if len(ends) else np.zeros((0, 3), bool)
    if len(measures):
        return np.asarray(
            shapely.from_wkb([_wkb(values[i:j, has], *has[2:]) for (i, j), has in zip(pairwise(offsets), is_whole)])
        )
    width = 3 if is_whole[:, 2].any() else 2
    lines = shapely.from_ragged_array(shapely.GeometryType.LINESTRING, vertices[:, :width].copy(), (offsets,))
    if width == 3:
        lines[~is_whole[:, 2]] = shapely.force_2d(lines[~is_whole[:, 2]])
    return np.asarray(lines)


def _wkb(vertices: Array, has_z: bool, has_m: bool) -> bytes:
    return struct.pack("<BII", 1, 2 + 1000 * has_z + 2000 * has_m, len(vertices)) + vertices.astype("<f8").tobytes()


def holds(predicate: str, a: Array, b: Array, i: Positions, j: Positions) -> Array:
    """Whether it holds of each `a[i]` and `b[j]`."""
    if predicate in CONVERSES:
        return holds(CONVERSES[predicate], b, a, j, i)
    vertices = np.cumsum(shapely.get_num_coordinates(a)[i] + shapely.get_num_coordinates(b)[j])
    if not len(vertices) or vertices[-1] < VERTICES_AT_ONCE:
        return np.asarray(getattr(shapely, predicate)(_prepared(a, predicate)[i], b[j]))
    # GEOS cannot be interrupted, and one pair can take seconds. So this thread only waits, and hears Ctrl-C.
    worker = ThreadPoolExecutor(1)
    try:
        a = worker.submit(_prepared, a, predicate).result()
        cuts = np.flatnonzero(np.diff(vertices // VERTICES_AT_ONCE)) + 1
        batches = zip(np.split(i, cuts), np.split(j, cuts), strict=True)
        test = getattr(shapely, predicate)
        return np.concatenate([worker.submit(test, a[of_a], b[of_b]).result() for of_a, of_b in batches])
    finally:
        worker.shutdown(wait=False)


def _prepared(geometries: Array, predicate: str) -> Array:
    if predicate != "equals":
        # Preparing changes a geometry, so it is done to copies.
        geometries = shapely.force_2d(geometries)
        shapely.prepare(geometries)
    return geometries
