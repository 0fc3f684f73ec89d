"""The command line's readers."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from os import PathLike
from typing import Any, Literal, NamedTuple, TypeAlias, TypeGuard, cast

import numpy as np

from . import _native
from ._arrays import Array, Floats, Quantity
from ._rows import Rows

Path: TypeAlias = str | PathLike[str]


@dataclass
class Options:
    """The keyword arguments of every reader. Each but the last two is the command line's flag of that name."""

    format: str | None = None
    layer: str | None = None
    crs: Any = None
    columns: Mapping[str, str | int] | None = None
    id: str | None = None
    delimiter: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    encoding: str | None = None
    altitude_unit: Literal["ft", "m"] | None = None
    max_expanded: int | str = 2**30
    radii: bool = False
    points: bool = True
    rays: bool = False
    attributes: bool = False

    def __post_init__(self) -> None:
        self.crs = None if self.crs is None else definition(self.crs)
        self.columns = {ours: str(theirs) for ours, theirs in (self.columns or {}).items()}


def definition(crs: Any) -> str:
    return str(crs.to_wkt() if hasattr(crs, "to_wkt") else crs)


def is_path(source: object) -> TypeGuard[Path]:
    return isinstance(source, str | PathLike)


def moment(at: datetime | np.datetime64 | Quantity | None) -> Quantity | None:
    """A date with no zone is in UTC."""
    if isinstance(at, datetime):
        return (at if at.tzinfo else at.replace(tzinfo=timezone.utc)).timestamp()
    return float((at - np.datetime64(0, "s")) / np.timedelta64(1, "s")) if isinstance(at, np.datetime64) else at


def seconds(span: Any) -> Any:
    return (
        float(np.timedelta64(span) / np.timedelta64(1, "s")) if isinstance(span, timedelta | np.timedelta64) else span
    )


def log(notes: Iterable[str], is_shown: bool = False) -> None:
    """Passes notes to the logger "skewline". With no handler it prints them, unless they have been shown already."""
    logger = logging.getLogger("skewline")
    if not is_shown or logger.hasHandlers():
        for note in notes:
            logger.warning(note)


class Layer:
    """What `read` gives. A join takes it as the command takes the file, by feature unless it is told otherwise."""

    def __init__(self, layer: _native.FileLayer) -> None:
        self._layer = layer
        # `cached_property` would hold a lock that a forked child can find taken.
        self._known: dict[str, Any] = {}

    def _once(self, name: str, make: Callable[[], Any]) -> Any:
        return self._known[name] if name in self._known else self._known.setdefault(name, make())

    @property
    def segments(self) -> Floats:
        """An (n, 2, 2) or (n, 2, 3) array in the file's order. Points come last, as segments of zero length."""
        segments = self._layer.segments()
        segments.flags.writeable = False
        return segments

    @property
    def segment_ids(self) -> Array:
        """The name of the feature, node or edge that each segment came from."""
        return cast(Array, self._once("segment_ids", lambda: np.array(self._layer.segment_ids(), object)))

    @property
    def radii(self) -> Floats | None:
        """Each segment's radius, if `radii=True` asked for them."""
        return cast("Floats | None", self._once("radii", self._layer.radii))

    @property
    def ids(self) -> Array:
        """Each feature's name."""
        return cast(Array, self._once("ids", lambda: np.array(self._layer.ids(), object)))

    @property
    def crs(self) -> str | None:
        """Its coordinate system, in a form that pyproj takes."""
        return self._layer.crs()[0]

    @property
    def is_lonlat(self) -> bool | None:
        """Whether x and y are longitude and latitude, if the file says."""
        return self._layer.crs()[1]

    def to_crs(self, crs: Any) -> Layer:
        """The same layer in another system: a code, a URN, WKT or a pyproj CRS."""
        layer, note = self._layer.to_crs(definition(crs))
        log([note] if note else [])
        return Layer(layer)

    def __len__(self) -> int:
        """How many features it has."""
        return len(self._layer)

    def __repr__(self) -> str:
        return f"<skewline.Layer: {len(self.segments)} segments in {self.segments.shape[2]}D>"


class Frames(NamedTuple):
    """The first arguments of `collide`."""

    start: Floats
    end: Floats
    triangles: Array
    lines: Array
    radii: Floats | None


def read(path: Path, **options: Any) -> Layer:
    """A map, mesh, skeleton, tractogram, table or array, in any format that the command line reads.

    The options are its flags: `format`, `layer`, `crs`, `columns`, `id`, `delimiter`, `decimal`, `dates`, `encoding`,
    `altitude_unit`, `max_expanded` and `radii`. Notes on what was assumed or skipped go to the logger "skewline".
    `rays=True` reads a table for `cast`, and `attributes=False` saves reading what `keep` would carry into rows.
    """
    options.setdefault("attributes", True)
    layer, notes = _native.read(path, Options(**options))
    log(notes)
    return Layer(layer)


class FramesOfFiles(Frames):
    """They remember their files, which name the vertices and may state a system."""

    file: _native.FileFrames

    def __reduce__(self) -> tuple[type[Frames], tuple[Any, ...]]:
        return Frames, tuple(self)


def read_frames(start: Path, end: Path, **options: Any) -> Frames:
    """One mesh at two moments, for `collide(read_frames(start, end))`. The options are those of `read`."""
    file, notes = _native.read_frames(start, end, Options(**options))
    log(notes)
    before, after, triangles, lines, radii = file.arrays()
    corners = triangles.reshape(-1, 3), lines.reshape(-1, 2)
    frames = FramesOfFiles(before.reshape(-1, 3), after.reshape(-1, 3), *corners, radii)
    frames.file = file
    return frames


def read_tracks(
    path: Path, *, at: datetime | Quantity | None = None, max_age: Quantity = 180.0, **options: Any
) -> Rows:
    """A table of tracks, or where the ships or aircraft of a file of reports are at one moment, for `conflicts`.

    `at` is in UTC unless it says otherwise, or is Unix seconds; the default is the file's last time.
    A report that is more than `max_age` seconds old is not used. The options are those of `read`.
    """
    file, notes = _native.read_tracks(path, Options(**options))
    columns, note = file.columns(moment(at), seconds(max_age))
    log([*notes, note] if note else notes)
    return Rows(columns, _file=file)


def read_trajectories(path: Path, **options: Any) -> Rows:
    """Every position in a file of reports or a table `id,t,x,y`, for `encounters`. The options are those of `read`."""
    file, notes = _native.read_trajectories(path, Options(**options))
    log(notes)
    return Rows(file.columns(), _file=file)
