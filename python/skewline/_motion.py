"""`conflicts` and `collide`: things that move straight and evenly."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import ROW_LIMIT, Array, Backend, laid_out, numbers, require_same_dimensions, sides
from ._rows import Rows


@dataclass(frozen=True)
class Separation:
    """What `conflicts` asks of the native side."""

    within: float
    horizon: float
    vertical: float | None
    backend: Backend
    limit: int


@dataclass(frozen=True, eq=False)
class Step:
    """What `collide` asks of the native side."""

    triangles: Array
    lines: Array
    radii: Array | None
    gap: float
    first: bool
    backend: Backend
    limit: int


def conflicts(
    a: Any,
    b: Any = None,
    *,
    within: float,
    horizon: float,
    vertical: float | None = None,
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
) -> Rows:
    """Every pair of tracks that is at most `within` apart at some time from 0 to `horizon`.

    A side is an (n, 2, 2) or (n, 2, 3) array of positions and velocities, or a table with the columns
    `x, y, vx, vy` and perhaps `z, vz`. A table with `lon, lat, speed, course` and perhaps `alt, climb` is on WGS 84,
    in degrees, metres and seconds. With `vertical`, distances are horizontal and heights must differ by less than it.

    Returns:
        `a`, `b`, the `time` and `distance` of the closest approach and its points `cx` to `pz`, and the times
        `enter` and `leave`. On the Earth the points are Earth-centred, and `lat, lon, alt` are those of the midpoint.
    """
    separation = Separation(within, horizon, vertical, backend, limit)
    if "lat" in column_names(a):
        return Rows(_native.conflicts_on_earth(separation, _craft(a, "a"), None if b is None else _craft(b, "b")))
    first, second = _tracks(a, "a"), None if b is None else _tracks(b, "b")
    require_same_dimensions(first.shape[2], (first if second is None else second).shape[2])
    return Rows(_native.conflicts(separation, sides(first, second)))


def collide(
    start: ArrayLike,
    end: ArrayLike,
    triangles: ArrayLike = (),
    lines: ArrayLike = (),
    radii: ArrayLike | None = None,
    *,
    gap: float = 0.0,
    first: bool = False,
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
) -> Rows:
    """Every contact, or with `first` the earliest, as a mesh's vertices move from `start` at time 0 to `end` at time 1.

    `triangles` and `lines` have three and two vertex numbers in a row, and `radii` is for each vertex.
    No contact is missed or late. Parts that share a vertex are left out.

    Returns:
        `kind` ("edges" or "vertex-face"), the vertices `a0, a1` and `b0, b1, b2` of the two parts, `time`,
        the parameters `s, t` of the contact, and its normal `nx, ny, nz`.
    """
    frames = sides(numbers(start, "start", (3,)), numbers(end, "end", (3,)))
    sizes = None if radii is None else laid_out(np.broadcast_to(radii, len(frames[0])), frames[0].dtype)
    step = Step(_corners(triangles, "triangles", 3), _corners(lines, "lines", 2), sizes, gap, first, backend, limit)
    return Rows(_native.collide(step, frames))


def column_names(table: Any) -> list[Any]:
    """Of a mapping, a data frame, an Arrow table or a structured array. Anything else has none."""
    if hasattr(table, "keys"):
        return list(table.keys())
    names = getattr(table, "column_names", None) or getattr(table, "columns", None)
    return list(names or getattr(getattr(table, "dtype", None), "names", None) or ())


def stacked(table: Any, name: str, columns: str, optional: str = "") -> Array:
    """These columns side by side. One that is optional and absent is 0."""
    present = column_names(table)
    if missing := [column for column in columns.split() if column not in present and column not in optional.split()]:
        raise ValueError(f"{name} has no column {missing[0]!r}; it needs {', '.join(columns.split())}")
    values = [np.asarray(table[column], np.float64) if column in present else 0.0 for column in columns.split()]
    return laid_out(np.column_stack(np.broadcast_arrays(*values)))


def _craft(table: Any, name: str) -> Array:
    return stacked(table, name, "lon lat alt speed course climb", "alt climb")


def _tracks(tracks: Any, name: str) -> Array:
    if not column_names(tracks):
        return numbers(tracks, name, (2, 2), (2, 3))
    rows = stacked(tracks, name, "x y z vx vy vz" if "z" in column_names(tracks) else "x y vx vy")
    return rows.reshape(len(rows), 2, rows.shape[1] // 2)


def _corners(given: ArrayLike, name: str, width: int) -> Array:
    corners = numbers(given, name, (width,))
    is_bad = ((corners < 0) | (corners >= 2**32) | (corners % 1 != 0)).any(axis=1)
    if is_bad.any():
        raise ValueError(f"{name}[{np.argmax(is_bad)}] has a value that is no vertex number")
    return laid_out(corners, np.uint32)
