"""`clip`, `split`, `keep` and GeoPackage output, beside shapely and GDAL."""

import geopandas
import numpy as np
import pandas
import pytest
import shapely
import skewline


@pytest.fixture(scope="module")
def streets():
    rng = np.random.default_rng(3)
    lines = shapely.linestrings(rng.uniform(0, 1000, (80, 1, 2)) + rng.normal(0, 60, (80, 2, 2)) + [5e5, 6e6])
    columns = {
        "name": [f"street {number}" for number in range(80)],
        "lanes": pandas.array([None, 1, 2, 4] * 20, "Int64"),
        "length": rng.random(80),
        "paved": [True, False] * 40,
        "opened": pandas.date_range("2020-01-01 12:30", periods=80, tz="UTC", unit="ms"),
    }
    return geopandas.GeoDataFrame(columns, geometry=lines, crs=32633, index=range(100, 180))


@pytest.fixture(scope="module")
def districts():
    discs = shapely.buffer(shapely.points([[500300, 6000300], [500700, 6000600]]), 220)
    return geopandas.GeoDataFrame({"name": ["Mill", "Hill"]}, geometry=discs, crs=32633)


def test_a_frame_gives_a_frame_with_its_columns_and_system(streets, districts):
    found = skewline.clip(streets, districts)
    wanted = shapely.intersection(streets.geometry.values[found.a], districts.geometry.values[found.b])
    assert found.crs == streets.crs and len(found) == len(streets.sjoin(districts)) > 20
    assert shapely.hausdorff_distance(found.geometry.values, wanted).max() < 1e-6
    np.testing.assert_allclose(found["length"], shapely.length(wanted), atol=1e-6)
    assert found.lanes.dtype == "Int64" and list(found.a_length) == list(streets["length"].iloc[found.a])
    assert list(skewline.clip(streets, districts, keep=["name"]).b_name) == list(districts.name[found.b])
    assert len(skewline.clip(streets, districts.translate(1e6))) == 0


def test_a_split_has_the_pieces_of_shapelys_noding(streets):
    found = skewline.split(streets)
    assert len(found) == shapely.get_num_geometries(shapely.node(shapely.multilinestrings(streets.geometry.values)))
    ends = np.r_[found[["from_node", "x0", "y0"]], found[["to_node", "x1", "y1"]]]
    assert len(np.unique(ends, axis=0)) == len(np.unique(ends[:, 0])) == len(np.unique(ends[:, 1:], axis=0))


def test_a_point_that_shapely_put_on_a_line_cuts_it(streets):
    found = skewline.split(streets, streets.interpolate(0.3, normalized=True), within=1e-6)
    np.testing.assert_allclose(found["length"][::2], 0.3 * streets.geometry.length, atol=1e-6)


@pytest.mark.parametrize("source", ["gpkg", "parquet", "fgb"])
@pytest.mark.parametrize("output", ["gpkg", "parquet"])
def test_a_gis_reads_the_attributes_with_their_types(streets, tmp_path, source, output):
    given, written = tmp_path / f"in.{source}", tmp_path / f"out.{output}"
    (streets.to_parquet if source == "parquet" else streets.to_file)(given, index=False)
    skewline.split(given, output=written)
    found = (geopandas.read_parquet if output == "parquet" else geopandas.read_file)(written)
    wanted = streets.set_index("name").loc[found.name]
    assert found.crs == streets.crs and found.paved.dtype == bool
    assert list(found.paved) == list(wanted.paved) and list(found.opened) == list(wanted.opened)
    np.testing.assert_array_equal(found.lanes.astype(float), wanted.lanes.astype(float))
    np.testing.assert_allclose(found.geometry.length, found["length"], atol=1e-6)


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
@pytest.mark.parametrize("crs", [32631, 4326])
def test_a_finely_drawn_coast_clips_as_a_coarse_one_does(backend, crs):
    islands = shapely.box([0, 300], 0, [200, 500], 200)
    starts = np.random.default_rng(5).uniform(-150, 650, (60, 1, 2))
    lines = shapely.linestrings(starts + np.linspace(0, 1, 9)[:, None] * [120, 50])

    def lengths(step, **options):
        sides = [shapely.transform(own, lambda xy: xy + 5e5) for own in (lines, shapely.segmentize(islands, step))]
        a, b = (geopandas.GeoSeries(own, crs=32631).to_crs(crs) for own in sides)
        return skewline.clip(a, b, within="80m", backend=backend, **options)[["a", "a_along", "length"]].to_numpy()

    for options in ({}, {"outside": True}, {"outlines": True}):
        assert lengths(0.5, **options) == pytest.approx(lengths(100, **options), abs=0.02)
