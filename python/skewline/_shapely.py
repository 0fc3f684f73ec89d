"""Takes the coordinates out of shapely's geometries."""

from __future__ import annotations

import ctypes
from functools import cache

import numpy as np
import shapely

from . import _native
from ._arrays import Array, Floats
from ._shapes import Shapes

# How many geometries stand for a whole layer.
SAMPLE_SIZE = 64


@cache
def _geos() -> _native.Geos | None:
    """Shapely's own GEOS, where its functions can be found. Before 3.12, threads could not share a geometry."""
    if shapely.geos_version < (3, 12) or not hasattr(shapely.Point(), "_geom"):
        return None
    try:
        library = ctypes.CDLL(shapely.lib.__file__)
        return _native.Geos(lambda name: ctypes.cast(library[name], ctypes.c_void_p).value)
    except (OSError, AttributeError):
        return None


def checked(objects: Array, name: str) -> Array:
    """A copy that no other thread can change, of what must be geometries or None."""
    objects = np.array(objects, object, order="C")
    if objects.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of the shape {objects.shape}")
    is_valid = shapely.is_valid_input(objects)
    if not is_valid.all():
        at = int(np.argmin(is_valid))
        raise TypeError(f"{name}[{at}] is a {type(objects[at]).__name__}, not a shapely geometry or None")
    objects.flags.writeable = False
    return objects


def bounds(objects: Array) -> Floats:
    geos = _geos()
    return geos.bounds(objects) if geos else np.asarray(shapely.bounds(objects))


def has_z(objects: Array) -> bool:
    return bool(shapely.has_z(objects).any())


def vertices_each(objects: Array) -> float:
    sample = objects[:: len(objects) // SAMPLE_SIZE + 1]
    return float(shapely.get_num_coordinates(sample).sum()) / max(len(sample), 1)


def are_equal(a: Array, b: Array) -> Array:
    return np.asarray(shapely.equals(a, b))


def shapes(objects: Array, with_z: bool) -> Shapes:
    """A vertex without a z gets NaN for it."""
    if geos := _geos():
        return Shapes(*geos.shapes(objects, with_z))
    cells = [cell or b"" for cell in shapely.to_wkb(objects)]
    offsets = np.cumsum([0, *map(len, cells)], dtype=np.int64)
    solid = Shapes(*_native.from_wkb(np.frombuffer(b"".join(cells), np.uint8), offsets))
    return solid if with_z else solid.flat()
