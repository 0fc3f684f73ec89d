"""Triangles that are in memory."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array, NotGeometry, laid_out, numbers


class Mesh(NamedTuple):
    """As the native side takes it."""

    name: str
    vertices: Array
    faces: Array


def has_faces(source: Any) -> bool:
    """Whether it is a mesh such as trimesh's."""
    return hasattr(source, "vertices") and hasattr(source, "faces")


def mesh_of(source: Any, name: str, welds: bool) -> Mesh:
    """From `.vertices` and `.faces`, or from an (n, 3, 3) array, whose equal corners are one vertex if it `welds`."""
    if not has_faces(source):
        corners = laid_out(numbers(source, name, (3, 3))).reshape(-1, 3)
        corners, ids = np.unique(corners, axis=0, return_inverse=True) if welds else (corners, np.arange(len(corners)))
        return Mesh(name, corners, laid_out(ids, np.uint32).reshape(-1, 3))
    vertices, faces = numbers(source.vertices, f"{name}.vertices", (3,)), numbers(source.faces, f"{name}.faces", (3,))
    if faces.size and faces.dtype.kind == "f":
        raise NotGeometry(f"{name}.faces must be whole numbers, not {faces.dtype}")
    if faces.size and (faces.min() < 0 or faces.max() >= len(vertices)):
        face = np.argwhere((faces < 0) | (faces >= len(vertices)))[0, 0]
        raise ValueError(f"{name}.faces[{face}] is {faces[face].tolist()}, and there are {len(vertices)} vertices")
    return Mesh(name, laid_out(vertices), laid_out(faces, np.uint32))
