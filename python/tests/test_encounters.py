"""`encounters` from data frames."""

from datetime import timedelta

import geopandas
import numpy as np
import pandas
import pytest
import skewline

NOON = pandas.Timestamp("2024-05-01 14:00:00.001+02:00")
TRIP = pandas.DataFrame(
    [
        ("ferry", 100, 50, 3),
        ("buoy", 0, 0, 0),
        ("ferry", 0, -50, 3),
        ("buoy", 200, 0, 0),
        ("ferry", 52, np.nan, 3),
        (None, 5, 0, 0),
    ],
    columns=["ID", "t", "x", "y"],
)


@pytest.mark.parametrize("backend", ["gpu", "cpu", "reference"])
def test_dates_keep_their_milliseconds(backend, caplog):
    dated = TRIP.assign(t=NOON + pandas.to_timedelta(TRIP.t, "s"))
    for table in (dated, dated.astype({"t": str}), {name: column.tolist() for name, column in dated.items()}):
        rows = skewline.encounters(table, within=5, backend=backend)
        assert (rows.a_id.tolist(), rows.b_id.tolist(), rows.distance.tolist()) == (["ferry"], ["buoy"], [3])
        assert [str(rows.start[0]), str(rows.time[0])] == ["2024-05-01T12:00:46.001000", "2024-05-01T12:00:50.001000"]
    assert caplog.text.count("skipped 1 with no id, 1 with no position") == 3


def test_options_two_tables_and_points():
    ferry, buoy = TRIP[TRIP.ID == "ferry"], TRIP[TRIP.ID == "buoy"]
    assert skewline.encounters(buoy, ferry, within=5).duration == pytest.approx([8])
    for options in ({"max_gap": timedelta(minutes=2)}, {"min_duration": 9}, {"min_speed": 2}, {"max_speed": 0.5}):
        assert len(skewline.encounters(TRIP, within=5, **options)) == 0
    points = geopandas.GeoDataFrame(
        {"tag": TRIP.ID, "t": TRIP.t}, geometry=geopandas.points_from_xy(TRIP.x + 5e5, TRIP.y), crs=32633
    )
    on_earth = skewline.encounters(points.dropna().query("t != 52").to_crs(4326), within=5, columns={"id": "tag"})
    assert (on_earth.time, on_earth.lon) == (pytest.approx([50], abs=1e-3), pytest.approx([15]))
    with pytest.raises(ValueError, match="no column mmsi, icao24 or id"):
        skewline.encounters(points, within=5)
    with pytest.raises(ValueError, match="a: row 3: y"):
        skewline.encounters(TRIP.assign(y=[0, 0, 0, np.inf, 0, 0]), within=5)


def test_a_row_number_called_id_does_not_name_a_ship():
    ships = TRIP[:4].assign(mmsi=[7, 9, 7, 9], ID=range(4))
    assert skewline.encounters(ships, within=5).b_id.tolist() == [9]


def test_a_file_gives_what_its_data_frame_gives(samples):
    ours = skewline.encounters(skewline.read_trajectories(samples / "ships.csv"), within=500).to_pandas()
    theirs = skewline.encounters(pandas.read_csv(samples / "ships.csv"), within=500).to_pandas()
    assert len(ours) and ours.astype({"a_id": int, "b_id": int}).equals(theirs)
