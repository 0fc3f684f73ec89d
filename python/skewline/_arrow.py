"""Takes the coordinates out of GeoArrow, through pyarrow."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

import numpy as np
import pyarrow

from . import _native
from ._arrays import Array, Nested, laid_out

# For each encoding, the levels that its lists stand for, from the outermost.
LEVELS = {
    "point": (),
    "linestring": ("paths",),
    "polygon": ("parts", "paths"),
    "multipoint": ("features",),
    "multilinestring": ("features", "paths"),
    "multipolygon": ("features", "parts", "paths"),
}


def _encoding(field: pyarrow.Field) -> str | None:
    name = (
        getattr(field.type, "extension_name", None) or (field.metadata or {}).get(b"ARROW:extension:name", b"").decode()
    )
    return name.split(".")[1] if name.startswith(("geoarrow.", "ogc.")) else None


def _metadata(field: pyarrow.Field, source: Any) -> dict[str, Any]:
    """What GeoArrow says of a column, or else what the GeoParquet file that a table came from said."""
    if hasattr(field.type, "__arrow_ext_serialize__"):
        text = field.type.__arrow_ext_serialize__()
    else:
        text = (field.metadata or {}).get(b"ARROW:extension:metadata")
    if own := json.loads(text or "{}"):
        return dict(own)
    of_file = (getattr(getattr(source, "schema", None), "metadata", None) or {}).get(b"geo", "{}")
    column = json.loads(of_file).get("columns", {}).get(field.name)
    return {} if column is None else {"crs": "OGC:CRS84"} | dict(column)


class Column(NamedTuple):
    """A column of geometries."""

    encoding: str
    array: pyarrow.Array
    crs: str | None
    has_straight_edges: bool

    def shapes(self, taking: _native.Taking) -> _native.Shapes:
        if self.encoding != "wkb":
            return _native.Shapes(taking, *_nested(self.encoding, self.array))
        cells = self.array.cast(pyarrow.large_binary()).fill_null(b"")
        _, offsets, data = cells.buffers()
        ends = np.frombuffer(offsets, np.int64)[cells.offset :][: len(cells) + 1]
        return _native.from_wkb(np.frombuffer(data or b"", np.uint8), laid_out(ends, np.int64), taking)


def column(source: Any) -> Column:
    """Of an array, a chunked array or a table. Only the field says what a bare list of points stands for."""
    if hasattr(source, "__arrow_c_array__"):
        field, array = pyarrow.Field._import_from_c_capsule(source.__arrow_c_array__()[0]), pyarrow.array(source)
    else:
        chunks = pyarrow.chunked_array(source)
        field, array = pyarrow.field("", chunks.type), chunks.combine_chunks()
    if _encoding(field) is None and pyarrow.types.is_struct(field.type):
        columns = [
            (at, member) for at, member in enumerate(field.type) if _encoding(member) or member.name == "geometry"
        ]
        if columns:
            at, field = next((column for column in columns if column[1].name == "geometry"), columns[0])
            array = array.field(at)
    array = getattr(array, "storage", array)
    is_binary = array.type in (pyarrow.binary(), pyarrow.large_binary()) or str(array.type) == "binary_view"
    encoding = _encoding(field) or ("wkb" if is_binary else "")
    if encoding != "wkb" and encoding not in LEVELS:
        raise NotImplementedError(
            f"Arrow data of the type {encoding or field.type} is not read; give it as GeoArrow WKB"
        )
    metadata = _metadata(field, source)
    crs = json.dumps(metadata["crs"]) if isinstance(metadata.get("crs"), dict) else metadata.get("crs")
    return Column(encoding, array, crs, metadata.get("edges", "planar") == "planar")


def _points(array: pyarrow.Array) -> Array:
    """Interleaved coordinates are not copied."""
    if pyarrow.types.is_struct(array.type):
        axes = [axis for axis in "xyz" if array.type.get_field_index(axis) >= 0]
        return np.column_stack([array.field(axis).to_numpy(zero_copy_only=False) for axis in axes])
    size = array.type.list_size
    values = array.values.to_numpy(zero_copy_only=False).reshape(-1, size)[array.offset :][: len(array)]
    return np.asarray(values[:, : 2 if array.type.value_field.name == "xym" else 3])


def _nested(encoding: str, array: pyarrow.Array) -> Nested:
    is_missing, levels = array.is_null().to_numpy(zero_copy_only=False), {}
    if array.null_count and LEVELS[encoding]:
        # A null may still have entries, and taking every row drops them.
        array = array.take(np.arange(len(array)))
    for level in LEVELS[encoding]:
        levels[level], array = laid_out(array.offsets.to_numpy(), np.uint32), array.values
    points = laid_out(_points(array))
    if "paths" not in levels:
        # An empty point is all NaN.
        exists = ~np.isnan(points[:, :2]).all(axis=1) & (~is_missing if encoding == "point" else True)
        points, levels["paths"] = laid_out(points[exists]), np.r_[0, np.cumsum(exists)].astype(np.uint32)
    return Nested(points, **levels)
