"""A stand-in for shapely's `STRtree`."""

from __future__ import annotations

import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import LARGEST, Array, Backend, Edges, Floats, NotGeometry, Positions
from ._calls import warn
from ._files import is_path, read
from ._geometry import Facts, Geometry, convertible, differ, is_one_geometry, with_shapely

# The library decides these for points, and for shapes whose outlines do not meet.
CONTAINMENTS = ("within", "contains", "covers", "covered_by", "contains_properly")
# These imply that two shapes meet, and shapely tells the rest.
OVERLAYS = ("overlaps", "crosses", "touches")
PREDICATES = ("intersects", "dwithin", *CONTAINMENTS, *OVERLAYS)
# What `spreads` gives for a feature with no vertex, and for one with several that differ.
EMPTY, EXTENDED = 0, 2
ONE_GEOMETRY = Facts("geometry", is_for_index=True)


class Measuring(NamedTuple):
    use_z: bool = False
    metres: bool | None = None
    edges: Edges | None = None
    # Set for one part of a projected layer that as a whole is not true to scale.
    is_off_scale: bool = False


USUAL, AS_THEY_ARE = Measuring(), Measuring(metres=False)


class Search(NamedTuple):
    """The first arguments of `look_up`, after its kind."""

    asked: _native.Shapes
    indexed: _native.Shapes
    measuring: Measuring
    backend: Backend


class Index:
    """Answers as shapely's `STRtree` does, for every predicate and for the nearest.

    Pairs are always sorted. It takes all geometry that `near` takes, pickles, and can be shared between threads.
    It stands for that geometry in every call, which then neither checks nor indexes it again.
    `faces` takes an (n, 3, 3) array as triangles. `node_capacity` is accepted for `STRtree`'s sake, and changes nothing.
    """

    _is_off_scale = False

    def __init__(self, geoms: Any, node_capacity: int = 10, *, faces: bool = False) -> None:
        geoms = geoms._source if isinstance(geoms, Index) else read(geoms) if is_path(geoms) else geoms
        self._source: Geometry = geoms if isinstance(geoms, Geometry) else Geometry(geoms, "geoms")
        if self._source.is_scalar:
            raise NotGeometry("geoms must be an array of geometries")
        if faces:
            self._source.take_as_triangles(welds=False)
        self._source.keep()
        # The first query of each kind builds its tree.
        self._shapes = self._source.shapes(is_for_index=True).indexed()
        self._geos = None if self._source.objects is None else with_shapely()._geos()

    @property
    def geometries(self) -> Array:
        """The geometries, or the array, that it was made of."""
        given = self._source.array if self._source.objects is None else self._source.objects
        if given is None:
            raise NotImplementedError("only an index of shapely's geometries or of one array keeps those")
        return given

    def __len__(self) -> int:
        """How many geometries are neither missing nor empty."""
        return self._shapes.filled()

    def __reduce__(self) -> tuple[type[Index], tuple[Geometry]]:
        return type(self), (self._source,)

    def query(
        self,
        geometry: Any,
        predicate: str | None = None,
        distance: ArrayLike | None = None,
        *,
        use_z: bool = False,
        metres: bool | None = None,
        edges: Edges | None = None,
        backend: Backend = "auto",
    ) -> Positions:
        """The pairs of an input and an indexed geometry that satisfy a predicate, or whose boxes meet if there is none.

        `distance` is for "dwithin": one number, or one for each input. `use_z` and `edges` are as for `near`.
        In longitude and latitude a distance needs `metres=True`, or `metres=False` for degrees.

        Returns:
            A (2, n) array of positions in the input and in the index, or for a single geometry only the latter.
        """
        is_usual = not use_z and metres is None and edges is None
        if is_usual and (found := self._query_one(geometry, predicate, distance, backend)) is not None:
            return found
        if predicate == "dwithin":
            asked, search = self._search(geometry, use_z, metres, edges, backend)
            a, b = _within(search, distance)
        elif predicate == "intersects":
            asked, search = self._search(geometry, use_z, metres, edges, backend)
            a, b, _ = _found(_native.look_up("near" if use_z else "cross", *search, within=0.0))
        elif predicate is None or predicate in PREDICATES:
            if use_z or edges == "geodesic" or (metres and predicate is None):
                raise NotImplementedError('use_z, metres and edges need the predicate "intersects" or "dwithin"')
            asked, search = self._search(geometry, False, False, None, backend)
            a, b = self._related(*self._in_own_system(asked, geometry, search), predicate)
        else:
            raise ValueError(f"{predicate!r} is not a predicate; it can be None, {', '.join(PREDICATES)}")
        return b if asked is None else np.stack([a, b])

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
        metres: bool | None = None,
        edges: Edges | None = None,
        backend: Backend = "auto",
    ) -> Any:
        """The `k` nearest indexed geometries of each input, nearest first.

        `exclusive` passes over those that equal the input. `all_matches` adds all that are as near as the k-th;
        without it, the earliest of equals is taken. Longitude and latitude are ranked and measured in metres,
        unless `metres=False`. The result is as for `query`, with the distances if asked.
        """
        is_usual = max_distance is None and exclusive is False and all_matches is True and type(k) is int and k == 1
        if is_usual and not use_z and metres is None and edges is None and (one := self._one(geometry)) is not None:
            nearest = _native.look_up(
                "nearest",
                one,
                self._shapes,
                USUAL,
                backend,
                ties=True,
                with_distances=bool(return_distance),
                with_a=False,
            )
            return _found(nearest)[1:] if return_distance else _found(nearest)[1]
        if max_distance is not None and (np.ndim(max_distance) or not max_distance > 0):
            raise ValueError("max_distance must be one number that is greater than 0")
        within = None if max_distance is None else min(float(max_distance), LARGEST)
        exclusive, ties, k = _flag("exclusive", exclusive), _flag("all_matches", all_matches), whole(k)
        asked, search = self._search(geometry, use_z, metres, edges, backend)
        if exclusive:
            a, b, distances = self._nearest_others(asked, geometry, search, within, k, ties)
        else:
            found = _native.look_up(
                "nearest", *search, within=within, k=k, ties=ties, with_distances=bool(return_distance)
            )
            a, b, distances = _found(found)
        pairs = b if asked is None else np.stack([a, b])
        return (pairs, distances) if return_distance else pairs

    def nearest(self, geometry: Any, *, backend: Backend = "auto") -> Any:
        """The position of one nearest geometry for each input, or None if the index is empty."""
        if not len(self):
            return None
        asked, search = self._search(geometry, False, None, None, backend)
        _, found, _ = _found(_native.look_up("nearest", *search))
        if len(found) < len(search.asked):
            at = np.argmax(search.asked.spreads() == EMPTY)
            raise ValueError(f"geometry[{at}] is missing or empty, so it has no nearest")
        return found[0] if asked is None else found

    def _query_one(self, geometry: Any, predicate: str | None, distance: Any, backend: Backend) -> Positions | None:
        """The commonest calls in a loop, which the general way would take half as long again over. None for any other."""
        if predicate == "dwithin" and type(distance) in (int, float) and 0 <= distance <= LARGEST:
            kind = "near"
        elif predicate == "intersects":
            kind, distance = "cross", None
        else:
            return None
        if (one := self._one(geometry)) is None:
            return None
        return _found(_native.look_up(kind, one, self._shapes, USUAL, backend, within=distance, with_a=False))[1]

    def _one(self, geometry: Any) -> _native.Shapes | None:
        """None unless it is one of shapely's geometries, and can be read the quick way."""
        return None if self._geos is None else self._geos.shape(geometry, ONE_GEOMETRY)

    def _search(
        self, geometry: Any, use_z: bool, metres: bool | None, edges: Edges | None, backend: Backend
    ) -> tuple[Geometry | None, Search]:
        """A single geometry is given no `Geometry`, since making one would take as long as its query."""
        if is_one_geometry(geometry):
            asked, shapes = None, with_shapely().shapes(geometry, ONE_GEOMETRY)
        elif isinstance(geometry, Index):
            asked, shapes = geometry._source, geometry._shapes
        else:
            given = convertible(geometry, "geometry", self._source.crs)
            asked = given if isinstance(given, Geometry) else Geometry(given, "geometry")
            shapes = asked.shapes(is_for_index=True)
        measuring = Measuring(bool(use_z), None if metres is None else bool(metres), edges, self._is_off_scale)
        return asked, Search(shapes, self._shapes, measuring, backend)

    def _in_own_system(self, asked: Geometry | None, geometry: Any, search: Search) -> tuple[Array | None, Search]:
        """What is asked as shapely could be given it, with its objects if those serve."""
        if asked is None:
            return np.array([geometry], object), search
        if not differ(asked.crs, self._source.crs):
            return asked.objects, search
        shapes, notes = search.asked.converted_like(self._shapes)
        warn(notes)
        return None, search._replace(asked=shapes)

    def _related(self, objects: Array | None, search: Search, predicate: str | None) -> tuple[Positions, Positions]:
        ours = None if predicate in OVERLAYS else predicate or "boxes"
        a, b, undecided = _found(_native.look_up("cross", *search, predicate=ours))
        if predicate is None or not len(a) or (ours and not undecided.any()):
            return a, b
        left = np.flatnonzero(undecided) if ours else np.arange(len(a))
        is_kept = np.ones(len(a), bool)
        is_kept[left] = self._shapely_finds(predicate, objects, search.asked, a[left], b[left])
        if predicate in ("overlaps", "crosses") and (search.asked.mixes_points() or self._shapes.mixes_points()):
            # GEOS takes the stray point of a collection for a sign that what lies within it sticks out.
            for cover in ("covers", "covered_by"):
                i, j, is_open = _found(_native.look_up("cross", *search, predicate=cover))
                is_kept &= ~np.isin(a * len(self._shapes) + b, (i * len(self._shapes) + j)[is_open == 0])
        return a[is_kept], b[is_kept]

    def _shapely_finds(
        self, predicate: str, objects: Array | None, shapes: _native.Shapes, a: Positions, b: Positions
    ) -> Array:
        from . import _shapely

        sides, places = [], []
        for known, among, positions in ((objects, shapes, a), (self._source.objects, self._shapes, b)):
            rows, place = np.unique(positions, return_inverse=True)
            sides.append(_shapely.objects_of(among.take(rows)) if known is None else known[rows])
            places.append(place)
        return _shapely.holds(predicate, sides[0], sides[1], places[0], places[1])

    def _equals(self, objects: Array | None, search: Search) -> tuple[Positions, Positions]:
        """The equal pairs, of those that do not lie at a single place. Equal geometries have equal boxes."""
        rows = np.flatnonzero(search.asked.spreads() == EXTENDED)
        extended = Search(search.asked.take(rows), self._shapes, AS_THEY_ARE, search.backend)
        try:
            i, j, _ = _found(_native.look_up("cross", *extended, predicate="same_box"))
        except ValueError:
            # The whole search fails too, and names the bad geometry by its true position.
            _native.look_up("nearest", *search)
            raise
        i = rows[i]
        is_equal = self._shapely_finds("equals", objects, search.asked, i, j) if len(i) else np.zeros(0, bool)
        return i[is_equal], j[is_equal]

    def _nearest_others(
        self, asked: Geometry | None, geometry: Any, search: Search, within: float | None, k: int, ties: bool
    ) -> tuple[Positions, Positions, Floats]:
        """The join passes over what is drawn alike. For equals that are drawn otherwise, this asks for more."""
        if search.measuring.use_z:
            raise NotImplementedError("skewline lacks exclusive=True in 3D; nearest(a) passes over each item itself")
        i, j = self._equals(*self._in_own_system(asked, geometry, search))
        spare, size = int(np.bincount(i).max(initial=0)), len(self._shapes)
        options: dict[str, Any] = {"within": within, "ties": ties, "exclusive": True, "with_distances": True}
        a, b, distances = _found(_native.look_up("nearest", *search, k=min(k + spare, 2**32 - 1), **options))
        kept = np.flatnonzero(~np.isin(a * size + b, i * size + j))
        kept = kept[are_nearest(a[kept], distances[kept], k, ties)]
        return a[kept], b[kept], distances[kept]


def are_nearest(rows: Positions, distances: Floats, k: int, ties: bool) -> Array:
    """Which of these pairs, sorted by row and then distance, are among their row's `k` nearest."""
    first, end = np.searchsorted(rows, rows, "left"), np.searchsorted(rows, rows, "right")
    if ties:
        return np.asarray(distances <= distances[np.minimum(first + k, end) - 1])
    return np.asarray(np.arange(len(rows)) < first + k)


def whole(k: int) -> int:
    if not 1 <= operator.index(k) < 2**32:
        raise ValueError(f"k is {k}, not a whole number from 1")
    return operator.index(k)


def _flag(name: str, flag: Any) -> bool:
    if flag is not True and flag is not False and (not np.isscalar(flag) or flag not in (True, False)):
        raise ValueError(f"{name} must be True or False")
    return bool(flag)


def _found(found: tuple[Positions, Positions, Any, list[str]]) -> tuple[Positions, Positions, Any]:
    if found[3]:
        warn(found[3])
    return found[:3]


def _within(search: Search, distance: ArrayLike | None) -> tuple[Positions, Positions]:
    if isinstance(distance, (int, float)) and 0 <= distance <= LARGEST:
        return _found(_native.look_up("near", *search, within=distance))[:2]
    if distance is None:
        raise ValueError('the predicate "dwithin" needs a distance')
    distances, count = np.asarray(distance, np.float64), len(search.asked)
    if distances.shape not in ((), (1,), (count,)):
        raise ValueError(f"distance has the shape {distances.shape}, where there are {count} geometries")
    # As in GEOS, nothing is within a distance that is negative or NaN.
    is_asked = distances >= 0
    reach = np.where(is_asked, np.minimum(distances, LARGEST), 0.0)
    each = None if reach.size == 1 else reach
    a, b, _ = _found(_native.look_up("near", *search, within=reach.max(initial=0), within_each=each))
    if is_asked.all():
        return a, b
    is_kept = np.broadcast_to(is_asked, count)[a]
    return a[is_kept], b[is_kept]
