"""Draws a result over its inputs with Matplotlib."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import numpy as np

from ._calls import Note
from ._rows import Rows

if TYPE_CHECKING:
    from ._native import Answer

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

INPUT_COLOURS = ("#1f6fb4", "#3aa67c", "#1a1a1a")
HIT_COLOUR = "#d93a0b"


def plottable(call: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Lets the rows of a call plot themselves. They remember the call, which costs less than keeping its geometry."""

    @functools.wraps(call)
    def remembering(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        rows = call(*arguments, **keywords)
        if isinstance(rows, Rows):
            rows._plot = functools.partial(_plot, call, arguments, keywords)
        return rows

    return remembering


def _plot(call: Callable[..., Any], arguments: tuple[Any, ...], keywords: dict[str, Any], ax: Any, colour: Any) -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError('plot needs Matplotlib: pip install "skewline[plot]"') from error
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Note)
        answer = call(*arguments, **keywords | {"count": False, "output": None, "_scene": True})._pictured
    return _draw(answer, pyplot.gca() if ax is None else ax, colour)


def _draw(answer: Answer, ax: Any, column: tuple[str, Any] | None) -> Any:
    assert answer["scene"] is not None
    layers, is_lonlat, are_lines, noun = answer["scene"]
    for (name, strokes), colour in zip(layers, INPUT_COLOURS, strict=False):
        ends = strokes["ends"].reshape(-1, 2, 3)[..., :2]
        is_point = (ends[:, 0] == ends[:, 1]).all(1)
        label = PurePath(name).name
        if not is_point.all():
            ax.plot(
                *_parted(ends[~is_point].reshape(-1, 2), np.arange(2, 2 * (~is_point).sum(), 2)),
                color=colour,
                linewidth=0.8,
                label=label,
            )
        if is_point.any():
            ax.plot(*ends[is_point, 0].T, ".", color=colour, label=label if is_point.all() else None)
    vertices, ends = answer["places"]["coordinates"].reshape(-1, 3)[:, :2], answer["places"]["ends"]
    marker = None if are_lines else "."
    if column is None:
        ax.plot(*_parted(vertices, ends[:-1]), color=HIT_COLOUR, marker=marker, linewidth=2, label=f"each {noun}")
    else:
        _shade(ax, vertices, np.repeat(column[1], np.diff(ends, prepend=0)), column[0])
    if len(vertices):
        low, high = vertices.min(0), vertices.max(0)
        room = (high - low).max() * (0.1 + 2 / len(ends) ** 2) or max(ax.dataLim.size) / 30 or 1
        ax.set(xlim=(low[0] - room, high[0] + room), ylim=(low[1] - room, high[1] + room))
    ax.set_aspect(1 / max(np.cos(np.radians(np.mean(ax.get_ylim()))), 0.05) if is_lonlat else 1)
    ax.legend(loc="upper right")
    return ax


def _shade(ax: Any, places: Any, values: Any, name: str) -> None:
    """Numbers on both sides of 0 get a scale that has it in the middle. The largest in size lie on top."""
    order, most = np.argsort(np.abs(values)), np.nanmax(np.abs(values), initial=0)
    scale = {"cmap": "coolwarm", "vmin": -most, "vmax": most} if (values < 0).any() and (values > 0).any() else {}
    ax.figure.colorbar(ax.scatter(*places[order].T, c=values[order], s=9, zorder=3, **scale), ax=ax, label=name)


def _parted(vertices: Any, starts: Any) -> Any:
    """The x and y of many lines as one, which NaN parts. Matplotlib draws that far sooner than each alone."""
    return np.insert(vertices, starts, np.nan, axis=0).T
