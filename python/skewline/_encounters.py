"""`encounters`: who came close to whom, over recorded trajectories."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from datetime import timedelta
from typing import Any, cast

from . import _native
from ._arrays import NO_LIMIT, Backend, Quantity, column_names
from ._calls import Request, rows_of, warn
from ._files import is_path, log, seconds
from ._geometry import crs_of, system_of
from ._motion import with_system
from ._plot import plottable
from ._rows import Rows
from ._tables import numbered, table_of


@plottable
def encounters(
    a: Any,
    b: Any = None,
    *,
    within: Quantity,
    vertical: Quantity | None = None,
    max_gap: Quantity | timedelta | None = None,
    min_duration: Quantity | timedelta = 0.0,
    min_speed: Quantity = 0.0,
    max_speed: Quantity | None = None,
    columns: Mapping[str, Hashable] | None = None,
    limit: int = NO_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """Each episode, a longest stretch of time during which two ids of `a`, or one of `a` and one of `b`, are `within`.

    A side is a path, what `read_trajectories` gives, or any table of columns with `id`, `time` and either `x, y` and
    perhaps `z`, or `lon, lat` and perhaps `alt` for metres on WGS 84. A GeoDataFrame's points serve too.
    A table is read as the same file would be.
    Rows may come in any order, and of equal times the last wins. What is skipped is counted in a warning.

    Args:
        vertical: makes distances horizontal, and requires heights to differ by less than this.
        max_gap: an id is nowhere between two positions that are farther apart in time. With dates, it is in seconds.
            The default is 600, or three times the median interval if that is longer.
        min_duration: leaves out shorter episodes.
        min_speed: leaves out the time during which both ids are slower.
        max_speed: drops faster legs, such as those to and from a wrong position. By default those go that
            the craft cannot have made, and `math.inf` keeps all.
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
        "max_speed": max_speed,
    }
    request = Request("encounters", options, "both_moving timestamps coordinates unit", backend, limit, **named)
    keywords, given = with_system(request), [(a, "a")] if b is None else [(a, "a"), (b, "b")]
    sides = [_side(request, side, source, name, columns or {}) for side, (source, name) in enumerate(given)]
    request.check()
    if keywords["crs"] is None and not sides[0].on_earth and _has_units(named):
        keywords["crs"] = None if (crs := crs_of(a)) is None else system_of(crs)
    rows = rows_of(_native.encounters(sides, keywords, request.run), logs=True)
    for name, (source, _), side in zip("ab", (given[0], given[-1]), (sides[0], sides[-1])):
        if name in rows and (ids := _typed_ids(source, side)) is not None:
            rows._columns[f"{name}_id"] = ids[rows[name]]
    return rows


def _typed_ids(table: Any, read: _native.FileTrajectories) -> Any:
    """The ids as a table has them, unless the reader told them apart otherwise."""
    name, count = read.ids()
    columns = [] if is_path(table) or _is_read(table) else [each for each in column_names(table) if str(each) == name]
    return ids if columns and len(ids := numbered(table[columns[0]])[1]) == count else None


def _is_read(source: Any) -> bool:
    return isinstance(source, Rows) and isinstance(source._file, _native.FileTrajectories)


def _has_units(named: dict[str, Any]) -> bool:
    return any(isinstance(named[name], str) for name in ("within", "vertical", "min_speed", "max_speed"))


def _side(
    request: Request, side: int, source: Any, name: str, columns: Mapping[str, Hashable]
) -> _native.FileTrajectories:
    if _is_read(source) and not columns:
        return cast(_native.FileTrajectories, source._file)
    given = source if is_path(source) else table_of(source, name)
    read, notes = _native.read_trajectories(given, request.reading(side, columns=columns))
    warn(notes)
    if not is_path(source):
        log(notes, is_shown=True)
    return read
