"""Meshes and point clouds that are in memory."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._arrays import SURFACE, Array, Nested, NotGeometry, laid_out, numbers


def _is_named(source: Any, name: str) -> bool:
    return any(kind.__name__ == name for kind in type(source).__mro__)


def points_of_cloud(source: Any) -> Any:
    """Of trimesh's and Open3D's `PointCloud`. Anything else is given back."""
    if not _is_named(source, "PointCloud"):
        return source
    if hasattr(source, "point"):
        return source.point.positions.cpu().numpy()
    return np.asarray(source.vertices if hasattr(source, "vertices") else source.points)


def parts_of(source: Any) -> tuple[Any, Any] | None:
    """The vertices and the faces, if it is a mesh: trimesh's, Open3D's, or a pair of arrays."""
    if isinstance(source, tuple | list):
        return (source[0], source[1]) if len(source) == 2 and _is_mesh(source) else None
    if hasattr(source, "iloc"):
        return None
    if _is_named(source, "TriangleMesh") and hasattr(source, "vertex"):
        return source.vertex.positions.cpu().numpy(), source.triangle.indices.cpu().numpy()
    for name in ("faces", "triangles"):
        if hasattr(source, "vertices") and hasattr(source, name):
            return source.vertices, getattr(source, name)
    return None


def _is_mesh(pair: tuple[Any, ...] | list[Any]) -> bool:
    """Two lines are a pair of arrays too. Faces are whole numbers, which beside whole vertices must also fit those."""
    try:
        vertices, faces = map(np.asarray, pair)
    except ValueError:
        return False
    if vertices.ndim != 2 or vertices.shape[1] != 3 or len(vertices) < 3:
        return False
    if faces.ndim != 2 or faces.shape[1] < 3 or faces.dtype.kind not in "iu":
        return False
    if isinstance(pair, tuple) and vertices.dtype.kind == "f":
        return True
    are_vertices = ((faces >= 0) & (faces < len(vertices))).all()
    return bool(are_vertices and np.diff(np.sort(faces, axis=1), axis=1).all())


def of_parts(vertices: Any, faces: Any, name: str) -> Nested:
    """Every face has the same number of corners."""
    corners = max(np.shape(faces)[-1], 3) if np.ndim(faces) == 2 else 3
    vertices, faces = numbers(vertices, f"{name}.vertices", (3,)), numbers(faces, f"{name}.faces", (corners,))
    if faces.size and faces.dtype.kind == "f":
        raise NotGeometry(f"{name}.faces must be whole numbers, not {faces.dtype}")
    if faces.size and (faces.min() < 0 or faces.max() >= len(vertices)):
        face = np.argwhere((faces < 0) | (faces >= len(vertices)))[0, 0]
        raise ValueError(f"{name}.faces[{face}] is {faces[face].tolist()}, and there are {len(vertices)} vertices")
    return _one_object(vertices, faces)


def of_triangles(triangles: Any, name: str, welds: bool) -> Nested:
    """From an (n, 3, 3) array, whose equal corners are one vertex if it `welds`."""
    corners = laid_out(numbers(triangles, name, (3, 3))).reshape(-1, 3)
    corners, ids = np.unique(corners, axis=0, return_inverse=True) if welds else (corners, np.arange(len(corners)))
    return _one_object(corners, ids.reshape(-1, 3))


def _one_object(vertices: Array, faces: Array) -> Nested:
    whole = np.array([0, len(faces)], np.uint32)
    return Nested(laid_out(vertices), faces.shape[1], 1, whole, SURFACE, laid_out(faces, np.uint32).ravel())
