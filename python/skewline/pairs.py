"""One result for each row of two equally long arrays. The columns are those of the `pairs` commands."""

from __future__ import annotations

from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Backend, numbers, sides
from ._rows import Rows

__all__ = ["collide", "cpa", "intersect", "line_plane", "nearest", "planes"]

Shape: TypeAlias = Literal["segment", "ray", "line"]


def _ask(
    kind: str,
    a: Array,
    b: Array,
    backend: Backend,
    shapes: tuple[Shape, Shape] = ("segment", "segment"),
    amount: float | None = None,
) -> Rows:
    return Rows(_native.pairs(kind, sides(a, b), shapes, amount, backend))


def nearest(
    a: ArrayLike, b: ArrayLike, *, a_as: Shape = "segment", b_as: Shape = "segment", backend: Backend = "auto"
) -> Rows:
    """The nearest points of (n, 2, 2) or (n, 2, 3) segments, rays or lines: `s, t`, `cx` to `pz`, `distance`, `kind`."""
    first = numbers(a, "a", (2, 2), (2, 3))
    return _ask("nearest", first, numbers(b, "b", first.shape[1:]), backend, (a_as, b_as))


def intersect(
    a: ArrayLike, b: ArrayLike, *, a_as: Shape = "segment", b_as: Shape = "segment", backend: Backend = "auto"
) -> Rows:
    """The exact intersection of (n, 2, 2) segments, rays or lines: `kind`, `x0, y0`, and an overlap's end `x1, y1`."""
    return _ask("intersect", numbers(a, "a", (2, 2)), numbers(b, "b", (2, 2)), backend, (a_as, b_as))


def cpa(a: ArrayLike, b: ArrayLike, *, horizon: float | None = None, backend: Backend = "auto") -> Rows:
    """The closest approach of tracks, each a position and a velocity: `time`, `cx` to `pz`, `distance`, `kind`.

    Without a `horizon` the time may be negative.
    """
    first = numbers(a, "a", (2, 2), (2, 3))
    return _ask("cpa", first, numbers(b, "b", first.shape[1:]), backend, amount=horizon)


def line_plane(a: ArrayLike, b: ArrayLike, *, a_as: Shape = "segment", backend: Backend = "auto") -> Rows:
    """Where (n, 2, 3) segments, rays or lines meet planes, each a point and a normal: `kind`, `s`, `x, y, z`."""
    return _ask("line_plane", numbers(a, "a", (2, 3)), numbers(b, "b", (2, 3)), backend, (a_as, "segment"))


def planes(a: ArrayLike, b: ArrayLike, *, backend: Backend = "auto") -> Rows:
    """What two planes share, or three if `b` is (n, 2, 2, 3): `kind`, a point `x, y, z` and a direction `ux, uy, uz`."""
    return _ask("planes", numbers(a, "a", (2, 3)), numbers(b, "b", (2, 3), (2, 2, 3)), backend)


def collide(a: ArrayLike, b: ArrayLike, *, gap: float = 0.0, backend: Backend = "auto") -> Rows:
    """The first contact of moving edges, or of vertices and faces: `kind`, `time`, `s, t`, `nx, ny, nz`.

    An item is its corners at time 0 and then at time 1: (n, 2, 2, 3) on both sides, or (n, 2, 3) and (n, 2, 3, 3).
    """
    first = numbers(a, "a", (2, 2, 3), (2, 3))
    return _ask("collide", first, numbers(b, "b", (2, 2, 3) if first.ndim == 4 else (2, 3, 3)), backend, amount=gap)
