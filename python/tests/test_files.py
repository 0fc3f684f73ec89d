"""`read` on files that other libraries wrote."""

import sqlite3

import geopandas
import nibabel
import numpy as np
import pandas
import pyarrow.parquet
import pyproj
import pytest
import shapely
import skewline

WRITERS = {
    **dict.fromkeys(["a.gpkg", "a.shp", "a.shp.zip", "a.geojson"], geopandas.GeoDataFrame.to_file),
    "a.fgb": lambda frame, path: frame.to_file(path, SPATIAL_INDEX="NO"),
    "a.parquet": lambda frame, path: frame.to_parquet(path, compression="brotli", row_group_size=7),
    "nested.parquet": lambda frame, path: frame.to_parquet(path, geometry_encoding="geoarrow", compression="lz4"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_maps(town, tmp_path, name):
    wells, roads = (frame[9:40] for frame in town)
    holed = wells.buffer(90, 2).difference(wells.buffer(60, 2))
    for number, shapes in enumerate(
        [wells.geometry, roads.force_3d(4), holed.boundary, holed.union(holed.translate(400))]
    ):
        frame = geopandas.GeoDataFrame({"name": [f"é{i}" for i in range(31)]}, geometry=[None, *shapes[1:]], crs=32633)
        WRITERS[name](frame, path := tmp_path / f"{number}{name}")
        layer = skewline.read(path)
        assert layer.ids.tolist() == frame["name"].tolist() and pyproj.CRS(layer.crs).to_epsg() == 32633
        ours, theirs = (skewline.near(side, town[1], within=20, use_z=False) for side in (layer, frame))
        assert len(ours) and (ours.b == theirs.b).all() and np.allclose(ours.distance, theirs.distance)


def test_grads_are_never_taken_for_degrees(tmp_path):
    frame = geopandas.GeoDataFrame({"id": [1, 2], "t": 0}, geometry=shapely.points([[0, 54], [0, 54.001]]), crs=4807)
    frame.to_file(tmp_path / "a.shp")
    for layer in (frame, skewline.read(tmp_path / "a.shp")):
        assert len(skewline.near(layer, within=0.002, coordinates="planar")) == 1
        assert skewline.near(layer, within=200, metres=True).distance.round().tolist() == [100]
    resting = pandas.concat([frame, frame.assign(t=60)])
    assert skewline.encounters(resting, within=200).distance.round().tolist() == [100]
    assert skewline.near(frame.to_crs(4326), within=200, metres=True).distance.round().tolist() == [100]


@pytest.mark.parametrize("order", ["LAS", "RPI", "ASL", "PLS"])
def test_streamlines(tmp_path, order):
    walk = np.random.default_rng(4).normal(0, 9, (1, 5, 3))
    affine = [[-2, 0.1, 0, 90], [0.1, 2, 0, -126], [0, 0, 3, -72], [0, 0, 0, 1]]
    header = {"voxel_to_rasmm": affine, "voxel_sizes": (2, 2, 3), "dimensions": (91, 109, 61), "voxel_order": order}
    nibabel.streamlines.save(
        nibabel.streamlines.Tractogram(walk, affine_to_rasmm=np.eye(4)), tmp_path / "a.trk", header=header
    )
    assert np.allclose(skewline.read(tmp_path / "a.trk").segments[:, 0], walk[0, :-1], atol=1e-4)


def test_parquet_serves_for_any_table(tmp_path, samples):
    pandas.DataFrame(np.arange(8, dtype="f4").reshape(2, 4) / 3).to_parquet(tmp_path / "array.parquet")
    assert (skewline.read(tmp_path / "array.parquet").segments.ravel() == np.arange(8, dtype="f4") / 3).all()
    ships = pandas.read_csv(samples / "ships.csv", parse_dates=["BaseDateTime"])
    ships.to_parquet(tmp_path / "ships.parquet")
    ours, theirs = (skewline.read_tracks(path) for path in (tmp_path / "ships.parquet", samples / "ships.csv"))
    assert ours.id.tolist() == theirs.id.tolist() and np.allclose(ours.lon, theirs.lon)
    assert len(skewline.conflicts(ours, within=200, horizon=600))


def test_skeletons_and_frames(caplog, samples):
    axon, dendrite = (skewline.read(samples / f"{name}.swc", radii=True) for name in ("axon", "dendrite"))
    rows = skewline.near(axon.segments, dendrite.segments, within=2)
    assert skewline.nearest(axon, dendrite, by="feature").distance.tolist() == [
        rows.distance.min()
    ] and axon.ids.tolist() == ["axon"]
    assert len(axon.radii) == len(axon.segment_ids) == len(axon.segments)
    assert len(skewline.collide(*skewline.read_frames(samples / "axon.swc", samples / "axon.swc"), gap=5))
    with pytest.raises(FileNotFoundError, match="absent.csv"):
        skewline.read("absent.csv")
    with pytest.raises(ValueError, match="axon.swc: line"):
        skewline.read(samples / "axon.swc", format="obj")
    skewline.read_tracks(samples / "ships.csv")
    assert "reports of" in caplog.text


def test_half_floats_and_edges_in_parquet(tmp_path):
    pandas.DataFrame({"x": np.float16([2]), "y": np.float16([-0.5])}).to_parquet(tmp_path / "a.parquet")
    assert skewline.read(tmp_path / "a.parquet").segments[0, 0].tolist() == [2, -0.5]
    geo = '{"primary_column": "g", "columns": {"g": {"encoding": "WKB", "edges": "vincenty"}}}'
    route = pyarrow.table({"g": [shapely.LineString([(0, 60), (90, 60)]).wkb]}).replace_schema_metadata({"geo": geo})
    pyarrow.parquet.write_table(route, tmp_path / "b.parquet")
    north = [shapely.LineString([(45, 65), (45, 70)])]
    for side in (route, tmp_path / "b.parquet"):
        assert (len(skewline.cross(side, north)), len(skewline.cross(side, north, edges="straight"))) == (1, 0)
    table = pyarrow.table({"g": [shapely.Point(3, 4).wkb]})
    assert skewline.nearest(table["g"].cast(pyarrow.binary_view()), [shapely.Point(0, 0)]).distance.tolist() == [5]


def test_a_small_parquet_file_of_endless_rows_is_refused(tmp_path):
    pandas.DataFrame({"x": np.zeros(1 << 20), "y": 0.0}).to_parquet(tmp_path / "a.parquet")
    with pytest.raises(ValueError, match="expands to more than"):
        skewline.read(tmp_path / "a.parquet", max_expanded=1 << 24)


@pytest.mark.parametrize(("name", "crs"), [("a.parquet", 4326), ("a.gpkg", 4326), ("a.gpkg", 3857)])
def test_tracks_as_points(tmp_path, samples, name, crs):
    ships = pandas.read_csv(samples / "ships.csv")
    frame = geopandas.GeoDataFrame(ships, geometry=shapely.points(ships.pop("LON"), ships.pop("LAT")), crs=4326)
    WRITERS[name](frame.to_crs(crs), tmp_path / name)
    for read in (skewline.read_tracks, skewline.read_trajectories):
        ours, theirs = read(tmp_path / name), read(samples / "ships.csv")
        assert ours.id.tolist() == theirs.id.tolist() and np.allclose(ours.lat, theirs.lat, rtol=0, atol=1e-9)


def test_a_code_page_with_a_hyphen_and_a_package_of_tiles(tmp_path):
    frame = geopandas.GeoDataFrame({"name": ["臺北"]}, geometry=[shapely.Point(0, 0)], crs=4326)
    frame.to_file(tmp_path / "a.shp", encoding="big5")
    (tmp_path / "a.cpg").write_text("Big-5")
    assert skewline.read(tmp_path / "a.shp").ids.tolist() == ["臺北"]
    with sqlite3.connect(tmp_path / "a.gpkg") as database:
        database.execute("CREATE TABLE gpkg_contents AS SELECT 'tiles' AS data_type")
    with pytest.raises(ValueError, match="only raster tiles"):
        skewline.read(tmp_path / "a.gpkg")
