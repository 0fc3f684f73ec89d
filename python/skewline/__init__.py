"""Robust spatial joins of points, lines and polygons, on all cores or on the GPU.

`Index`, `sjoin` and `sjoin_nearest` stand in for shapely's `STRtree` and GeoPandas' joins.
`near`, `nearest`, `cross`, `cast`, `clip`, `split`, `conflicts`, `encounters`, `collide` and `pairs` give the rows of
those commands.
"""

from . import pairs
from ._adapters import Adapter, adapters
from ._calls import Note
from ._encounters import encounters
from ._files import Layer, read, read_frames, read_tracks, read_trajectories
from ._frames import sjoin, sjoin_nearest
from ._index import Index
from ._joins import cast, cross, near, nearest
from ._motion import Body, collide, conflicts
from ._native import VERSION
from ._rows import Rows
from ._stretches import clip, split

__version__: str = VERSION
__all__ = [
    "Adapter",
    "Body",
    "Index",
    "Layer",
    "Note",
    "Rows",
    "adapters",
    "cast",
    "clip",
    "collide",
    "conflicts",
    "cross",
    "encounters",
    "near",
    "nearest",
    "pairs",
    "read",
    "read_frames",
    "read_tracks",
    "read_trajectories",
    "sjoin",
    "sjoin_nearest",
    "split",
]
