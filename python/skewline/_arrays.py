"""Checks arrays, and lays them out as the native side borrows them."""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Positions: TypeAlias = NDArray[np.int64]
Backend: TypeAlias = Literal["auto", "gpu", "cpu", "reference"]
Edges: TypeAlias = Literal["straight", "geodesic"]
# A number, or text with a unit, such as "200m", "10min" or "0.5kn".
Quantity: TypeAlias = float | str

# The largest coordinate or distance that a query takes.
LARGEST = 1e30
# The most rows that a call gives unless it is told otherwise, which is a few gigabytes.
ROW_LIMIT = 2**24
NO_LIMIT = 2**64 - 1


class NotGeometry(TypeError, ValueError):
    """Of both kinds, since shapely raises the first for it and NumPy the second."""


# The kinds of part, each as an array that stands for all parts.
LINE, AREA, SURFACE = np.arange(3, dtype=np.uint8)[:, None]


class Nested(NamedTuple):
    """Vertices make paths, paths make parts, and parts make features. Each level is offsets, or one size for all."""

    coordinates: Floats
    paths: Array | int = 1
    parts: Array | int = 1
    features: Array | int = 1
    kinds: Array = LINE
    # If paths share vertices, they are over these numbers of vertices.
    corners: Array | None = None


def laid_out(values: ArrayLike, dtype: DTypeLike = np.float64) -> Array:
    """The same memory if it already has this type and is in C order."""
    return np.require(values, dtype, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])


def numbers(values: Any, name: str, *shapes: tuple[int, ...]) -> Array:
    """An array of numbers whose rows have one of these shapes."""
    array = np.asarray(values)
    if np.ma.is_masked(values):
        raise ValueError(f"{name}[{np.argwhere(np.ma.getmaskarray(values))[0, 0]}] is masked")
    if array.shape == (0,):
        return np.empty((0, *shapes[0]))
    if array.dtype.kind not in "fiu" or array.ndim == 0 or array.shape[1:] not in shapes:
        wanted = " or ".join(f"(n, {', '.join(map(str, shape))})" for shape in shapes)
        raise NotGeometry(f"{name} must be numbers of the shape {wanted}, not {array.dtype} of the shape {array.shape}")
    return array


def sides(*arrays: Array) -> list[Array]:
    """Each with an item in a row, in float32 if all are and otherwise in float64."""
    dtype = np.float32 if all(array.dtype == np.float32 for array in arrays) else np.float64
    return [laid_out(array, dtype).reshape(len(array), math.prod(array.shape[1:])) for array in arrays]


def column_names(table: Any) -> list[Any]:
    """Of a mapping, a data frame, an Arrow table or a structured array. Anything else has none."""
    if hasattr(table, "keys"):
        return list(table.keys())
    names = getattr(table, "column_names", None) or getattr(table, "columns", None)
    return list(names or getattr(getattr(table, "dtype", None), "names", None) or ())
