"""What was released must stay: each call with its arguments, and the columns that it gives.

As in tests/released, today's interface is described a fact a line, and every frozen line must be among those.
"""

import inspect
import os
from pathlib import Path

import numpy as np
import skewline
import skewline.dask
from skewline._files import Options

RELEASES = Path(__file__).resolve().parents[2] / "tests/released"


def arguments(name, call):
    """A positional argument keeps its place, and an optional one its default."""
    for place, each in enumerate(inspect.signature(call).parameters.values()):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {each.name} at {place}"
        elif each.kind == each.KEYWORD_ONLY:
            yield f"{name} takes {each.name} by name"
        if each.default is not each.empty:
            yield f"{name} has {each.name}={each.default!r}"


def interface(name, thing):
    yield name
    if inspect.ismodule(thing):
        for member in getattr(thing, "__all__", ("sjoin", "sjoin_nearest")):
            yield from interface(f"{name}.{member}", getattr(thing, member))
    elif callable(thing) and thing is not skewline.Note:
        yield from arguments(name, thing)
    if inspect.isclass(thing):
        for member in vars(thing):
            if not member.startswith("_") or member in ("__len__", "__getitem__", "__arrow_c_stream__"):
                yield from interface(f"{name}.{member}", getattr(thing, member))


def results(samples):
    flat, solid = np.arange(8.0).reshape(2, 2, 2) ** 2, np.arange(12.0).reshape(2, 2, 3) ** 2
    roads, ships = skewline.read(samples / "roads.geojson"), samples / "ships.csv"
    moving = np.stack([solid, solid + 1], 1)
    return {
        "near of segments": skewline.near(solid, within=1e3),
        "near with radii": skewline.near(solid, within=1e3, a_radii=1),
        "near of features": skewline.near(roads, within=1),
        "nearest of points": skewline.nearest(flat[0], flat),
        "nearest of features": skewline.nearest(roads, metres=True),
        "cross of segments": skewline.cross(flat, flat),
        "cross of features": skewline.cross(roads, roads),
        "conflicts of tracks": skewline.conflicts(solid, within=1e3, horizon=1),
        "conflicts of ships": skewline.conflicts(skewline.read_tracks(ships), within=1e3, horizon=600),
        "encounters of ships": skewline.encounters(skewline.read_trajectories(ships), within=1e3),
        "collide": skewline.collide(solid.reshape(4, 3), solid.reshape(4, 3), lines=[[0, 1], [2, 3]], gap=1e3),
        "read_tracks": skewline.read_tracks(ships),
        "read_trajectories": skewline.read_trajectories(ships),
        "pairs.nearest": skewline.pairs.nearest(solid, solid),
        "pairs.intersect": skewline.pairs.intersect(flat, flat),
        "pairs.cpa": skewline.pairs.cpa(solid, solid),
        "pairs.line_plane": skewline.pairs.line_plane(solid, solid),
        "pairs.planes": skewline.pairs.planes(solid, solid),
        "pairs.collide": skewline.pairs.collide(moving, moving),
    }


def test_released_calls_keep_their_arguments_and_columns(samples):
    today = [*interface("skewline", skewline), *interface("skewline.dask", skewline.dask)]
    today += [f"the readers take {name}" for name in inspect.signature(Options).parameters]
    today += [f"read_frames gives {', '.join(skewline.read_frames(*[samples / 'axon.swc'] * 2)._fields)}"]
    for call, rows in results(samples).items():
        today += [f"{call} gives {name} as {column.dtype}" for name, column in dict(rows).items()]
    if release := os.environ.get("SKEWLINE_FREEZE"):
        (RELEASES / release / "python.txt").write_text("\n".join(today) + "\n")
    frozen = [line for path in RELEASES.glob("*/python.txt") for line in path.read_text().splitlines()]
    assert frozen
    assert [line for line in frozen if line not in today] == []
