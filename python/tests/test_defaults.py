"""Whatever holds a geometry, and whichever side it is on, the rows are the same."""

import pickle
from types import SimpleNamespace

import geopandas
import numpy as np
import pandas
import pytest
import shapely
import skewline
from hypothesis import given
from hypothesis import strategies as st

seeds = st.integers(0, 2**32)
CORNERS = np.array([[0, 0, 0], [4, 0, 0], [0, 4, 0], [0, 0, 4]], float)
FACES = np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]])


def pairs(rows):
    return list(zip(rows.a.tolist(), rows.b.tolist(), np.round(rows.distance, 9).tolist()))


def walks(seed, dimensions, count=6):
    random = np.random.default_rng(seed)
    return 500 + random.uniform(0, 9, (count, 1, dimensions)) + random.normal(0, 1, (count, 5, dimensions)).cumsum(1)


def forms(lines, folder):
    shapes = shapely.linestrings(lines)
    frame = geopandas.GeoDataFrame(geometry=shapes)
    path = folder / "lines.wkt"
    path.write_text("\n".join(shapely.to_wkt(shapes, rounding_precision=-1)))
    ragged = [np.r_[lines[0], lines[0, -1:]], *lines[1:]]
    index = skewline.Index(lines)
    return [
        lines,
        ragged,
        shapes,
        frame,
        frame.to_arrow(),
        path,
        index,
        pickle.loads(pickle.dumps(skewline.Index(path))),
    ]


@given(seeds, st.sampled_from([2, 3]), st.sampled_from([2, 3]))
def test_a_file_an_array_and_a_frame_give_the_same_rows(tmp_path_factory, seed, own, others):
    a, b = walks(seed, own), walks(seed + 1, others)
    wanted = pairs(skewline.near(a, b, within=3))
    if own != others:
        assert wanted == pairs(skewline.near(a[..., :2], b[..., :2], within=3))
    for form in forms(b, tmp_path_factory.mktemp("forms")):
        assert pairs(skewline.near(a, form, within=3)) == wanted
        assert sorted((i, j, far) for j, i, far in pairs(skewline.near(form, a, within=3))) == wanted


@given(seeds)
def test_a_scan_is_as_far_from_a_mesh_in_every_form(tmp_path_factory, seed):
    scan, folder = np.random.default_rng(seed).uniform(-1, 3, (9, 3)), tmp_path_factory.mktemp("scan")
    pandas.DataFrame(scan, columns=list("xyz")).to_csv(folder / "scan.csv", index=False)
    lines = [f"v {x} {y} {z}" for x, y, z in CORNERS] + [f"f {i} {j} {k}" for i, j, k in FACES + 1]
    (folder / "part.obj").write_text("\n".join(lines))
    wanted = pairs(skewline.nearest(scan, CORNERS[FACES], faces=True))
    cloud = type("PointCloud", (), {"points": scan})()
    meshes = [(CORNERS, FACES), SimpleNamespace(vertices=CORNERS, triangles=FACES), skewline.Index((CORNERS, FACES))]
    for points in (scan, cloud, shapely.points(scan), folder / "scan.csv"):
        for mesh in (*meshes, folder / "part.obj"):
            assert pairs(skewline.nearest(points, mesh)) == wanted
    assert min(far for *_, far in wanted) > 0


def test_a_missing_point_keeps_its_number_beside_a_mesh_or_a_skeleton(samples):
    assert skewline.nearest([None, shapely.Point(9, 0, 0)], samples / "axon.swc").a.tolist() == [1]
    assert skewline.nearest([None, shapely.Point(9, 0, 0)], (CORNERS, FACES)).a.tolist() == [1]


def test_a_pair_of_lines_is_no_mesh():
    lines = ([[0, 0, 0], [1, 0, 0], [2, 0, 0]], [[0, 1, 0], [1, 1, 0], [9, 9, 9]])
    assert pairs(skewline.near(lines, within=1)) == [(0, 1, 1)]


@pytest.mark.parametrize("points", [[[0, 0, 1], [1, 1, np.nan]], shapely.points([[0, 0, 1], [1, 1, np.nan]])])
def test_a_z_that_is_nan_is_refused(points):
    with pytest.raises(ValueError, match="feature 1 .*xy=True"):
        skewline.nearest(points, [[[0, 0, 0], [1, 0, 0]]])
    assert skewline.nearest(points, [[[0, 0, 0], [1, 0, 0]]], xy=True).distance.tolist() == [0, 1]


def test_frames_in_degrees_are_measured_in_metres():
    home, shops = (
        geopandas.GeoDataFrame(geometry=shapely.points(own), crs=4326)
        for own in ([[10, 60]], [[10, 60.01], [10.015, 60]])
    )
    for others in (shops, shops.to_crs(32632)):
        assert skewline.sjoin_nearest(home, others, distance_col="far").far.round().tolist() == [837]
    assert skewline.sjoin_nearest(home, shops, metres=False).index_right.tolist() == [0]
    with pytest.raises(ValueError, match="metres=True.*metres=False"):
        skewline.sjoin(home, shops, predicate="dwithin", distance=900)
    assert skewline.Index(shops).query(shapely.box(-999, -999, 999, 999)).tolist() == [0, 1]


@pytest.mark.parametrize("predicate", ["intersects", "within", "covered_by"])
def test_a_tile_keeps_its_edges_in_another_system(predicate):
    tile = geopandas.GeoDataFrame(geometry=[shapely.box(4e5, 66e5, 6e5, 67e5)], crs=32632)
    points = geopandas.GeoDataFrame(geometry=shapely.points([[5e5, 66e5 + 100], [5e5, 66e5 - 100]]), crs=32632)
    assert skewline.sjoin(points.to_crs(4326), tile, predicate=predicate).index.tolist() == [0]


def test_what_is_within_a_collection_does_not_overlap_it():
    mixed = shapely.GeometryCollection([shapely.box(0, 0, 9, 9), shapely.Point(20, 20)])
    index, boxes = skewline.Index([mixed]), shapely.box([1, 8], 1, [2, 12], 2)
    assert (index.query(boxes, "within")[0].tolist(), index.query(boxes, "overlaps")[0].tolist()) == ([0], [1])


def test_stretches_keep_z_and_m():
    lines = geopandas.GeoSeries.from_wkt(["LINESTRING Z (0 0 0, 10 0 5)", "LINESTRING (0 1, 10 1)"])
    window = [shapely.box(2, -9, 4, 9)]
    assert skewline.clip(lines, window).geometry.to_wkt().tolist() == [
        "LINESTRING Z (2 0 1, 4 0 2)",
        "LINESTRING (2 1, 4 1)",
    ]
    if hasattr(shapely, "has_m"):
        measured = geopandas.GeoSeries.from_wkt(["LINESTRING M (0 0 100, 10 0 200)"])
        assert skewline.clip(measured, window).geometry[0].wkt == "LINESTRING M (2 0 120, 4 0 140)"


def test_a_table_of_reports_is_read_as_its_file_is(samples):
    options = {"within": "200m", "horizon": "10min", "every": "5min"}
    wanted = skewline.conflicts(samples / "ships.csv", **options).to_pandas()
    table = pandas.read_csv(samples / "ships.csv")
    for form in (table, table.astype({"BaseDateTime": "datetime64[s]"}), table.to_dict("list")):
        assert len(wanted) and skewline.conflicts(form, **options).to_pandas().equals(wanted)
