"""Checks arrays, and lays them out as the native side borrows them."""

from __future__ import annotations

import math
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Positions: TypeAlias = NDArray[np.int64]
Sides: TypeAlias = tuple[Array, Array | None]
Backend: TypeAlias = Literal["auto", "gpu", "cpu", "reference"]

# The largest coordinate or distance that a query takes.
LARGEST = 1e30
# The most rows that a call gives unless it is told otherwise, which is a few gigabytes.
ROW_LIMIT = 2**24
NO_LIMIT = 2**64 - 1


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
        raise ValueError(f"{name} must be numbers of the shape {wanted}, not {array.dtype} of the shape {array.shape}")
    return array


def sides(a: Array, b: Array | None) -> Sides:
    """Each with an item in a row, in float32 if both are and otherwise in float64."""
    dtype = np.float32 if a.dtype == np.float32 and (b is None or b.dtype == np.float32) else np.float64

    def rows(array: Array) -> Array:
        return laid_out(array, dtype).reshape(len(array), math.prod(array.shape[1:]))

    return rows(a), None if b is None else rows(b)


def require_same_dimensions(a: int, b: int, hint: str = "") -> None:
    if a != b:
        raise ValueError(f"a is in {a}D and b is in {b}D{hint}")
