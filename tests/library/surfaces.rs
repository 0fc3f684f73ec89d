//! Joins with triangles, solids, and the first hits of rays.

use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::{Indexable, IntersectionKind, Neighbour, Real};
use skewline::gpu::{Hits, Index, Input, Kernels, Tuning};
use skewline::query::{Cast, Cross, FaceIntersect, KNearest, Near};
use skewline::wgpu::IndexFormat;
use skewline::{Backend, Error, JoinQuery, Mesh, Ray, Ray2, Ray3, Segment, Segment2, Segment3, Set, Side, Triangle};

/// Every back end gives the reference's rows, of which there must be some.
pub fn check<Q: JoinQuery<A, B>, A: Indexable, B: Indexable<Scalar = A::Scalar>>(
    query: Q,
    a: Set<'_, A>,
    b: Set<'_, B>,
) -> Vec<[u32; 2]> {
    let wanted = engine(Backend::Reference).join_mixed(query, a, b).positions().run().unwrap();
    assert!(wanted.len() > 9, "{}", std::any::type_name::<(Q, A, B)>());
    for (name, engine) in ALL.iter().filter(|(name, _)| name != "reference") {
        let found = engine.join_mixed(query, a, b).positions().run().unwrap();
        let first = found.iter().zip(&wanted).find(|(found, wanted)| found != wanted);
        assert!(
            found == wanted,
            "{name}, {}: {first:?} of {} and {}",
            std::any::type_name::<(Q, A, B)>(),
            found.len(),
            wanted.len()
        );
    }
    wanted
}

/// Segments of about `length` all round the ball.
fn rods<T: Real>(count: usize, length: f64) -> Vec<Segment3<T>> {
    let spread = |point: [f64; 3]| point.map(|x| T::narrow(3.0 * x - 1.5));
    scattered::<f64, 3>(count, length, seed())
        .iter()
        .map(|rod| Segment::new(spread(rod.start), spread(rod.end)))
        .collect()
}

/// Small triangles and segments between whole numbers, which touch and overlap in every way.
pub fn lattice() -> (Vec<Segment3>, Vec<Triangle>) {
    let mut rng = fastrand::Rng::with_seed(seed());
    let mut corners = || {
        let first = [(); 3].map(|()| f32::from(rng.i8(0..7)));
        [(); 3].map(|()| first.map(|x| x + f32::from(rng.i8(-1..=1))))
    };
    (
        (0..300).map(|_| corners()).map(|[p, q, _]| Segment::new(p, q)).collect(),
        (0..400).map(|_| corners().into()).collect(),
    )
}

#[test]
fn joins_with_faces_equal_brute_force() {
    let ((vertices, faces), rods) = (ball::<f64>(14), rods::<f64>(300, 0.1));
    let (mesh, points) = (
        Set::from(Mesh::new(&vertices, &faces)),
        Vec::from_iter(rods.iter().map(|rod| rod.start).chain(vertices.clone())),
    );
    check(Near::within(0.1), Set::new(&rods).radii(&vec![0.05; rods.len()]), mesh);
    check(Near::within(0.1), Set::new(&points), mesh);
    check(KNearest::new(3), Set::new(&rods), mesh);
    check(KNearest::new(1), Set::new(&points), mesh);
    check(Cross::new(), Set::new(&points), mesh);
    assert_eq!(check(Cross::new(), Set::new(&rods), mesh), check(Near::within(0.0), Set::new(&rods), mesh));
}

#[test]
fn what_touches_on_a_lattice_is_found_exactly_and_in_the_recording_layer_too() {
    let (segments, triangles) = lattice();
    let wanted = check(Cross::new(), Set::new(&segments), Set::new(&triangles));
    let kind = |[a, b]: [u32; 2]| {
        let words: Vec<f32> =
            [bytemuck::cast_slice(&[segments[a as usize]]), bytemuck::cast_slice(&[triangles[b as usize]])].concat();
        exact::face_intersection(&wide(&words)).0
    };
    assert!(wanted.iter().step_by(7).all(|&pair| kind(pair) != IntersectionKind::Disjoint));
    let apart = check(Cross::new(), Set::new(&segments).skip_shared_ends(), Set::new(&triangles));
    assert!(apart.len() < wanted.len() / 2);

    for (tuning, wanted, skips) in [(Tuning::Software, &wanted, false), (Tuning::Hardware, &apart, true)] {
        let rig = Rig::new();
        let (kernels, [a, b]) =
            (Kernels::with_tuning(&rig.device, tuning), [rig.upload(&segments), rig.upload(&triangles)]);
        let (mut lines, mut faces, hits) = (
            Index::new(&kernels, 999).unwrap(),
            Index::new(&kernels, 999).unwrap(),
            Hits::new(&kernels, 9999).unwrap(),
        );
        let (a, b, output) =
            (Input::<Segment3>::new(a.slice(..)), Input::<Triangle>::new(b.slice(..)), rig.room_for::<[f32; 12]>(9999));
        rig.frame(|encoder| {
            kernels
                .record(encoder)
                .build(&mut lines, if skips { a.clone().skip_shared_ends() } else { a.clone() })
                .unwrap();
            kernels.record(encoder).build(&mut faces, b.clone()).unwrap();
            kernels.record(encoder).join_mixed(Cross::new(), &lines, &faces, &hits).unwrap();
            kernels.record(encoder).pairs_at(FaceIntersect::new(), a, b, &hits, output.slice(..)).unwrap();
        });
        assert!(hits.latest().is_some_and(|status| status.is_complete() && status.total() == wanted.len() as u64));
        assert_eq!(rig.read::<[u32; 2]>(hits.pairs())[..wanted.len()], wanted[..]);
        let results = rig.read::<skewline::geometry::FaceIntersection<f32>>(&output);
        assert!(wanted.iter().zip(results).step_by(7).all(|(&pair, result)| result.kind() == kind(pair)));
    }
}

#[test]
fn a_mesh_meets_itself_only_where_it_passes_through() {
    let (mut vertices, faces) = ball::<f32>(10);
    // Without the rows at the poles, whose vertices are in one place.
    let faces = &faces[20..180];
    let crossings = |vertices: &[[f32; 3]]| {
        let mesh = Mesh::new(vertices, faces);
        GPU.join_mixed(Cross::new(), &mesh.edges().unwrap(), mesh).count().run().unwrap()
    };
    assert_eq!(crossings(&vertices), 0);
    for at in [52, 57] {
        vertices[at] = vertices[at].map(|x| 0.013 - 3.0 * x);
    }
    let mesh = Mesh::new(&vertices, faces);
    let edges = mesh.edges().unwrap();
    check(Cross::new(), (&edges).into(), mesh.into());
    for [edge, face] in check(KNearest::new(1), (&edges).into(), mesh.into()) {
        assert!(edges.vertices[edge as usize].iter().all(|end| !faces[face as usize].contains(end)));
    }
}

type Points = Vec<[f32; 3]>;

/// Two boxes, one inside the other, and points of a lattice in, on and round them.
fn hollow_box() -> (Points, Vec<[u32; 3]>, Points, Vec<bool>) {
    let corners = [6.0, 2.0]
        .into_iter()
        .flat_map(|half| (0..8).map(move |at| [1, 2, 4].map(|bit| if at & bit == 0 { -half } else { half })));
    let sides = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 4, 5], [2, 3, 6, 7], [0, 2, 4, 6], [1, 3, 5, 7]];
    let faces = [0, 8]
        .into_iter()
        .flat_map(|first| sides.map(|side| side.map(|at| first + at)))
        .flat_map(|[p, q, r, s]| [[p, q, r], [q, r, s]]);
    let points = Vec::from_iter((0..15_i16.pow(3)).map(|at| [1, 15, 225].map(|step| f32::from(at / step % 15 - 7))));
    let inside =
        points.iter().map(|point| (2.0..=6.0).contains(&point.iter().fold(0.0, |most, x| x.abs().max(most)))).collect();
    // A shear keeps every place exact, and makes some faces slant.
    let sheared = |[x, y, z]: [f32; 3]| [x + 2.0 * z, y, z];
    (corners.map(sheared).collect(), faces.collect(), points.into_iter().map(sheared).collect(), inside)
}

#[test]
fn points_level_with_edges_and_corners_are_on_the_right_side() {
    let (vertices, mut faces, points, wanted) = hollow_box();
    faces.extend([[0, 0, 5], [3, 9, 12], [12, 9, 3]]);
    let is_on_the_flap =
        GPU.join_mixed(Cross::new(), &points, Mesh::new(&vertices, &faces[24..])).positions().run().unwrap();
    let wanted = Vec::from_iter(
        wanted.iter().zip(0..).map(|(&inside, at)| inside || is_on_the_flap.iter().any(|pair| pair[0] == at)),
    );
    let mesh = Mesh::new(&vertices, &faces);
    for (name, engine) in ALL.iter() {
        assert!(engine.inside(&points, mesh).run().unwrap() == wanted, "{name}");
        assert!(engine.inside(&points, &engine.index(mesh).run().unwrap()).run().unwrap() == wanted, "{name}");
    }
    let rig = Rig::new();
    let (kernels, output) = (&rig.kernels, rig.room_for::<u32>(points.len()));
    let [vertices, faces, points] = [rig.upload(&vertices), rig.upload(&faces), rig.upload(&points)];
    let (mut mesh, mut probes) = (Index::new(kernels, 99).unwrap(), Index::new(kernels, 9999).unwrap());
    let faces = Input::vertices(vertices.slice(..), 12, 0).indexed(faces.slice(..), IndexFormat::Uint32);
    rig.frame(|encoder| kernels.record(encoder).build(&mut probes, Input::new(points.slice(..))).unwrap());
    kernels
        .record(&mut rig.device.create_command_encoder(&Default::default()))
        .build(&mut mesh, faces.clone())
        .unwrap();
    rig.frame(|encoder| kernels.record(encoder).inside(&probes, &mesh, output.slice(..)).unwrap());
    assert!(rig.read::<u32>(&output).iter().all(|&word| word == u32::MAX), "the mesh's build was never submitted");
    rig.frame(|encoder| {
        kernels.record(encoder).build(&mut mesh, faces).unwrap();
        kernels.record(encoder).inside(&probes, &mesh, output.slice(..)).unwrap();
    });
    assert!(rig.read::<u32>(&output).into_iter().eq(wanted.into_iter().map(u32::from)));
}

/// Rounding puts each point a hair to one side of a face, or of the plumb line through an edge.
fn sides_within_rounding<T: Real>() {
    let ((vertices, faces), mut rng) = (ball::<T>(14), fastrand::Rng::with_seed(seed()));
    let mut points = Vec::new();
    for face in faces.iter().cycle().take(8 * faces.len()) {
        let ([p, q, r], [u, v]) = (face.map(|at| vertices[at as usize].map(T::widen)), [rng.f64(), rng.f64()]);
        let on_edge = [0, 1, 2].map(|i| p[i] + u * (q[i] - p[i]));
        points.push([0, 1, 2].map(|i| T::narrow(on_edge[i] + v * (r[i] - on_edge[i]))));
        points.push([on_edge[0], on_edge[1], on_edge[2] - v].map(T::narrow));
    }
    let mesh = Mesh::new(&vertices, &faces);
    let wanted = engine(Backend::Reference).inside(&points, mesh).run().unwrap();
    assert!([true, false].iter().all(|side| wanted.iter().filter(|own| *own == side).count() > points.len() / 4));
    for (name, engine) in engines() {
        assert!(engine.inside(&points, mesh).run().unwrap() == wanted, "{name}");
    }
}

crate::for_both_precisions! {
    sides_within_rounding_are_exact: sides_within_rounding;
}

#[test]
fn a_bad_mesh_is_refused_with_its_cause() {
    let (vertices, mut faces, points, _) = hollow_box();
    assert_eq!(GPU.inside(&points, Mesh::new(&vertices, &faces[..2])).run(), Err(Error::OpenMesh { edges: 4 }));
    assert_eq!(Mesh::new(&vertices, &faces).open_edges(), Ok(0));
    faces[7][1] = 16;
    let mesh = Mesh::new(&vertices, &faces);
    let fault =
        Error::InvalidItem { side: Side::B, index: 7, cause: "is a face with a vertex that the mesh does not have" };
    assert_eq!(GPU.join_mixed(Near::within(1.0), &points, mesh).count().run(), Err(fault.clone()));
    assert_eq!((mesh.edges().err(), GPU.inside(&points, mesh).run()), (Some(fault.clone()), Err(fault)));
}

/// From inside the ball, at each of its vertices and at the middle of each edge.
fn aimed<T: Real>(mesh: Mesh<'_, T>, scale: f64) -> Vec<Ray3<T>> {
    let eye = [0.11, -0.07, 0.05].map(|x| T::narrow(x * scale));
    let at = |target: [T; 3]| Ray::new(eye, [0, 1, 2].map(|i| target[i] - eye[i]));
    let middle = |edge: &Segment3<T>| [0, 1, 2].map(|i| (edge.start[i] + edge.end[i]) * T::narrow(0.5));
    mesh.edges().unwrap().segments.iter().flat_map(|edge| [at(edge.start), at(middle(edge))]).collect()
}

#[test]
fn first_hits_equal_brute_force() {
    let ((vertices, faces), rods) = (ball::<f64>(10), rods::<f64>(300, 0.5));
    let (mesh, far) = (Mesh::new(&vertices, &faces), |point: [f64; 3]| point.map(|x| x + 5_412_345.678));
    let rays =
        Vec::from_iter(rods.iter().map(|rod| Ray::new(rod.start, rod.end)).chain([Ray::new(vertices[30], [0.0; 3])]));
    let aimed = aimed(mesh, 1.0);
    assert_eq!(check(Cast::new(), Set::new(&aimed), mesh.into()).len(), aimed.len());
    let hits = check(Cast::new(), Set::new(&rays), mesh.into());
    let moved = Vec::from_iter(rods.iter().map(|rod| Segment::new(far(rod.start), far(rod.end))));
    check(Cast::new(), Set::new(&moved), Mesh::new(&Vec::from_iter(vertices.iter().copied().map(far)), &faces).into());
    let wires = mesh.edges().unwrap().segments;
    check(Cast::within(0.01), Set::new(&rays), Set::new(&wires).radii(&vec![0.02; wires.len()]));
    for (name, engine) in ALL.iter() {
        let blocked = engine.join_mixed(Cast::new(), &rays, mesh).blocked().run().unwrap();
        assert!((0..).zip(blocked).filter(|row| row.1).map(|row| row.0).eq(hits.iter().map(|hit| hit[0])), "{name}");
    }

    let flat = |Segment { start, end }: Segment3| Segment2::new([start[0], start[1]], [end[0], end[1]]);
    let walls = Vec::from_iter(lattice().0.into_iter().map(flat).take(80));
    let beams = Vec::from_iter(
        lattice()
            .0
            .into_iter()
            .map(flat)
            .map(|line| Ray2::new(line.start.map(|x| 2.0 * x - 3.5), line.end.map(|x| 3.0 - x))),
    );
    check(Cast::new(), Set::new(&beams), Set::new(&walls));
}

/// Each ray starts on the ball, to within rounding, and each segment ends on it too.
#[test]
fn a_join_gives_each_hit_the_bits_that_its_pair_has_alone() -> skewline::Result<()> {
    let (mut rods, mut faces) = lattice();
    let (vertices, round) = ball::<f32>(9);
    faces.extend(round.iter().map(|face| Triangle::new(face.map(|at| vertices[at as usize]))));
    rods.extend(self::rods::<f32>(300, 1.0));
    let rods = Vec::from_iter(rods.iter().map(|rod| Segment::new(rod.start.map(f64::from), rod.end.map(f64::from))));
    let faces = Vec::from_iter(faces.iter().map(|face| Triangle::new(face.corners.map(|p| p.map(f64::from)))));
    let hits = engine(Backend::Cpu).join_mixed(Cast::new(), &rods, &faces).collect().run()?;
    assert!(hits.len() > 200);
    for hit in hits {
        let (rod, face) = (&rods[hit.a as usize..][..1], &faces[hit.b as usize..][..1]);
        assert_eq!(engine(Backend::Reference).pairs(Cast::new(), rod, face).run()?, [hit.result]);
    }
    Ok(())
}

#[test]
fn a_clearance_lets_rays_leave_a_surface() -> skewline::Result<()> {
    let (vertices, faces) = ball::<f32>(10);
    let (mesh, query) = (Mesh::new(&vertices, &faces), Cast::new().clearance(1e-3));
    let middles = Vec::from_iter(
        mesh.edges()?.segments.iter().map(|edge| [0, 1, 2].map(|i| 0.3 * edge.start[i] + 0.7 * edge.end[i])),
    );
    let rays = Vec::from_iter(
        middles.iter().flat_map(|&origin| [1.0, -1.0].map(|way| Ray::new(origin, origin.map(|x| way * x)))),
    );
    let wanted = check(query, Set::new(&rays), mesh.into());
    assert!(wanted.iter().map(|[ray, _]| *ray as usize).eq((1..rays.len()).step_by(2)));
    // These cross a face squarely within the clearance, so only the clearance can pass over that hit.
    let through_faces = Vec::from_iter(faces.iter().map(|face| {
        let [a, b, c] = face.map(|corner| vertices[corner as usize]);
        let origin = [0, 1, 2].map(|i| 1.0005 * (0.2 * a[i] + 0.3 * b[i] + 0.5 * c[i]));
        Ray::new(origin, origin.map(|x| -x))
    }));
    assert!(check(query, Set::new(&through_faces), mesh.into()).iter().all(|[ray, face]| ray != face));
    let sights = Vec::from_iter(middles.iter().map(|&end| Segment::new(end.map(|x| 3.0 * x), end)));
    for (name, engine) in ALL.iter() {
        assert!(!engine.join_mixed(query, &sights, mesh).blocked().run()?.contains(&true), "{name}");
    }
    let rig = Rig::new();
    let input = Input::<Triangle>::vertices(rig.upload(&vertices).slice(..), 12, 0);
    let index =
        crate::caller::built(&rig, faces.len(), input.indexed(rig.upload(&faces).slice(..), IndexFormat::Uint32));
    let (asked, output) = (Input::<Ray3>::new(rig.upload(&rays).slice(..)), rig.room_for::<Neighbour>(rays.len()));
    rig.frame(|encoder| rig.kernels.record(encoder).cast(query, asked, &index, output.slice(..)))?;
    assert!(rig.read::<Neighbour>(&output).chunks(2).all(|two| two[0].index().is_none() && two[1].distance > 1.0));
    Ok(())
}

#[test]
fn a_ray_among_copies_names_the_first() {
    let copies = vec![Triangle::new([[0.0_f32, 0.0, 1.0], [9.0, 0.0, 1.0], [0.0, 9.0, 2.0]]); 100_000];
    let rays = vec![Ray::new([1.0, 1.0, 0.0], [0.0, 0.0, 1.0]); 100_000];
    let hits = engine(Backend::Cpu).join_mixed(Cast::new(), &rays, &copies).positions().run().unwrap();
    assert!(hits.into_iter().eq((0..100_000).map(|ray| [ray, 0])));
}

#[test]
fn no_recorded_ray_leaves_a_closed_mesh_as_it_deforms() {
    let (rig, (vertices, faces)) = (Rig::new(), ball::<f32>(16));
    let (kernels, indices) = (&rig.kernels, rig.upload(&faces));
    let mut index = Index::<Triangle>::new(kernels, 999).unwrap();
    for scale in [1.0, 1.7, 1e-25, 1e25] {
        let vertices = Vec::from_iter(vertices.iter().map(|vertex| vertex.map(|x| x * scale)));
        let mesh = Mesh::new(&vertices, &faces);
        let mut rays = aimed(mesh, scale.into());
        rays.push(Ray::new([0.0, 0.0, 9.0 * scale], [1.0, 0.0, 0.0]));
        let wanted = engine(Backend::Cpu).join_mixed(Cast::new(), &rays, mesh).collect().run().unwrap();
        rays.push(Ray::new([0.0; 3], [f32::NAN; 3]));
        let (positions, input, [first, any]) =
            (rig.upload(&vertices), rig.upload(&rays), [(); 2].map(|()| rig.room_for::<Neighbour>(rays.len())));
        let faces = Input::vertices(positions.slice(..), 12, 0).indexed(indices.slice(..), IndexFormat::Uint32);
        rig.frame(|encoder| {
            if scale == 1.0 {
                kernels.record(encoder).build(&mut index, faces)
            } else {
                kernels.record(encoder).refit(&mut index, faces)
            }
            .unwrap();
            let before = kernels.dispatches_recorded();
            kernels
                .record(encoder)
                .cast(Cast::new(), Input::<Ray3>::new(input.slice(..)), &index, first.slice(..))
                .unwrap();
            assert_eq!(kernels.dispatches_recorded(), before + 1);
            kernels
                .record(encoder)
                .cast_any(Cast::new(), Input::<Ray3>::new(input.slice(..)), &index, any.slice(..))
                .unwrap();
        });
        let (first, any) = (rig.read::<Neighbour>(&first), rig.read::<Neighbour>(&any));
        assert_eq!(wanted.len(), rays.len() - 2);
        for ((wanted, first), any) in wanted.iter().zip(&first).zip(&any) {
            assert!(
                (first.distance - wanted.result.distance).abs() <= 128.0 * f32::EPSILON * scale,
                "{first:?} is not {wanted:?}"
            );
            assert!(first.index().is_some() && any.index().is_some() && any.distance == 0.0);
        }
        assert!(
            matches!(first[wanted.len()..], [miss, invalid] if miss.distance.is_infinite() && invalid.distance.is_nan())
        );
    }
}
