"""Spatial joins of dask-geopandas frames, with a distance or by the nearest. Install `skewline[dask]` for them.

A task holds one partition of each frame, and only partitions whose boxes can matter are paired.
Finding those boxes reads each frame once when the join is set up; the join itself is lazy.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import dask
import dask.dataframe
import dask_geopandas
import geopandas
import numpy as np
import pandas

from . import _frames
from ._arrays import Backend, Floats, Positions
from ._boxes import Ruler, around, map_boxes
from ._frames import How
from ._geometry import Geometry, crs_of, system_of
from ._index import Index, are_nearest
from ._packed import Packed, pack

__all__ = ["sjoin", "sjoin_nearest"]

# A position in an error counts only the rows of one partition that could matter.
_NAMES = "a part of left", "a part of right"


class _Matches(NamedTuple):
    """What one partition of the kept frame found in one of the other."""

    rows: Positions
    # The other partition's row for each, without its geometry.
    others: pandas.DataFrame
    distances: Floats | None = None


class _Survey(NamedTuple):
    """Of each partition of a frame."""

    boxes: Floats
    # How many of its geometries any input is sure to accept as its nearest.
    counts: Positions
    is_off_scale: bool


def _indexed(
    asking: geopandas.GeoDataFrame,
    searched: geopandas.GeoDataFrame,
    names: _frames.Names,
    is_off_scale: bool,
) -> tuple[Geometry, Index]:
    asked, index = _frames.indexed(asking, searched, names)
    index._is_off_scale = is_off_scale
    return asked, index


@dataclass(frozen=True)
class _Within:
    how: How
    suffixes: _frames.Suffixes
    ruler: Ruler
    is_off_scale: bool
    shared: list[Hashable]
    reach: float
    query: dict[str, Any]

    def match(self, kept: Packed, other: Packed) -> _Matches:
        near = np.flatnonzero(self.ruler.gaps(kept.boxes, around(other.boxes)) <= self.reach)
        searched = other.take(np.flatnonzero(self.ruler.gaps(other.boxes, around(kept.boxes)) <= self.reach))
        # Most predicates tell left from right.
        order = -1 if self.how == "right" else 1
        left, right = (kept.take(near), searched)[::order]
        asked, index = _indexed(left, right, _NAMES, self.is_off_scale)
        rows, other_rows = _frames.agreeing(index.query(asked, **self.query), left, right, self.shared)[::order]
        return _Matches(near[rows], _frames.attributes(searched).take(other_rows))

    def finish(self, partition: Packed, *found: _Matches) -> geopandas.GeoDataFrame:
        (kept, rows), others = _shown(partition, found, self.how), _stacked(found)
        if self.how == "right":
            kept = kept.drop(columns=self.shared)
        else:
            others = others.drop(columns=self.shared)
        order = np.argsort(rows, kind="stable")
        return _frames.assemble(kept, others, rows[order], order, self.how, self.suffixes)


@dataclass(frozen=True)
class _Nearest:
    how: How
    suffixes: _frames.Suffixes
    ruler: Ruler
    is_off_scale: bool
    distance_col: str | None
    k: int
    query: dict[str, Any]

    def match(self, kept: Packed, other: Packed, first: _Matches | None = None) -> _Matches:
        """With the matches in a `first` partition, only the rows that this one could do as well for are tried."""
        limits = np.full(len(kept.boxes), self.query["max_distance"] or np.inf, np.float64)
        if first is not None and first.distances is not None:
            counts = np.bincount(first.rows, minlength=len(limits))
            limits[counts >= self.k] = first.distances[np.cumsum(counts)[counts >= self.k] - 1]
        near = np.flatnonzero(self.ruler.gaps(kept.boxes, around(other.boxes)) <= limits)
        gaps = self.ruler.gaps(other.boxes, around(kept.boxes[near]))
        searched = other.take(np.flatnonzero(gaps <= limits[near].max(initial=0)))
        names = _NAMES[::-1] if self.how == "right" else _NAMES
        asked, index = _indexed(kept.take(near), searched, names, self.is_off_scale)
        (rows, other_rows), distances = index.query_nearest(asked, return_distance=True, k=self.k, **self.query)
        return _Matches(near[rows], _frames.attributes(searched).take(other_rows), distances)

    def finish(self, partition: Packed, *found: _Matches) -> geopandas.GeoDataFrame:
        kept, rows = _shown(partition, found, self.how)
        distances = np.concatenate([some.distances for some in found if some.distances is not None])
        order = np.lexsort((distances, rows))
        order = order[are_nearest(rows[order], distances[order], self.k, ties=True)]
        pairs = rows[order], order
        return _frames.assemble(
            kept, _stacked(found), *pairs, self.how, self.suffixes, self.distance_col, distances[order]
        )


def sjoin(
    left: Any,
    right: Any,
    how: How = "inner",
    predicate: str | None = "intersects",
    lsuffix: str | None = "left",
    rsuffix: str | None = "right",
    distance: float | None = None,
    on_attribute: Hashable | Sequence[Hashable] | None = None,
    *,
    metres: bool | None = None,
    backend: Backend = "auto",
) -> dask_geopandas.GeoDataFrame:
    """The rows of `skewline.sjoin`, with a partition for each one of `left`, or for `how="right"` of `right`.

    Either side may be a plain GeoDataFrame.
    """
    if distance is not None and np.ndim(distance):
        raise NotImplementedError("skewline.dask lacks a distance for each geometry; give one number")
    kept, other = _sides(left, right, how)
    frames = (other._meta, kept._meta) if how == "right" else (kept._meta, other._meta)
    shared = _frames.check(*frames, how, on_attribute, ("left", "right"))
    ruler = Ruler(bool(metres), frames[0].crs or frames[1].crs)
    reach = float(distance or 0) if predicate == "dwithin" else 0.0
    query = {"predicate": predicate, "distance": distance, "metres": metres, "backend": backend}
    own, theirs = _surveyed(kept, ruler), _surveyed(other, ruler)
    join = _Within(how, (lsuffix, rsuffix), ruler, own.is_off_scale or theirs.is_off_scale, shared, reach, query)

    def tasks(number: int, partition: Any, others: list[Any]) -> list[Any]:
        needed = np.flatnonzero(ruler.gaps(theirs.boxes, own.boxes[number]) <= reach)
        return [dask.delayed(join.match)(partition, others[at]) for at in needed]

    return _joined(join, kept, other, tasks)


def sjoin_nearest(
    left: Any,
    right: Any,
    how: How = "inner",
    max_distance: float | None = None,
    lsuffix: str | None = "left",
    rsuffix: str | None = "right",
    distance_col: str | None = None,
    exclusive: bool = False,
    *,
    k: int = 1,
    metres: bool | None = None,
    backend: Backend = "auto",
) -> dask_geopandas.GeoDataFrame:
    """The rows of `skewline.sjoin_nearest`, exact across partitions, and partitioned as for `sjoin`."""
    kept, other = _sides(left, right, how)
    _frames.check(kept._meta, other._meta, how)
    crs = kept.crs or other.crs
    ruler = Ruler(crs is not None and crs.is_geographic if metres is None else bool(metres), crs)
    query = {"max_distance": max_distance, "exclusive": exclusive, "metres": metres, "backend": backend}
    own, theirs = _surveyed(kept, ruler), _surveyed(other, ruler, exclusive)
    join = _Nearest(how, (lsuffix, rsuffix), ruler, own.is_off_scale or theirs.is_off_scale, distance_col, k, query)

    def tasks(number: int, partition: Any, others: list[Any]) -> list[Any]:
        spans = ruler.spans(theirs.boxes, own.boxes[number])
        order = np.argsort(spans)
        # Every row is sure to find k within the span of the nearest partitions that hold so many.
        enough = np.flatnonzero(np.cumsum(theirs.counts[order]) >= k)
        reach = min(spans[order[enough[0]]] if len(enough) else np.inf, max_distance or np.inf)
        needed = order[ruler.gaps(theirs.boxes[order], own.boxes[number]) <= reach]
        first = [dask.delayed(join.match)(partition, others[at]) for at in needed[:1]]
        return first + [dask.delayed(join.match)(partition, others[at], *first) for at in needed[1:]]

    return _joined(join, kept, other, tasks)


def _sides(left: Any, right: Any, how: How) -> list[Any]:
    """The frame whose geometry is kept, and the other."""
    frames = [
        dask_geopandas.from_geopandas(side, npartitions=1, sort=False)
        if isinstance(side, geopandas.GeoDataFrame)
        else side
        for side in (left, right)
    ]
    for name, frame in zip(("left", "right"), frames):
        if not isinstance(frame, dask_geopandas.GeoDataFrame):
            raise ValueError(f"{name} is a {type(frame).__name__}, not a GeoDataFrame")  # noqa: TRY004
    return frames[::-1] if how == "right" else frames


def _joined(join: _Within | _Nearest, kept: Any, other: Any, tasks: Callable[[int, Any, list[Any]], list[Any]]) -> Any:
    # Joining the empty frames checks the arguments now, and gives the columns.
    empty, ruler = pack(kept._meta, join.ruler), join.ruler
    nothing = join.match(empty, pack(other._meta, ruler))
    meta = join.finish(empty, nothing)
    others, no_matches = _packed(other, ruler), dask.delayed(nothing, traverse=False)
    parts = [
        dask.delayed(join.finish)(partition, *(tasks(number, partition, others) or [no_matches]))
        for number, partition in enumerate(_packed(kept, ruler))
    ]
    return dask.dataframe.from_delayed(parts, meta=meta, verify_meta=False)


def _packed(frame: Any, ruler: Ruler) -> list[Any]:
    return [dask.delayed(pack)(partition, ruler) for partition in frame.to_delayed()]


def _shown(partition: Packed, found: Sequence[_Matches], how: How) -> tuple[geopandas.GeoDataFrame, Positions]:
    """The rows of a partition that the join shows, and the place among them of each match."""
    rows = np.concatenate([some.rows for some in found])
    shown = np.unique(rows) if how == "inner" else np.arange(len(partition.boxes))
    return partition.take(shown), np.searchsorted(shown, rows)


def _stacked(found: Sequence[_Matches]) -> pandas.DataFrame:
    return pandas.concat([some.others for some in found if len(some.rows)] or [found[0].others])


def _survey(partition: geopandas.GeoDataFrame, ruler: Ruler, exclusive: bool) -> tuple[Floats, int, Floats]:
    """Its box, its count, and its box on the map. Geometries that equal one input share a box."""
    boxes = map_boxes(partition)
    boxes = boxes[~np.isnan(boxes[:, 0])]
    count = max(len(np.unique(boxes, axis=0)) - 1, 0) if exclusive else len(boxes)
    return around(ruler.boxes(partition)), count, around(ruler.on_map(partition))


def _surveyed(frame: Any, ruler: Ruler, exclusive: bool = False) -> _Survey:
    """A frame's `spatial_partitions` cannot stand in for this, since they outlive a change of its geometry."""
    surveys = (dask.delayed(_survey)(partition, ruler, exclusive) for partition in frame.to_delayed())
    boxes, counts, on_map = map(np.array, zip(*dask.compute(*surveys)))
    # Whether a projection counts as true to scale must not differ from one partition to the next.
    corners = [(x, y) for box in on_map if np.isfinite(box).all() for x in box[::2] for y in box[1::2]]
    crs = crs_of(ruler)
    return _Survey(boxes, counts, ruler.is_on_ground and crs is not None and system_of(crs).true_unit(corners) is None)
