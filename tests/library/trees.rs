//! Sets that would make a tree deep, lopsided or slow.

use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::{Indexable, Neighbour, Real};
use skewline::gpu::{Hits, Index, Input};
use skewline::query::{Cast, KNearest, Near};
use skewline::{Backend, Engine, JoinQuery, Mesh, Ray3, Segment, Segment2, Segment3, Triangle};

fn counting(backend: Backend) -> Engine {
    Engine::builder().backend(backend).counting_tests().build().unwrap()
}

/// A segment and a triangle at 2⁻ᵏ for every k that the type has.
fn halving<T: Real>()
where
    Segment3<T>: Indexable<Scalar = T>,
    KNearest: JoinQuery<Segment3<T>> + JoinQuery<[T; 3], Triangle<T>>,
{
    let sizes = Vec::from_iter((0..-T::TINY.log2() as i32).map(|k| 0.5_f64.powi(k)));
    let at = |size: f64, point: [f64; 3]| point.map(|x| T::narrow(size * x));
    let lines = Vec::from_iter(sizes.iter().map(|&size| Segment::new(at(size, [1.0; 3]), at(size, [1.2, 1.1, 1.0]))));
    let corners = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let faces = Vec::from_iter(sizes.iter().map(|&size| Triangle::new(corners.map(|corner| at(size, corner)))));
    let points = Vec::from_iter(sizes.iter().step_by(7).map(|&size| at(size, [0.3, 0.4, 0.5])));
    let rays = Vec::from_iter(points.iter().map(|&point| Ray3::new(point, at(1.0, [0.1, 0.2, 0.3]))));
    let all = |engine: &Engine| {
        let jobs = [
            engine.self_join(Near::within(1e-30), &lines).positions(),
            engine.self_join(KNearest::new(3), &lines).positions(),
            engine.join_mixed(KNearest::new(1), &points, &faces).positions(),
            engine.join_mixed(Cast::new(), &rays, &faces).positions(),
        ];
        jobs.map(|job| job.run().unwrap())
    };
    let wanted = all(&engine(Backend::Reference));
    assert!(wanted.iter().all(|pairs| pairs.len() > 15));
    for (name, engine) in engines().iter().filter(|(name, _)| name != "reference") {
        assert!(all(engine) == wanted, "{name}");
    }
}

crate::for_both_precisions! {
    items_that_halve_toward_a_point_lose_no_pair: halving;
    points_near_and_far_have_their_nearest_face: nearest_faces;
}

fn nearest_faces<T: Real>()
where
    KNearest: JoinQuery<[T; 3], Triangle<T>>,
{
    let (vertices, faces) = ball::<T>(24);
    let mut rng = fastrand::Rng::with_seed(seed());
    let scattered = (0..400).map(|at| [(); 3].map(|()| T::narrow((rng.f64() - 0.5) * [2.0, 3.0, 50.0, 1e6][at % 4])));
    let points = Vec::from_iter(scattered.chain(vertices.iter().copied().step_by(9)));
    for query in [KNearest::new(1), KNearest::new(1).within(0.25)] {
        let find = |engine: &Engine| engine.join_mixed(query, &points, Mesh::new(&vertices, &faces)).positions().run();
        let wanted = find(&engine(Backend::Reference));
        for (name, engine) in engines().iter().filter(|(name, _)| name.starts_with("cpu")) {
            assert!(find(engine) == wanted, "{name}: {query:?}");
        }
    }
}

#[test]
fn a_tree_of_any_size_has_all_its_leaves() -> skewline::Result<()> {
    let (rig, mut rng) = (Rig::new(), fastrand::Rng::with_seed(seed()));
    let (mut index, hits) = (Index::<Segment2>::new(&rig.kernels, 1 << 15)?, Hits::count(&rig.kernels)?);
    let round_powers =
        [6, 7, 8, 9, 12, 13, 14].into_iter().flat_map(|bits| [-1, 0, 1, 3].map(|more| (1 << bits) + more));
    for len in (1..36).chain(round_powers) {
        let mut rungs = Vec::from_iter((0..len).map(|y| Segment::new([0.0, y as f32], [0.5, y as f32])));
        rng.shuffle(&mut rungs);
        rig.frame(|encoder| {
            rig.kernels.record(encoder).build(&mut index, Input::new(rig.upload(&rungs).slice(..)))?;
            rig.kernels.record(encoder).self_join(Near::within(1.5), &index, &hits)
        })?;
        let status = hits.latest().unwrap();
        assert_eq!((status.total(), status.is_complete()), (len as u64 - 1, true));
    }
    Ok(())
}

/// Two segments with one centre take turns, so their copies must first be sorted apart.
#[test]
fn the_nearest_among_a_million_copies_are_the_first() -> skewline::Result<()> {
    let cross = [Segment::new([0.0_f32, 0.0], [1.0, 1.0]), Segment::new([0.0, 1.0], [1.0, 0.0])];
    let copies = Vec::from_iter(cross.into_iter().cycle().take(1 << 20));
    let points = [[2.0_f32, 3.0], [3.0, -2.0], [0.25, 0.25]];
    let wanted = [0, 2, 4, 1, 3, 5, 0, 2, 4];

    let rig = Rig::new();
    let (index, output) = (&mut Index::<Segment2>::new(&rig.kernels, 1 << 20)?, rig.room_for::<Neighbour>(9));
    rig.frame(|encoder| {
        rig.kernels.record(encoder).build(index, Input::new(rig.upload(&copies).slice(..)))?;
        let asked = Input::<[f32; 2]>::new(rig.upload(&points).slice(..));
        rig.kernels.record(encoder).k_nearest_from(KNearest::new(3), asked, index, output.slice(..))
    })?;
    assert_eq!(Vec::from_iter(rig.read::<Neighbour>(&output).iter().map(Neighbour::index)), wanted.map(Some));

    for backend in [Backend::Cpu, Backend::Gpu] {
        let engine = counting(backend);
        let (found, report) = engine.join_mixed(KNearest::new(3), &points, &copies).positions().with_report().run()?;
        assert!(found.iter().map(|[_, b]| *b).eq(wanted) && report.tested[1] < 3000, "{report:?}");
    }
    Ok(())
}

#[test]
fn a_refit_notices_that_copies_have_parted() -> skewline::Result<()> {
    let (rig, mut lines) = (Rig::new(), vec![Segment::new([0.0_f32, 0.0], [1.0, 0.0]); 5000]);
    let (mut index, output) = (Index::<Segment2>::new(&rig.kernels, 5000)?, rig.room_for::<Neighbour>(1));
    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut index, Input::new(rig.upload(&lines).slice(..))))?;
    for moved in [4999, 3000, 1023, 1024, 2] {
        lines.fill(Segment::new([0.0, 0.0], [1.0, 0.0]));
        lines[moved].end[1] = 0.5;
        rig.frame(|encoder| {
            rig.kernels.record(encoder).refit(&mut index, Input::new(rig.upload(&lines).slice(..)))?;
            let asked = Input::<[f32; 2]>::new(rig.upload(&[1.0_f32, 2.0]).slice(..));
            rig.kernels.record(encoder).k_nearest_from(KNearest::new(1), asked, &index, output.slice(..))
        })?;
        assert_eq!(rig.read::<Neighbour>(&output)[0].index(), Some(moved as u32));
    }
    Ok(())
}

#[test]
fn rays_test_few_of_a_tilted_pipes_long_triangles() -> skewline::Result<()> {
    let pipe = tilted_pipe(2000);
    let mut rays = Vec::from_iter(
        scattered::<f64, 3>(20_000, 1.0, seed())
            .iter()
            .map(|line| Ray3::new(line.start.map(|x| 6.0 * x), line.end.map(|x| x - 0.5))),
    );
    // These go through an edge, and through the places where it is cut into pieces.
    for (ray, (face, at)) in rays.iter_mut().zip(pipe.iter().zip(0..200)) {
        let [p, q, _] = face.corners;
        *ray = Ray3::new([3.0; 3], [0, 1, 2].map(|i| p[i] + (q[i] - p[i]) * f64::from(at % 9) / 8.0 - 3.0));
    }
    let (found, report) =
        counting(Backend::Cpu).join_mixed(Cast::new(), &rays, &pipe).positions().with_report().run()?;
    let wanted = engine(Backend::Reference).join_mixed(Cast::new(), &rays[..500], &pipe).positions().run()?;
    assert!(wanted.len() > 200 && found.starts_with(&wanted) && found[wanted.len()][0] >= 500);
    assert!(report.tested[1] < 200 * rays.len() as u64, "{report:?}");
    Ok(())
}
