"""`near`, `nearest`, `cross` and `cast`: the rows of those commands."""

from __future__ import annotations

from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import ROW_LIMIT, Array, Backend, Edges, Nested, Quantity, laid_out, numbers, sides
from ._calls import Execution, Request, rows_of, warn
from ._files import Layer, definition, is_path
from ._geometry import Facts, Geometry, convertible
from ._index import Index, whole
from ._keep import Carried
from ._plot import plottable
from ._rows import Rows

OF_LAYERS = "by faces wireframe keep points adjacent between xy coordinates unit output_unit"
CUTS = ("clip", "split")
PLAIN_POINTS = Facts("a", origin="table")


@plottable
def near(
    a: Any,
    b: Any = None,
    *,
    within: Quantity | None = None,
    a_radii: ArrayLike | None = None,
    b_radii: ArrayLike | None = None,
    outlines: bool = False,
    use_z: bool | None = None,
    metres: bool = False,
    edges: Edges | None = None,
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """Every pair at most `within` apart, sorted by `a` and then `b`. Without `b`, each pair within `a` once.

    A side is a path, a `Layer`, an `Index`, shapely geometries in any container, or GeoArrow. It may be an array:
    (n, 2) or (n, 3) points, (n, 2, 2) or (n, 2, 3) segments, or longer lines, which may also be a list of arrays.
    A mesh is `(vertices, faces)`, trimesh's or Open3D's, or with `faces=True` an (n, 3, 3) array. It is taken as its
    triangles, and rows then have `u, v` on `b`'s triangle, and its normal `nx, ny, nz`. On a triangle of `a`
    those are `s, t`. If both sides state a system, `b` is converted to `a`'s.

    Args:
        within: a number in the unit of the coordinates, or text with a unit, such as "200m".
        a_radii, b_radii: one for each item, or one for all. Both are added to `within`.
        outlines: take only the rings of polygons. In 3D that is always so.
        use_z: whether to measure in 3D. By default it does if both sides have a z and neither has polygons,
            except on longitude and latitude.
        metres: give lengths in metres, and take a bare `within` so. What is in memory and states no system is then
            taken as degrees. Longitude and latitude are measured in metres anyway, unless `coordinates="planar"`.
        edges: "geodesic" makes each edge a shortest path on the Earth, and implies `metres`.
        limit: more rows than this raise `MemoryError`.
        options: the command's other flags, such as `by`, `keep`, `radii`, `adjacent`, `between`, `unit`, `output` and `count`,
            and those of `read`. Rows are by feature, except for plain arrays of segments, a mesh or one skeleton.
            For one array of segments, `between` is a group for each segment.

    Returns:
        `a`, `b`; the nearest points `cx, cy, cz` and `dx, dy, dz`, their parameters `s`, `t` and midpoint `px, py, pz`;
        `distance` and `kind`. Files add `a_id` and `b_id`; features `a_segment`, `b_segment`, `a_along` and `b_along`;
        and radii `a_radius`, `b_radius` and `gap`.
    """
    if within is None and a_radii is None and b_radii is None and not options.get("radii"):
        raise TypeError("near() needs within, or radii")
    named = {"within": within, "outlines": outlines, "metres": metres, "edges": edges}
    request = Request("near", options, f"{OF_LAYERS} radii", backend, limit, use_z=use_z, **named)
    return _join("near", request, a, b, (a_radii, b_radii))


@plottable
def nearest(
    a: Any,
    b: Any = None,
    *,
    k: int = 1,
    within: Quantity | None = None,
    ties: bool = False,
    signed: bool = False,
    outlines: bool = False,
    use_z: bool | None = None,
    metres: bool = False,
    edges: Edges | None = None,
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """The `k` nearest in `b` to each of `a`, nearest first. Without `b`, the nearest others in `a`.

    `ties` adds all that are as near as the k-th. `signed` gives each point its distance to a mesh's surface or a
    polygon's rings, negative inside. The other arguments and the columns are those of `near`.
    """
    is_usual = not (options or outlines or metres) and edges is None and use_z is None
    if is_usual and type(b) is Index and _are_plain(a):
        return _ask(
            "nearest", a, b, None, {"k": whole(k), "within": within, "ties": ties, "signed": signed}, backend, limit
        )
    named = {"k": whole(k), "within": within, "ties": ties, "outlines": outlines, "metres": metres, "edges": edges}
    request = Request("nearest", options, OF_LAYERS, backend, limit, use_z=use_z, signed=signed, **named)
    return _join("nearest", request, a, b)


@plottable
def cross(
    a: Any,
    b: Any = None,
    *,
    outlines: bool = False,
    edges: Edges | None = None,
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """Every pair that meets in x and y, exactly, or with `by="point"` every place. The arguments are those of `near`.

    A mesh is met in space, and points or `by="feature"` also find what lies inside it.
    One mesh alone gives the triangles that meet other than at the corners and edges that they share.
    Lines in 3D that are no map need `xy=True`, which crosses their shadows.

    Returns:
        `a`, `b`, `kind` ("cross", "touch", "overlap" or "inside") and the point `x0, y0`. An overlap ends at `x1, y1`.
        Faces add `z0`, `z1` and the parameters `s, u, v`.
    """
    request = Request("cross", options, f"{OF_LAYERS} metres", backend, limit, outlines=outlines, edges=edges)
    return _join("cross", request, a, b)


@plottable
def cast(
    a: Any,
    b: Any,
    *,
    directions: ArrayLike | None = None,
    faces: bool = False,
    within: Quantity | None = None,
    b_radii: ArrayLike | None = None,
    clearance: Quantity | None = None,
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """The first hit of each ray on `b`. A ray that misses has no row. The sides are those of `near`.

    Args:
        a: segments, which stop at their end; a table `x,y[,z],dx,dy[,dz]`; or the origins that `directions` belong to.
        directions: one for each origin, or one for all. Several may also share one origin.
        faces: take an (n, 3, 3) array as triangles.
        within, b_radii: hit the capsules that reach so far round the segments of `b`.
        clearance: pass over the hits this near to a ray's origin or a segment's end, as for rays that leave a surface.
        options: the command's other flags. `any=True` only lists the rays that hit anything, and `all=True` gives
            every hit, in order along its ray.

    Returns:
        `a`, `b`; the place `x, y, z`, which is the origin plus `s` times the direction; its `distance`; and `u, v`,
        which say where it is on the triangle or along the segment. A triangle also has its normal `nx, ny, nz`.
    """
    is_usual = not (options or faces) and b_radii is None and type(b) is Index
    if is_usual and _are_plain(a) and _are_plain(directions) and len(a) == len(directions):
        return _ask("cast", a, b, directions, {"within": within, "clearance": clearance}, backend, limit)
    takes = "any all wireframe edges keep radii points metres xy coordinates unit output_unit"
    request = Request("cast", options, takes, backend, limit, faces=faces, within=within, clearance=clearance)
    if b is None:
        raise TypeError("cast() needs b")
    headings = None
    if directions is not None:
        headings = numbers(np.atleast_2d(directions), "directions", (2,), (3,))
        if np.shape(a)[-1:] == headings.shape[1:]:
            a, headings = np.broadcast_arrays(np.atleast_2d(a), headings)
        elif np.ndim(a) == 2:
            raise ValueError(f"a has the shape {np.shape(a)}, and directions {headings.shape}")
        elif len(headings) == 1 and not is_path(a):
            headings = np.broadcast_to(headings, (len(a), headings.shape[1]))
        headings = laid_out(headings if headings.shape[1] == 3 else np.pad(headings, [(0, 0), (0, 1)]))
    return _join("cast", request, a, b, (None, b_radii), headings)


def _are_plain(points: Any) -> TypeGuard[Array]:
    """Whether they are 3D points that the library can read as they are."""
    return (
        type(points) is np.ndarray and points.shape[1:] == (3,) and points.dtype == np.float64 and points.flags.carray
    )


def _ask(
    kind: str, points: Array, b: Index, directions: Array | None, keywords: dict[str, Any], backend: Backend, limit: int
) -> Rows:
    """The commonest calls in a loop, which the general way would take twice as long over."""
    layers = [(_native.Shapes(PLAIN_POINTS, Nested(points, 1)), None), (b._shapes, None)]
    return rows_of(
        _native.join_layers(kind, layers, directions, keywords, Execution(backend, None, limit, False, None))
    )


def _join(
    kind: str,
    request: Request,
    a: Any,
    b: Any,
    given_radii: tuple[ArrayLike | None, ArrayLike | None] = (None, None),
    directions: Array | None = None,
) -> Rows:
    carried = Carried(request.keywords, a, b, None)
    return carried.added_to(rows_of(answer_of(kind, request, a, b, given_radii, directions)))


def answer_of(
    kind: str,
    request: Request,
    a: Any,
    b: Any,
    given_radii: tuple[ArrayLike | None, ArrayLike | None],
    directions: Array | None = None,
) -> _native.Answer:
    keywords = request.keywords
    if b is None and given_radii[1] is not None:
        raise ValueError("b_radii needs b")
    given = _sides(request, a, b, kind, reads_rays=kind == "cast" and directions is None)
    groups = None if np.ndim(keywords.get("between", False)) == 0 else keywords.pop("between")
    arrays = [array for side in given if (array := _segments(side, keywords)) is not None]
    are_plain = len(arrays) == len(given) and not keywords.get("radii") and kind in ("near", "nearest", "cross")
    if are_plain and (answer := _of_segments(kind, request, arrays, given_radii, groups)) is not None:
        return answer
    if groups is not None:
        raise ValueError("between takes groups only for one array of segments, in the unit of its coordinates")
    held = [side._shapes if isinstance(side, Index) else side.shapes(with_m=kind in CUTS) for side in given]
    radii = [_each(own, name, len(side), np.float64) for own, name, side in zip(given_radii, "ab", held)]
    return _native.join_layers(kind, list(zip(held, radii)), directions, keywords, request.run)


def _sides(request: Request, a: Any, b: Any, kind: str, reads_rays: bool) -> list[Geometry | Index]:
    found: list[Geometry | Index] = []
    first_crs, stated, keywords = None, request.take("crs"), request.keywords
    for side, (source, name) in enumerate([(a, "a")] if b is None else [(a, "a"), (b, "b")]):
        is_surface = bool(keywords.get("faces")) and (name == "b" or b is None)
        if isinstance(source, Index):
            found.append(source)
            first_crs = source._source.crs
            continue
        if is_path(source):
            attributes = bool(keywords.get("keep", kind in CUTS and side == 0))
            are_rays = reads_rays and side == 0
            more = {"radii": False, "rays": are_rays} if is_surface or are_rays else {}
            file, notes = _native.read(source, request.reading(side, attributes=attributes, **more))
            warn(notes)
            source = Layer(file)
        geometry = Geometry(convertible(source, name, first_crs), name)
        if is_surface:
            geometry.take_as_triangles(welds=b is None)
        if geometry.crs is None and stated is not None:
            geometry.crs = definition(stated)
        first_crs = geometry.crs
        found.append(geometry)
    request.check()
    return found


def _segments(side: Geometry | Index, keywords: dict[str, Any]) -> Array | None:
    """The array, if it is nothing but segments."""
    if isinstance(side, Index) or side.array is None or side.array.shape[1:-1] != (2,) or side.crs is not None:
        return None
    return side.array[..., :2] if keywords.get("xy") or keywords.get("use_z") is False else side.array


def _each(radii: ArrayLike | None, name: str, count: int, dtype: Any) -> Array | None:
    if radii is None:
        return None
    if np.shape(radii) not in ((), (count,)):
        raise ValueError(f"{name}_radii has the shape {np.shape(radii)}, where {name} has {count} items")
    return laid_out(np.broadcast_to(radii, count), dtype)


def _of_segments(
    kind: str,
    request: Request,
    arrays: list[Array],
    given_radii: tuple[ArrayLike | None, ArrayLike | None],
    groups: ArrayLike | None,
) -> _native.Answer | None:
    """None unless the arrays can be joined as they are, with nothing copied."""
    if len({array.shape[2] for array in arrays}) > 1 or (groups is not None and len(arrays) > 1):
        return None
    if groups is not None:
        if np.shape(groups) != (len(arrays[0]),):
            raise ValueError(f"between has the shape {np.shape(groups)}, where a has {len(arrays[0])} segments")
        groups = laid_out(np.unique(groups, return_inverse=True)[1], np.uint32)
    rows = sides(*arrays)
    radii = [_each(own, name, len(side), side.dtype) for own, name, side in zip(given_radii, "ab", rows)]
    return _native.join_segments(kind, rows, radii, groups, request.keywords, request.run)
