"""Spatial joins of dask-geopandas frames, with a distance or by the nearest. Install `skewline[dask]` for them.

A task holds one partition of each frame, and only partitions whose boxes can matter are paired.
Finding those boxes reads a frame once when the join is set up; the join itself is lazy.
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
from ._frames import How
from ._index import SLACK, Index, are_nearest
from ._packed import Packed, boxes_of, pack

__all__ = ["sjoin", "sjoin_nearest"]


class _Matches(NamedTuple):
    """What one partition of the kept frame found in one of the other."""

    rows: Positions
    # The other partition's row for each, without its geometry.
    others: pandas.DataFrame
    distances: Floats | None = None


@dataclass(frozen=True)
class _Within:
    how: How
    suffixes: _frames.Suffixes
    shared: list[Hashable]
    reach: float
    query: dict[str, Any]

    def match(self, kept: Packed, other: Packed) -> _Matches:
        near = np.flatnonzero(_gaps(kept.boxes, _around(other.boxes)) <= self.reach)
        searched = other.take(np.flatnonzero(_gaps(other.boxes, _around(kept.boxes)) <= self.reach))
        rows, other_rows = _frames.matches(kept.take(near), searched, self.shared, **self.query)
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
    distance_col: str | None
    k: int
    query: dict[str, Any]

    def match(self, kept: Packed, other: Packed, first: _Matches | None = None) -> _Matches:
        """With the matches in a `first` partition, only the rows that this one could do as well for are tried."""
        limits = np.full(len(kept.boxes), self.query["max_distance"] or np.inf, np.float64)
        if first is not None and first.distances is not None:
            counts = np.bincount(first.rows, minlength=len(limits))
            limits[counts >= self.k] = first.distances[np.cumsum(counts)[counts >= self.k] - 1]
        near = np.flatnonzero(_gaps(kept.boxes, _around(other.boxes)) <= limits)
        gaps = _gaps(other.boxes, _around(kept.boxes[near]))
        searched = other.take(np.flatnonzero(gaps <= limits[near].max(initial=0)))
        (rows, other_rows), distances = Index(searched.geometry).query_nearest(
            kept.take(near).geometry, return_distance=True, k=self.k, **self.query
        )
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
    backend: Backend = "auto",
) -> dask_geopandas.GeoDataFrame:
    """The rows of `skewline.sjoin`, with a partition for each one of `left`, or for `how="right"` of `right`.

    Either side may be a plain GeoDataFrame. A frame's `spatial_partitions` are used as its boxes, if it has them.
    """
    if distance is not None and np.ndim(distance):
        raise NotImplementedError("skewline.dask lacks a distance for each geometry; give one number")
    kept, other = _sides(left, right, how)
    shared = _frames.check(kept._meta, other._meta, how, on_attribute)
    reach = float(distance or 0) if predicate == "dwithin" else 0.0
    query = {"predicate": predicate, "distance": distance, "backend": backend}
    join = _Within(how, (lsuffix, rsuffix), shared, reach, query)
    boxes, other_boxes = _partition_boxes(kept), _partition_boxes(other)

    def tasks(number: int, partition: Any, others: list[Any]) -> list[Any]:
        return [
            dask.delayed(join.match)(partition, others[at])
            for at in np.flatnonzero(_gaps(other_boxes, boxes[number]) <= reach)
        ]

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
    backend: Backend = "auto",
) -> dask_geopandas.GeoDataFrame:
    """The rows of `skewline.sjoin_nearest`, exact across partitions, and partitioned as for `sjoin`."""
    kept, other = _sides(left, right, how)
    _frames.check(kept._meta, other._meta, how)
    _frames.warn_of_degrees(kept._meta, other._meta)
    query = {"max_distance": max_distance, "exclusive": exclusive, "backend": backend}
    join = _Nearest(how, (lsuffix, rsuffix), distance_col, k, query)
    boxes, (other_boxes, counts) = _partition_boxes(kept), _surveyed(other, exclusive)

    def tasks(number: int, partition: Any, others: list[Any]) -> list[Any]:
        spans = _spans(other_boxes, boxes[number])
        order = np.argsort(spans)
        # Every row is sure to find k within the span of the nearest partitions that hold so many.
        enough = np.flatnonzero(np.cumsum(counts[order]) >= k)
        reach = min(spans[order[enough[0]]] if len(enough) else np.inf, max_distance or np.inf)
        needed = order[_gaps(other_boxes[order], boxes[number]) <= reach]
        first = [dask.delayed(join.match)(partition, others[at]) for at in needed[:1]]
        return first + [dask.delayed(join.match)(partition, others[at], *first) for at in needed[1:]]

    return _joined(join, kept, other, tasks)


def _sides(left: Any, right: Any, how: How) -> tuple[Any, Any]:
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
    return (frames[1], frames[0]) if how == "right" else (frames[0], frames[1])


def _joined(join: _Within | _Nearest, kept: Any, other: Any, tasks: Callable[[int, Any, list[Any]], list[Any]]) -> Any:
    # Joining the empty frames checks the arguments now, and gives the columns.
    nothing = join.match(pack(kept._meta), pack(other._meta))
    meta = join.finish(pack(kept._meta), nothing)
    others, no_matches = _packed(other), dask.delayed(nothing, traverse=False)
    parts = [
        dask.delayed(join.finish)(partition, *(tasks(number, partition, others) or [no_matches]))
        for number, partition in enumerate(_packed(kept))
    ]
    return dask.dataframe.from_delayed(parts, meta=meta, verify_meta=False)


def _packed(frame: Any) -> list[Any]:
    return [dask.delayed(pack)(partition) for partition in frame.to_delayed()]


def _shown(partition: Packed, found: Sequence[_Matches], how: How) -> tuple[geopandas.GeoDataFrame, Positions]:
    """The rows of a partition that the join shows, and the place among them of each match."""
    rows = np.concatenate([some.rows for some in found])
    shown = np.unique(rows) if how == "inner" else np.arange(len(partition.boxes))
    return partition.take(shown), np.searchsorted(shown, rows)


def _stacked(found: Sequence[_Matches]) -> pandas.DataFrame:
    return pandas.concat([some.others for some in found if len(some.rows)] or [found[0].others])


def _around(boxes: Floats) -> Floats:
    """It is NaN if every box is, and so is then near to nothing."""
    return np.r_[np.fmin.reduce(boxes[:, :2], initial=np.nan), np.fmax.reduce(boxes[:, 2:], initial=np.nan)]  # type: ignore[no-any-return]


def _gaps(boxes: Floats, box: Floats) -> Floats:
    """A little under the least distance from each of the boxes to one box."""
    apart = np.maximum(np.maximum(boxes[:, :2] - box[2:], box[:2] - boxes[:, 2:]), 0)
    return np.asarray(np.hypot(*apart.T) * (1 - SLACK))


def _spans(boxes: Floats, box: Floats) -> Floats:
    """The greatest distance from a point in each of the boxes to a point in one box."""
    return np.asarray(np.hypot(*np.maximum(boxes[:, 2:] - box[:2], box[2:] - boxes[:, :2]).T))


def _survey(partition: geopandas.GeoDataFrame, exclusive: bool) -> tuple[Floats, int]:
    """Its box, and how many of its geometries any input is sure to accept. Those that equal one input share a box."""
    boxes = boxes_of(partition)
    boxes = boxes[~np.isnan(boxes[:, 0])]
    return _around(boxes), max(len(np.unique(boxes, axis=0)) - 1, 0) if exclusive else len(boxes)


def _surveyed(frame: Any, exclusive: bool = False) -> tuple[Floats, Positions]:
    boxes, counts = zip(
        *dask.compute(*(dask.delayed(_survey)(partition, exclusive) for partition in frame.to_delayed()))
    )
    return np.array(boxes), np.array(counts)


def _partition_boxes(frame: Any) -> Floats:
    known = frame.spatial_partitions
    if known is not None and len(known) == frame.npartitions and not (known.isna() | known.is_empty).any():
        return np.asarray(known.array.bounds)
    return _surveyed(frame)[0]
