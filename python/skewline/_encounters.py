"""`encounters`: who came close to whom, over recorded trajectories."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np

from . import _native
from ._arrays import LARGEST, Array, Backend, Floats, laid_out
from ._files import Options, Path, log
from ._geometry import has_other_angles, not_in_degrees
from ._motion import column_names
from ._rows import Rows

# Our name for each column, with the others that it goes by, in lower case.
NAMES = {
    "id": ("id", "mmsi", "icao24", "hex", "name"),
    "time": ("time", "t", "timestamp", "datetime", "basedatetime"),
    "lon": ("lon", "longitude", "lng", "long"),
    "lat": ("lat", "latitude"),
    "alt": ("alt", "altitude"),
    "x": ("x",),
    "y": ("y",),
    "z": ("z",),
}
EPOCH = np.datetime64(0, "us")
SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True)
class Closeness:
    """What `encounters` asks of the native side."""

    within: float
    vertical: float | None
    max_gap: float
    min_duration: float
    min_speed: float
    max_speed: float
    on_earth: bool
    backend: Backend


class _Recording:
    """The usable rows of one table."""

    def __init__(self, table: Any, name: str, mapped: Mapping[str, Hashable]) -> None:
        self.name, self._table, self._mapped = name, table, mapped
        self.has_dates, time = _seconds(self._needed("time"))
        self.on_earth, (x, y, z) = self._axes()
        self.has_height = z is not None
        rows = np.column_stack([time, x, y, np.zeros(len(time)) if z is None else np.where(np.isnan(z), 0, z)])
        if (is_bad := (np.abs(rows) > LARGEST).any(axis=1)).any():
            raise ValueError(f"{name}[{np.argmax(is_bad)}] has a value that is infinite or larger than 1e30")
        # AIS says "not available" with latitude 91 and longitude 181.
        is_placed = (np.abs(x) <= 360) & (x != 181) & (np.abs(y) <= 90) if self.on_earth else ~np.isnan(x + y)
        numbers, self.ids = _numbered(self._needed("id"))
        is_usable = is_placed & ~np.isnan(time) & (numbers >= 0)
        self.arrays = laid_out(numbers[is_usable], np.uint32), laid_out(rows[is_usable])
        self.counts = {"rows with no id, time or position": int(np.count_nonzero(~is_usable))}
        if z is not None and (missing := np.count_nonzero(np.isnan(z[is_usable]))):
            log([f"{name}: {missing} rows with no height, placed at 0"])

    def _column(self, ours: str) -> Any:
        if ours in self._mapped:
            return self._table[self._mapped[ours]]
        present = {str(name).lower(): name for name in column_names(self._table)}
        return next((self._table[present[name]] for name in NAMES[ours] if name in present), None)

    def _needed(self, ours: str) -> Any:
        if (column := self._column(ours)) is None:
            raise ValueError(f"{self.name} has no column {ours!r}; columns={{{ours!r}: ...}} maps another name to it")
        return column

    def _axes(self) -> tuple[bool, tuple[Floats, Floats, Floats | None]]:
        """Whether they are longitude and latitude, and the coordinates. A GeoDataFrame's points serve for columns."""
        on_earth = "x" not in self._mapped and self._column("lat") is not None
        if not on_earth and self._column("x") is None and hasattr(self._table, "crs"):
            points, crs = self._table.geometry, self._table.crs
            if has_other_angles(crs):
                raise not_in_degrees(self.name)
            on_earth, x, y, z = (
                bool(crs and crs.is_geographic),
                points.x,
                points.y,
                points.z if points.has_z.any() else None,
            )
        else:
            first, second, third = ("lon", "lat", "alt") if on_earth else ("x", "y", "z")
            x, y, z = self._needed(first), self._needed(second), self._column(third)
        return on_earth, (_floats(x), _floats(y), None if z is None else _floats(z))


def encounters(
    a: Any,
    b: Any = None,
    *,
    within: float,
    vertical: float | None = None,
    max_gap: float | timedelta = 600.0,
    min_duration: float | timedelta = 0.0,
    min_speed: float = 0.0,
    max_speed: float = np.inf,
    columns: Mapping[str, Hashable] | None = None,
    backend: Backend = "auto",
) -> Rows:
    """Each episode, a longest stretch of time during which two ids of `a`, or one of `a` and one of `b`, are `within`.

    A side is a data frame, or any table of columns, with `id`, `time` and either `x, y` and perhaps `z`, or
    `lon, lat` and perhaps `alt` for metres on WGS 84. A GeoDataFrame's points serve too. Rows may come in any order,
    and of equal times the last wins. What is skipped is counted on the logger "skewline".

    Args:
        vertical: makes distances horizontal, and requires heights to differ by less than this.
        max_gap: an id is nowhere between two positions that are farther apart in time. With dates, it is in seconds.
        min_duration: leaves out shorter episodes.
        min_speed: leaves out the time during which both ids are slower.
        max_speed: drops faster legs, such as those to and from a wrong position.
        columns: the table's own name for any of ours, as `{"id": "tag"}`.

    Returns:
        `a_id`, `b_id` and their numbers `a`, `b`; `start`, `end` and `duration`; and the `time`, `distance` and
        midpoint `px, py, pz` of the closest approach. On the Earth that is Earth-centred, and is also `lat, lon, alt`.
        Times are datetime64 in UTC if the table's are dates.
    """
    if unknown := set(columns or ()) - set(NAMES):
        raise ValueError(f"columns cannot map {min(unknown)!r}; it can map {', '.join(NAMES)}")
    sides = [_Recording(table, name, columns or {}) for table, name in ((a, "a"), (b, "b")) if table is not None]
    first, last = sides[0], sides[-1]
    if first.on_earth != last.on_earth:
        raise ValueError("of a and b, one has longitude and latitude and the other x and y")
    if vertical is not None and not first.has_height and not last.has_height:
        raise ValueError("vertical needs a column z or alt")
    times = _span(max_gap), _span(min_duration)
    closeness = Closeness(within, vertical, *times, min_speed, max_speed, first.on_earth, backend)
    found, skipped = _native.encounters(closeness, [side.arrays for side in sides])
    for side, counts in zip(sides, skipped):
        causes = ("repeated times", "gaps over max_gap", "legs over max_speed", "positions on no leg")
        side.counts |= dict(zip(causes, counts))
        log(f"{side.name}: skipped {count} {what}" for what, count in side.counts.items() if count)
        if implausible := counts[len(causes)]:
            log([f"{side.name}: kept {implausible} legs too fast to be likely; max_speed drops such jumps"])
    if first.has_dates or last.has_dates:
        found |= {name: _dates(found[name]) for name in ("start", "end", "time")}
    return Rows({"a": found["a"], "b": found["b"], "a_id": first.ids[found["a"]], "b_id": last.ids[found["b"]]} | found)


def read_trajectories(path: Path, **options: Any) -> Rows:
    """Every position in a file of reports or a table `id,t,x,y`, for `encounters`. The options are those of `read`."""
    columns, has_dates, notes = _native.read_trajectories(path, Options(**options))
    log(notes)
    return Rows(columns | {"time": _dates(columns["time"])} if has_dates else columns)


def _floats(column: Any) -> Floats:
    if hasattr(column, "iloc"):
        return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
    return np.asarray(column, np.float64)


def _span(time: float | timedelta) -> float:
    return float(np.timedelta64(time) / SECOND) if isinstance(time, timedelta | np.timedelta64) else float(time)


def _dates(seconds: Floats) -> Array:
    return np.round(seconds * 1e6).astype("datetime64[us]")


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
