//! Points against segments, in both layers.

use crate::for_both_precisions;
use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::{Neighbour, Projection, Real};
use skewline::gpu::{Hits, Index, Input};
use skewline::query::{KNearest, Near, Project};
use skewline::{Backend, Error, Segment, Segment2, Segment3, Set, Shape};

for_both_precisions! {
    point_joins_equal_brute_force: brute_force;
    point_distances_keep_the_bound_and_are_zero_only_on_the_segment: hard;
}

fn scene<T: Real>() -> (Vec<[T; 2]>, Vec<Segment2<T>>) {
    let points = scattered::<T, 2>(1300, 0.0, seed()).iter().map(|s| s.start).collect();
    (points, [scattered(1400, 0.03, !seed()), scattered(20, 0.9, 3)].concat())
}

fn brute_force<T: Real>() {
    let (points, lines) = scene::<T>();
    let radii: Vec<T> = (0..lines.len()).map(|i| T::narrow((i % 3) as f64 / 256.0)).collect();
    let distance = |p: &[T; 2], s: &Segment2<T>| {
        skewline::reference::project(
            &p.map(T::widen),
            &Segment::new(s.start.map(T::widen), s.end.map(T::widen)),
            &Project::new(),
        )
        .distance
    };
    let (mut near, mut nearest) = (Vec::new(), Vec::new());
    for (i, point) in (0..).zip(&points) {
        let mut row: Vec<(f64, u32)> = lines.iter().map(|line| distance(point, line)).zip(0..).collect();
        near.extend(
            row.iter().filter(|&&(distance, j)| distance <= 0.01 + radii[j as usize].widen()).map(|&(_, j)| [i, j]),
        );
        row.sort_by(|p, q| p.0.total_cmp(&q.0));
        nearest.extend(row[..3].iter().map(|&(_, j)| [i, j]));
    }
    for (name, engine) in ALL.iter() {
        let (found, report) = engine
            .join_mixed(Near::within(0.01), &points, Set::new(&lines).radii(&radii))
            .positions()
            .with_report()
            .run()
            .unwrap();
        assert!(found == near && near.len() > 1000 && report.answered_by_host < 20, "{name}: {report:?}");
        let (found, report) =
            engine.join_mixed(KNearest::new(3), &points, &lines).positions().with_report().run().unwrap();
        assert!(found == nearest && report.answered_by_host < 1300, "{name}: {report:?}");
    }
}

fn hard<T: Real>() {
    let rows = hard_rows::<T>(3, 10);
    let points: Vec<[T; 3]> = rows.iter().map(|row| item(&row[6..9])).collect();
    let lines: Vec<Segment3<T>> = rows.iter().map(|row| item(&row[..6])).collect();
    let as_pair = |row: &[f64]| [&row[..9], &row[6..9]].concat();
    let wanted: Vec<_> = rows
        .iter()
        .map(|row| (exact::point_distance(&row[6..9], &row[..6], Shape::Segment), exact::meets(&as_pair(row))))
        .collect();
    for (name, engine) in engines() {
        let hits = engine.join_mixed(KNearest::new(999), &points, &lines).collect().run().unwrap();
        let own: Vec<_> = hits.iter().filter(|hit| hit.a == hit.b).map(|hit| hit.result.distance.widen()).collect();
        assert_eq!(own.len(), rows.len());
        for ((found, row), (distance, is_on_it)) in own.into_iter().zip(&rows).zip(&wanted) {
            let bound = 8.0 * epsilon::<T>("host") * families::extent(&as_pair(row)) + 1e-37;
            assert!((found - distance).abs() <= bound && (found == 0.0) == *is_on_it, "{name}: {found} for {row:?}");
        }
    }
}

#[test]
fn recorded_point_joins_match_the_host() {
    let (rig, (points, lines), cpu) = (Rig::new(), scene::<f32>(), engine(Backend::Cpu));
    let wanted = cpu.join_mixed(Near::within(0.01), &points, &lines).collect().run().unwrap();
    let (point_buffer, line_buffer) = (rig.upload(&points), rig.upload(&lines));
    let (a, b) = (Input::<[f32; 2]>::new(point_buffer.slice(..)), Input::<Segment2>::new(line_buffer.slice(..)));
    let (mut first, mut second) = (Index::new(&rig.kernels, 2000).unwrap(), Index::new(&rig.kernels, 2000).unwrap());
    let hits = Hits::new(&rig.kernels, wanted.len() as u32).unwrap();
    let (feet, nearest) = (rig.room_for::<Projection<f32, 2>>(wanted.len()), rig.room_for::<Neighbour>(points.len()));
    rig.frame(|encoder| {
        rig.kernels.record(encoder).build(&mut first, a.clone())?;
        rig.kernels.record(encoder).build(&mut second, b.clone())?;
        rig.kernels.record(encoder).join_mixed(Near::within(0.01), &first, &second, &hits)?;
        rig.kernels.record(encoder).pairs_at(Project::new(), a, b.clone(), &hits, feet.slice(..))?;
        rig.kernels.record(encoder).k_nearest_mixed(KNearest::new(1), &first, &second, nearest.slice(..))
    })
    .unwrap();
    assert!(rig.read::<[u32; 2]>(hits.pairs()).into_iter().eq(wanted.iter().map(|hit| [hit.a, hit.b])));
    assert!(
        rig.read::<Projection<f32, 2>>(&feet)
            .iter()
            .zip(&wanted)
            .all(|(foot, hit)| (foot.distance - hit.result.distance).abs() < 1e-6)
    );
    let wanted = cpu.join_mixed(KNearest::new(1), &points, &lines).collect().run().unwrap();
    assert!(
        rig.read::<Neighbour>(&nearest)
            .iter()
            .zip(&wanted)
            .all(|(found, hit)| (found.distance - hit.result.distance).abs() < 1e-6)
    );

    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut second, b.skip_shared_ends())).unwrap();
    let recorded =
        rig.frame(|encoder| rig.kernels.record(encoder).join_mixed(Near::within(0.01), &first, &second, &hits));
    let sliced = cpu.join_mixed(Near::within(0.01), &points, Set::new(&lines).skip_shared_ends()).any().run();
    assert!(
        [recorded.err(), sliced.err()]
            .iter()
            .all(|error| matches!(error, Some(Error::InvalidOption { name: "skip_shared_ends", .. })))
    );
}
