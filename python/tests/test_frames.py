"""`sjoin` and `sjoin_nearest` beside GeoPandas."""

import geopandas
import pandas
import pytest
import shapely
import skewline

HOWS = ["inner", "left", "right"]
DRESSINGS = {
    "plain": lambda left, right: (left, right),
    "named indexes": lambda left, right: (left.rename_axis("key"), right.rename_axis("key")),
    "an index named as a column": lambda left, right: (left, right.rename_axis("depth")),
    "levels": lambda left, right: (
        left.set_index("zone", append=True),
        right.set_index([right.index, right.index % 2]),
    ),
    "geometry names": lambda left, right: (left.rename_geometry("place"), right.assign(place=1)),
    "repeated labels": lambda left, right: (left.set_axis(left.index // 2), right),
    "nothing": lambda left, right: (left, right[:0]),
}


def assert_same(function, left, right, **options):
    ours, theirs = (getattr(package, function)(left, right, **options) for package in (skewline, geopandas))
    assert type(ours) is type(theirs) and ours.crs == theirs.crs and ours.geometry.name == theirs.geometry.name
    assert ours.index.equals(theirs.index)
    keys = [name for name in ours.columns if str(name).startswith("name")]
    tidy = [pandas.DataFrame(frame.to_wkb()).sort_values(keys) for frame in (ours, theirs)]
    pandas.testing.assert_frame_equal(*tidy, check_index_type=False)


@pytest.mark.parametrize("how", HOWS)
@pytest.mark.parametrize("dressing", DRESSINGS)
def test_frames_are_those_of_geopandas(town, how, dressing):
    frames = DRESSINGS[dressing](*town)
    assert_same("sjoin", *frames, how=how, predicate="dwithin", distance=25)
    assert_same("sjoin_nearest", *frames, how=how, max_distance=40, distance_col="metres")


@pytest.mark.parametrize("how", HOWS)
def test_options(town, how):
    wells, roads = town
    assert_same("sjoin", wells, roads, how=how, predicate="dwithin", distance=wells.depth * 60, on_attribute="zone")
    assert_same("sjoin", roads, roads, how=how, lsuffix=None, rsuffix="other")
    assert_same("sjoin_nearest", wells, wells, how=how, exclusive=True)


def test_refusals_and_warnings(town):
    wells, roads = town
    with pytest.warns(UserWarning, match="CRS mismatch"):
        skewline.sjoin(wells, roads.set_crs(None, allow_override=True))
    degrees = [frame.to_crs(4326) for frame in town]
    ground = skewline.sjoin_nearest(*degrees, distance_col="d", k=2)
    assert ground.d.to_numpy() == pytest.approx(
        skewline.sjoin_nearest(*town, distance_col="d", k=2).d.to_numpy(), rel=0.004
    )
    for arguments, options, words in [
        (town, {"how": "outer"}, "how is 'outer'"),
        (town, {"lsuffix": None, "rsuffix": None}, "no suffix"),
        (town, {"on_attribute": "depth"}, "right_df"),
        ((wells, roads.set_geometry(roads.scale(1e40))), {}, r"right_df\[0\]"),
        ((wells.assign(index_right=0), roads), {}, "index_right"),
        ((wells.geometry, roads), {}, "not a GeoDataFrame"),
    ]:
        with pytest.raises(ValueError, match=words):
            skewline.sjoin(*arguments, **options)


@pytest.mark.parametrize("predicate", ["within", "contains", "covered_by", "touches", "overlaps"])
def test_predicates(town, predicate):
    ponds = town[0].set_geometry(town[0].buffer(50, 2))
    assert_same("sjoin", pandas.concat([town[0], ponds.assign(name=-ponds["name"] - 1)]), ponds, predicate=predicate)


def test_metres_convert_and_measure_any_system(town):
    wanted = skewline.sjoin_nearest(*town, distance_col="d").d.to_numpy()
    with pytest.warns(skewline.Note, match="right_df: converted from"):
        found = skewline.sjoin_nearest(town[0].to_crs(3857), town[1], distance_col="d", metres=True)
    assert found.d.to_numpy() == pytest.approx(wanted, rel=0.005)


@pytest.mark.parametrize("how", HOWS)
def test_columns_of_two_levels(how):
    def frame(own):
        names = pandas.MultiIndex.from_tuples([("depth", "min"), ("depth", own), ("geometry", "")])
        return geopandas.GeoDataFrame([[1, 2, shapely.Point(0, 0)]], columns=names).set_geometry(("geometry", ""))

    ours, theirs = (package.sjoin(frame("max"), frame("sum"), how) for package in (skewline, geopandas))
    assert list(ours.columns) == list(theirs.columns) and ours.columns.is_unique
    assert ours.geometry.tolist() == theirs.geometry.tolist()
