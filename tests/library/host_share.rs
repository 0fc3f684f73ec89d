//! How many pairs the host answers for a shader. The other tests rely on that count.

use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::{Item, NearestKind, NearestPoints};
use skewline::gpu::Input;
use skewline::query::*;
use skewline::{Backend, Job, PairQuery, Plane, Segment, Segment2, Segment3, Shape, Track3};

fn by_host<'a, R: 'a>(job: Job<'a, R>) -> u64 {
    job.with_report().run().unwrap().1.answered_by_host
}

#[test]
fn the_count_is_that_of_the_shaders_own_invalid_records() {
    let (rig, query) = (Rig::new(), Nearest::new().shapes(Shape::Ray, Shape::Line));
    let (a, b) = items::<Segment3, Segment3>(&hard_rows::<f32>(3, 200));
    let (first, second, output) = (rig.upload(&a), rig.upload(&b), rig.room_for::<NearestPoints<f32, 3>>(a.len()));
    let input = |buffer: &skewline::wgpu::Buffer| Input::<Segment3>::new(buffer.slice(..));
    rig.frame(|encoder| rig.kernels.record(encoder).pairs(query, input(&first), input(&second), output.slice(..)))
        .unwrap();
    let (own, (found, report)) =
        (rig.read::<NearestPoints<f32, 3>>(&output), GPU.pairs(query, &a, &b).with_report().run().unwrap());
    let invalid = own.iter().filter(|r| r.kind() == NearestKind::Invalid).count() as u64;
    assert!(invalid > 0 && report.answered_by_host == invalid && report.dispatches == 1, "{invalid}: {report:?}");
    assert!(own.iter().zip(&found).all(|(own, found)| own == found || own.kind() == NearestKind::Invalid));
    assert_eq!(by_host(engine(Backend::Cpu).pairs(query, &a, &b)), 0);
}

#[test]
fn rounded_input_leaves_only_its_special_cases() {
    fn check<Q: PairQuery<A, B>, A: Item<Scalar = f64>, B: Item<Scalar = f64>>(query: Q) {
        let mut rng = fastrand::Rng::with_seed(seed());
        let mut row = |_| (0..(size_of::<A>() + size_of::<B>()) / 8).map(|_| rng.f64() - 0.5).collect();
        let (a, b) = items::<A, B>(&(0..2000).map(&mut row).collect::<Vec<_>>());
        assert!(by_host(GPU.pairs(query, &a, &b)) < 5, "{}", std::any::type_name::<Q>());
    }
    check::<_, Segment2<f64>, Segment2<f64>>(Intersect::new());
    check::<_, Segment2<f64>, Segment2<f64>>(Meets::new());
    check::<_, Segment3<f64>, Plane<f64>>(LinePlane::new());
    check::<_, Plane<f64>, Plane<f64>>(Planes::new());
    check::<_, Plane<f64>, [Plane<f64>; 2]>(Planes::new());
    let touching = [Segment::new([0.1, 0.1], [0.3, 0.7])];
    assert_eq!(by_host(GPU.pairs(Meets::new(), &touching, &touching)), 1);
}

#[test]
fn joins_leave_only_the_pairs_on_their_threshold() {
    let (lines, flat) = (scattered::<f32, 3>(3000, 0.05, seed()), scattered::<f32, 2>(3000, 0.05, seed()));
    let tracks: &[Track3] = bytemuck::cast_slice(&lines);
    assert_eq!(by_host(GPU.self_join(Cross::new(), &flat).collect()), 0);
    assert!(by_host(GPU.self_join(Near::within(0.02), &lines).collect()) < 5);
    assert!(by_host(GPU.self_join(Conflicts::new(0.02, 0.1), tracks).collect()) < 10);
    assert!(by_host(GPU.self_join(KNearest::new(2), &lines).collect()) < 600);
    let rungs = [0.0_f32, 1.0, 5.0].map(|y| Segment::new([0.0, y], [1.0, y]));
    assert_eq!(by_host(GPU.self_join(Near::within(4.0), &rungs).collect()), 1);
}
