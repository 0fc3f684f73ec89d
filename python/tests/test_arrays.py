"""Arrays and Arrow in, rows out."""

import pickle
import tracemalloc

import geopandas
import numpy as np
import pyarrow.parquet
import pytest
import shapely
import skewline
from skewline import pairs

RODS = np.array([[[0, 0, 0], [4, 0, 0]], [[1, -2, 0.5], [1, 2, 0.5]], [[0, 9, 0], [4, 9, 0]]])


@pytest.mark.parametrize("backend", ["gpu", "cpu", "reference", "auto"])
@pytest.mark.parametrize("dtype", ["f4", ">f8"])
def test_joins_of_segments_are_those_of_shapely(backend, dtype):
    rng = np.random.default_rng(3)
    a, b = (rng.uniform(0, 40, (2, 150, 1, 2)) + rng.normal(0, 2, (2, 150, 2, 2))).astype(dtype)
    gaps = shapely.distance(shapely.linestrings(a)[:, None], shapely.linestrings(b))
    near = skewline.near(np.asfortranarray(a), b, within=1, backend=backend)
    assert np.c_[near.a, near.b].tolist() == np.argwhere(gaps <= 1).tolist() and near.a.dtype == np.int64
    assert np.allclose([near.distance, np.hypot(near.cx - near.dx, near.cy - near.dy)], gaps[near.a, near.b], atol=1e-4)
    crossing = skewline.cross(a, b, backend=backend)
    assert np.c_[crossing.a, crossing.b].tolist() == np.argwhere(gaps == 0).tolist()
    assert np.allclose(skewline.nearest(a, b, k=2, backend=backend).distance, np.sort(gaps)[:, :2].ravel(), atol=1e-4)


def test_points_radii_ties_and_features():
    assert skewline.nearest([[2, 4.5, 0]], RODS[[0, 2]], ties=True).b.tolist() == [0, 1]
    assert skewline.near(RODS, within=0, a_radii=0.375).gap.tolist() == [-0.25]
    assert skewline.near(RODS, within=0, use_z=False).distance.tolist() == [0]
    things = [shapely.Point(1, 1), None, shapely.LineString([(9, 0), (9, 4), (5, 4)])]
    rows = skewline.near(things, [shapely.box(0, 0, 4, 4)], within=1)
    assert (rows.a.tolist(), rows.kind[0], rows.a_segment.tolist(), rows.a_along[1]) == ([0, 2], "inside", [-1, 1], 8)


def test_an_array_in_c_order_is_not_copied():
    many = np.arange(6.0 * 50_000, dtype="f4").reshape(-1, 2, 3)
    tracemalloc.start()
    assert len(skewline.near(many, within=0.1)) == 0
    assert tracemalloc.get_traced_memory()[1] < many.nbytes / 10
    tracemalloc.stop()


def test_rows_convert():
    rows = pickle.loads(pickle.dumps(skewline.cross(RODS, xy=True)))
    assert rows.to_pandas().iloc[0, :5].tolist() == [0, 1, "cross", 1, 0] and list(dict(rows)) == list(rows.to_pandas())
    assert pyarrow.table(rows).to_pylist() == [
        {"a": 0, "b": 1, "kind": "cross", "x0": 1, "y0": 0, "x1": None, "y1": None}
    ]


@pytest.mark.parametrize(
    "encoding", [{}, {"geometry_encoding": "geoarrow"}, {"geometry_encoding": "geoarrow", "interleaved": False}]
)
def test_geoarrow_is_taken_as_shapely_is(town, encoding):
    wells, roads = (frame.geometry[:60] for frame in town)
    holed = wells.buffer(90, 2).difference(wells.buffer(60, 2))
    for layer in (
        wells,
        roads,
        holed,
        holed.boundary,
        holed.union(holed.translate(400)),
        roads.extract_unique_points(),
    ):
        layer = geopandas.GeoSeries(layer[~layer.is_empty])
        wanted = skewline.near(layer, town[1], within=9).to_pandas()
        for given in (layer.to_arrow(**encoding), pyarrow.table(layer.to_frame("geometry").to_arrow(**encoding))):
            assert len(wanted) and skewline.near(given, town[1], within=9).to_pandas().equals(wanted)
        cut = pyarrow.table(layer.to_frame("geometry").to_arrow(**encoding))[3:]
        assert (skewline.near(cut, town[1], within=9).a == wanted.a[wanted.a >= 3] - 3).all()


def test_a_curve_in_wkb_is_refused():
    line = shapely.LineString([(1, 2), (3, 4)]).wkb
    compound_curve = bytes.fromhex("010900000001000000") + line
    with pytest.raises(ValueError, match=r"a\[1\] .* a curve"):
        skewline.near(pyarrow.array([line, compound_curve]), within=1)


def test_b_is_converted_to_the_system_of_a(town):
    wells, roads = town
    assert np.allclose(skewline.nearest(wells, roads.to_crs(4326)).distance, skewline.nearest(wells, roads).distance)


def test_pairs():
    ground, wall = [[0, 0, 0], [0, 0, 1]], [[3, 0, 0], [1, 0, 0]]
    assert pairs.nearest(RODS[:1], RODS[1:2]).pz.tolist() == [0.25]
    assert pairs.intersect([[[0, 0], [1, 1]]], [[[0, 4], [4, 0]]], a_as="ray").x0.tolist() == [2]
    assert pairs.cpa([[[0, 0], [1, 0]]], [[[8, 3], [-1, 0]]], horizon=3).time.tolist() == [3]
    assert pairs.line_plane(RODS[:1], [wall]).s.tolist() == [0.75]
    assert pairs.planes([ground], [wall]).kind.tolist() == ["line"]
    assert pairs.planes([ground], [[wall, [[0, 5, 0], [0, 1, 0]]]]).y.tolist() == [5]
    face = [[0, 0, 0], [4, 0, 0], [0, 4, 0]]
    assert pairs.collide([[[1, 1, 1], [1, 1, -3]]], [[face, face]]).time == pytest.approx([0.25])
    assert pairs.collide([[RODS[0], RODS[0]]], [[RODS[1], RODS[1] - [0, 0, 1]]]).time == pytest.approx([0.5])


def test_motion():
    tracks = {"x": [0, 20], "y": [0, 3], "vx": [1, -1], "vy": [0, 0]}
    assert skewline.conflicts(tracks, within=5, horizon=60).leave.tolist() == [12]
    ships = {"lon": [179.99, -179.99], "lat": [10, 10], "speed": [5, 5], "course": [90, 270]}
    assert skewline.conflicts(ships, within=100, horizon=600).time.round().tolist() == [219]
    start = np.array([[0, 0, 0], [4, 0, 0], [0, 4, 0], [1, 1, 1]], "f4")
    first = skewline.collide(start, start - np.outer([0, 0, 0, 4], [0, 0, 1]), [[0, 1, 2]], first=True)
    assert (first.kind[0], first.a0[0], first.b2[0], first.time[0]) == ("vertex-face", 3, 2, pytest.approx(0.25))


def test_bad_values_are_named():
    spoiled = RODS.copy()
    spoiled[2, 0, 0] = np.nan
    for call, words in [
        (lambda: skewline.near(RODS, spoiled, within=1), r"b\[2\] has a value that is NaN"),
        (lambda: skewline.near(np.ma.masked_invalid(spoiled), within=1), r"a\[2\] is masked"),
        (lambda: skewline.near(RODS, within=-1), "within"),
        (lambda: skewline.near(RODS.reshape(3, 6), within=1), r"\(n, 2, 3\)"),
        (lambda: skewline.near(RODS, within=1, a_radii=[0, -1, 0]), r"a_radii\[1\]"),
        (lambda: skewline.near([[0, 0], [10, 91]], within=1, metres=True), "feature 1 is at 10, 91"),
        (lambda: skewline.near(RODS, within=1, delimiter=";"), "delimiter .* no path"),
        (lambda: skewline.near(RODS, within="1 league"), "within is"),
        (lambda: skewline.collide(spoiled[:, 0], RODS[:, 0], lines=[[1, 2]]), r"start\[2\]"),
        (lambda: skewline.collide(RODS[0], RODS[0], lines=[[0, 1], [0, -1]]), r"lines\[1\]"),
        (lambda: pairs.nearest(RODS, RODS[:1]), "entries"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
    with pytest.raises(MemoryError, match="3 rows"):
        skewline.near(RODS, within=99, limit=2)
    with pytest.raises(MemoryError, match="3 rows"):
        skewline.conflicts({"lon": [0] * 3, "lat": 0, "speed": 1, "course": 0}, within=9, horizon=1, limit=2)
    with pytest.raises(TypeError, match="near.. got an unexpected keyword argument 'every'"):
        skewline.near(RODS, within=1, every=2)
    with pytest.raises(TypeError, match="a must be"):
        skewline.near(["here"], within=1)


def test_flat_joins_solid_in_plan():
    with pytest.warns(skewline.Note, match="a: the join is in plan") as caught:
        assert skewline.nearest(RODS[1:2], RODS[:1, :, :2]).distance.tolist() == [0]
    assert caught[0].filename == __file__


def test_between_takes_a_group_for_each_segment():
    rows = skewline.near(RODS, within=99, between=["red", "red", "blue"])
    assert np.c_[rows.a, rows.b].tolist() == [[0, 2], [1, 2]]


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_geoarrow_keeps_its_system(encoding, tmp_path):
    frame = geopandas.GeoDataFrame(geometry=shapely.points([[20, 10], [20, 20]]), crs=32633)
    frame.to_parquet(tmp_path / "a.parquet")
    sides = frame.geometry.to_arrow(encoding), pyarrow.table(frame.to_arrow(geometry_encoding=encoding))
    for side in (*sides, pyarrow.parquet.read_table(tmp_path / "a.parquet")):
        assert skewline.nearest(side, metres=True).distance == pytest.approx([10, 10], rel=0.01)


@pytest.mark.parametrize("k", [1, 3])
def test_the_nearest_among_many_copies_are_the_earliest(k):
    random = np.random.default_rng(k)
    rods, asked = random.uniform(size=(7, 2, 2))[random.integers(7, size=2000)], random.uniform(size=(50, 2, 2))
    for sides in ([asked, rods], [rods], [asked[:, 0], rods[:, 0]], [asked, skewline.Index(shapely.linestrings(rods))]):
        found, wanted = (skewline.nearest(*sides, k=k, backend=backend).b for backend in ("gpu", "reference"))
        assert found.tolist() == wanted.tolist()
