"""The command line's readers."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timezone
from functools import cached_property
from os import PathLike
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from . import _native
from ._arrays import Array, Floats
from ._rows import Rows
from ._shapes import Shapes

Path: TypeAlias = str | PathLike[str]


@dataclass
class Options:
    """The keyword arguments of every reader. Each is the command line's flag of that name."""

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
    max_expanded: int = 2**30
    radii: bool = False

    def __post_init__(self) -> None:
        self.crs = None if self.crs is None else _system(self.crs)
        self.columns = {ours: str(theirs) for ours, theirs in (self.columns or {}).items()}


def _system(crs: Any) -> str:
    return str(crs.to_wkt() if hasattr(crs, "to_wkt") else crs)


def log(notes: Iterable[str]) -> None:
    """What was assumed or skipped goes to the logger "skewline", which shows it unless it is told not to."""
    for note in notes:
        logging.getLogger("skewline").warning(note)


class Layer:
    """What `read` gives. A join takes it by feature, and takes its `segments` one by one."""

    def __init__(self, layer: _native.FileLayer) -> None:
        self._layer = layer

    @cached_property
    def segments(self) -> Floats:
        """An (n, 2, 2) or (n, 2, 3) array in the file's order. Points come last, as segments of zero length."""
        segments = self._layer.segments()
        segments.flags.writeable = False
        return segments

    @cached_property
    def segment_ids(self) -> Array:
        """The name of the feature, node or edge that each segment came from."""
        return np.array(self._layer.segment_ids(), object)

    @cached_property
    def radii(self) -> Floats | None:
        """Each segment's radius, if `radii=True` asked for them."""
        return self._layer.radii()

    @property
    def ids(self) -> Array:
        """Each feature's name."""
        return self._features[1]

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
        layer, note = self._layer.to_crs(_system(crs))
        log([note] if note else [])
        return Layer(layer)

    @cached_property
    def _features(self) -> tuple[Shapes, Array]:
        arrays, names = self._layer.features()
        return Shapes(*arrays), np.array(names, object)

    def __len__(self) -> int:
        """How many features it has."""
        return len(self.ids)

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
    """
    layer, notes = _native.read(path, Options(**options))
    log(notes)
    return Layer(layer)


def read_frames(start: Path, end: Path, **options: Any) -> Frames:
    """One mesh at two moments, for `collide(*read_frames(start, end))`. The options are those of `read`."""
    (before, after, triangles, lines, radii), notes = _native.read_frames(start, end, Options(**options))
    log(notes)
    return Frames(before.reshape(-1, 3), after.reshape(-1, 3), triangles.reshape(-1, 3), lines.reshape(-1, 2), radii)


def read_tracks(path: Path, *, at: datetime | float | None = None, max_age: float = 180.0, **options: Any) -> Rows:
    """A table of tracks, or where the ships or aircraft of a file of reports are at one moment, for `conflicts`.

    `at` is in UTC unless it says otherwise, or is Unix seconds; the default is the file's last time.
    A report that is more than `max_age` seconds old is not used. The options are those of `read`.
    """
    if isinstance(at, datetime):
        at = (at if at.tzinfo else at.replace(tzinfo=timezone.utc)).timestamp()
    columns, notes = _native.read_tracks(path, at, max_age, Options(**options))
    log(notes)
    return Rows(columns)
