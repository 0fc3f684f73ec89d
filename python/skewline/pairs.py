"""One result for each row of a file, or of two equally long arrays. Options and columns are the `pairs` commands'."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias

from . import _native
from ._arrays import Backend, Quantity, numbers, sides
from ._calls import Request, rows_of, warn
from ._files import is_path, seconds
from ._rows import Rows

__all__ = ["collide", "cpa", "intersect", "line_plane", "nearest", "planes"]

Shape: TypeAlias = Literal["segment", "ray", "line"]
# For each shape that an item of `a` may have, those that an item of `b` may then have.
_Layouts: TypeAlias = dict[tuple[int, ...], list[tuple[int, ...]]]
_ALIKE: _Layouts = {(2, 2): [(2, 2)], (2, 3): [(2, 3)]}


def _ask(kind: str, a: Any, b: Any, layouts: _Layouts, request: Request) -> Rows:
    source: Any
    if is_path(a):
        if b is not None:
            raise ValueError("a file holds both sides of its pairs, so b must be left out")
        source = a, request.reading()
    else:
        first = numbers(a, "a", *layouts)
        source = sides(first, numbers(b, "b", *layouts[first.shape[1:]]))
    request.check()
    answer, notes = _native.pairs(kind, source, request.keywords, request.run)
    warn(notes)
    return rows_of(answer)


def nearest(
    a: Any,
    b: Any = None,
    *,
    a_as: Shape = "segment",
    b_as: Shape = "segment",
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """The nearest points of (n, 2, 2) or (n, 2, 3) segments, rays or lines: `s, t`, `cx` to `pz`, `distance`, `kind`.

    The options include `steady`, and `steady_angles` as two numbers of degrees.
    """
    request = Request("nearest", options, "steady steady_angles", backend, a_as=a_as, b_as=b_as)
    return _ask("nearest", a, b, _ALIKE, request)


def intersect(
    a: Any,
    b: Any = None,
    *,
    a_as: Shape = "segment",
    b_as: Shape = "segment",
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """The exact intersection of (n, 2, 2) segments, rays or lines: `kind`, `x0, y0`, and an overlap's end `x1, y1`."""
    return _ask("intersect", a, b, {(2, 2): [(2, 2)]}, Request("intersect", options, "", backend, a_as=a_as, b_as=b_as))


def cpa(a: Any, b: Any = None, *, horizon: Quantity | None = None, backend: Backend = "auto", **options: Any) -> Rows:
    """The closest approach of tracks, each a position and a velocity: `time`, `cx` to `pz`, `distance`, `kind`.

    Without a `horizon` the time may be negative.
    """
    return _ask("cpa", a, b, _ALIKE, Request("cpa", options, "", backend, horizon=seconds(horizon)))


def line_plane(a: Any, b: Any = None, *, a_as: Shape = "segment", backend: Backend = "auto", **options: Any) -> Rows:
    """Where (n, 2, 3) segments, rays or lines meet planes, each a point and a normal: `kind`, `s`, `x, y, z`."""
    return _ask("line_plane", a, b, {(2, 3): [(2, 3)]}, Request("line_plane", options, "", backend, a_as=a_as))


def planes(a: Any, b: Any = None, *, backend: Backend = "auto", **options: Any) -> Rows:
    """What two planes share, or three if `b` is (n, 2, 2, 3): `kind`, a point `x, y, z` and a direction `ux, uy, uz`."""
    return _ask("planes", a, b, {(2, 3): [(2, 3), (2, 2, 3)]}, Request("planes", options, "", backend))


def collide(a: Any, b: Any = None, *, gap: Quantity = 0.0, backend: Backend = "auto", **options: Any) -> Rows:
    """The first contact of moving edges, or of vertices and faces: `kind`, `time`, `s, t`, `nx, ny, nz`.

    An item is its corners at time 0 and then at time 1: (n, 2, 2, 3) on both sides, or (n, 2, 3) and (n, 2, 3, 3).
    """
    layouts: _Layouts = {(2, 2, 3): [(2, 2, 3)], (2, 3): [(2, 3, 3)]}
    return _ask("collide", a, b, layouts, Request("collide", options, "unit", backend, gap=gap))
