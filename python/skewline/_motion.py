"""`conflicts` and `collide`: things that move straight and evenly."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import timedelta
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import ROW_LIMIT, Array, Backend, Quantity, column_names, laid_out, numbers, sides
from ._calls import Request, rows_of, warn
from ._files import Frames, FramesOfFiles, Options, definition, is_path, moment, seconds
from ._geometry import system_of
from ._mesh import parts_of
from ._plot import plottable
from ._rows import Rows
from ._tables import table_of

OF_REPORTS = ("at", "every", "max_age")


@plottable
def conflicts(
    a: Any,
    b: Any = None,
    *,
    within: Quantity,
    horizon: Quantity | timedelta,
    vertical: Quantity | None = None,
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """Every pair of tracks that is at most `within` apart at some time from 0 to `horizon`.

    A side is a path, what `read_tracks` gives, an (n, 2, 2) or (n, 2, 3) array of positions and velocities, or a table
    with the columns `x, y, vx, vy` and perhaps `z, vz`. A table with `lon, lat, speed, course` and perhaps `alt, climb`
    is on WGS 84, in degrees, metres and seconds. Any table of reports is read as the same file would be.

    Args:
        vertical: makes distances horizontal, and requires heights to differ by less than this.
        options: the command's other flags, such as `min_speed`, `at`, `every` and `max_age`, and those of `read`.

    Returns:
        `a`, `b`, the `time` and `distance` of the closest approach and its points `cx` to `pz`, and the times
        `enter` and `leave`. On the Earth the points are Earth-centred, and `lat, lon, alt` are those of the midpoint.
        Files and tables add `a_id` and `b_id`, and `every` adds `at`.
        `a` and `b` are positions, or for reports number the ids in the order that they first appear.
    """
    takes = "min_speed both_moving timestamps at every max_age coordinates unit"
    request = Request("conflicts", options, takes, backend, limit, within=within, vertical=vertical)
    keywords = with_system(request)
    keywords |= {name: seconds(moment(keywords.get(name))) for name in OF_REPORTS}
    given = [(a, "a")] if b is None else [(a, "a"), (b, "b")]
    if any(is_path(source) or column_names(source) for source, _ in given):
        traffic: list[Any] = [_tracks(request, side, source, name) for side, (source, name) in enumerate(given)]
    else:
        arrays = [numbers(source, name, (2, 2), (2, 3)) for source, name in given]
        if len({array.shape[2] for array in arrays}) > 1:
            arrays = [np.pad(array, [(0, 0), (0, 0), (0, 3 - array.shape[2])]) for array in arrays]
        traffic = sides(*arrays)
    request.check()
    return rows_of(_native.conflicts(traffic, seconds(horizon), keywords, request.run))


def with_system(request: Request) -> dict[str, Any]:
    """The keywords of a join of motion, for which `crs` also says what the columns x and y are."""
    crs = request.take("crs")
    return request.keywords | {"crs": None if crs is None else system_of(definition(crs))}


def _tracks(request: Request, side: int, source: Any, name: str) -> _native.FileTracks:
    file = source._file if isinstance(source, Rows) and isinstance(source._file, _native.FileTracks) else None
    if file is not None and (not file.on_earth or any(request.keywords.get(key) is not None for key in OF_REPORTS)):
        return file
    if not is_path(source) and not column_names(source):
        tracks = numbers(source, name, (2, 2), (2, 3))
        axes = "xyz"[: tracks.shape[2]]
        source = dict(zip([*axes, *(f"v{axis}" for axis in axes)], tracks.reshape(len(tracks), 2 * len(axes)).T))
    given = source if is_path(source) else table_of(source, name)
    # What `read_tracks` gives is in metres.
    read, notes = _native.read_tracks(given, Options(altitude_unit="m") if file else request.reading(side), file)
    warn(notes)
    return read


class Body:
    """A mesh for `collide(..., against=body)`. It is indexed once, so a loop should make it once.

    It is a path, what `read_frames` gives, a mesh as for `near`, or an array of vertices with its
    `triangles` or `lines`. It stands still unless `end` gives a path or vertices for time 1.
    """

    def __init__(
        self,
        mesh: Any,
        triangles: ArrayLike = (),
        lines: ArrayLike = (),
        radii: ArrayLike | None = None,
        *,
        end: Any = None,
    ) -> None:
        if (parts := parts_of(mesh)) is not None:
            mesh, triangles = parts
        step = _step(mesh, mesh if end is None else end, (triangles, lines, radii, None), Options, np.float64)
        self._obstacle = _native.Obstacle(step)


@plottable
def collide(
    start: Any,
    end: Any = None,
    triangles: ArrayLike = (),
    lines: ArrayLike = (),
    radii: ArrayLike | None = None,
    *,
    gap: Quantity = 0.0,
    first: bool = False,
    stop_short: float | None = None,
    against: Any = None,
    groups: ArrayLike | None = None,
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """Every contact, or with `first` the earliest, as a mesh's vertices move from `start` at time 0 to `end` at time 1.

    It takes two paths, or what `read_frames` gives, or arrays. Then `triangles` and `lines` have three and two vertex
    numbers in a row, and `radii` is for each vertex. With paths, `radii=True` takes those of the files.
    No contact is missed or late. Parts that share a vertex are left out. The options are the command's other flags.

    Args:
        stop_short: each pair stops while it still has this share of its distance, so that a next step can begin.
        against: a `Body` or a list of them, or what a `Body` is made from. `between=True` gives only these contacts.
        groups: one for each vertex of an array. The pairs within a group are left out.

    Returns:
        `kind` ("edges" or "vertex-face"), the vertices `a0, a1` and `b0, b1, b2` of the two parts, `time`,
        the parameters `s, t` of the contact, its normal `nx, ny, nz` and its place `px, py, pz`.
        Files add `a_id` and `b_id`. Bodies add `a_mesh` and `b_mesh`, which count them from 1.
    """
    named = {"gap": gap, "first": first, "stop_short": stop_short}
    request = Request("collide", options, "unit coordinates between against_end", backend, limit, **named)
    bodies = [body if isinstance(body, Body) else Body(body, end=to) for body, to in _paired(against, request)]
    step = _step(start, end, (triangles, lines, radii, groups), request.reading, np.float64 if bodies else None)
    request.check()
    return rows_of(_native.collide(step, [body._obstacle for body in bodies], request.keywords, request.run))


def _paired(against: Any, request: Request) -> Iterable[tuple[Any, Any]]:
    """Each body with where it ends, if the options say."""
    given = against, request.keywords.pop("against_end", None)
    starts, ends = map(_listed, given)
    if len(ends) > len(starts):
        raise ValueError("against_end is longer than against")
    return zip_longest(starts, ends)


def _listed(given: Any) -> list[Any]:
    if type(given) in (list, tuple) and parts_of(given) is None:
        return list(given)
    return [] if given is None else [given]


def _step(start: Any, end: Any, parts: tuple[Any, ...], reading: Callable[..., Options], dtype: Any) -> Any:
    """Two frames as the native side takes them. `parts` are the triangles, the lines, the radii and the groups."""
    triangles, lines, radii, groups = parts
    if is_path(start) or isinstance(start, Frames):
        if np.size(triangles) or np.size(lines) or not isinstance(radii, bool | None):
            raise ValueError("files bring their own triangles, lines and radii")
        if is_path(start) != is_path(end):
            raise ValueError("start and end must both be paths, or both be arrays")
    if groups is not None and (is_path(start) or isinstance(start, FramesOfFiles)):
        raise ValueError("groups are for arrays; between=True leaves out the pairs within each object of a file")
    if is_path(start):
        step, notes = _native.read_frames(start, end, reading(radii=bool(radii)))
        warn(notes)
        return step
    if isinstance(start, FramesOfFiles):
        return start.file
    if isinstance(start, Frames):
        start, end, triangles, lines, radii = start
    frames = sides(numbers(start, "start", (3,)), numbers(end, "end", (3,)))
    frames = frames if dtype is None else [laid_out(frame, dtype) for frame in frames]
    sizes = None if radii is None else laid_out(np.broadcast_to(radii, len(frames[0])), frames[0].dtype)
    groups = None if groups is None else laid_out(np.unique(groups, return_inverse=True)[1].ravel(), np.uint32)
    return frames, (_corners(triangles, "triangles", 3), _corners(lines, "lines", 2), sizes, groups)


def _corners(given: ArrayLike, name: str, width: int) -> Array:
    corners = numbers(given, name, (width,))
    is_bad = ((corners < 0) | (corners >= 2**32) | (corners % 1 != 0)).any(axis=1)
    if is_bad.any():
        raise ValueError(f"{name}[{np.argmax(is_bad)}] has a value that is no vertex number")
    return laid_out(corners, np.uint32)
