"""`encounters`: who came close to whom, over recorded trajectories."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np

from . import _native
from ._arrays import LARGEST, NO_LIMIT, Array, Backend, Floats, Quantity, column_names, laid_out
from ._calls import Request, rows_of, warn
from ._files import is_path, log, seconds
from ._geometry import crs_of, system_of
from ._motion import with_system
from ._plot import plottable
from ._rows import Rows

COLUMNS = ("id", "time", "lon", "lat", "alt", "x", "y", "z")
# A table's heights are in metres. The other names that a file may have for them often mean feet.
HEIGHTS = ("alt", "altitude")
EPOCH = np.datetime64(0, "us")
SECOND = np.timedelta64(1, "s")


class _Recording:
    """The usable rows of one table, as the native side takes them."""

    def __init__(self, table: Any, name: str, mapped: Mapping[str, Hashable]) -> None:
        if unknown := set(mapped) - set(COLUMNS):
            raise ValueError(f"columns cannot map {min(unknown)!r}; it can map {', '.join(COLUMNS)}")
        present = column_names(table)
        known = {ours: present[at] for ours, at in _native.position_columns([str(each) for each in present])}
        if heights := [each for height in HEIGHTS for each in present if str(each).lower() == height]:
            known["alt"] = heights[0]
        self._name, self._table, self._mapped, self._names = name, table, mapped, known | dict(mapped)
        self.has_dates, time = _seconds(self._needed("time"))
        self.on_earth, (x, y, z) = self._axes()
        rows = np.column_stack([time, x, y, np.zeros(len(time)) if z is None else np.where(np.isnan(z), 0, z)])
        if (is_bad := (np.abs(rows) > LARGEST).any(axis=1)).any():
            raise ValueError(f"{name}[{np.argmax(is_bad)}] has a value that is infinite or larger than 1e30")
        # AIS says "not available" with latitude 91 and longitude 181.
        is_placed = (np.abs(x) <= 360) & (x != 181) & (np.abs(y) <= 90) if self.on_earth else ~np.isnan(x + y)
        numbers, self.ids = _numbered(self._needed("id"))
        is_usable = is_placed & ~np.isnan(time) & (numbers >= 0)
        self.numbers, self.rows = laid_out(numbers[is_usable], np.uint32), laid_out(rows[is_usable])
        self.about = name, [str(each) for each in self.ids], z is not None, None
        self.notes = []
        if skipped := np.count_nonzero(~is_usable):
            self.notes.append(f"{name}: skipped {skipped} rows with no id, time or position")
        if z is not None and (missing := np.count_nonzero(np.isnan(z[is_usable]))):
            self.notes.append(f"{name}: {missing} rows with no height, placed at 0")

    def _column(self, ours: str) -> Any:
        return self._table[self._names[ours]] if ours in self._names else None

    def _needed(self, ours: str) -> Any:
        if (column := self._column(ours)) is None:
            raise ValueError(f"{self._name} has no column {ours!r}; columns={{{ours!r}: ...}} maps another name to it")
        return column

    def _axes(self) -> tuple[bool, tuple[Floats, Floats, Floats | None]]:
        """Whether they are longitude and latitude, and the coordinates. A GeoDataFrame's points serve for columns."""
        on_earth = "x" not in self._mapped and "lat" in self._names
        if not on_earth and "x" not in self._names and hasattr(self._table, "crs"):
            points, crs = self._table.geometry, crs_of(self._table)
            if crs is not None and system_of(crs).has_other_angles:
                raise ValueError(
                    f"the longitude and latitude of {self._name} are not in degrees; to_crs(4326) converts them"
                )
            on_earth = crs is not None and bool(system_of(crs).is_lonlat)
            x, y, z = points.x, points.y, points.z if points.has_z.any() else None
        else:
            first, second, third = ("lon", "lat", "alt") if on_earth else ("x", "y", "z")
            x, y, z = self._needed(first), self._needed(second), self._column(third)
        return on_earth, (_floats(x), _floats(y), None if z is None else _floats(z))


@plottable
def encounters(
    a: Any,
    b: Any = None,
    *,
    within: Quantity,
    vertical: Quantity | None = None,
    max_gap: Quantity | timedelta = 600.0,
    min_duration: Quantity | timedelta = 0.0,
    min_speed: Quantity = 0.0,
    max_speed: Quantity = np.inf,
    columns: Mapping[str, Hashable] | None = None,
    limit: int = NO_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """Each episode, a longest stretch of time during which two ids of `a`, or one of `a` and one of `b`, are `within`.

    A side is a path, what `read_trajectories` gives, or any table of columns with `id`, `time` and either `x, y` and
    perhaps `z`, or `lon, lat` and perhaps `alt` for metres on WGS 84. A GeoDataFrame's points serve too.
    Rows may come in any order, and of equal times the last wins. What is skipped is counted in a warning.

    Args:
        vertical: makes distances horizontal, and requires heights to differ by less than this.
        max_gap: an id is nowhere between two positions that are farther apart in time. With dates, it is in seconds.
        min_duration: leaves out shorter episodes.
        min_speed: leaves out the time during which both ids are slower.
        max_speed: drops faster legs, such as those to and from a wrong position.
        columns: the table's own name for any of ours, as `{"id": "tag"}`.
        options: the command's other flags, and those of `read`.

    Returns:
        `a_id`, `b_id` and their numbers `a`, `b`; `start`, `end` and `duration`; and the `time`, `distance` and
        midpoint `px, py, pz` of the closest approach. On the Earth that is Earth-centred, and is also `lat, lon, alt`.
        `a_speed`, `a_course`, `b_speed` and `b_course` say how both move then.
        Times are datetime64 in UTC if the table's are dates.
    """
    named = {
        "within": within,
        "vertical": vertical,
        "max_gap": seconds(max_gap),
        "min_duration": seconds(min_duration),
        "min_speed": min_speed or None,
        "max_speed": None if max_speed == np.inf else max_speed,
    }
    request = Request("encounters", options, "both_moving timestamps coordinates unit", backend, limit, **named)
    keywords, given = with_system(request), [(a, "a")] if b is None else [(a, "a"), (b, "b")]
    sides = [_side(request, side, source, name, columns or {}) for side, (source, name) in enumerate(given)]
    request.check()
    if keywords["crs"] is None and isinstance(sides[0], _Recording) and not sides[0].on_earth and _has_units(named):
        keywords["crs"] = None if (crs := crs_of(a)) is None else system_of(crs)
    rows = rows_of(_native.encounters(sides, keywords, request.run), logs=True)
    for name, side in (("a", sides[0]), ("b", sides[-1])):
        # A table's ids keep their type.
        if isinstance(side, _Recording) and name in rows:
            rows._columns[f"{name}_id"] = side.ids[rows[name]]
    return rows


def _has_units(named: dict[str, Any]) -> bool:
    return any(isinstance(named[name], str) for name in ("within", "vertical", "min_speed", "max_speed"))


def _side(
    request: Request, side: int, source: Any, name: str, columns: Mapping[str, Hashable]
) -> _native.FileTrajectories | _Recording:
    if is_path(source):
        file, notes = _native.read_trajectories(source, request.reading(side, columns=columns))
        warn(notes)
        return file
    if isinstance(source, Rows) and isinstance(source._file, _native.FileTrajectories) and not columns:
        return source._file
    recording = _Recording(source, name, columns)
    warn(recording.notes)
    log(recording.notes, is_shown=True)
    return recording


def _floats(column: Any) -> Floats:
    if hasattr(column, "iloc"):
        return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
    return np.asarray(column, np.float64)


def _seconds(column: Any) -> tuple[bool, Floats]:
    """Whether they are dates, and the times as numbers. A date with no zone is in UTC."""
    if getattr(getattr(column, "dtype", None), "tz", None):
        column = column.dt.tz_convert(None)
    values = np.asarray(column)
    if values.dtype.kind in "OU":
        values = np.array([_in_utc(value) for value in values], "datetime64[us]")
    if values.dtype.kind in "mM":
        return values.dtype.kind == "M", np.asarray((values - EPOCH if values.dtype.kind == "M" else values) / SECOND)
    return False, _floats(column)


def _in_utc(value: Any) -> datetime | None:
    if _is_missing(value):
        return None
    moment = datetime.fromisoformat(value.replace("Z", "+00:00")) if isinstance(value, str) else value
    if not isinstance(moment, datetime):
        raise ValueError(f"the time {value!r} is neither a date nor in a column of numbers")  # noqa: TRY004
    return moment.astimezone(timezone.utc).replace(tzinfo=None) if moment.tzinfo else moment


def _is_missing(value: Any) -> bool:
    """NaN and NaT differ from themselves, and pandas' NA gives no plain answer."""
    is_same = value == value  # noqa: PLR0124
    return value is None or not isinstance(is_same, bool | np.bool_) or not is_same


def _numbered(column: Any) -> tuple[Array, Array]:
    """Each row's number, or -1 without an id, and the ids in the order that they first appear."""
    if hasattr(column, "factorize"):
        numbers, ids = column.factorize()
        return np.asarray(numbers), np.asarray(ids)
    values, known = np.asarray(column), dict[Any, int]()
    numbers = np.array([known.setdefault(value, len(known)) for value in values.tolist()], np.int64)
    ids = values[np.unique(numbers, return_index=True)[1]]
    return np.where(np.array([_is_missing(value) for value in ids], bool)[numbers], -1, numbers), ids
