"""`Index` beside shapely's `STRtree`. Coordinates are small whole numbers, so touches and ties are common."""

import pickle

import numpy as np
import pyarrow
import pytest
import shapely
import skewline
import skewline._shapely
from hypothesis import given
from hypothesis import strategies as st
from skewline._index import CONTAINMENTS, OVERLAYS

whole = st.integers(0, 12)
points = st.builds(shapely.Point, whole, whole)
lines = st.builds(shapely.LineString, st.lists(st.tuples(whole, whole), min_size=2, max_size=5, unique=True))
boxes = st.builds(lambda x, y, size: shapely.box(x, y, x + size, y + size), whole, whole, st.integers(1, 8))
rings = st.builds(lambda x, y: shapely.box(x, y, x + 7, y + 7) - shapely.box(x + 2, y + 2, x + 5, y + 5), whole, whole)
several = st.builds(shapely.MultiPoint, st.lists(points, min_size=1, max_size=3)) | st.builds(
    shapely.union, boxes, rings
)
mixed = st.builds(lambda *parts: shapely.GeometryCollection(parts), points, lines)
nothing = st.sampled_from([None, shapely.Point(), shapely.Polygon(), shapely.GeometryCollection()])
shapes = points | lines | boxes | rings | several | mixed | nothing
layers = st.lists(shapes, max_size=12).map(lambda some: np.array(some, object))


def in_order(pairs):
    return pairs[:, np.lexsort(pairs[::-1])].tolist()


@given(layers, layers, st.sampled_from([None, "intersects"]), st.sampled_from(["cpu", "reference"]))
def test_query(a, b, predicate, backend):
    found = skewline.Index(b).query(a, predicate, backend=backend)
    assert found.dtype == np.int64 and found.tolist() == in_order(shapely.STRtree(b).query(a, predicate))


@pytest.mark.parametrize("predicate", [*CONTAINMENTS, *OVERLAYS])
@given(layers, layers)
def test_every_predicate(predicate, a, b):
    # GEOS has changed its mind about collections from version to version.
    a, b = (layer[shapely.get_type_id(layer) != shapely.GeometryType.GEOMETRYCOLLECTION] for layer in (a, b))
    wanted = in_order(shapely.STRtree(b).query(a, predicate))
    assert skewline.Index(b).query(a, predicate).tolist() == wanted
    as_arrow = [pyarrow.array(shapely.to_wkb(layer), pyarrow.binary()) for layer in (a, b)]
    assert skewline.Index(as_arrow[1]).query(as_arrow[0], predicate).tolist() == wanted


@pytest.mark.parametrize("predicate", CONTAINMENTS)
@given(st.lists(points, min_size=1, max_size=30), st.lists(points | lines | boxes | rings, min_size=1, max_size=9))
def test_points_are_decided_without_shapely(predicate, spots, others):
    a, b = (spots, others) if predicate in ("within", "covered_by") else (others, spots)
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(skewline._shapely, "holds")
        assert skewline.Index(b).query(a, predicate).tolist() == in_order(shapely.STRtree(b).query(a, predicate))


def test_systems_that_differ(town, samples):
    wells, index = town[0].geometry[:5], skewline.Index(town[1].geometry)
    with pytest.raises(ValueError, match="metres=True"):
        index.query(wells.to_crs(4326), "dwithin", 50)
    for moved in (wells.to_crs(4326), wells.to_crs(4326).to_arrow()):
        with pytest.warns(skewline.Note, match="converted"):
            assert index.query_nearest(moved).tolist() == index.query_nearest(wells).tolist()
    roads = skewline.read(samples / "roads.geojson")
    assert pickle.loads(pickle.dumps(skewline.Index(roads))).query(roads, "covers").shape == (2, len(roads))


@given(layers, layers, st.data())
def test_dwithin_with_one_distance_or_one_for_each(a, b, data):
    some = st.sampled_from([0, 1.01, 2.51, 40, -1, np.nan])
    distance = data.draw(some | st.lists(some, min_size=len(a), max_size=len(a)))
    wanted = np.argwhere(shapely.distance(a[:, None], b) <= np.reshape(distance, (-1, 1))).T
    assert skewline.Index(b).query(a, "dwithin", distance).tolist() == wanted.tolist()


@given(layers, layers, st.integers(1, 3), st.booleans(), st.sampled_from([None, 3.01]))
def test_nearest(a, b, k, exclusive, most):
    index, gaps = skewline.Index(b), shapely.distance(a[:, None], b)
    gaps[np.isnan(gaps) | (gaps > (most or np.inf)) | (exclusive & shapely.equals(a[:, None], b))] = np.inf
    least = np.sort(gaps, axis=1)[:, :k]
    (i, j), distances = index.query_nearest(a, most, True, exclusive, False, k=k)
    assert np.allclose(distances, least[np.isfinite(least)]) and np.allclose(distances, gaps[i, j])
    tied = index.query_nearest(a, most, exclusive=exclusive, k=k)
    assert set(zip(i, j)) <= set(zip(*tied)) and (gaps[tied[0], tied[1]] <= least[tied[0], -1:].ravel() + 1e-9).all()


@given(st.lists(points, max_size=9), st.lists(points, max_size=9), st.booleans())
def test_all_matches_are_those_of_shapely(a, b, exclusive):
    a, b = np.array(a, object), np.array(b, object)
    wanted = shapely.STRtree(b).query_nearest(a, exclusive=exclusive)
    assert in_order(skewline.Index(b).query_nearest(a, exclusive=exclusive)) == in_order(wanted)


def test_one_geometry_gives_one_dimension(town):
    wells, roads = (frame.geometry.to_numpy() for frame in town)
    ours, theirs = skewline.Index(roads), shapely.STRtree(roads)
    assert len(ours) == len(theirs) and (ours.geometries == theirs.geometries).all()
    for well in wells[:20]:
        assert ours.query(well, "dwithin", 90).tolist() == sorted(theirs.query(well, "dwithin", 90))
        found, wanted = (index.query_nearest(well, return_distance=True) for index in (ours, theirs))
        assert found[0].tolist() == wanted[0].tolist() and np.allclose(found[1], wanted[1])
    assert ours.nearest(wells[0]) == theirs.nearest(wells[0]) and skewline.Index([]).nearest(wells[0]) is None
    assert (pickle.loads(pickle.dumps(ours)).query_nearest(wells) == ours.query_nearest(wells)).all()


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
def test_long_lines_are_the_same_whether_or_not_geos_is_called(backend, monkeypatch):
    rng = np.random.default_rng(2)
    a, b = shapely.linestrings(rng.uniform(0, 300, (2, 90, 1, 2)) + rng.normal(0, 1, (2, 90, 60, 2)).cumsum(axis=2))
    wanted = in_order(shapely.STRtree(b).query(a, "dwithin", 3))
    assert skewline._shapely._geos() is not None
    assert wanted[0] and skewline.Index(b).query(a, "dwithin", 3, backend=backend).tolist() == wanted
    monkeypatch.setattr(skewline._shapely, "_geos", lambda: None)
    assert skewline.Index(b).query(a, "dwithin", 3, backend=backend).tolist() == wanted


def test_3d_and_metres():
    index = skewline.Index(shapely.points([[179.999, 0, 0], [-179.99, 0, 7]]))
    here = shapely.points([[-179.999, 0, 7]] * 2)
    assert index.query_nearest(here[0]).tolist() == [1] and index.query(here[0], "dwithin", 1, use_z=True).tolist() == [
        1
    ]
    found, metres = index.query_nearest(here[0], return_distance=True, metres=True)
    assert found.tolist() == [0] and metres.round().tolist() == [223]
    assert index.query(here, "dwithin", [200, 300], metres=True).tolist() == [[1], [0]]


def test_what_is_lacking_or_wrong_is_said():
    point = shapely.Point(0, 0)
    index = skewline.Index([point] * 99)
    with pytest.raises(TypeError, match=r"geometry\[1\] is a str"):
        index.query([point, "here"])
    for call, words in [
        (lambda: index.query(point, "near"), "not a predicate"),
        (lambda: index.query(point, "dwithin"), "needs a distance"),
        (lambda: index.query([point] * 3, "dwithin", [1, 2]), "shape"),
        (lambda: index.query_nearest(point, max_distance=0), "greater than 0"),
        (lambda: index.query_nearest(point, k=0), "k is 0"),
        (lambda: index.nearest([point, None]), r"geometry\[1\] is missing"),
        (lambda: index.query([None, shapely.LineString([(0, 0), (1, 1e31)])], "intersects"), r"geometry\[1\]"),
        (lambda: index.query(point, "intersects", backend="abacus"), "abacus"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
