"""Meshes and rays that are in memory."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest
import skewline

VERTICES = np.array([[0, 0, 0], [4, 0, 0], [0, 4, 0], [0, 0, 4]], np.float32)
FACES = np.array([[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]])
TENT = SimpleNamespace(vertices=VERTICES, faces=FACES)


@pytest.mark.parametrize("mesh", [TENT, VERTICES[FACES]])
def test_a_mesh_is_vertices_and_faces_or_an_array(mesh):
    points = [[1, -2, 1], [1, 1, 0.5], [2, 2, 0]]
    rows = skewline.nearest(points, mesh, faces=True)
    assert (rows.b.tolist(), rows.distance.tolist()) == ([1, 0, 0], [2, 0.5, 0])
    rows = skewline.cross(points, mesh, faces=True, by="feature")
    assert (rows.a.tolist(), rows.kind.tolist()) == ([1, 2], ["inside", "touch"])
    assert skewline.cross([[[1, 1, -1], [1, 1, 3]]], mesh, faces=True).z0.tolist() == [0, 2]
    assert skewline.near(points, mesh, faces=True, a_radii=[2, 0, 0]).a.tolist() == [0, 2, 2]
    assert len(skewline.cross(mesh, faces=True)) == 0


def test_without_faces_a_mesh_is_its_edges():
    assert skewline.nearest([[2, -1, 0]], TENT, by="segment").b.tolist() == [0]


def test_origins_and_directions_broadcast():
    down = skewline.cast([[1, 1, 9], [5, 5, 9], [0, 0, 9]], TENT, directions=[0, 0, -2], faces=True)
    assert (down.a.tolist(), down.s.tolist(), down.z.tolist()) == ([0, 2], [3.5, 2.5], [2, 4])
    fan = skewline.cast([0, 0], [[[3, -1], [3, 1]]], directions=[[-1, 0], [1, 0]])
    assert (fan.a.tolist(), fan.distance.tolist()) == ([1], [3])
    sight = skewline.cast([[[1, 1, 9], [1, 1, 3]], [[1, 1, 9], [1, 1, 1]]], TENT, faces=True, any=True)
    assert dict(sight).keys() == {"a"} and sight.a.tolist() == [1]
    assert skewline.cast([[0, 0]], [[5, 0]], directions=[1, 0], b_radii=2).x.tolist() == [3]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: skewline.cross([[0, 0, 0]], SimpleNamespace(vertices=VERTICES[:3], faces=FACES), faces=True),
            r"faces\[1\]",
        ),
        (lambda: skewline.cross([[0, 0]], TENT, faces=True), "2D"),
        (lambda: skewline.cross([[0, 0, 0]], VERTICES, faces=True), r"\(n, 3, 3\)"),
        (lambda: skewline.cast([[0, 0, 0]], TENT, faces=True), "no directions"),
        (lambda: skewline.cast([[0, 0, 0]], TENT, faces=True, directions=[np.nan, 0, 0]), r"a\[0\]"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_body_is_made_once_and_collided_against():
    body, start = skewline.Body(TENT), np.array([[1, 1, 6], [9, 9, 9]], np.float32)
    rows = skewline.collide(start, start - [0, 0, 8], lines=[[0, 1]], against=body, first=True, stop_short=0.5)
    assert (rows.a0[0], rows.b_mesh[0]) == (0, 1) and 0.2 < rows.time[0] < 0.3
    rods = np.array([[0, -1, 0], [0, 1, 0], [-1, 0, 1], [1, 0, 1]])
    step = rods, rods * [1, 1, -1], (), [[0, 1], [2, 3]]
    assert [len(skewline.collide(*step, groups=groups)) for groups in ([0, 0, 1, 1], [5] * 4)] == [1, 0]


@pytest.mark.parametrize("backend", ["gpu", "cpu", "reference"])
@pytest.mark.parametrize("sides", [(1, 2, 40), (2, 1, 40), (40, 2, 1)])
def test_a_box_holds_the_same_whichever_way_it_is_long(backend, sides):
    corners = np.array([[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)], float) * sides
    faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    shares = np.random.default_rng(1).integers(-1, 6, (300, 3)) / 4
    is_inside = ((shares >= 0) & (shares <= 1)).all(axis=1)
    assert (
        skewline.cross(shares * sides, (corners, faces), backend=backend).a.tolist() == is_inside.nonzero()[0].tolist()
    )
    stubs = np.stack([shares + 0.01, shares + 0.02], axis=1) * sides
    wanted = ((shares >= 0) & (shares < 1)).all(axis=1).nonzero()[0]
    assert skewline.clip(stubs, (corners, faces), backend=backend).a.tolist() == wanted.tolist()


@pytest.mark.parametrize("backend", ["gpu", "cpu", "reference"])
def test_an_index_stands_for_its_mesh_in_every_call(backend):
    rng = np.random.default_rng(1)
    points, lines, part = rng.uniform(-1, 3, (40, 3)), rng.uniform(-1, 3, (40, 2, 3)), (VERTICES * 0.4 + 1, FACES)
    calls = [
        lambda b: skewline.nearest(points, b, signed=True, backend=backend),
        lambda b: skewline.cast(points, b, directions=[1, 0.5, 0.25], backend=backend),
        lambda b: skewline.cast(lines, b, all=True, clearance=0.1, backend=backend),
        lambda b: skewline.clip(lines, b, backend=backend),
        lambda b: skewline.cross(part, b, backend=backend),
        lambda b: skewline.nearest(b, part, by="feature", backend=backend),
    ]
    for index in (pickle.loads(pickle.dumps(skewline.Index(TENT))), skewline.Index(VERTICES[FACES], faces=True)):
        for call in calls * 2:
            assert len(call(index)) and call(index).to_pandas().equals(call(TENT).to_pandas())


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_the_least_distance_of_two_parts_is_that_of_their_nearest_triangles(backend):
    rng = np.random.default_rng(2)
    a, b = (rng.normal(size=(900, 1, 3)) + rng.normal(size=(900, 3, 3)) / 20 for _ in "ab")
    faces = np.arange(2700).reshape(-1, 3)
    for shift in (3, 6, 60):
        sides = (a.reshape(-1, 3), faces), (b.reshape(-1, 3) + shift, faces)
        least = skewline.nearest(*sides, backend="reference").distance.min()
        assert [
            skewline.nearest(*order, by="feature", outlines=True, backend=backend).distance[0]
            for order in (sides, sides[::-1])
        ] == [least] * 2


def test_a_sliver_has_its_true_normal_and_a_line_has_none():
    slivers = np.array([[[0, 0, 0], [1, 1, 1], [2, 2, 2 + 2**-50]], [[9, 0, 0], [9, 1, 1], [9, 2, 2]]])
    rows = skewline.nearest([[0, 0, 0], [9, 0, 0]], slivers, faces=True)
    np.testing.assert_allclose(np.c_[rows.nx, rows.ny, rows.nz], [[0.5**0.5, -(0.5**0.5), 0], [np.nan] * 3], atol=1e-15)
