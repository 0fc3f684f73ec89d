"""`near`, `nearest` and `cross`: the rows of those commands."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import LARGEST, NO_LIMIT, ROW_LIMIT, Array, Backend, laid_out, require_same_dimensions, sides
from ._geometry import Geometry, edges_on_earth
from ._rows import Rows
from ._shapes import Shapes

Edges: TypeAlias = Literal["straight", "geodesic"]


@dataclass(frozen=True)
class Question:
    """What the native side is asked."""

    kind: Literal["near", "nearest", "cross"]
    backend: Backend
    within: float | None = None
    k: int = 1
    ties: bool = False
    outlines: bool = False
    # Set for metres on the ellipsoid.
    edges: str | None = None
    output: Literal["positions", "distances", "rows"] = "rows"
    limit: int = NO_LIMIT
    # Passes over features that are drawn like the one which asks.
    exclusive: bool = False

    def __post_init__(self) -> None:
        if not 1 <= operator.index(self.k) < 2**32:
            raise ValueError(f"k is {self.k}, not a whole number from 1")


def near(
    a: Any,
    b: Any = None,
    *,
    within: float,
    a_radii: ArrayLike | None = None,
    b_radii: ArrayLike | None = None,
    outlines: bool = False,
    use_z: bool | None = None,
    metres: bool = False,
    edges: Edges = "straight",
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
) -> Rows:
    """Every pair at most `within` apart, sorted by `a` and then `b`. Without `b`, each pair within `a` once.

    A side is an (n, 2, 2) or (n, 2, 3) array of segments, an (n, 2) or (n, 3) array of points, or whole features:
    shapely geometries in any container, GeoArrow, or a `Layer`. If both state a system, `b` is converted to `a`'s.

    Args:
        a_radii, b_radii: one for each item, or one for all. Both are added to `within`.
        outlines: take only the rings of polygons. In 3D that is always so.
        use_z: whether to measure in 3D. By default it does if there is a z, except on longitude and latitude.
        metres: take x and y as longitude and latitude, and measure in metres on WGS 84.
        edges: "geodesic" makes each edge a shortest path on the Earth, and implies `metres`.
        limit: more rows than this raise `MemoryError`.

    Returns:
        `a`, `b`; the nearest points `cx, cy, cz` and `dx, dy, dz`, their parameters `s`, `t` and midpoint `px, py, pz`;
        `distance` and `kind`. Features add `a_segment`, `b_segment`, `a_along` and `b_along`, and radii add `gap`.
    """
    first, second = _aligned(a, b)
    on_earth = edges_on_earth(metres, edges, first, second)
    question = Question("near", backend, _distance(within), outlines=outlines, edges=on_earth, limit=limit)
    return _join(question, first, second, use_z, (a_radii, b_radii))


def nearest(
    a: Any,
    b: Any = None,
    *,
    k: int = 1,
    within: float | None = None,
    ties: bool = False,
    outlines: bool = False,
    use_z: bool | None = None,
    metres: bool = False,
    edges: Edges = "straight",
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
) -> Rows:
    """The `k` nearest in `b` to each of `a`, nearest first. Without `b`, the nearest others in `a`.

    `ties` adds all that are as near as the k-th. The other arguments and the columns are those of `near`.
    """
    first, second = _aligned(a, b)
    on_earth = edges_on_earth(metres, edges, first, second)
    reach = None if within is None else _distance(within)
    return _join(Question("nearest", backend, reach, k, ties, outlines, on_earth, limit=limit), first, second, use_z)


def cross(
    a: Any,
    b: Any = None,
    *,
    outlines: bool = False,
    edges: Edges = "straight",
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
) -> Rows:
    """Every pair that meets in x and y, exactly. The arguments are those of `near`.

    Returns:
        `a`, `b`, `kind` ("cross", "touch", "overlap" or "inside") and the point `x0, y0`. An overlap ends at `x1, y1`.
    """
    first, second = _aligned(a, b)
    on_earth = edges_on_earth(False, edges, first, second)
    return _join(Question("cross", backend, outlines=outlines, edges=on_earth, limit=limit), first, second, False)


def _distance(within: float) -> float:
    return LARGEST if within == np.inf else float(within)


def _aligned(a: Any, b: Any) -> tuple[Geometry, Geometry | None]:
    system = getattr(a, "crs", None)
    if system is not None and getattr(b, "crs", None) is not None and b.crs != system:
        b = b.to_crs(system)
    return Geometry(a, "a"), None if b is None else Geometry(b, "b")


def _uses_z(question: Question, layers: list[Geometry], use_z: bool | None) -> bool:
    if use_z and question.edges:
        raise ValueError("use_z does not apply to metres on the Earth")
    if use_z is not None:
        return use_z
    if question.edges or any(layer.is_lonlat for layer in layers):
        return False
    dimensions = [2 + layer.has_z for layer in layers if len(layer)] or [2]
    require_same_dimensions(dimensions[0], dimensions[-1], "; use_z=False measures in x and y alone")
    return dimensions[0] == 3


def _each(radii: ArrayLike, layer: Geometry) -> Array:
    if np.shape(radii) not in ((), (len(layer),)):
        raise ValueError(
            f"{layer.name}_radii has the shape {np.shape(radii)}, where {layer.name} has {len(layer)} items"
        )
    return np.broadcast_to(radii, len(layer))


def _join(
    question: Question,
    a: Geometry,
    b: Geometry | None,
    use_z: bool | None,
    given_radii: tuple[ArrayLike | None, ArrayLike | None] = (None, None),
) -> Rows:
    layers = [a] if b is None else [a, b]
    if b is None and given_radii[1] is not None:
        raise ValueError("b_radii needs b")
    with_z = _uses_z(question, layers, use_z)
    radii = [None if own is None else _each(own, layer) for own, layer in zip(given_radii, layers)]
    arrays = [
        layer.array
        for layer in layers
        if layer.array is not None and layer.array.shape[1:] in ((2, 3), (2, 2 + with_z))
    ]
    if len(arrays) == len(layers) and not question.ties and not question.edges:
        return _of_segments(question, [array[..., : 2 + with_z] for array in arrays], radii)
    shapes = [layer.shapes(with_z) for layer in layers]
    return _of_features(question, [each if own is None else each.with_radii(own) for each, own in zip(shapes, radii)])


def _of_segments(question: Question, arrays: list[Array], radii: list[Array | None]) -> Rows:
    both = sides(arrays[0], arrays[1] if len(arrays) > 1 else None)
    radii = [None if own is None else laid_out(own, both[0].dtype) for own in radii]
    columns = _native.join_segments(question, both, [radii[0], radii[-1]])
    if any(own is not None for own in radii):
        sizes = (own[columns[side]] for own, side in zip((radii[0], radii[-1]), "ab") if own is not None)
        columns["gap"] = columns["distance"] - sum(size.astype(np.float64) for size in sizes)
    return Rows(columns)


def _of_features(question: Question, shapes: list[Shapes]) -> Rows:
    columns = _native.join_features(question, shapes[0], shapes[1] if len(shapes) > 1 else None)
    if all(each.radii is None for each in shapes):
        del columns["gap"]
    for side, each in zip("ab", (shapes[0], shapes[-1])):
        columns[f"{side}_segment"] = each.segment_numbers(columns.pop(f"{side}_vertex"))
    rows = Rows(columns)
    is_inside = rows.a_segment < 0
    if question.edges and question.kind != "cross":
        rows.kind[:] = "ellipsoid"
    rows.kind[is_inside] = "inside"
    for name in {"s", "t"} & rows.keys():
        rows[name][is_inside] = np.nan
    return rows
