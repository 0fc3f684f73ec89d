"""What the calls share: the sorting of their keywords, and the way back of their notes and rows."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from ._arrays import NO_LIMIT, Backend
from ._files import Options, Path, log
from ._rows import Rows

if TYPE_CHECKING:
    from ._native import Answer

READING = frozenset(field.name for field in fields(Options))


class Note(UserWarning):
    """What a call assumed, skipped or converted. The command line prints the same as a note."""


def warn(notes: Iterable[str]) -> None:
    """The warning points at the first caller outside this package."""
    for note in notes:
        frame, level = inspect.currentframe(), 1
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(note, Note, level)


@dataclass(slots=True)
class Execution:
    """Where a join runs, and what becomes of its rows."""

    backend: Backend
    adapter: str | None
    limit: int
    count: bool
    output: Path | None
    places: bool = False
    scene: bool = False


class Request:
    """One call's keywords: those of the join in `keywords`, those of the readers, and those of the run."""

    def __init__(
        self, call: str, options: dict[str, Any], takes: str, backend: Backend, limit: int = NO_LIMIT, **named: Any
    ) -> None:
        """`options` is what the caller gave beyond the `named` arguments. `takes` lists those that are the join's."""
        options = dict(options)
        adapter, count, output = (options.pop(name, None) for name in ("adapter", "count", "output"))
        is_for_plot = options.pop("_scene", False)
        self.run = Execution(backend, adapter, limit, bool(count), output, is_for_plot, is_for_plot)
        if unknown := options.keys() - READING - set(takes.split()):
            raise TypeError(f"{call}() got an unexpected keyword argument {min(unknown)!r}")
        self.keywords = named | {name: options[name] for name in takes.split() if name in options}
        self._reading = {name: value for name, value in options.items() if name in READING and value is not None}
        self._unused = self._reading.keys() - self.keywords.keys()

    def take(self, name: str) -> Any:
        """An option of the readers that also applies to what is in memory."""
        self._unused.discard(name)
        return self._reading.get(name)

    def reading(self, side: int = 0, **more: Any) -> Options:
        """How to read the file of one side. `layer` may name one for each."""
        self._unused.clear()
        options = self._reading | more
        if isinstance(layers := options.get("layer"), list | tuple):
            options["layer"] = layers[min(side, len(layers) - 1)]
        return Options(**options)

    def check(self) -> None:
        """Called once every side is read."""
        if self._unused:
            raise ValueError(f"{min(self._unused)} says how to read a file, and no path was given")


def rows_of(answer: Answer, logs: bool = False) -> Rows:
    warn(answer["notes"])
    if logs:
        log(answer["notes"], is_shown=True)
    rows = Rows(answer["columns"], _count=answer["count"])
    rows._pictured = answer if answer["scene"] else None
    return rows
