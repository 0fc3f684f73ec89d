import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def town():
    """Wells and roads, with missing and empty geometries among them."""
    rng = np.random.default_rng(1)
    points = shapely.points(rng.uniform(0, 1000, (300, 2)))
    lines = shapely.linestrings(rng.uniform(0, 1000, (200, 1, 2)) + rng.normal(0, 15, (200, 3, 2)).cumsum(axis=1))
    points[[5, 6]], lines[[7, 8]] = [None, shapely.Point()], [None, shapely.LineString()]
    wells = {"name": np.arange(300), "zone": rng.integers(0, 3, 300), "depth": rng.random(300)}
    roads = {"name": [f"r{i}" for i in range(200)], "zone": rng.integers(0, 3, 200)}
    return (
        geopandas.GeoDataFrame(wells, geometry=points, crs=32633).set_axis(np.arange(300)[::-1] + 7),
        geopandas.GeoDataFrame(roads, geometry=lines, crs=32633),
    )


@pytest.fixture(scope="session")
def samples(pytestconfig):
    return pytestconfig.rootpath.parent / "samples"
