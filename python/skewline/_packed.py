"""A partition of a frame, in the form that it waits in between Dask's tasks."""

from __future__ import annotations

from typing import NamedTuple

import geopandas
import numpy as np
import pyarrow
import shapely
from numpy.typing import ArrayLike

from ._arrays import Floats
from ._boxes import Ruler


class Packed(NamedTuple):
    """Dask cannot tell the size of shapely's objects, and converts them all each time that it spills or sends them.

    As one buffer of WKB they are only copied, and a task makes objects of just the rows that it needs.
    """

    # Of the geometries it keeps only bare rings, which WKB would turn into lines.
    frame: geopandas.GeoDataFrame
    wkb: pyarrow.ChunkedArray
    boxes: Floats

    def take(self, rows: ArrayLike) -> geopandas.GeoDataFrame:
        taken = self.frame.take(rows)
        rings = np.asarray(taken.geometry.array)
        shapes = np.where(shapely.is_missing(rings), shapely.from_wkb(self.wkb.take(rows).to_numpy()), rings)
        return _with_shapes(taken, shapes)


def pack(frame: geopandas.GeoDataFrame, ruler: Ruler) -> Packed:
    shapes = np.asarray(frame.geometry.array)
    wkb = pyarrow.chunked_array([shapely.to_wkb(shapes, include_srid=True)], pyarrow.large_binary())
    is_ring = shapely.get_type_id(shapes) == shapely.GeometryType.LINEARRING
    return Packed(_with_shapes(frame, np.where(is_ring, shapes, np.array(None))), wkb, ruler.boxes(frame))


def _with_shapes(frame: geopandas.GeoDataFrame, shapes: ArrayLike) -> geopandas.GeoDataFrame:
    changed = frame.copy(deep=False)
    # pandas copies these at every step, and dask-geopandas may keep the outline of every partition there.
    changed.attrs = {}
    changed[frame.geometry.name] = geopandas.array.GeometryArray(shapes, crs=frame.crs)
    return changed
