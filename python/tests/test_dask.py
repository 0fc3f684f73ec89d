"""The Dask joins beside those of one frame."""

import dask
import dask_geopandas
import geopandas
import pandas
import pytest
import shapely
import skewline
import skewline.dask
from distributed import Client

JOINS = [
    ("sjoin", {"predicate": "dwithin", "distance": 30}),
    ("sjoin", {"predicate": "dwithin", "distance": 60, "on_attribute": "zone"}),
    ("sjoin_nearest", {"distance_col": "metres", "k": 3}),
    ("sjoin_nearest", {"max_distance": 25}),
]


def strips(frame, count):
    """Partitions that lie side by side, after one that is empty."""
    ordered = frame.iloc[frame.bounds.minx.reset_index(drop=True).sort_values().index]
    parts = [
        ordered[:0],
        *(ordered.iloc[len(frame) * at // count : len(frame) * (at + 1) // count] for at in range(count)),
    ]
    return dask.dataframe.from_delayed([dask.delayed(part) for part in parts], meta=frame[:0])


def assert_same(ours, theirs):
    tidy = [pandas.DataFrame(frame.to_wkb()).sort_values(["name_left", "name_right"]) for frame in (ours, theirs)]
    pandas.testing.assert_frame_equal(*tidy, check_dtype=False, check_index_type=False)


@pytest.mark.parametrize("how", ["inner", "left", "right"])
@pytest.mark.parametrize(("function", "options"), JOINS)
def test_no_row_is_lost_or_repeated(town, function, options, how):
    lazy = getattr(skewline.dask, function)(strips(town[0], 3), strips(town[1], 4), how=how, **options)
    assert isinstance(lazy, dask_geopandas.GeoDataFrame)
    assert_same(lazy.compute(scheduler="sync"), getattr(skewline, function)(*town, how=how, **options))


def test_only_partitions_that_can_matter_are_paired(town, monkeypatch):
    calls, match = [], skewline.dask._Within.match
    monkeypatch.setattr(skewline.dask._Within, "match", lambda *given: calls.append(1) or match(*given))
    skewline.dask.sjoin(strips(town[0], 8), strips(town[1], 8), predicate="dwithin", distance=1).compute(
        scheduler="sync"
    )
    assert 8 <= len(calls) <= 24


def test_on_worker_processes_and_with_a_plain_frame(town):
    wells = town[0]
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
        lazy = skewline.dask.sjoin_nearest(wells, strips(wells, 40), exclusive=True, k=9)
        assert_same(lazy.compute(), skewline.sjoin_nearest(wells, wells, exclusive=True, k=9))
    with pytest.raises(ValueError, match="not a predicate"):
        skewline.dask.sjoin(wells, wells, predicate="beside")


@pytest.mark.parametrize("how", ["inner", "right"])
@pytest.mark.parametrize("predicate", ["within", "contains_properly", "crosses"])
def test_a_predicate_keeps_its_direction(town, predicate, how):
    ponds = town[0].set_geometry(town[0].buffer(60, 2))
    frames = (ponds, town[1]) if predicate == "contains_properly" else (town[1], ponds)
    lazy = skewline.dask.sjoin(*(strips(frame, 3) for frame in frames), how, predicate)
    assert_same(lazy.compute(scheduler="sync"), geopandas.sjoin(*frames, how, predicate))


@pytest.mark.parametrize("crs", [None, 4326, 4807, 3857, 32660, 2263])
@pytest.mark.parametrize(("function", "options"), [JOINS[0], JOINS[2]])
def test_metres_on_the_ground(town, function, options, crs):
    """The town lies across the antimeridian, except where its system is in feet."""
    home = "+proj=aeqd +lat_0=40.7 +lon_0=-74" if crs == 2263 else "+proj=aeqd +lat_0=60 +lon_0=179.99"
    frames = [frame.set_crs(home, allow_override=True).to_crs(crs or 4326) for frame in town]
    frames = [frame.set_crs(crs, allow_override=True) for frame in frames]
    lazy = getattr(skewline.dask, function)(strips(frames[0], 3), strips(frames[1], 4), metres=True, **options)
    wanted = getattr(skewline, function)(*frames, metres=True, **options)
    assert len(wanted) > 50
    assert_same(lazy.compute(scheduler="sync"), wanted)


def test_partitions_that_have_outgrown_their_boxes(tmp_path):
    left, right = (geopandas.GeoDataFrame(geometry=shapely.points(range(x, x + 4), 0), crs=32633) for x in (0, 50))
    dask_geopandas.from_geopandas(left, npartitions=2).to_parquet(tmp_path / "left")
    grown = dask_geopandas.read_parquet(tmp_path / "left")
    grown["geometry"] = grown.buffer(70)
    assert len(skewline.dask.sjoin(grown, right).compute(scheduler="sync")) == 16


def test_frames_that_are_read_from_parquet(town, tmp_path):
    for name, frame in zip("ab", town):
        frame.to_parquet(tmp_path / f"{name}.parquet")
    left, right = (dask_geopandas.read_parquet(str(tmp_path / f"{name}.parquet")) for name in "ab")
    found = skewline.dask.sjoin(left, right, predicate="dwithin", distance=20).compute(scheduler="sync")
    assert len(found) == len(skewline.sjoin(*town, predicate="dwithin", distance=20)) > 0
    assert len(skewline.dask.sjoin_nearest(left, right).compute(scheduler="sync")) == len(skewline.sjoin_nearest(*town))


def test_every_kind_of_geometry_comes_back_as_it_went_in():
    texts = ["LINEARRING (0 0, 1 0, 1 1, 0 0)", "POINT Z (1 2 3)", "POINT EMPTY", None, "MULTILINESTRING ((0 0, 5 5))"]
    shapes = shapely.set_srid(shapely.from_wkt(texts), 32633)
    frame = geopandas.GeoDataFrame({"name": range(5), "shape": shapes}, geometry="shape", crs=32633, index=[1] * 5)
    lazy = dask.dataframe.from_delayed([dask.delayed(frame)], meta=frame[:0])
    found = skewline.dask.sjoin(lazy, frame[1:2], how="left").compute(scheduler="sync")
    assert (found.crs, found.geometry.name) == (frame.crs, "shape")
    assert [None if shape is None else shape.wkt for shape in found.geometry] == texts
    assert list(shapely.get_srid(found.geometry.array)) == list(shapely.get_srid(shapes))
    assert list(frame.geometry) == list(shapes)


@pytest.mark.parametrize("how", ["inner", "right"])
def test_two_systems_and_degrees(town, how):
    wells, roads = town
    for frames, function, options in [
        ((wells, roads.to_crs(4326)), "sjoin", {"predicate": "dwithin", "distance": 30}),
        ((wells.to_crs(4326), roads.to_crs(3857)), "sjoin_nearest", {"distance_col": "far"}),
    ]:
        lazy = getattr(skewline.dask, function)(strips(frames[0], 3), strips(frames[1], 4), how, **options)
        wanted = getattr(skewline, function)(*frames, how, **options)
        names = ["name_left", "name_right"]
        assert len(wanted) and sorted(map(str, lazy.compute()[names].to_numpy())) == sorted(
            map(str, wanted[names].to_numpy())
        )
