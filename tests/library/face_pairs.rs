//! Triangles against triangles, pair by pair and in joins.

use crate::faces::place_on;
use crate::for_both_precisions;
use crate::support::families::{Row, distance, extent, with_third_corners};
use crate::support::rig::Rig;
use crate::support::*;
use crate::surfaces::{check, lattice};
use skewline::geometry::{IntersectionKind, Meeting, Neighbour, Real, TrianglePoints};
use skewline::gpu::{Hits, Index, Input, Kernels, Tuning};
use skewline::query::{Cross, FaceNearest, KNearest, Meets, Near};
use skewline::{Backend, Mesh, Result, Set, Triangle, reference};

fn hard_pairs<T: Real>(each: usize) -> Vec<Row> {
    with_third_corners(&hard_face_rows::<T>(each), size_of::<T>() == 4)
}

fn row_of(faces: [Triangle; 2]) -> Row {
    wide::<f32>(bytemuck::cast_slice(&faces))
}

fn distances<T: Real>() {
    let rows = hard_pairs::<T>(10);
    let wanted = Vec::from_iter(rows.iter().map(|row| exact::faces_distance(row)));
    let (a, b) = items::<Triangle<T>, Triangle<T>>(&rows);
    for (name, engine) in engines() {
        let [found, swapped] =
            [(&a[..], &b[..]), (&b, &a)].map(|sides| answers(&engine, FaceNearest::new(), sides, MayLeave::Nothing));
        for (((found, swapped), row), &wanted) in found.iter().zip(swapped).zip(&rows).zip(&wanted) {
            let (slack, case) = (8.0 * epsilon::<T>(&name) * extent(row), format!("{name}: {found:?} for {row:?}"));
            let [s, t, u, v, said] = [found.s, found.t, found.u, found.v, found.distance].map(T::widen);
            assert!((said - wanted).abs() <= slack, "{wanted} is not {case}");
            assert!(
                name == "gpu" || ((said == 0.0) == (wanted == 0.0) && swapped.distance == found.distance),
                "{case}"
            );
            let (c, d, slack) = (place_on(row, s, t), place_on(&row[9..], u, v), slack + rounding::<T>(row));
            assert!(distance(&c, &wide(&found.c)).max(distance(&d, &wide(&found.d))) <= slack, "{case}");
            assert!((distance(&c, &d) - said).abs() <= slack && s.min(t).min(u).min(v) >= 0.0, "{case}");
        }
    }
}

fn meetings<T: Real>() {
    let rows = hard_pairs::<T>(40);
    let wanted = Vec::from_iter(rows.iter().map(|row| !exact::shared_corners(row).is_empty()));
    assert!([true, false].iter().all(|side| wanted.iter().filter(|own| *own == side).count() > 30));
    let (a, b) = items::<Triangle<T>, Triangle<T>>(&rows);
    for (name, engine) in engines() {
        for ((found, row), wanted) in
            answers(&engine, Meets::new(), (&a, &b), MayLeave::Nothing).iter().zip(&rows).zip(&wanted)
        {
            assert_eq!(found.meets(), *wanted, "{name}: {row:?}");
        }
    }
}

for_both_precisions! {
    distances_are_within_their_bound: distances;
    whether_they_meet_is_exact: meetings;
    neighbours_that_barely_overlap_are_found: neighbours;
}

/// Triangles on so few places that most share corners, lie in one plane or have no area.
fn crowded(count: usize) -> Vec<Triangle> {
    let mut rng = fastrand::Rng::with_seed(seed());
    let mut corner = |at: usize| [3, 3, 1 + at as u8 % 2].map(|end| f32::from(rng.u8(..end)));
    (0..count).map(|at| Triangle::new([(); 3].map(|()| corner(at)))).collect()
}

#[test]
fn kinds_and_ends_are_those_of_exact_arithmetic() {
    let (faces, mut kinds) = (crowded(1500), Vec::new());
    for row in faces.chunks(2).map(|two| row_of([two[0], two[1]])).chain(hard_pairs::<f64>(12)) {
        let [a, b] = [&row[..9], &row[9..]].map(item::<Triangle<f64>>);
        let (found, corners) = (reference::intersect_faces(&a, &b), exact::shared_corners(&row));
        assert_eq!(found, reference::intersect_faces(&b, &a));
        assert!(exact::faces_kind(&row).is_none_or(|kind| kind == found.kind()), "{found:?} for {row:?}");
        kinds.push(found.kind());
        let rounded = |corner: &Vec<_>| Vec::from_iter(corner.iter().map(exact::float));
        let slack = 8.0 * epsilon::<f64>("cpu") * extent(&row) + rounding::<f64>(&row);
        if let ([first, .., last], false) = (&corners[..], found.kind() == IntersectionKind::Overlap) {
            let ends = [first, last].map(rounded);
            let error = |[p, q]: [[f64; 3]; 2]| distance(&p, &ends[0]).max(distance(&q, &ends[1]));
            assert!(
                error([found.start, found.end]).min(error([found.end, found.start])) <= 2.0 * slack,
                "{found:?} for {row:?}"
            );
        }
        assert!(corners.len() != 1 || found.start == found.end, "{found:?} for {row:?}");
    }
    for kind in
        [IntersectionKind::Disjoint, IntersectionKind::Cross, IntersectionKind::Touch, IntersectionKind::Overlap]
    {
        assert!(kinds.iter().filter(|&&own| own == kind).count() > 9, "{kind:?}");
    }
}

#[test]
fn a_mesh_meets_itself_only_beyond_the_corners_that_its_faces_share() -> Result<()> {
    let faces = crowded(60);
    let pairs = (0..60).flat_map(|a| (a + 1..60).map(move |b| [a, b]));
    let wanted = Vec::from_iter(
        pairs.filter(|pair: &[u32; 2]| exact::meet_beyond_corners(&row_of(pair.map(|at| faces[at as usize])))),
    );
    let (vertices, sound) = ball::<f64>(20);
    for (name, engine) in ALL.iter() {
        assert!(
            engine.self_join(Cross::new(), Set::new(&faces).skip_shared_corners()).positions().run()? == wanted,
            "{name}"
        );
        let ball = Set::from(Mesh::new(&vertices, &sound)).skip_shared_corners();
        assert_eq!(engine.self_join(Cross::new(), ball).count().run()?, 0, "{name}");
    }
    Ok(())
}

/// Each pair has a level of its own. The second face is within rounding of lying on the first, or of folding onto it.
fn neighbours<T: Real>() {
    let mut rng = fastrand::Rng::with_seed(seed());
    let pair = |level: u32| {
        let mut place = |x: f64, y: f64| [x + rng.f64(), y + rng.f64()].map(|x| T::narrow(x).widen());
        let (corner, end, own, other) = (place(0.0, 0.0), place(9.0, 4.0), place(0.0, 9.0), place(4.0, -9.0));
        let on_edge = [0, 1].map(|i| corner[i] + 0.3 * (end[i] - corner[i]));
        let faces = [[corner, end, own], [corner, on_edge, if level.is_multiple_of(2) { other } else { end }]];
        faces.map(|face| Triangle::new(face.map(|[x, y]| [x, y, level.into()].map(T::narrow))))
    };
    let faces = Vec::from_iter((0..600).flat_map(pair));
    let meet = |&at: &u32| exact::meet_beyond_corners(&wide::<T>(bytemuck::cast_slice(&faces[at as usize..][..2])));
    let wanted = Vec::from_iter((0..1200).step_by(2).filter(meet).map(|at| [at, at + 1]));
    assert!((150..450).contains(&wanted.len()));
    for (name, engine) in ALL.iter() {
        let found = engine.self_join(Cross::new(), Set::new(&faces).skip_shared_corners()).positions().run();
        assert!(found.as_ref() == Ok(&wanted), "{name}");
    }
}

#[test]
fn joins_of_two_meshes_equal_brute_force() {
    let (vertices, faces) = ball::<f64>(9);
    let moved = Vec::from_iter(vertices.iter().map(|&[x, y, z]| [0.8 * y + 0.9, z + 0.1, x]));
    let [a, b] = [&vertices, &moved].map(|vertices| Set::from(Mesh::new(vertices, &faces)));
    assert_eq!(check(Cross::new(), a, b), check(Near::within(0.0), a, b));
    check(Near::within(0.1), a, b);
    check(KNearest::new(2), a, b);
}

#[test]
fn the_recording_layer_joins_triangles_with_no_host() -> Result<()> {
    let (_, faces) = lattice();
    let (first, second) = faces.split_at(150);
    let reference = engine(Backend::Reference);
    let (wanted, nearest) = (
        reference.join(Cross::new(), first, second).positions().run()?,
        reference.join(KNearest::new(1), first, second).collect().run()?,
    );
    for tuning in [Tuning::Software, Tuning::Hardware] {
        let rig = Rig::new();
        let (kernels, inputs) = (Kernels::with_tuning(&rig.device, tuning), [first, second].map(|own| rig.upload(own)));
        let [a, b] = [0, 1].map(|side| Input::<Triangle>::new(inputs[side].slice(..)));
        let (mut own, mut other, hits) =
            (Index::new(&kernels, 999)?, Index::new(&kernels, 999)?, Hits::new(&kernels, 4096)?);
        let (points, meetings, neighbours) =
            (rig.room_for::<TrianglePoints<f32>>(4096), rig.room_for::<u32>(4096), rig.room_for::<Neighbour>(150));
        rig.frame(|encoder| {
            kernels.record(encoder).build(&mut own, a.clone())?;
            kernels.record(encoder).build(&mut other, b.clone())?;
            kernels.record(encoder).join(Cross::new(), &own, &other, &hits)?;
            kernels.record(encoder).k_nearest(KNearest::new(1), &own, Some(&other), neighbours.slice(..))?;
            kernels.record(encoder).pairs_at(Meets::new(), a.clone(), b.clone(), &hits, meetings.slice(..))?;
            kernels.record(encoder).pairs_at(FaceNearest::new(), a, b, &hits, points.slice(..))
        })?;
        assert_eq!(
            hits.latest().map(|status| (status.total(), status.is_complete())),
            Some((wanted.len() as u64, true))
        );
        assert!(rig.read::<[u32; 2]>(hits.pairs())[..wanted.len()] == wanted && wanted.len() > 99);
        assert!(rig.read::<Meeting<f32>>(&meetings)[..wanted.len()].iter().all(Meeting::meets));
        assert!(rig.read::<TrianglePoints<f32>>(&points)[..wanted.len()].iter().all(|found| found.distance < 1e-5));
        let found = rig.read::<Neighbour>(&neighbours);
        assert!(nearest.iter().all(|hit| (found[hit.a as usize].distance - hit.result.distance).abs() < 1e-5));
    }
    Ok(())
}
