//! The least hit for each pair of groups.

use crate::support::rig::Rig;
use crate::support::*;
use skewline::geometry::Indexable;
use skewline::gpu::{Hits, Index, Input, Status};
use skewline::query::{Conflicts, Cross, Near};
use skewline::{Backend, Error, Hit, Segment, Segment2, Set, ThresholdQuery, Track};
use std::collections::BTreeMap;

/// `gap` measures a hit of the full list, from which the least are picked one by one.
fn check<Q: ThresholdQuery<I, Output: PartialEq>, I: Indexable>(
    query: Q,
    (a, b): (Set<'_, I>, Option<Set<'_, I>>),
    groups: [&[u32]; 2],
    gap: impl Fn(&Hit<Q::Output>) -> f64,
) {
    let (reference, mut least) = (engine(Backend::Reference), BTreeMap::new());
    let all = b.map_or_else(|| reference.self_join(query, a), |b| reference.join(query, a, b)).collect().run().unwrap();
    for hit in &all {
        let [i, j] = [groups[0][hit.a as usize], groups[1][hit.b as usize]];
        let kept = least.entry(if b.is_none() { [i.min(j), i.max(j)] } else { [i, j] }).or_insert(*hit);
        *kept = if gap(hit) < gap(kept) { *hit } else { *kept };
    }
    assert!(least.len() > 20 && all.len() > 2 * least.len());
    for (name, engine) in ALL.iter() {
        let join = b.map_or_else(|| engine.self_join(query, a), |b| engine.join(query, a, b));
        assert!(join.least_by(groups[0], groups[1]).run().unwrap().iter().eq(least.values()), "{name}");
    }
}

#[test]
fn the_least_of_each_pair_of_groups_is_that_of_the_full_list() {
    let (a, b) = (scattered::<f64, 2>(1500, 0.05, seed()), scattered::<f64, 2>(1400, 0.05, !seed()));
    let groups: Vec<u32> = (0..1500_u32).map(|i| (i * 7 % 13).wrapping_sub(1)).collect();
    let (others, radii): (Vec<u32>, Vec<f64>) = (0..1500).map(|i| (i / 100, f64::from(i % 5) / 300.0)).unzip();
    let (both, one) = ([&groups[..], &others[..1400]], [&groups[..]; 2]);
    check(Cross::new(), (Set::new(&a), Some(Set::new(&b))), both, |_| 0.0);
    let thick = (Set::new(&a).radii(&radii), Some(Set::new(&b)));
    check(Near::within(0.01), thick, both, |hit| hit.result.distance - radii[hit.a as usize]);
    for set in
        [Set::new(&a), Set::new(&a).groups(&groups), Set::new(&a).groups(&others), Set::new(&a).skip_shared_ends()]
    {
        check(Near::within(0.01), (set, None), one, |hit| hit.result.distance);
    }
    let tracks: Vec<_> = a.iter().map(|s| Track::new(s.start, [0, 1].map(|i| s.end[i] - s.start[i]))).collect();
    check(Conflicts::new(0.01, 1.0), (Set::new(&tracks), None), one, |hit| hit.result.distance);
}

#[test]
fn only_a_few_hits_of_a_pair_of_groups_leave_the_gpu() {
    // Every distance is within rounding of the threshold or above the first, so each pair that came back would be counted.
    let near: Vec<_> =
        (0..3000).map(|i| Segment::new([0.0, 1.0 + f32::from(i > 0)], [1.0, 1.0 + f32::from(i > 0)])).collect();
    let (floor, zeros) = ([Segment::new([0.0_f32; 2], [1.0, 0.0])], [0; 3000]);
    let join = || GPU.join(Near::within(2.0), &floor, &near);
    assert_eq!(join().positions().with_report().run().unwrap().1.answered_by_host, 2999);
    let (least, report) = join().least_by(&[0], &zeros).with_report().run().unwrap();
    assert!(least.len() == 1 && least[0].b == 0 && report.answered_by_host < 2999, "{report:?}");
}

#[test]
fn groups_of_the_wrong_length_and_too_many_rows_are_refused() {
    let (engine, lines) = (engine(Backend::Cpu), scattered::<f32, 2>(3, 0.1, 1));
    let join = || engine.self_join(Near::within(9.0), &lines);
    assert!(matches!(join().least_by(&[0; 2], &[0; 3]).run(), Err(Error::LengthMismatch { what: "a_groups", .. })));
    assert!(matches!(join().least_by(&[0; 3], &[1; 3]).run(), Err(Error::InvalidOption { name: "b_groups", .. })));
    assert_eq!(join().limit(2).least_by(&[0, 1, 2], &[0, 1, 2]).run(), Err(Error::TooManyHits { count: 3, limit: 2 }));
}

#[test]
fn a_recorded_join_keeps_the_same_pairs() {
    // Level rungs at whole heights have exact distances, many of them equal.
    let rung = |i: u32| {
        Segment::new([(i * 37 % 101) as f32, (i * 53 % 61) as f32], [(i * 37 % 101 + 2) as f32, (i * 53 % 61) as f32])
    };
    let (lines, groups): (Vec<_>, Vec<u32>) = (0..1500).map(|i| (rung(i), i * 11 % 40)).unzip();
    let (rig, cpu, query) = (Rig::new(), engine(Backend::Cpu), Near::within(2.1));
    let (line_buffer, group_buffer) = (rig.upload(&lines), rig.upload(&groups));
    let mut index = Index::<Segment2>::new(&rig.kernels, 1500).unwrap();
    let hits = Hits::least_by_group(&rig.kernels, 1600).unwrap();
    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut index, Input::new(line_buffer.slice(..)))).unwrap();
    let refused = rig.frame(|encoder| rig.kernels.record(encoder).self_join(query, &index, &hits));
    assert!(matches!(refused, Err(Error::InvalidOption { name: "groups", .. })));
    let input = Input::new(line_buffer.slice(..)).groups(group_buffer.slice(..));
    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut index, input)).unwrap();
    for is_self in [true, false] {
        let join = if is_self {
            cpu.self_join(query, Set::new(&lines).groups(&groups))
        } else {
            cpu.join(query, &lines, &lines)
        };
        let mut wanted =
            Vec::from_iter(join.least_by(&groups, &groups).run().unwrap().iter().map(|hit| [hit.a, hit.b]));
        wanted.sort_unstable();
        rig.frame(|encoder| {
            let recorder = rig.kernels.record(encoder);
            if is_self { recorder.self_join(query, &index, &hits) } else { recorder.join(query, &index, &index, &hits) }
        })
        .unwrap();
        let status = rig.read::<Status>(hits.status())[0];
        assert!(status.is_complete() && status.total() == wanted.len() as u64 && wanted.len() > 40);
        assert_eq!(rig.read::<[u32; 2]>(hits.pairs())[..wanted.len()], wanted);
    }
}
