"""A stand-in for shapely's `STRtree`."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import LARGEST, Array, Backend, Floats, Positions
from ._geometry import Geometry, edges_on_earth
from ._joins import Edges, Question

LACKING = ("within", "contains", "overlaps", "crosses", "touches", "covers", "covered_by", "contains_properly")
# Boxes are tested first if that can save much copying: where geometries have this many vertices on average...
MANY_VERTICES = 24
# ...or where the index holds this many times as many geometries as the query.
MUCH_LARGER = 32
# A box grows by this share more than a distance, so that rounding loses no pair.
SLACK = 1e-12


class Index:
    """Answers as shapely's `STRtree` does, for the predicates "intersects" and "dwithin" and for the nearest.

    Pairs are always sorted. It takes all that `near` takes, pickles, and can be shared between threads.
    `node_capacity` is accepted for `STRtree`'s sake, and changes nothing.
    """

    def __init__(self, geoms: Any, node_capacity: int = 10) -> None:
        self._source = Geometry(geoms, "geoms")
        if self._source.is_scalar:
            raise TypeError("geoms must be an array of geometries")
        if self._source.array is not None:
            self._source.array = self._source.array.copy()

    @property
    def geometries(self) -> Array:
        """The geometries, or the array, that it was made of."""
        given = self._source.array if self._source.objects is None else self._source.objects
        if given is None:
            raise NotImplementedError("an index of GeoArrow or of a Layer keeps no geometry objects")
        return given

    def __len__(self) -> int:
        """How many geometries are neither missing nor empty."""
        return int(np.count_nonzero(~np.isnan(self._source.bounds[:, 0])))

    def __getstate__(self) -> dict[str, Geometry]:
        return {"_source": self._source}

    @cached_property
    def _tree(self) -> _native.BoxTree:
        return _native.BoxTree(self._source.bounds)

    def query(
        self,
        geometry: Any,
        predicate: str | None = None,
        distance: ArrayLike | None = None,
        *,
        use_z: bool = False,
        metres: bool = False,
        edges: Edges = "straight",
        backend: Backend = "auto",
    ) -> Positions:
        """The pairs of an input and an indexed geometry that satisfy a predicate, or whose boxes meet if there is none.

        `distance` is for "dwithin": one number, or one for each input. `use_z`, `metres` and `edges` are as for `near`.

        Returns:
            A (2, n) array of positions in the input and in the index, or for a single geometry only the latter.
        """
        asked = Geometry(geometry, "geometry")
        question = Question("near", backend, 0.0, edges=self._edges(asked, use_z, metres, edges), output="positions")
        if predicate is None:
            if use_z or question.edges:
                raise NotImplementedError("use_z and metres need a predicate")
            columns = self._tree.overlaps(asked.bounds)
        elif predicate == "intersects":
            columns = self._join(question if use_z else replace(question, kind="cross"), asked, use_z, 0.0)
        elif predicate == "dwithin":
            columns = self._within(question, asked, use_z, _distances(distance, len(asked)))
        elif predicate in LACKING:
            raise NotImplementedError(f'skewline lacks the predicate {predicate!r}; it has "intersects" and "dwithin"')
        else:
            raise ValueError(f'{predicate!r} is not a predicate; skewline has "intersects" and "dwithin"')
        return _pairs(columns, asked)

    def query_nearest(
        self,
        geometry: Any,
        max_distance: float | None = None,
        return_distance: bool = False,
        exclusive: bool = False,
        all_matches: bool = True,
        *,
        k: int = 1,
        use_z: bool = False,
        metres: bool = False,
        edges: Edges = "straight",
        backend: Backend = "auto",
    ) -> Any:
        """The `k` nearest indexed geometries of each input, nearest first.

        `exclusive` passes over those that equal the input. `all_matches` adds all that are as near as the k-th;
        without it, the earliest of equals is taken. The result is as for `query`, with the distances if asked.
        """
        asked = Geometry(geometry, "geometry")
        if max_distance is not None and (np.ndim(max_distance) or not max_distance > 0):
            raise ValueError("max_distance must be one number that is greater than 0")
        for name, flag in (("exclusive", exclusive), ("all_matches", all_matches)):
            if not np.isscalar(flag) or flag not in (True, False):
                raise ValueError(f"{name} must be True or False")
        within = None if max_distance is None else min(float(max_distance), LARGEST)
        question = Question(
            "nearest", backend, within, k, bool(all_matches), edges=self._edges(asked, use_z, metres, edges)
        )
        if exclusive:
            columns = self._nearest_others(replace(question, output="distances", exclusive=True), asked, use_z)
        else:
            columns = self._join(
                replace(question, output="distances" if return_distance else "positions"), asked, use_z
            )
        return (_pairs(columns, asked), columns["gap"]) if return_distance else _pairs(columns, asked)

    def nearest(self, geometry: Any, *, backend: Backend = "auto") -> Any:
        """The position of one nearest geometry for each input, or None if the index is empty."""
        if not len(self):
            return None
        asked = Geometry(geometry, "geometry")
        found = self._join(Question("nearest", backend, output="positions"), asked, False)["b"]
        if len(found) < len(asked):
            raise ValueError(
                f"geometry[{np.argmax(np.isnan(asked.bounds[:, 0]))}] is missing or empty, so it has no nearest"
            )
        return found[0] if asked.is_scalar else found

    def _edges(self, asked: Geometry, use_z: bool, metres: bool, edges: Edges) -> str | None:
        on_earth = edges_on_earth(metres, edges, asked, self._source)
        if use_z and on_earth:
            raise ValueError("use_z does not apply to metres on the Earth")
        return on_earth

    def _within(self, question: Question, asked: Geometry, use_z: bool, distances: Floats) -> dict[str, Any]:
        # As in GEOS, nothing is within a distance that is negative or NaN.
        reach = np.where(distances >= 0, np.minimum(distances, LARGEST), 0.0)
        if distances.ndim == 0:
            columns = self._join(replace(question, within=float(reach)), asked, use_z, reach)
        else:
            columns = self._join(replace(question, within=LARGEST), asked, use_z, reach, distances=reach)
        is_asked = np.broadcast_to(distances >= 0, len(asked))
        return columns if np.all(distances >= 0) else _taken(columns, is_asked[columns["a"]])

    def _nearest_others(self, question: Question, asked: Geometry, use_z: bool) -> dict[str, Any]:
        """The join passes over what is drawn alike. For equals that are drawn otherwise, this asks for more."""
        a, b = self._equal_pairs(asked, use_z)
        spare = int(np.bincount(a).max(initial=0))
        columns = self._join(replace(question, k=question.k + spare), asked, use_z)
        count = len(self._source)
        columns = _taken(columns, ~np.isin(columns["a"] * count + columns["b"], a * count + b))
        return _taken(columns, are_nearest(columns["a"], columns["gap"], question.k, question.ties))

    def _equal_pairs(self, asked: Geometry, use_z: bool) -> tuple[Positions, Positions]:
        if use_z:
            raise NotImplementedError("skewline lacks exclusive=True in 3D; nearest(a) passes over each item itself")
        # Equal geometries have equal boxes, so it is enough to look at a corner. A box that is a point holds
        # nothing else, and the join knows those for equal.
        inputs = np.flatnonzero((asked.bounds[:, :2] < asked.bounds[:, 2:]).any(axis=1))
        touching = self._tree.overlaps(np.ascontiguousarray(asked.bounds[inputs][:, [0, 1, 0, 1]]))
        a, b = inputs[touching["a"]], touching["b"]
        is_same = (asked.bounds[a] == self._source.bounds[b]).all(axis=1)
        a, b = a[is_same], b[is_same]
        if not len(a):
            return a, b
        if asked.objects is None or self._source.objects is None:
            raise NotImplementedError("exclusive=True needs points, or shapely geometries on both sides")
        from . import _shapely

        is_equal = _shapely.are_equal(asked.objects[a], self._source.objects[b])
        return a[is_equal], b[is_equal]

    def _join(
        self,
        question: Question,
        asked: Geometry,
        use_z: bool,
        reach: ArrayLike | None = None,
        distances: Floats | None = None,
    ) -> dict[str, Any]:
        """`reach` is the farthest that a match can be from each input, if that is known."""

        def run(a: Positions | None, b: Positions | None) -> dict[str, Any]:
            own = distances if distances is None or a is None else distances[a]
            columns = _native.join_features(question, asked.shapes(use_z, a), self._source.shapes(use_z, b), own)
            return columns | {side: rows[columns[side]] for side, rows in (("a", a), ("b", b)) if rows is not None}

        candidates = self._candidates(question, asked, use_z, reach)
        if candidates is not None:
            try:
                return run(*candidates)
            except ValueError:
                # The whole join fails too, and names the bad geometry by its true position.
                pass
        return run(None, None)

    def _candidates(
        self, question: Question, asked: Geometry, use_z: bool, reach: ArrayLike | None
    ) -> tuple[Positions | None, Positions] | None:
        """The inputs and the indexed geometries whose boxes are near enough to match, if finding them is worth it."""
        if self._source.objects is None or question.edges or (use_z and reach is None):
            return None
        from . import _shapely

        is_small = len(asked) * MUCH_LARGER <= len(self._source)
        if not is_small and (reach is None or _shapely.vertices_each(self._source.objects) < MANY_VERTICES):
            return None
        bounds = asked.bounds
        if reach is None:
            reach = np.minimum(self._tree.reach(bounds, question.k), question.within or np.inf)
        if np.any(reach):
            margin = np.reshape(reach, (-1, 1)) * (1 + SLACK)
            bounds = bounds + margin * [-1, -1, 1, 1]
        pairs = self._tree.overlaps(bounds)
        inputs = None if asked.objects is None else _distinct(pairs["a"], len(asked))
        return inputs, _distinct(pairs["b"], len(self._source))


def are_nearest(rows: Positions, distances: Floats, k: int, ties: bool) -> Array:
    """Which of these pairs, sorted by row and then distance, are among their row's `k` nearest."""
    first, end = np.searchsorted(rows, rows, "left"), np.searchsorted(rows, rows, "right")
    if ties:
        return np.asarray(distances <= distances[np.minimum(first + k, end) - 1])
    return np.asarray(np.arange(len(rows)) < first + k)


def _distinct(positions: Positions, count: int) -> Positions:
    if len(positions) * MUCH_LARGER < count:
        return np.unique(positions)
    return np.flatnonzero(np.bincount(positions))


def _distances(distance: ArrayLike | None, count: int) -> Floats:
    if distance is None:
        raise ValueError('the predicate "dwithin" needs a distance')
    distances = np.asarray(distance, np.float64)
    if distances.shape not in ((), (1,), (count,)):
        raise ValueError(f"distance has the shape {distances.shape}, where there are {count} geometries")
    return distances.reshape(()) if distances.size == 1 else distances


def _taken(columns: dict[str, Any], is_kept: Array) -> dict[str, Any]:
    return {name: column[is_kept] for name, column in columns.items()}


def _pairs(columns: dict[str, Any], asked: Geometry) -> Positions:
    return np.asarray(columns["b"]) if asked.is_scalar else np.stack([columns["a"], columns["b"]])
