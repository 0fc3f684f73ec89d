"""`near`, `nearest`, `cross` and `cast`: the rows of those commands."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import ROW_LIMIT, Array, Backend, Edges, Quantity, laid_out, numbers, sides
from ._calls import Request, rows_of, warn
from ._files import Layer, definition, is_path
from ._geometry import Geometry, converted, crs_of, differ, system_of
from ._index import whole
from ._keep import Carried
from ._mesh import Mesh, has_faces, mesh_of
from ._plot import plottable
from ._rows import Rows

OF_LAYERS = "by faces keep points adjacent between xy coordinates unit output_unit"
CUTS = ("clip", "split")
Side: TypeAlias = Layer | Geometry | Mesh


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
    edges: Edges = "straight",
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """Every pair at most `within` apart, sorted by `a` and then `b`. Without `b`, each pair within `a` once.

    A side is a path, a `Layer`, shapely geometries in any container, GeoArrow, an (n, 2, 2) or (n, 2, 3) array of
    segments, or an (n, 2) or (n, 3) array of points. If both state a system, `b` is converted to `a`'s.
    With `faces=True` the last side is triangles: a mesh file, an (n, 3, 3) array, or anything with `.vertices` and
    `.faces`. Rows then have `s, u, v` in place of `s, t`, and are by segment if both sides are arrays.

    Args:
        within: a number in the unit of the coordinates, or text with a unit, such as "200m".
        a_radii, b_radii: one for each item, or one for all. Both are added to `within`.
        outlines: take only the rings of polygons. In 3D that is always so.
        use_z: whether to measure in 3D. By default it does if there is a z, except on longitude and latitude.
        metres: measure in metres on the ground. What is in memory and states no system is taken as degrees.
        edges: "geodesic" makes each edge a shortest path on the Earth, and implies `metres`.
        limit: more rows than this raise `MemoryError`.
        options: the command's other flags, such as `by`, `keep`, `radii`, `adjacent`, `between`, `unit`, `output` and `count`,
            and those of `read`. Rows are by feature, except for plain arrays of segments. For one such array,
            `between` is a group for each segment.

    Returns:
        `a`, `b`; the nearest points `cx, cy, cz` and `dx, dy, dz`, their parameters `s`, `t` and midpoint `px, py, pz`;
        `distance` and `kind`. Files add `a_id` and `b_id`; features `a_segment`, `b_segment`, `a_along` and `b_along`;
        and radii `a_radius`, `b_radius` and `gap`.
    """
    if within is None and a_radii is None and b_radii is None and not options.get("radii"):
        raise TypeError("near() needs within, or radii")
    named = {"within": within, "outlines": outlines, "metres": metres, "edges": edges}
    request = Request("near", options, f"{OF_LAYERS} radii", backend, limit, **named)
    return _join("near", request, a, b, use_z, (a_radii, b_radii))


@plottable
def nearest(
    a: Any,
    b: Any = None,
    *,
    k: int = 1,
    within: Quantity | None = None,
    ties: bool = False,
    outlines: bool = False,
    use_z: bool | None = None,
    metres: bool = False,
    edges: Edges = "straight",
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """The `k` nearest in `b` to each of `a`, nearest first. Without `b`, the nearest others in `a`.

    `ties` adds all that are as near as the k-th. The other arguments and the columns are those of `near`.
    """
    named = {"k": whole(k), "within": within, "ties": ties, "outlines": outlines, "metres": metres, "edges": edges}
    return _join("nearest", Request("nearest", options, OF_LAYERS, backend, limit, **named), a, b, use_z)


@plottable
def cross(
    a: Any,
    b: Any = None,
    *,
    outlines: bool = False,
    edges: Edges = "straight",
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """Every pair that meets in x and y, exactly, or with `by="point"` every place. The arguments are those of `near`.

    With `faces=True` they meet in space, and `by="feature"` also finds what lies inside a closed mesh.

    Returns:
        `a`, `b`, `kind` ("cross", "touch", "overlap" or "inside") and the point `x0, y0`. An overlap ends at `x1, y1`.
        Faces add `z0`, `z1` and the parameters `s, u, v`.
    """
    request = Request("cross", options, f"{OF_LAYERS} metres", backend, limit, outlines=outlines, edges=edges)
    return _join("cross", request, a, b, None if options.get("faces") else False)


@plottable
def cast(
    a: Any,
    b: Any,
    *,
    directions: ArrayLike | None = None,
    faces: bool = False,
    within: Quantity | None = None,
    b_radii: ArrayLike | None = None,
    limit: int = ROW_LIMIT,
    backend: Backend = "auto",
    **options: Any,
) -> Rows:
    """The first hit of each ray on `b`. A ray that misses has no row. The sides are those of `near`.

    Args:
        a: segments, which stop at their end; a table `x,y[,z],dx,dy[,dz]`; or the origins that `directions` belong to.
        directions: one for each origin, or one for all. Several may also share one origin.
        faces: hit the triangles of a mesh.
        within, b_radii: hit the capsules that reach so far round the segments of `b`.
        options: the command's other flags. With `any=True` the rows only list the rays that hit anything.

    Returns:
        `a`, `b`; the place `x, y, z`, which is the origin plus `s` times the direction; its `distance`; and `u, v`,
        which say where it is on the triangle or along the segment.
    """
    takes = "any keep radii points metres xy coordinates unit output_unit"
    request = Request("cast", options, takes, backend, limit, faces=faces, within=within, by="segment")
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
    return _join("cast", request, a, b, None, (None, b_radii), headings)


def _join(
    kind: str,
    request: Request,
    a: Any,
    b: Any,
    use_z: bool | None,
    given_radii: tuple[ArrayLike | None, ArrayLike | None] = (None, None),
    directions: Array | None = None,
) -> Rows:
    carried = Carried(request.keywords, a, b, None)
    return carried.added_to(rows_of(answer_of(kind, request, a, b, use_z, given_radii, directions)))


def answer_of(
    kind: str,
    request: Request,
    a: Any,
    b: Any,
    use_z: bool | None,
    given_radii: tuple[ArrayLike | None, ArrayLike | None],
    directions: Array | None = None,
) -> _native.Answer:
    keywords = request.keywords
    if b is None and given_radii[1] is not None:
        raise ValueError("b_radii needs b")
    if use_z and (_wants_metres(keywords) or keywords.get("xy")):
        raise ValueError("use_z does not go with metres on the Earth, or with xy")
    use_z = False if keywords.get("xy") else use_z
    layers = _layers(request, a, b, use_z, kind, reads_rays=kind == "cast" and directions is None)
    groups = None if np.ndim(keywords.get("between", False)) == 0 else keywords.pop("between")
    arrays = [_segments(layer, use_z) for layer in layers]
    are_segments = all(array is not None for array in arrays)
    if keywords.get("by") is None:
        is_plain = are_segments and not keywords.get("ties") and not _wants_metres(keywords)
        if keywords.get("faces"):
            is_plain = all(isinstance(side, Mesh) or getattr(side, "array", None) is not None for side in layers)
        keywords["by"] = "segment" if is_plain else "feature"
    answer = None
    if are_segments and not keywords.get("radii") and kind in ("near", "nearest", "cross"):
        answer = _of_segments(kind, request, [array for array in arrays if array is not None], given_radii, groups)
    if answer is None and groups is not None:
        raise ValueError("between takes groups only for one array of segments, in the unit of its coordinates")
    if answer is None:
        _settle_systems(keywords, layers, use_z, has_path=is_path(a) or is_path(b))
        held = [_held(layer, use_z) for layer in layers]
        if any(isinstance(side, Mesh) and own is not None for own, side in zip(given_radii, held)):
            raise ValueError("a mesh has no radii")
        radii = [_each(own, name, len(side), np.float64) for own, name, side in zip(given_radii, "ab", held)]
        answer = _native.join_layers(kind, list(zip(held, radii)), directions, keywords, request.run)
    return answer


def _wants_metres(keywords: dict[str, Any]) -> bool:
    return bool(keywords.get("metres")) or keywords.get("edges") == "geodesic"


def _layers(request: Request, a: Any, b: Any, use_z: bool | None, kind: str, reads_rays: bool) -> list[Side]:
    layers: list[Side] = []
    first_crs, stated, keywords = None, request.take("crs"), request.keywords
    for side, (source, name) in enumerate([(a, "a")] if b is None else [(a, "a"), (b, "b")]):
        is_surface = bool(keywords.get("faces")) and (name == "b" or b is None)
        if has_faces(source) or (is_surface and not is_path(source) and not isinstance(source, Layer)):
            layers.append(mesh_of(source, name, welds=b is None))
            continue
        if is_path(source):
            points = bool(keywords.get("points")) or keywords.get("by") in (None, "feature") or kind in CUTS
            attributes = bool(keywords.get("keep", kind in CUTS and side == 0))
            are_rays = reads_rays and side == 0
            more = {"radii": False, "rays": are_rays} if is_surface or are_rays else {}
            file, notes = _native.read(source, request.reading(side, points=points, attributes=attributes, **more))
            warn(notes)
            source = Layer(file)
        # In 3D the join is told to heed no system, so it would not convert.
        if use_z and isinstance(source, Layer) and differ(crs_of(source), first_crs):
            source = source.to_crs(first_crs)
        layer = source if isinstance(source, Layer) else Geometry(converted(source, name, first_crs), name)
        if isinstance(layer, Geometry) and layer.crs is None and stated is not None:
            layer.crs = definition(stated)
        first_crs = crs_of(layer)
        layers.append(layer)
    request.check()
    return layers


def _settle_systems(keywords: dict[str, Any], layers: list[Side], use_z: bool | None, has_path: bool) -> None:
    """Adds the options that `use_z` and `metres` stand for."""
    systems = [system_of(crs) for layer in layers if (crs := crs_of(layer)) is not None]
    if use_z is False:
        keywords["xy"] = True
    if keywords.get("coordinates") is not None or keywords.get("unit") is not None:
        return
    if use_z and any(system.is_lonlat for system in systems):
        keywords["coordinates"] = "planar"
    may_be_degrees = all(layer._layer.may_be_degrees() for layer in layers if isinstance(layer, Layer))
    is_flat = keywords.get("faces") or "edges" not in keywords
    if _wants_metres(keywords) and may_be_degrees and not systems and not has_path and not is_flat:
        keywords["coordinates"] = "lonlat"


def _held(layer: Side, use_z: bool | None) -> _native.FileLayer | _native.Shapes | Mesh:
    if isinstance(layer, Mesh):
        return layer
    if isinstance(layer, Layer):
        if use_z and layer.segments.shape[2] == 2 and len(layer.segments):
            raise ValueError("a layer has no z; use_z=False measures in x and y alone")
        return layer._layer
    shapes = layer.shapes(use_z)
    if shapes.lost_z:
        warn([f"{layer.name}: only some of its vertices have a z, so z is ignored"])
    return shapes


def _segments(layer: Side, use_z: bool | None) -> Array | None:
    """The array, if it is nothing but segments."""
    if not isinstance(layer, Geometry) or layer.array is None or layer.array.ndim != 3 or layer.crs is not None:
        return None
    if use_z and layer.array.shape[2] == 2 and len(layer.array):
        raise ValueError(f"{layer.name} has no z; use_z=False measures in x and y alone")
    return layer.array[..., :2] if use_z is False else layer.array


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
