"""Tables of tracks and positions that are in memory, as the library's readers take them."""

from __future__ import annotations

from datetime import datetime, timezone
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import Array, Floats, NotGeometry, column_names, laid_out
from ._geometry import crs_of, system_of


class Table(NamedTuple):
    name: str
    rows: int
    # Numbers, whole numbers, a tuple of microseconds since 1970, or places in a list of words with that list.
    columns: list[tuple[str, Any]]
    # Of a GeoDataFrame.
    points: Floats | None
    system: _native.System | None


def table_of(source: Any, name: str) -> Table:
    if not (names := column_names(source)):
        raise NotGeometry(f"{name} must be a path or a table of named columns, not a {type(source).__name__}")
    geometry = source.geometry if hasattr(source, "iloc") and hasattr(source, "crs") else None
    columns = {each: source[each] for each in names if geometry is None or each != geometry.name}
    lengths = {len(column) for column in columns.values() if not np.isscalar(column)}
    if len(lengths) > 1:
        raise ValueError(f"the columns of {name} differ in length: they have {min(lengths)} to {max(lengths)} rows")
    rows = max(lengths, default=0 if geometry is None else len(geometry))
    cells = [(str(each), _cells(np.full(rows, own) if np.isscalar(own) else own)) for each, own in columns.items()]
    system = None if (crs := crs_of(geometry)) is None else system_of(crs)
    return Table(name, rows, cells, None if geometry is None else _points(geometry), system)


def _points(geometry: Any) -> Floats | None:
    """None if they are not all points."""
    import shapely

    shapes = np.asarray(geometry.array)
    if (shapely.get_type_id(shapes) > shapely.GeometryType.POINT).any():
        return None
    points = np.full((len(shapes), 3), np.nan)
    coordinates, rows = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    points[rows] = coordinates
    return points


def _cells(column: Any) -> Any:
    dtype = getattr(column, "dtype", None)
    if getattr(dtype, "tz", None):
        column = column.dt.tz_convert(None)
    elif hasattr(column, "iloc") and getattr(dtype, "kind", "O") in "fiu" and column.hasnans:
        column = column.to_numpy(np.float64, na_value=np.nan)
    values = np.asarray(column)
    if values.ndim != 1:
        return np.full(len(values), np.nan)
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
    if values.dtype.kind in "fiu":
        return laid_out(values, np.float64 if values.dtype.kind == "f" else np.int64)
    if values.dtype.kind == "M":
        return (laid_out(values.astype("datetime64[us]").view(np.int64), np.int64),)
    numbers, words = numbered(column)
    return numbers.astype(np.uint32), [_text(word) for word in words]


def _text(value: Any) -> str:
    if isinstance(value, datetime):
        return (value.astimezone(timezone.utc) if value.tzinfo else value).isoformat()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _is_missing(value: Any) -> bool:
    """NaN and NaT differ from themselves, and pandas' NA gives no plain answer."""
    is_same = value == value  # noqa: PLR0124
    return value is None or not isinstance(is_same, bool | np.bool_) or not is_same


def numbered(column: Any) -> tuple[Array, Array]:
    """Each row's number, or -1 for a missing value, and the values in the order that they first appear."""
    try:
        if hasattr(column, "factorize"):
            numbers, values = column.factorize()
            return np.asarray(numbers), np.asarray(values)
        cells, known = np.asarray(column), dict[Any, int]()
        if cells.dtype.kind == "U" and isinstance(column, list | tuple):
            # NumPy would spell out a NaN among words.
            cells = np.array(column, object)
        numbers = [-1 if _is_missing(cell) else known.setdefault(cell, len(known)) for cell in cells.tolist()]
    except TypeError:
        # Lists and the like are no ids, times or numbers.
        return np.full(len(column), -1), np.empty(0, object)
    return np.array(numbers, np.int64), np.array(list(known), cells.dtype)
