"""Points, segments and rays against a mesh of half a million triangles, beside the libraries that users run today.

    pip install ./python libigl fcpw open3d ncollpyde
    python benches/python_faces.py [nearest] [inside] [crossings] [rays] [growth]

Each time includes the build, and is the best of two. Every peer works on all cores, in the precision that it prefers.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import sections
import skewline

QUERIES = 1_000_000
# The rings of the mesh, and the vertices in each.
SIDE = 500
# For 50,000 triangles, at which every library is slow.
PIPE_SIDES = 25_000
PIPE_QUERIES = 100_000
# Of the CPU and of the WGSL.
TARGETS = {"nearest": (3, 0.4), "inside": (3, 0.6), "crossings": (4, 0.8), "rays": (1, 0.3)}
Work = Callable[[], Any]


class Mesh(NamedTuple):
    vertices: Any
    faces: Any


def knobbly_ring(side: int) -> Mesh:
    around, across = np.meshgrid(*[np.linspace(0, 2 * np.pi, side, endpoint=False)] * 2, indexing="ij")
    girth = 0.45 + 0.08 * np.sin(7 * around) * np.cos(5 * across) + 0.02 * np.sin(31 * around + 17 * across)
    radius = 1 + girth * np.cos(across)
    vertices = np.stack([radius * np.cos(around), radius * np.sin(around), girth * np.sin(across)], -1)
    p = np.arange(side * side).reshape(side, side)
    q, r, s = np.roll(p, -1, 0), np.roll(p, (-1, -1), (0, 1)), np.roll(p, -1, 1)
    return Mesh(as_float32(vertices.reshape(-1, 3)), np.stack([p, q, r, p, r, s], -1).reshape(-1, 3))


def tilted_pipe(sides: int) -> Mesh:
    """From the origin to (6, 6, 6). Each of its triangles runs its whole length, as a CAD program would make them."""
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    rim = np.outer(np.cos(angles), [1, -1, 0]) / 2**0.5 + np.outer(np.sin(angles), [1, 1, -2]) / 6**0.5
    p = np.arange(sides)
    q = np.roll(p, -1)
    return Mesh(as_float32(np.r_[rim, rim + 6]), np.stack([p, p + sides, q, q, q + sides, p + sides], -1).reshape(-1, 3))


def as_float32(values: Any) -> Any:
    """Rounded, so that the peers in float32 answer the same question."""
    return values.astype(np.float32).astype(np.float64)


def queries(mesh: Mesh, count: int, is_coherent: bool) -> tuple[Any, Any, Any, Any]:
    """Points, the ends of short segments from them, and the origins and directions of rays."""
    rng, low, high = np.random.default_rng(1), mesh.vertices.min(0), mesh.vertices.max(0)
    if is_coherent:
        shares = np.indices([round(count ** (1 / 3))] * 3).reshape(3, -1).T
        points = low + (high - low) * (shares + 0.5) / (shares.max() + 1)
        pixels = np.indices([round(count**0.5)] * 2).reshape(2, -1).T
        directions = np.c_[3 * pixels / pixels.max() - 1.5, np.zeros(len(pixels))] - [0.1, -3, 3]
        origins = np.tile([0.1, -3, 3], (len(pixels), 1))
    else:
        points = origins = rng.uniform(low, high, (count, 3))
        directions = rng.normal(size=(count, 3))
    ends = points + rng.normal(size=points.shape) * 10 / len(mesh.vertices) ** 0.5
    return as_float32(points), as_float32(ends), as_float32(origins), as_float32(directions)


def ours(name: str, mesh: Mesh, asked: tuple[Any, ...], backend: Any) -> Work:
    points, ends, origins, directions = asked
    segments = np.stack([points, ends], 1)
    works: dict[str, Work] = {
        "nearest": lambda: skewline.nearest(points, mesh, faces=True, backend=backend).distance.sum(),
        "inside": lambda: len(skewline.cross(points, mesh, faces=True, by="feature", backend=backend)),
        "crossings": lambda: len(skewline.cross(segments, mesh, faces=True, backend=backend)),
        "rays": lambda: len(skewline.cast(origins, mesh, directions=directions, faces=True, backend=backend)),
    }
    return works[name]


def peers(name: str, mesh: Mesh, asked: tuple[Any, ...]) -> Iterator[tuple[str, Work]]:
    import fcpw
    import igl
    import ncollpyde
    import open3d

    points, ends, origins, directions = asked
    vertices, narrow_points = mesh.vertices.astype(np.float32), points.astype(np.float32)
    rays, faces = np.c_[origins, directions].astype(np.float32), mesh.faces.astype(np.uint32)

    def embree() -> Any:
        scene = open3d.t.geometry.RaycastingScene()
        scene.add_triangles(vertices, faces)
        return scene

    def volume() -> Any:
        return ncollpyde.Volume(mesh.vertices, faces, threads=True)

    def with_fcpw() -> Any:
        scene, found = fcpw.scene_3D(), fcpw.interaction_3D_list()
        scene.set_object_count(1)
        scene.set_object_vertices(np.asfortranarray(vertices), 0)
        scene.set_object_triangles(np.asfortranarray(mesh.faces, np.int32), 0)
        scene.build(fcpw.aggregate_type.bvh_surface_area, True)
        scene.find_closest_points(np.asfortranarray(narrow_points), np.full(len(points), np.inf, np.float32), found)
        return found

    if name == "nearest":
        yield "libigl", lambda: np.sqrt(igl.point_mesh_squared_distance(points, *mesh)[0]).sum()
        yield "FCPW", with_fcpw
    elif name == "inside":
        yield "libigl", lambda: (np.abs(igl.fast_winding_number(*mesh, points)) > 0.5).sum()
        yield "Open3D", lambda: embree().compute_occupancy(narrow_points).numpy().sum()
        yield "ncollpyde", lambda: volume().contains(points).sum()
    elif name == "crossings":
        # It gives only each segment's first crossing, which is less work.
        yield "ncollpyde", lambda: len(volume().intersections(points, ends)[0])
    else:
        yield "Open3D", lambda: np.isfinite(embree().cast_rays(rays)["t_hit"].numpy()).sum()


def timed(work: Work) -> tuple[float, float]:
    """The least seconds, and a sum or a count to compare."""
    times = []
    for _ in range(2):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), float(answer if np.isscalar(answer) else sum(each.d for each in answer))  # type: ignore[arg-type]


def compare(name: str) -> None:
    mesh = knobbly_ring(SIDE)
    for is_coherent in (True, False):
        asked = queries(mesh, QUERIES, is_coherent)
        (seconds, wanted), peer = min((timed(work), peer) for peer, work in peers(name, mesh, asked))
        cells = [name, "coherent" if is_coherent else "scattered", f"{peer}, {seconds * 1e3:.0f} ms"]
        for backend, target in zip(("cpu", "gpu"), TARGETS[name], strict=True):
            own, answer = timed(ours(name, mesh, asked, backend))
            assert -1e-3 < answer / wanted - 1 < (0.1 if name == "crossings" else 1e-3), (name, backend, answer, wanted)
            cells.append(sections.ratio(seconds, own, target))
        print("|", " | ".join(cells), "|", flush=True)
    if name == "rays":
        compare_on_a_pipe()


def compare_on_a_pipe() -> None:
    mesh = tilted_pipe(PIPE_SIDES)
    asked = queries(mesh, PIPE_QUERIES, False)
    (seconds, wanted), peer = min((timed(work), peer) for peer, work in peers("rays", mesh, asked))
    own, answer = timed(ours("rays", mesh, asked, "cpu"))
    assert abs(answer / wanted - 1) < 1e-2, (answer, wanted)
    print(f"| rays | at a tilted pipe | {peer}, {seconds * 1e3:.0f} ms | {sections.ratio(seconds, own, 0.5)} | – |")


def seconds_at(name: str, share: float) -> float:
    mesh = knobbly_ring(round(SIDE * share**0.5))
    return timed(ours(name, mesh, queries(mesh, round(QUERIES * share), False), "cpu"))[0]


if __name__ == "__main__":
    sections.run(list(TARGETS), compare, seconds_at)
