//! The contacts within a moving mesh, in both layers, against a test of every pair.

use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::{Collision, CollisionKind, Moving, MovingEdge, MovingFace, MovingVertex, Real};
use skewline::gpu::{Hits, Index, Input, Kernels, SafeStep, StepStatus, Tuning};
use skewline::query::Collide;
use skewline::wgpu::{Buffer, IndexFormat};
use skewline::{Backend, Error, MovingMesh, Touching, reference};

struct Cloth {
    frames: [Vec<[f64; 3]>; 2],
    triangles: Vec<[u32; 3]>,
    radii: Vec<f64>,
}

impl Cloth {
    /// A square of cells folded in two, whose layers pass through each other here and there.
    fn folded(side: u32, offset: f64, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut frame = |noise: f64| {
            let vertex = |id: u32| {
                let (along, half) = (f64::from(id / side), f64::from(side - 1) / 2.0);
                [(along - half).abs(), f64::from(id % side), 0.5 * (along - half).signum()]
                    .map(|x| offset + f64::from((x + noise * (rng.f64() - 0.5)) as f32))
            };
            (0..side * side).map(vertex).collect()
        };
        let frames = [frame(0.2), frame(1.6)];
        let cells = (0..side * (side - 1)).filter(|id| id % side + 1 < side);
        let triangles = cells.flat_map(|id| [[id, id + 1, id + side], [id + 1, id + side + 1, id + side]]).collect();
        Self { frames, triangles, radii: (0..side * side).map(|id| f64::from(id % 3) / 64.0).collect() }
    }

    fn part<const N: usize>(&self, ids: [u32; N]) -> (Moving<f64, N>, f64) {
        let [start, end] = [0, 1].map(|frame| ids.map(|id| self.frames[frame][id as usize]));
        (Moving::new(start, end), ids.iter().map(|&id| self.radii[id as usize]).fold(0.0, f64::max))
    }

    fn sides(&self) -> Vec<[u32; 2]> {
        self.triangles.iter().flat_map(|&[p, q, r]| [[p, q], [q, r], [r, p]]).collect()
    }

    fn every_pair(&self, gap: f64) -> Vec<(Touching, Collision<f64>)> {
        let sides = self.sides();
        let is_first = |at: &usize| !sides[..*at].contains(&[sides[*at][1], sides[*at][0]]);
        let edges: Vec<[u32; 2]> = (0..sides.len()).filter(is_first).map(|at| sides[at]).collect();
        let mut found = Vec::new();
        for (at, &a) in edges.iter().enumerate() {
            for &b in edges[at..].iter().filter(|b| !b.contains(&a[0]) && !b.contains(&a[1])) {
                let ((p, p_radius), (q, q_radius)) = (self.part(a), self.part(b));
                found.push((
                    Touching::Edges(a, b),
                    reference::collide_edges(&p, &q, &Collide::new().gap(gap + (p_radius + q_radius))),
                ));
            }
        }
        for a in 0..self.radii.len() as u32 {
            for &b in self.triangles.iter().filter(|b| !b.contains(&a)) {
                let ((p, p_radius), (q, q_radius)) = (self.part([a]), self.part(b));
                found.push((
                    Touching::VertexFace(a, b),
                    reference::collide_vertex_face(&p, &q, &Collide::new().gap(gap + (p_radius + q_radius))),
                ));
            }
        }
        found.retain(|(_, result)| result.kind() != CollisionKind::Miss);
        found
    }

    fn stored<T: Real>(&self) -> ([Vec<[T; 3]>; 2], Vec<T>) {
        let frames = self.frames.each_ref().map(|frame| frame.iter().map(|point| point.map(T::narrow)).collect());
        (frames, self.radii.iter().copied().map(T::narrow).collect())
    }
}

fn meshes_equal_every_pair<T: Real>() {
    let (cloth, query) =
        (Cloth::folded(14, if size_of::<T>() == 8 { 5e6 + 0.1 } else { 0.0 }, seed()), Collide::new().gap(0.01));
    let (wanted, ([start, end], radii)) = (cloth.every_pair(0.01), cloth.stored::<T>());
    let mesh = MovingMesh::new(&start, &end).triangles(&cloth.triangles).radii(&radii);
    let first = wanted.iter().min_by(|p, q| p.1.time.total_cmp(&q.1.time)).unwrap();
    assert!(wanted.len() > 100 && first.1.time > 0.0, "{} from {first:?}", wanted.len());
    for (name, engine) in ALL.iter() {
        let found = engine.collide(query, mesh).collect().run().unwrap();
        assert!(found.iter().map(|hit| hit.parts).eq(wanted.iter().map(|hit| hit.0)), "{name}");
        assert!(
            found
                .iter()
                .zip(&wanted)
                .all(|(hit, (_, wanted))| (0.0..1e-7).contains(&(wanted.time - hit.result.time.widen()))),
            "{name}"
        );
        assert_eq!(engine.collide(query, mesh).count().run().unwrap(), wanted.len() as u64, "{name}");
        assert_eq!(engine.collide(query, mesh).earliest().run().unwrap().map(|hit| hit.parts), Some(first.0), "{name}");
        let refused = engine.collide(query, mesh).limit(wanted.len() as u64 - 1).collect().run();
        assert_eq!(
            refused.unwrap_err(),
            Error::TooManyHits { count: wanted.len() as u64, limit: wanted.len() as u64 - 1 }
        );
    }
}

crate::for_both_precisions! {
    contacts_equal_a_test_of_every_pair: meshes_equal_every_pair;
}

#[test]
fn the_earliest_of_a_large_mesh_is_the_least_of_all_its_contacts() {
    let Cloth { frames: [start, end], triangles, .. } = Cloth::folded(80, 0.0, seed());
    let (mesh, still) =
        (MovingMesh::new(&start, &end).triangles(&triangles), MovingMesh::new(&start, &start).triangles(&triangles));
    let all = engine(Backend::Cpu).collide(Collide::new(), mesh).collect().run().unwrap();
    let wanted = all.iter().min_by(|p, q| p.result.time.total_cmp(&q.result.time));
    for engine in [GPU.clone(), engine(Backend::Cpu)] {
        assert_eq!(engine.collide(Collide::new(), mesh).earliest().run().unwrap().as_ref(), Some(wanted.unwrap()));
        assert_eq!(engine.collide(Collide::new(), still).earliest().run().unwrap(), None);
    }
}

#[test]
fn a_bad_mesh_is_refused_by_its_place() {
    let (good, bad) = ([[0.0; 3]; 3], [[0.0; 3], [f64::NAN; 3], [0.0; 3]]);
    for (mesh, message) in [
        (MovingMesh::new(&good, &good[1..]), "the end of the step has 2 entries where 3 are needed"),
        (MovingMesh::new(&good, &bad), "b[1] has a value that is NaN"),
        (MovingMesh::new(&good, &good).lines(&[[0, 1], [2, 3]]), "a[1] is a line with a vertex"),
        (MovingMesh::new(&good, &good).triangles(&[[0, 1, 7]]), "b[0] is a triangle with a vertex"),
        (MovingMesh::new(&good, &good).radii(&[0.0, 0.0, -1.0]), "a[2] has a radius"),
    ] {
        let error = GPU.collide(Collide::new(), mesh).count().run().unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
    assert_eq!(GPU.collide(Collide::new(), MovingMesh::<f32>::new(&[], &[])).earliest().run().unwrap(), None);
}

/// A cloth as a renderer holds it: padded vertices that follow another mesh's, and 16-bit indices.
struct Buffers {
    frames: [Buffer; 2],
    indices: Buffer,
    radii: Buffer,
    vertices: std::ops::Range<u32>,
}

impl Buffers {
    fn new(rig: &Rig, cloth: &Cloth) -> Self {
        let (frames, radii) = cloth.stored::<f32>();
        let padded = |frame: Vec<[f32; 3]>| {
            [vec![[f32::NAN; 5]; 7], frame.iter().map(|&[x, y, z]| [f32::NAN, x, y, z, f32::NAN]).collect()].concat()
        };
        Self {
            frames: frames.map(|frame| rig.upload(&padded(frame))),
            indices: rig.upload(&Vec::from_iter(cloth.triangles.as_flattened().iter().map(|&id| id as u16))),
            radii: rig.upload(&radii),
            vertices: 7..7 + radii.len() as u32,
        }
    }

    fn input<const N: usize>(&self) -> Input<Moving<f32, N>> {
        let input = Input::moving(self.frames[0].slice(..), self.frames[1].slice(..), 20, 4);
        let input = input.vertex_range(self.vertices.clone()).vertex_radii(self.radii.slice(..));
        if N == 1 { input } else { input.indexed(self.indices.slice(..), IndexFormat::Uint16) }
    }
}

#[test]
fn a_recorded_mesh_is_read_in_place_and_refitted() {
    let (rig, query) = (Rig::new(), Collide::new().gap(0.01));
    for tuning in [Tuning::Software, Tuning::Hardware] {
        let kernels = Kernels::with_tuning(&rig.device, tuning);
        let mut edges = Index::<MovingEdge>::new(&kernels, 2000).unwrap();
        let mut vertices = Index::<MovingVertex>::new(&kernels, 2000).unwrap();
        let mut faces = Index::<MovingFace>::new(&kernels, 2000).unwrap();
        let (step, hits) = (SafeStep::new(&kernels).unwrap(), [(); 2].map(|()| Hits::new(&kernels, 4000).unwrap()));
        let outputs = [(); 2].map(|()| rig.room_for::<Collision<f32>>(4000));
        for frame in 0..2 {
            let cloth = Cloth::folded(12, 0.0, seed() + frame);
            let mesh = Buffers::new(&rig, &cloth);
            let sides = || mesh.input::<2>().triangle_edges();
            rig.frame(|encoder| {
                if frame == 0 {
                    kernels.record(encoder).build(&mut edges, sides())?;
                    kernels.record(encoder).build(&mut vertices, mesh.input())?;
                    kernels.record(encoder).build(&mut faces, mesh.input())?;
                } else {
                    kernels.record(encoder).refit(&mut edges, sides())?;
                    kernels.record(encoder).refit(&mut vertices, mesh.input())?;
                    kernels.record(encoder).refit(&mut faces, mesh.input())?;
                }
                kernels.record(encoder).safe_step(query, &edges, Some((&vertices, &faces)), &step)?;
                kernels.record(encoder).self_join(query, &edges, &hits[0])?;
                kernels.record(encoder).join_mixed(query, &vertices, &faces, &hits[1])?;
                kernels.record(encoder).pairs_at(query, sides(), sides(), &hits[0], outputs[0].slice(..))?;
                kernels.record(encoder).pairs_at(
                    query,
                    mesh.input::<1>(),
                    mesh.input::<3>(),
                    &hits[1],
                    outputs[1].slice(..),
                )
            })
            .unwrap();

            let (wanted, sides, mut found) = (cloth.every_pair(0.01), cloth.sides(), Vec::new());
            for (kind, (hits, output)) in hits.iter().zip(&outputs).enumerate() {
                let status = hits.latest().unwrap();
                assert!(status.is_complete() && status.invalid() == 0 && !status.overflowed(), "{status:?}");
                let parts = |[a, b]: [u32; 2]| match kind {
                    0 => Touching::Edges(sides[a as usize], sides[b as usize]),
                    _ => Touching::VertexFace(a, cloth.triangles[b as usize]),
                };
                let pairs = rig.read::<[u32; 2]>(hits.pairs()).into_iter().map(parts);
                found.extend(pairs.zip(rig.read::<Collision<f32>>(output)).take(status.stored() as usize));
            }
            assert!(found.len() <= wanted.len() + 2, "{} for {}", found.len(), wanted.len());
            for (parts, wanted) in &wanted {
                let (_, result) = found.iter().find(|(own, _)| own == parts).expect("a contact is missed");
                assert!((0.0..0.01).contains(&(wanted.time - f64::from(result.time))), "{result:?} for {wanted:?}");
            }
            let (status, first) =
                (step.latest().unwrap(), wanted.iter().map(|(_, result)| result.time).fold(1.0, f64::min));
            assert!((0.0..1e-3).contains(&(first - f64::from(status.time()))), "{status:?} for {first}");
            assert_eq!((status.is_complete(), status.invalid(), status.unfinished()), (true, 0, 0));
            assert_eq!(rig.read::<StepStatus>(step.buffer()), [status]);
        }
    }
}

#[test]
fn lines_have_a_whole_safe_step_unless_they_touch_or_were_never_indexed() {
    let rig = Rig::new();
    let (mut edges, step) = (Index::<MovingEdge>::new(&rig.kernels, 3).unwrap(), SafeStep::new(&rig.kernels).unwrap());
    let safe_step = |edges: &Index<MovingEdge>, gap: f64| {
        rig.frame(|encoder| rig.kernels.record(encoder).safe_step(Collide::new().gap(gap), edges, None, &step))
            .unwrap();
        step.latest().map(|status| (status.time(), status.is_complete(), status.invalid())).unwrap()
    };
    assert_eq!(safe_step(&edges, 0.0), (0.0, false, 0));
    let [start, end] = [3.0, 1.0_f32].map(|z| {
        rig.upload(&[[-1.0, 0.0, z], [1.0, 0.0, z], [0.0, -1.0, 0.0], [0.0, 1.0, 0.0], [f32::NAN; 3], [0.0; 3]])
    });
    let all = || Input::moving(start.slice(..), end.slice(..), 12, 0);
    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut edges, all())).unwrap();
    assert_eq!(safe_step(&edges, 0.5), (0.0, true, 1));
    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut edges, all().vertex_range(0..4))).unwrap();
    assert_eq!(safe_step(&edges, 0.5), (1.0, true, 0));
    assert!((0.4999..=0.5).contains(&safe_step(&edges, 2.0).0));
    let short = Input::moving(start.slice(..), end.slice(..24), 12, 0);
    let refused = rig.frame(|encoder| rig.kernels.record(encoder).build(&mut edges, short));
    assert_eq!(refused, Err(Error::BufferSize { buffer: "end", size: 24, needed: 72 }));
}

#[test]
fn two_meshes_fit_the_default_limits_however_they_are_given() {
    let (rig, query) = (Rig::new(), Collide::new().gap(0.01));
    let edge = |[start, end]: [[[f32; 3]; 2]; 2]| {
        [rig.upload(&start), rig.upload(&end), rig.upload(&[0_u32, 1]), rig.upload(&[0.125_f32; 2])]
    };
    let falling = edge([1.0, -1.0].map(|z| [[-1.0, 0.0, z], [1.0, 0.0, z]]));
    let still = edge([[[0.0, -1.0, 0.0], [0.0, 1.0, 0.0]]; 2]);
    let input = |[start, end, indices, radii]: &[Buffer; 4], form: u32| {
        let input = Input::<MovingEdge>::moving(start.slice(..), end.slice(..), 12, 0);
        let input = if form & 1 == 0 { input } else { input.indexed(indices.slice(..), IndexFormat::Uint32) };
        if form & 2 == 0 { input } else { input.vertex_radii(radii.slice(..)) }
    };
    let (kernels, hits) = (&rig.kernels, Hits::new(&rig.kernels, 1).unwrap());
    let [mut first, mut second] = [(); 2].map(|()| Index::flat(kernels, 1).unwrap());
    for forms in 0..16 {
        let (a, b) = (|| input(&falling, forms & 3), || input(&still, forms >> 2));
        let outputs = [(); 2].map(|()| rig.room_for::<Collision<f32>>(1));
        rig.frame(|encoder| {
            kernels.record(encoder).build(&mut first, a())?;
            kernels.record(encoder).build(&mut second, b())?;
            kernels.record(encoder).join(query, &first, &second, &hits)?;
            kernels.record(encoder).pairs_at(query, a(), b(), &hits, outputs[0].slice(..))?;
            kernels.record(encoder).pairs(query, a(), b(), outputs[1].slice(..))
        })
        .unwrap();
        let wanted = 0.495 - 0.0625 * (forms & 0b1010).count_ones() as f32;
        for output in &outputs {
            assert!((rig.read::<Collision<f32>>(output)[0].time - wanted).abs() < 1e-3, "{forms:04b}");
        }
    }
}
