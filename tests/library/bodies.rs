//! Collisions against other meshes, groups, and steps that stop short.

use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::MovingFace;
use skewline::gpu::{Input, MeshIndex, SafeStep};
use skewline::query::Collide;
use skewline::wgpu::IndexFormat;
use skewline::{Backend, Body, MeshHit, MovingMesh, Touching};
use std::collections::BTreeSet;

fn named(hits: Vec<MeshHit<f64>>) -> BTreeSet<(Vec<u32>, u64)> {
    let vertices = |parts| match parts {
        Touching::Edges(a, b) => [a, b].concat(),
        Touching::VertexFace(a, b) => [&[a][..], &b].concat(),
    };
    hits.into_iter().map(|hit| (vertices(hit.parts), hit.result.time.to_bits())).collect()
}

#[test]
fn a_body_gives_the_contacts_of_one_mesh_in_two_groups() {
    let ((still, faces), (cloth, cells)) = (ball::<f64>(14), ball::<f64>(10));
    let [now, next] = [2.5, 1.2].map(|z| Vec::from_iter(cloth.iter().map(|&[x, y, up]| [x + 0.2, y, up + z])));
    let both_faces = Vec::from_iter(cells.iter().copied().chain(faces.iter().map(|face| face.map(|id| id + 110))));
    let ([start, end], groups) =
        ([&now, &next].map(|own| [&own[..], &still].concat()), Vec::from_iter((0..320).map(|id| u32::from(id >= 110))));
    let (both, query) =
        (MovingMesh::new(&start, &end).triangles(&both_faces).groups(&groups), Collide::new().gap(0.01));
    let wanted = named(engine(Backend::Reference).collide(query, both).collect().run().unwrap());
    let (body, mesh) = (
        Body::new(MovingMesh::new(&still, &still).triangles(&faces)).unwrap(),
        MovingMesh::new(&now, &next).triangles(&cells),
    );
    assert!(wanted.len() > 100 && wanted.iter().any(|(ids, _)| ids[0] >= 110));
    for engine in [engine(Backend::Cpu), GPU.clone()] {
        let search = || engine.collide(query, mesh).against(&body).only_between();
        let first = search().earliest().run().unwrap().unwrap().result.time;
        assert_eq!(Some(first.to_bits()), wanted.iter().map(|&(_, time)| time).min());
        assert_eq!(named(search().collect().run().unwrap()), wanted);
        assert_eq!(named(engine.collide(query, both).collect().run().unwrap()), wanted);
    }
}

/// A small triangle is pushed at a floor 30 times. `step` gives the safe share of each move.
fn push_and_go_back(gap: f32, mut step: impl FnMut(&[[f32; 3]], &[[f32; 3]]) -> f32) {
    let at = |height: f32| {
        [
            [-1.0, -1.0, 0.0],
            [2.0, -1.0, 0.0],
            [-1.0, 2.0, 0.0],
            [0.0, 0.0, height],
            [0.2, 0.0, height + 0.1],
            [0.0, 0.2, height + 0.1],
        ]
    };
    let mut height = 1.0;
    for pushes in 0..30 {
        height -= 1.5 * step(&at(height), &at(height - 1.5));
        assert!(height > gap && (pushes > 0 || (height - gap - 0.2 * (1.0 - gap)).abs() < 1e-3), "{height}");
        assert_eq!(step(&at(height), &at(height + 1.5)), 1.0, "it stuck at {height}");
    }
    assert!(height < gap + 0.01);
    // What starts within the gap can leave it, and cannot go deeper.
    assert!(gap == 0.0 || [1.0, 0.25 * gap].map(|end| step(&at(0.5 * gap), &at(end))) == [1.0, 0.0]);
}

#[test]
fn a_loop_that_stops_short_never_sticks() {
    let (faces, rig) = ([[0, 1, 2], [3, 4, 5]], Rig::new());
    let (mut index, output) =
        (MeshIndex::for_triangles(&rig.kernels, 6, 2).unwrap(), SafeStep::new(&rig.kernels).unwrap());
    for gap in [0.0, 0.125] {
        let query = Collide::new().gap(gap.into()).stop_short(0.2);
        for engine in [engine(Backend::Reference), engine(Backend::Cpu), GPU.clone()] {
            push_and_go_back(gap, |start, end| {
                let first = engine.collide(query, MovingMesh::new(start, end).triangles(&faces)).earliest().run();
                first.unwrap().map_or(1.0, |hit| hit.result.time)
            });
        }
        push_and_go_back(gap, |start, end| {
            let mesh = Input::<MovingFace>::moving(rig.upload(start).slice(..), rig.upload(end).slice(..), 12, 0);
            let mesh = mesh.indexed(rig.upload(&faces).slice(..), IndexFormat::Uint32);
            rig.frame(|encoder| {
                rig.kernels.record(encoder).build_mesh(&mut index, mesh)?;
                rig.kernels.record(encoder).safe_step_among(query, &index, &[], &output)
            })
            .unwrap();
            output.latest().unwrap().time()
        });
    }
}

#[test]
fn recorded_groups_leave_out_their_own_pairs() {
    let (rig, faces) = (Rig::new(), [[0, 1, 2], [3, 4, 5]]);
    let at =
        |z: f32| [[-1.0, -1.0, 0.0], [2.0, -1.0, 0.0], [-1.0, 2.0, 0.0], [0.0, 0.0, z], [0.2, 0.0, z], [0.0, 0.2, z]];
    let (mut index, output) =
        (MeshIndex::for_triangles(&rig.kernels, 6, 2).unwrap(), SafeStep::new(&rig.kernels).unwrap());
    for (groups, time) in [([7, 7, 7, 8, 8, 8_u32], 0.5), ([7; 6], 1.0)] {
        let mesh = Input::<MovingFace>::moving(rig.upload(&at(1.0)).slice(..), rig.upload(&at(-1.0)).slice(..), 12, 0);
        let mesh = mesh
            .indexed(rig.upload(&faces).slice(..), IndexFormat::Uint32)
            .vertex_groups(rig.upload(&groups).slice(..));
        rig.frame(|encoder| rig.kernels.record(encoder).build_mesh(&mut index, mesh)).unwrap();
        rig.frame(|encoder| rig.kernels.record(encoder).safe_step_among(Collide::new(), &index, &[], &output)).unwrap();
        assert!((output.latest().unwrap().time() - time).abs() < 1e-4);
    }
}

#[test]
fn the_earliest_stop_of_a_large_cloth_is_the_least_of_all_its_stops() {
    let (side, rng) = (40_u32, &mut fastrand::Rng::with_seed(seed()));
    let place = |at: u32| [at / side, at % side].map(|step| f64::from(step) / f64::from(side));
    let ground =
        Vec::from_iter((0..side * side).map(place).map(|[x, y]| [x, y, 0.03 * (9.0 * x).sin() * (7.0 * y).cos()]));
    let cells = (0..side * (side - 1)).filter(|at| at % side < side - 1);
    let faces = Vec::from_iter(cells.flat_map(|at| [[at, at + 1, at + side], [at + 1, at + side + 1, at + side]]));
    let body = Body::new(MovingMesh::new(&ground, &ground).triangles(&faces)).unwrap();
    for (share, height, flutter) in [(0.2, 0.04, 0.0), (0.1, 0.01, 0.004), (0.2, 1e-5, 0.002), (0.9, 0.03, 0.002)] {
        let start = Vec::from_iter(ground.iter().map(|&[x, y, z]| [x, y, z + height]));
        let end = Vec::from_iter(start.iter().map(|&[x, y, z]| [x + 0.03, y + flutter * rng.f64(), z - 0.1]));
        let (query, cloth) = (Collide::new().stop_short(share), MovingMesh::new(&start, &end).triangles(&faces));
        let all = engine(Backend::Cpu).collide(query, cloth).against(&body).collect().run().unwrap();
        let wanted = all.into_iter().min_by(|p, q| p.result.time.total_cmp(&q.result.time));
        for engine in [&engine(Backend::Cpu), &GPU] {
            assert_eq!(
                engine.collide(query, cloth).against(&body).earliest().run().unwrap(),
                wanted,
                "{share} {height}"
            );
        }
    }
}
