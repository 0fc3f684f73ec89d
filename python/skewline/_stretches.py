"""`clip` and `split`: stretches of lines."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from ._arrays import ROW_LIMIT, Backend, Quantity
from ._calls import Request, rows_of
from ._geometry import with_shapely
from ._joins import answer_of
from ._keep import Carried, is_frame
from ._plot import plottable

OF_LINES = "keep edges wireframe xy coordinates unit output_unit"


@plottable
def clip(
    a: Any,
    b: Any,
    *,
    within: Quantity | None = None,
    a_radii: ArrayLike | None = None,
    b_radii: ArrayLike | None = None,
    outside: bool = False,
    by: str | None = None,
    use_z: bool | None = None,
    metres: bool = False,
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Any:
    """The longest stretches of `a`'s lines that lie in `b`'s polygons or solids, on `b`, or within a distance of it.

    Each feature of `b` clips alone. With `by="segment"` or `outside=True` all of `b` clips as one, as an array or a mesh does.
    The other arguments are those of `near`. `keep` names the attributes that rows get; the default is all of `a`'s.

    Returns:
        `a`, `b`, `a_along`, `length` and the two ends, `x0, y0` and `x1, y1`. If `a` is a GeoDataFrame or a GeoSeries,
        they are a GeoDataFrame with each stretch's geometry. Otherwise they are `Rows`.
    """
    if b is None:
        raise TypeError("clip() needs b")
    named = {"within": within, "outside": outside, "by": by, "metres": metres, "use_z": use_z}
    request = Request("clip", options, f"{OF_LINES} faces outlines radii", backend, limit, **named)
    return _cut("clip", request, a, b, (a_radii, b_radii))


@plottable
def split(
    a: Any,
    b: Any = None,
    *,
    within: Quantity | None = None,
    use_z: bool | None = None,
    metres: bool = False,
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Any:
    """The lines of `a`, cut wherever `b` meets them, or without `b` wherever they meet each other.

    With `within`, each point of `b` cuts the nearest line that is so near; without `b`, each loose end does.
    The rest is as for `clip`.

    Returns:
        What `clip` does, without `b` and with `from_node` and `to_node`. Pieces that end at one place share a node.
    """
    named = {"within": within, "by": "segment", "metres": metres, "use_z": use_z}
    return _cut("split", Request("split", options, OF_LINES, backend, limit, **named), a, b, (None, None))


def _cut(kind: str, request: Request, a: Any, b: Any, radii: tuple[Any, Any]) -> Any:
    gives_frame = (is_frame(a) or hasattr(a, "to_frame")) and hasattr(a, "crs") and not request.run.count
    carried, request.run = (
        Carried(request.keywords, a, b, "a"),
        replace(request.run, places=gives_frame or request.run.scene),
    )
    answer = answer_of(kind, request, a, b, radii)
    rows = rows_of(answer)
    if not gives_frame:
        return rows
    import geopandas

    places = answer["places"]
    vertices = places["coordinates"].reshape(-1, 3)
    if "z0" not in rows:
        vertices[:, 2] = float("nan")
    with _collector_paused():
        lines = with_shapely().lines_of(vertices, places["measures"], places["ends"])
    name = a.geometry.name if is_frame(a) else "geometry"
    columns = dict(rows) | carried.columns(rows) | {name: geopandas.array.GeometryArray(lines, a.crs)}
    return geopandas.GeoDataFrame(columns, geometry=name, copy=False)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """New geometries hold no cycles, and looking for some takes longer than making them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
