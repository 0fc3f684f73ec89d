"""`Rows.plot`."""

import pickle

import numpy as np
import pytest
import shapely
import skewline
from matplotlib.figure import Figure


def test_a_plot_has_both_inputs_and_frames_the_hits():
    street = np.array([[[-9e4, 0], [9e4, 0]]])
    ax = skewline.nearest([[500, 3], [540, -4]], street).plot(Figure().subplots())
    fixes, streets, hits = (line.get_xydata() for line in ax.lines)
    assert fixes.tolist() == [[500, 3], [540, -4]] and streets.tolist() == street[0].tolist()
    np.testing.assert_allclose(hits, [[500, 3], [500, 0], [np.nan] * 2, [540, -4], [540, 0]], atol=1e-9)
    assert 400 < ax.get_xlim()[0] < 500 and 540 < ax.get_xlim()[1] < 640


def test_every_join_of_files_can_be_plotted(samples):
    roads, rivers, ships, axon = (
        samples / name for name in ("roads.geojson", "rivers.geojson", "ships.csv", "axon.swc")
    )
    for rows in [
        skewline.cross(roads, rivers, keep="all"),
        skewline.clip(roads, rivers, within="100m"),
        skewline.conflicts(ships, within="500m", horizon="10min"),
        skewline.encounters(ships, within="500m", count=True),
        skewline.collide(axon, axon, gap=5),
    ]:
        hits = rows.plot(Figure().subplots()).lines[-1].get_xdata()
        assert np.isnan(hits).sum() + 1 == len(rows) > 1
    with pytest.raises(ValueError, match="only the rows of a join"):
        pickle.loads(pickle.dumps(rows)).plot()


def test_a_column_colours_the_hits_round_zero():
    rows = skewline.nearest([[1, 1], [5, 1]], [shapely.box(0, 0, 3, 3)], signed=True)
    dots = rows.plot(Figure().subplots(), colour="distance").collections[0]
    assert (set(dots.get_array()), dots.get_clim()) == ({-1, 2}, (-2, 2))
