"""Takes the coordinates out of GeoArrow, through pyarrow."""

from __future__ import annotations

import ctypes
import json
from typing import Any, NamedTuple

import numpy as np
import pyarrow

from . import _native
from ._arrays import AREA, LINE, Array, Nested, Positions, laid_out
from ._geometry import Facts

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


def _of_file(source: Any) -> dict[str, Any]:
    """What the GeoParquet file that a table came from said."""
    return dict(json.loads((getattr(getattr(source, "schema", None), "metadata", None) or {}).get(b"geo", "{}")))


def _metadata(field: pyarrow.Field, source: Any) -> dict[str, Any]:
    """What GeoArrow says of a column, or else what its file said."""
    if hasattr(field.type, "__arrow_ext_serialize__"):
        text = field.type.__arrow_ext_serialize__()
    else:
        text = (field.metadata or {}).get(b"ARROW:extension:metadata")
    if own := json.loads(text or "{}"):
        return dict(own)
    column = _of_file(source).get("columns", {}).get(field.name)
    return {} if column is None else {"crs": "OGC:CRS84"} | dict(column)


class Column(NamedTuple):
    """A column of geometries."""

    encoding: str
    chunks: list[pyarrow.Array]
    crs: str | None
    has_straight_edges: bool

    def shapes(self, facts: Facts) -> _native.Shapes:
        if self.encoding != "wkb":
            whole = self.chunks[0] if len(self.chunks) == 1 else pyarrow.concat_arrays(self.chunks)
            return _native.Shapes(facts, _nested(self.encoding, whole))
        return _native.from_wkb([_cells(chunk) for chunk in self.chunks], facts)


def _cells(chunk: pyarrow.Array) -> tuple[Array, Positions]:
    """The bytes of a chunk of WKB, and the offsets that cut them into cells."""
    cells = chunk.cast(pyarrow.large_binary()).fill_null(b"")
    _, offsets, data = cells.buffers()
    ends = np.frombuffer(offsets, np.int64)[cells.offset :][: len(cells) + 1]
    return np.frombuffer(data or b"", np.uint8), laid_out(ends, np.int64)


class _Stream:
    """A stream that was exported once."""

    def __init__(self, capsule: Any) -> None:
        self._capsule = capsule

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return self._capsule


def _field_of_stream(source: Any) -> pyarrow.Field:
    """pyarrow keeps only the type of a stream of one column, and drops the metadata that name its system."""
    capsule = source.__arrow_c_stream__()
    unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    stream = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, b"arrow_array_stream")
    # `get_schema` is the first member of an ArrowArrayStream, and an ArrowSchema takes nine words.
    get_schema = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p).from_address(stream)
    schema = (ctypes.c_int64 * 9)()
    if code := get_schema(stream, schema):
        raise OSError(code, "the Arrow stream gave no schema")
    return pyarrow.Field._import_from_c(ctypes.addressof(schema))


def column(source: Any) -> Column:
    """Of an array, a chunked array or a table. Only the field says what a bare list of points stands for."""
    if hasattr(source, "__arrow_c_array__"):
        field, chunks = pyarrow.Field._import_from_c_capsule(source.__arrow_c_array__()[0]), [pyarrow.array(source)]
    else:
        # A stream may be good for one reading only, so the same one gives the field and the chunks.
        stream = _Stream(source.__arrow_c_stream__())
        field = _field_of_stream(stream)
        chunked = pyarrow.chunked_array(stream)
        chunks = chunked.chunks or [pyarrow.nulls(0, chunked.type)]
    if _encoding(field) is None and pyarrow.types.is_struct(field.type):
        primary = _of_file(source).get("primary_column", "geometry")
        columns = [(at, member) for at, member in enumerate(field.type) if _encoding(member) or member.name == primary]
        if columns:
            at, field = next((column for column in columns if column[1].name == primary), columns[0])
            chunks = [chunk.field(at) for chunk in chunks]
    chunks = [getattr(chunk, "storage", chunk) for chunk in chunks]
    is_binary = str(chunks[0].type) in ("binary", "large_binary", "binary_view")
    encoding = _encoding(field) or ("wkb" if is_binary else "")
    if encoding != "wkb" and encoding not in LEVELS:
        raise NotImplementedError(
            f"Arrow data of the type {encoding or field.type} is not read; give it as GeoArrow WKB"
        )
    metadata = _metadata(field, source)
    crs = json.dumps(metadata["crs"]) if isinstance(metadata.get("crs"), dict) else metadata.get("crs")
    return Column(encoding, chunks, crs, metadata.get("edges", "planar") == "planar")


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
    return Nested(points, **levels, kinds=AREA if "parts" in levels else LINE)
