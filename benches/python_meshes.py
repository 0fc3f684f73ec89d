"""A mesh that is kept, signed fields, and meshes against meshes, beside the libraries that users run today.

    pip install ./python libigl open3d python-fcl pymeshlab
    python benches/python_meshes.py [one] [frame] [scatter] [field] [parts] [self] [growth]

Each time is the best of two. Every peer has its index built where ours is.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sections
import skewline
from python_faces import SIDE, Mesh, knobbly_ring, queries

CALLS = 2000
FRAME_RAYS = 32_768
FIELD_SIDE = 128
# For 12,800 faces.
PART_SIDE = 80
POSES = 40
Work = Callable[[], float]


class Row(NamedTuple):
    name: str
    target: float
    # From a back end to a sum or a count, which the peers' must match.
    ours: Callable[[Any], float]
    peers: dict[str, Work]


def embree(mesh: Mesh) -> Any:
    import open3d

    scene = open3d.t.geometry.RaycastingScene()
    scene.add_triangles(mesh.vertices.astype(np.float32), mesh.faces.astype(np.uint32))
    return scene


def kept(count: int, calls: int, is_coherent: bool, share: float = 1) -> Iterator[Row]:
    mesh = knobbly_ring(round(SIDE * share**0.5))
    index, scene = skewline.Index(mesh), embree(mesh)
    points, _, origins, directions = (
        np.split(np.resize(each, (count * calls, 3)), calls) for each in queries(mesh, count * (1 if is_coherent else calls), is_coherent)
    )
    rays = [np.c_[each].astype(np.float32) for each in zip(origins, directions, strict=True)]
    narrow = [each.astype(np.float32) for each in points]

    rays_named = f"{count:,} {'coherent' if is_coherent else 'scattered'} rays" if count > 1 else "1 ray"

    def cast(backend: Any) -> float:
        asked = zip(origins, directions, strict=True)
        return sum(len(skewline.cast(own, index, directions=ways, backend=backend)) for own, ways in asked)

    def nearest(backend: Any) -> float:
        return float(np.sum([skewline.nearest(own, index, backend=backend).distance for own in points]))

    def hits() -> float:
        return int(np.isfinite([scene.cast_rays(own)["t_hit"].numpy() for own in rays]).sum())

    def distances() -> float:
        return float(np.sum([scene.compute_distance(own).numpy() for own in narrow]))

    yield Row(f"{calls:,} calls of {rays_named}", 0.3 if count == 1 else 0.8, cast, {"Open3D": hits})
    if count == 1:
        yield Row(f"{calls:,} calls of 1 point", 0.3, nearest, {"Open3D": distances})


def fields(share: float = 1) -> Iterator[Row]:
    import igl

    closed = knobbly_ring(round(SIDE * (share / 5) ** 0.5))
    middles = closed.vertices[closed.faces].mean(1)
    holed = Mesh(closed.vertices, closed.faces[np.sin(9 * middles).sum(1) < 2.6])
    points = queries(closed, round(FIELD_SIDE**3 * share), True)[0]

    def ours(mesh: Mesh, backend: Any) -> float:
        return float(skewline.nearest(points, mesh, signed=True, backend=backend).distance.sum())

    def by_winding(mesh: Mesh) -> float:
        return float(igl.signed_distance(points, *mesh, igl.SIGNED_DISTANCE_TYPE_FAST_WINDING_NUMBER)[0].sum())

    def by_rays() -> float:
        return float(embree(closed).compute_signed_distance(points.astype(np.float32)).numpy().sum(dtype=float))

    name = f"A signed field of {FIELD_SIDE}³ round {len(closed.faces):,} triangles"
    yield Row(name, 3, partial(ours, closed), {"Open3D": by_rays, "libigl": partial(by_winding, closed)})
    # Open3D's signs need a closed mesh.
    yield Row("The same with holes", 3, partial(ours, holed), {"libigl": partial(by_winding, holed)})


def parts(share: float = 1) -> Iterator[Row]:
    import fcl

    mesh, rng = knobbly_ring(round(PART_SIDE * share**0.5)), np.random.default_rng(1)
    turns = [turn * np.linalg.det(turn) for turn, _ in map(np.linalg.qr, rng.normal(size=(POSES, 3, 3)))]
    shifts = [3.2 * way / np.linalg.norm(way) for way in rng.normal(size=(POSES, 3))]
    poses, index, model = list(zip(turns, shifts, strict=True)), skewline.Index(mesh), fcl.BVHModel()
    model.beginModel(len(mesh.vertices), len(mesh.faces))
    model.addSubModel(*mesh)
    model.endModel()
    fixed = fcl.CollisionObject(model)

    def ours(backend: Any) -> float:
        moved = ((mesh.vertices @ turn.T + shift, mesh.faces) for turn, shift in poses)
        return float(sum(skewline.nearest(own, index, by="feature", backend=backend).distance[0] for own in moved))

    def theirs() -> float:
        return float(sum(fcl.distance(fcl.CollisionObject(model, fcl.Transform(*pose)), fixed) for pose in poses))

    yield Row(f"The least distance of two parts of {len(mesh.faces):,} faces, {POSES} times", 1, ours, {"FCL": theirs})


def crossings(share: float = 1) -> Iterator[Row]:
    import igl.predicates
    import pymeshlab

    ring = knobbly_ring(round(SIDE * share**0.5))
    # One side is pushed through the other.
    mesh = Mesh(ring.vertices - np.outer(2.2 * np.maximum(ring.vertices[:, 0], 0) ** 4 / 4.1, [1, 0, 0]), ring.faces)

    def ours(backend: Any) -> float:
        rows = skewline.cross(mesh, backend=backend)
        return len(np.union1d(rows.a, rows.b))

    def with_meshlab() -> float:
        meshes = pymeshlab.MeshSet()
        meshes.add_mesh(pymeshlab.Mesh(*mesh))
        meshes.compute_selection_by_self_intersections_per_face()
        return int(meshes.current_mesh().selected_face_number())

    def with_libigl() -> float:
        return len(np.unique(igl.predicates.find_self_intersections(*mesh)[1]))

    peers: dict[str, Work] = {"PyMeshLab": with_meshlab, "libigl": with_libigl}
    yield Row(f"Where {len(mesh.faces):,} triangles cross themselves", 5, ours, peers)


SECTIONS: dict[str, Callable[..., Iterator[Row]]] = {
    "one": partial(kept, 1, CALLS, False),
    "frame": partial(kept, FRAME_RAYS, 10, True),
    "scatter": partial(kept, FRAME_RAYS, 10, False),
    "field": fields,
    "parts": parts,
    "self": crossings,
}


def timed(work: Work) -> tuple[float, float]:
    """The least seconds, and the answer. One run that takes long enough is not repeated."""
    times: list[float] = []
    while len(times) < 2 and sum(times) < 15:
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def compare(name: str) -> None:
    for row in SECTIONS[name]():
        (seconds, wanted), peer = min((timed(work), peer) for peer, work in row.peers.items())
        (on_cpu, answer), (on_gpu, same) = (timed(partial(row.ours, backend)) for backend in ("cpu", "gpu"))
        assert answer == same and abs(answer / wanted - 1) < 0.05, (row.name, answer, same, wanted)
        cells = f"{peer}, {seconds * 1e3:.0f} ms", sections.ratio(seconds, on_cpu, row.target)
        print("|", " | ".join([row.name, *cells, f"{seconds / on_gpu:.2g}× ({on_gpu * 1e3:.0f} ms)"]), "|", flush=True)


def seconds_at(name: str, share: float) -> float:
    return timed(partial(next(SECTIONS[name](share)).ours, "cpu"))[0]


if __name__ == "__main__":
    warnings.simplefilter("ignore", skewline.Note)
    sections.run(list(SECTIONS), compare, seconds_at)
