"""`conflicts` and `collide`: things that move straight and evenly."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import timedelta
from itertools import zip_longest
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import ROW_LIMIT, Array, Backend, Quantity, column_names, laid_out, numbers, sides
from ._calls import Request, rows_of, warn
from ._files import Frames, FramesOfFiles, Options, definition, is_path, moment, seconds
from ._geometry import system_of
from ._mesh import has_faces
from ._plot import plottable
from ._rows import Rows

OF_REPORTS = ("at", "every", "max_age")


class _Traffic(NamedTuple):
    """One side of `conflicts`."""

    on_earth: bool
    items: Array | _native.FileTracks
    name: str
    ids: list[str] | None
    has_height: bool
    file: _native.FileTracks | None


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
    is on WGS 84, in degrees, metres and seconds.

    Args:
        vertical: makes distances horizontal, and requires heights to differ by less than this.
        options: the command's other flags, such as `min_speed`, `at`, `every` and `max_age`, and those of `read`.

    Returns:
        `a`, `b`, the `time` and `distance` of the closest approach and its points `cx` to `pz`, and the times
        `enter` and `leave`. On the Earth the points are Earth-centred, and `lat, lon, alt` are those of the midpoint.
        Files add `a_id` and `b_id`, and `every` adds `at`. For a table, `a` and `b` are positions in it.
    """
    takes = "min_speed both_moving timestamps at every max_age coordinates unit"
    request = Request("conflicts", options, takes, backend, limit, within=within, vertical=vertical)
    keywords = with_system(request)
    keywords |= {name: seconds(moment(keywords.get(name))) for name in OF_REPORTS}
    given = [(a, "a")] if b is None else [(a, "a"), (b, "b")]
    found = [_traffic(request, side, source, name) for side, (source, name) in enumerate(given)]
    request.check()
    if found[0].on_earth != found[-1].on_earth:
        raise ValueError("of a and b, one has longitude and latitude and the other x and y")
    if found[0].on_earth:
        traffic = SimpleNamespace(craft=[side.items for side in found])
    else:
        arrays = [np.asarray(side.items) for side in found]
        if len({array.shape[2] for array in arrays}) > 1:
            arrays = [np.pad(array, [(0, 0), (0, 0), (0, 3 - array.shape[2])]) for array in arrays]
        traffic = SimpleNamespace(tracks=sides(*arrays))
    about = [(side.name, side.ids, side.has_height, side.file) for side in found]
    return rows_of(_native.conflicts(traffic, about, seconds(horizon), keywords, request.run))


def with_system(request: Request) -> dict[str, Any]:
    """The keywords of a join of motion, for which `crs` also says what the columns x and y are."""
    crs = request.take("crs")
    return request.keywords | {"crs": None if crs is None else system_of(definition(crs))}


def _traffic(request: Request, side: int, source: Any, name: str) -> _Traffic:
    file = source._file if isinstance(source, Rows) and isinstance(source._file, _native.FileTracks) else None
    needs_reports = any(request.keywords.get(option) is not None for option in OF_REPORTS)
    if is_path(source):
        file, notes = _native.read_tracks(source, request.reading(side))
        warn(notes)
        needs_reports = True
        source = None if file.on_earth else Rows(file.columns(None, 0)[0])
    if file is not None and file.on_earth and needs_reports:
        return _Traffic(True, file, name, None, file.has_height, file)
    present, ids = column_names(source), None if file is None else source["id"].tolist()
    if "lat" in present:
        craft = _stacked(source, name, "lon lat alt speed course climb", "alt climb")
        return _Traffic(True, craft, name, ids, True, file)
    if present:
        rows = _stacked(source, name, "x y z vx vy vz" if "z" in present else "x y vx vy")
        source = rows.reshape(len(rows), 2, rows.shape[1] // 2)
    tracks = numbers(source, name, (2, 2), (2, 3))
    return _Traffic(False, tracks, name, ids, tracks.shape[2] == 3 if file is None else file.has_height, file)


class Body:
    """A mesh for `collide(..., against=body)`. It is indexed once, so a loop should make it once.

    It is a path, what `read_frames` gives, anything with `.vertices` and `.faces`, or an array of vertices with its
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
        if has_faces(mesh):
            mesh, triangles = mesh.vertices, mesh.faces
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
    request = Request("collide", options, "unit between against_end", backend, limit, **named)
    bodies = [body if isinstance(body, Body) else Body(body, end=to) for body, to in _paired(against, request)]
    step = _step(start, end, (triangles, lines, radii, groups), request.reading, np.float64 if bodies else None)
    request.check()
    return rows_of(_native.collide(step, [body._obstacle for body in bodies], request.keywords, request.run))


def _paired(against: Any, request: Request) -> Iterable[tuple[Any, Any]]:
    """Each body with where it ends, if the options say."""
    given = against, request.keywords.pop("against_end", None)
    starts, ends = ([] if each is None else list(each) if type(each) in (list, tuple) else [each] for each in given)
    if len(ends) > len(starts):
        raise ValueError("against_end is longer than against")
    return zip_longest(starts, ends)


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


def _stacked(table: Any, name: str, columns: str, optional: str = "") -> Array:
    """These columns side by side. One that is optional and absent is 0."""
    present = column_names(table)
    if missing := [column for column in columns.split() if column not in present and column not in optional.split()]:
        raise ValueError(f"{name} has no column {missing[0]!r}; it needs {', '.join(columns.split())}")
    values = [np.asarray(table[column], np.float64) if column in present else 0.0 for column in columns.split()]
    return laid_out(np.column_stack(np.broadcast_arrays(*values)))


def _corners(given: ArrayLike, name: str, width: int) -> Array:
    corners = numbers(given, name, (width,))
    is_bad = ((corners < 0) | (corners >= 2**32) | (corners % 1 != 0)).any(axis=1)
    if is_bad.any():
        raise ValueError(f"{name}[{np.argmax(is_bad)}] has a value that is no vertex number")
    return laid_out(corners, np.uint32)
