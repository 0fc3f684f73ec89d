"""No input, system or attribute is lost, and what is written opens in other programs."""

import datetime
import json
import os
import sqlite3

import arro3.core
import geopandas
import numpy as np
import pandas
import pyarrow
import pyproj
import pytest
import shapely
import skewline

ROADS = geopandas.GeoDataFrame(geometry=shapely.from_wkt(["LINESTRING (0 0, 400 0)"] * 2), crs=32633)


def test_an_input_is_no_output(tmp_path):
    path, link = tmp_path / "roads.gpkg", tmp_path / "link.gpkg"
    ROADS.to_file(path)
    os.link(path, link)
    before = path.read_bytes()
    for source, output in ((path, path), (path, link), (skewline.read(path), path)):
        with pytest.raises(ValueError, match="would replace an input"):
            skewline.split(source, output=output)
    assert path.read_bytes() == before


def test_lists_and_durations_keep_their_meaning(tmp_path):
    ROADS.assign(lanes=[[1, 2], []], wait=pandas.to_timedelta([90, 1], "s")).to_parquet(tmp_path / "roads.parquet")
    rows = skewline.split(tmp_path / "roads.parquet")
    assert [json.loads(cell) for cell in rows.lanes] == [[1, 2], []]
    assert pandas.Timedelta(rows.wait[0]) == datetime.timedelta(seconds=90)


def test_a_dbf_that_is_cut_short_is_an_error(tmp_path):
    ROADS.assign(name=["High Street", "Low Street"]).to_file(tmp_path / "roads.shp")
    table = tmp_path / "roads.dbf"
    table.write_bytes(table.read_bytes()[:-40])
    with pytest.raises(ValueError, match="dbf"):
        skewline.read(tmp_path / "roads.shp")


def test_one_arrow_column_keeps_its_system():
    column = arro3.core.Table.from_arrow(pyarrow.table(ROADS.to_crs(4326).to_arrow()))["geometry"]
    assert len(skewline.near(ROADS, column, within=1)) == 4


@pytest.mark.parametrize("code", [4326, 32633, 27700, 2263, 3857, 3413, 2154])
def test_both_definitions_of_a_geopackage_are_its_system(code, tmp_path):
    lines = geopandas.GeoSeries.from_wkt(["LINESTRING Z (1 1 0, 2 1 0)", "LINESTRING Z (1 1 1, 1 2 1)"], crs=code)
    skewline.near(lines.set_crs(None, allow_override=True), within=2, output=tmp_path / "plain.gpkg")
    assert geopandas.read_file(tmp_path / "plain.gpkg").has_z.all()
    skewline.cross(lines, output=tmp_path / "out.gpkg")
    query = "SELECT definition, definition_12_063 FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
    for text in sqlite3.connect(tmp_path / "out.gpkg").execute(query, [code]).fetchone():
        there = pyproj.Transformer.from_crs(code, pyproj.CRS(text), always_xy=True)
        assert there.transform(1, 1) == pytest.approx((1, 1), abs=1e-3)


@pytest.mark.parametrize(
    "call", [skewline.split, lambda a, **more: skewline.clip(a, a, within=0.1, by="feature", **more)]
)
def test_stretches_stop_at_their_limit(call):
    along = np.arange(1000.0)
    across = np.stack([np.c_[0 * along - 1, along], np.c_[0 * along + 1000, along]], 1)
    with pytest.raises(MemoryError, match="at least"):
        call(np.concatenate([across, across[..., ::-1]]), limit=1000)
