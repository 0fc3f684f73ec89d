//! Pairs that lie on a join's threshold to within rounding. Only the error bounds keep the quick tests right about these.

use crate::support::*;
use skewline::features::Features;
use skewline::geometry::{Indexable, Moving, Real};
use skewline::gpu::{Hits, Index, Input};
use skewline::query::{Collide, Conflicts, Cross, KNearest, Near, Nearest};
use skewline::{Backend, JoinQuery, Segment, Segment2, Segment3, Set, Track3, Triangle};

const GAP: f64 = 1.0 / 300.0;

/// Segments in `N` of three dimensions, each pair of them `gap` apart at their middles. Half lie along the axes, so
/// that their boxes are on the threshold too. Some pass through the origin, where their coordinates round least.
fn grazing<const N: usize>(gap: f64, length: f64) -> [Vec<[[f64; N]; 2]>; 2] {
    let mut rng = fastrand::Rng::with_seed(seed());
    let pair = |number: usize| {
        let mut draw = |size: f64| size * (2.0 * rng.f64() - 1.0);
        let middle: [f64; N] = std::array::from_fn(|_| draw(if number % 16 == 1 { length } else { 1.0 }));
        let (sine, cosine) = if number.is_multiple_of(2) { (0.0, 1.0) } else { draw(3.0).sin_cos() };
        let mut segment = |across: f64| {
            let [along, up] = [length + draw(0.5 * length), draw(length)];
            let end = |sign: f64| {
                let offset = [sign * along * cosine - across * sine, sign * along * sine + across * cosine, sign * up];
                std::array::from_fn(|axis| middle[axis] + offset[axis])
            };
            [end(-1.0), end(1.0)]
        };
        (segment(0.0), segment(gap))
    };
    let (a, b) = (0..600).map(pair).unzip();
    [a, b]
}

fn stored<I: Indexable, const N: usize>(ends: &[[[f64; N]; 2]]) -> Vec<I> {
    ends.iter().map(|ends| item(ends.as_flattened())).collect()
}

/// Returns the pairs of equal positions, of which there must be neither few nor nearly all.
#[track_caller]
fn assert_alike<Q: JoinQuery<I>, I: Indexable>(query: Q, a: Set<'_, I>, b: Set<'_, I>) -> Vec<u32> {
    let wanted = engine(Backend::Reference).join(query, a, b).positions().run().unwrap();
    for (name, engine) in ALL.iter().filter(|(name, _)| name != "cramped") {
        assert!(engine.join(query, a, b).positions().run().unwrap() == wanted, "{name}");
        assert_eq!(engine.join(query, a, b).count().run(), Ok(wanted.len() as u64), "{name}");
    }
    let own = Vec::from_iter(wanted.iter().filter(|[a, b]| a == b).map(|&[a, _]| a));
    assert!((60..540).contains(&own.len()), "{} of the pairs are hits", own.len());
    own
}

fn near<T: Real>() {
    for (gap, length) in [(GAP, 0.1), (GAP, GAP / 8.0)] {
        let [a, b] = grazing::<3>(gap, length).map(|ends| stored::<Segment3<T>, 3>(&ends));
        let [wide_a, wide_b] = [&a, &b].map(|side| {
            Vec::from_iter(side.iter().map(|ends| item::<Segment3<f64>>(&wide([ends.start, ends.end].as_flattened()))))
        });
        let truth = engine(Backend::Reference).pairs(Nearest::new(), &wide_a, &wide_b).run().unwrap();
        let within = |gap: f64| Vec::from_iter((0..600).filter(|&at| truth[at as usize].distance <= gap));
        assert_eq!(assert_alike(Near::within(gap), Set::new(&a), Set::new(&b)), within(gap));
        let radii = vec![T::narrow(0.5 * gap); 600];
        let found = assert_alike(Near::within(0.0), Set::new(&a).radii(&radii), Set::new(&b).radii(&radii));
        assert_eq!(found, within(2.0 * radii[0].widen()));
    }
}

/// A corner of B is at the gap from a wall of A, so the bound along the wall's normal is their distance but for rounding.
fn faces<T: Real>() {
    let mut rng = fastrand::Rng::with_seed(seed());
    let pair = |storey: u32| {
        let (sine, cosine) = (6.0 * rng.f64()).sin_cos();
        let placed = |[along, across, up]: [f64; 3]| {
            let height = up + 4.0 * f64::from(storey);
            [along * cosine - across * sine, along * sine + across * cosine, height].map(T::narrow)
        };
        let wall = [[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.3, 0.0, 2.0]];
        let tooth = [[0.0, GAP, 1.0], [0.5, 1.0, 1.0], [0.0, 1.0, 2.0]];
        (Triangle::new(wall.map(placed)), Triangle::new(tooth.map(placed)))
    };
    let (a, b): (Vec<_>, Vec<_>) = (0..600).map(pair).unzip();
    assert_alike(Near::within(GAP), Set::new(&a), Set::new(&b));
}

/// Each of A has two of B at the same distance, one on either side.
fn nearest<T: Real>() {
    let [a, left] = grazing::<3>(GAP, GAP).map(|ends| stored::<Segment3<T>, 3>(&ends));
    let b = [left, stored(&grazing::<3>(-GAP, GAP)[1])].concat();
    assert_alike(KNearest::new(1), Set::new(&a), Set::new(&b));
}

fn conflicts<T: Real>() {
    let track =
        |[from, to]: &[[f64; 3]; 2]| item::<Track3<T>>(&[*from, [0, 1, 2].map(|axis| to[axis] - from[axis])].concat());
    let [a, b] = grazing::<3>(GAP, 0.1).map(|ends| Vec::from_iter(ends.iter().map(track)));
    assert_alike(Conflicts::new(GAP, 1.0), Set::new(&a), Set::new(&b));
}

/// B's edges come to rest at the gap.
fn collisions<T: Real>() {
    let [a, b] = grazing::<3>(GAP, 0.02);
    // Far from the others, a pair's rounding to `f32` is more than the tolerance of a contact.
    let moving = |start: &[[[f64; 3]; 2]], end: &[[[f64; 3]; 2]]| {
        let edge =
            |at: usize| [start[at], end[at]].map(|ends| ends.map(|point| point.map(|x| x + 200.0 * (at % 3) as f64)));
        Vec::from_iter((0..start.len()).map(|at| item::<Moving<T, 2>>(edge(at).as_flattened().as_flattened())))
    };
    let (a, b) = (moving(&a, &a), moving(&grazing::<3>(9.0 * GAP, 0.02)[1], &b));
    // A contact is taken a little early, so the gap at which they begin to miss is a little less.
    let hits = |query: Collide| engine(Backend::Reference).join(query, &a, &b).positions().run().unwrap();
    let mut queries = (0..60).map(|step| Collide::new().gap(GAP - 1e-16 * 1.2_f64.powi(step)));
    let query = queries.find(|&query| hits(query).iter().filter(|[a, b]| a == b).count() < 500).unwrap();
    assert_alike(query, Set::new(&a), Set::new(&b));
}

/// Each of B ends on one of A, as nearly as it can.
fn crossings<T: Real>() {
    let [a, beside] = grazing::<2>(0.01, 0.1);
    let stem = |(own, other): (&[[f64; 2]; 2], &[[f64; 2]; 2])| {
        [other[0], [0, 1].map(|axis| 0.3 * own[0][axis] + 0.7 * own[1][axis])]
    };
    let b = stored::<Segment2<T>, 2>(&Vec::from_iter(a.iter().zip(&beside).map(stem)));
    assert_alike(Cross::new(), Set::new(&stored::<Segment<T, 2>, 2>(&a)), Set::new(&b));
}

crate::for_both_precisions! {
    segments_at_the_distance: near;
    triangles_at_the_distance: faces;
    neighbours_that_nearly_tie: nearest;
    tracks_that_graze: conflicts;
    edges_that_stop_at_the_gap: collisions;
    segments_that_end_on_others: crossings;
}

/// A ball's box would round to its centre, which the line misses as it climbs by one step of `f32`.
#[test]
fn balls_thinner_than_rounding_touch_a_line() {
    let (level, step) = (1024.0, 1024.0 * f32::EPSILON);
    let centres = (0..600_u16).map(|at| [(f32::from(at) + 0.5) / 600.0, level, 0.0]);
    let (balls, radii) = (Vec::from_iter(centres.map(|centre| Segment::new(centre, centre))), [0.25 * step; 600]);
    let line = [Segment::new([0.0, level, 0.0], [1.0, level + step, 0.0])];
    for (name, engine) in ALL.iter() {
        let touching = engine.join(Near::within(0.0), &line, Set::new(&balls).radii(&radii)).count().run();
        assert_eq!(touching, Ok(150), "{name}");
    }
}

/// A node's grid rounds boxes outward, which hides a small error unless the node is smaller still.
#[test]
fn segments_at_the_distance_of_a_tiny_cluster() {
    let mut rng = fastrand::Rng::with_seed(seed());
    let mut cluster = |count: usize, middle: f64, size: f64| {
        let mut point = || [middle + size * rng.f64(), size * rng.f64(), size * rng.f64()];
        Vec::from_iter((0..count).map(|_| point()).map(|point| Segment::new(point, point)))
    };
    let alike = |query: Near, a: Set<'_, Segment3<f64>>, b: Set<'_, Segment3<f64>>| {
        for (a, b) in [(a, b), (b, a)] {
            let wanted = engine(Backend::Reference).join(query, a, b).count().run().unwrap();
            assert!(wanted > 0);
            for (name, engine) in ALL.iter().filter(|(name, _)| name != "cramped") {
                assert_eq!(engine.join(query, a, b).count().run(), Ok(wanted), "{name}");
            }
        }
    };
    let (balls, dust) = (cluster(300, 1.0, 1e-4), cluster(300, 0.0, 1e-4));
    alike(Near::within(0.0), Set::new(&balls).radii(&[1.0; 300]), Set::new(&dust));
    // These are a few steps of `f32` wide, so their rounding is as large as the distance.
    let [a, b] = [(); 2].map(|()| [cluster(300, 1.0, 1e-6), cluster(300, -1.0, 1e-6)].concat());
    alike(Near::within(1.5e-7), Set::new(&a), Set::new(&b));
}

/// The same for a long move, which meets the cluster in its last thousandth.
#[test]
fn edges_that_end_their_step_in_a_tiny_cluster() {
    let edge = |at: u32, axis: usize, from: f64, to: f64| {
        let corner = |x: f64, way: f64| {
            let mut point = [x, 0.0, 0.0];
            point[axis] = way * 1e-4 * f64::from(at + 1) / 300.0;
            point
        };
        item::<Moving<f64, 2>>(
            [corner(from, -1.0), corner(from, 1.0), corner(to, -1.0), corner(to, 1.0)].as_flattened(),
        )
    };
    let flying = Vec::from_iter((0..300).map(|at| edge(at, 1, 1.0, -1e-3)));
    let still = Vec::from_iter((0..300).map(|at| edge(at, 2, 0.0, 0.0)));
    for (name, engine) in ALL.iter().filter(|(name, _)| name != "cramped") {
        for (a, b) in [(&flying, &still), (&still, &flying)] {
            assert_eq!(engine.join(Collide::new(), a, b).count().run(), Ok(300 * 300), "{name}");
        }
    }
}

/// Slanted lines, which meet or miss by rounding alone, and the same at a distance.
#[test]
fn features_on_the_threshold_are_decided_as_their_segments_are() {
    for gap in [0.0, GAP] {
        assert_features_alike(gap, grazing::<2>(gap, GAP));
    }
}

/// The corners of their boxes are their nearest points, so a box is on the threshold too.
#[test]
fn features_that_point_at_each_other_are_decided_as_their_segments_are() {
    let spoke = |turn: f64, from: f64, to: f64| [from, to].map(|radius| [radius * turn.cos(), radius * turn.sin()]);
    let turns = || (0..200).map(|at| f64::from(at) / 128.0);
    for gap in [GAP, 0.1, 0.7] {
        let sides = [(0.0, -1.0), (gap, 2.0)].map(|(from, to)| turns().map(|turn| spoke(turn, from, to)).collect());
        assert_features_alike(gap, sides);
    }
}

/// Each segment becomes a line of several vertices.
#[track_caller]
fn assert_features_alike(gap: f64, sides: [Vec<[[f64; 2]; 2]>; 2]) {
    let vertices =
        sides.each_ref().map(|side| Vec::from_iter(side.iter().flat_map(|&[start, end]| [start, start, end])));
    let offsets = Vec::from_iter((0..=sides[0].len() as u32).map(|line| 3 * line));
    let lines = vertices.each_ref().map(|vertices| Features::lines(vertices, &offsets));
    let [a, b] = sides.map(|side| stored::<Segment2<f64>, 2>(&side));
    let wanted = engine(Backend::Reference).join(Near::within(gap), &a, &b).positions().run().unwrap();
    assert!(!wanted.is_empty());
    for (name, engine) in engines() {
        let found = engine.join_features(Near::within(gap), &lines[0], &lines[1]).positions().run();
        assert!(found.unwrap() == wanted, "{name}");
    }
}

/// With no host behind it, the shader must still find what touches exactly.
#[test]
fn recorded_segments_that_meet_are_within_nothing() {
    let mut rng = fastrand::Rng::with_seed(seed());
    let mut through = |middle: u32| {
        let way = [(); 3].map(|()| rng.i32(-99..99) as f32);
        Segment::new(way.map(|x| 999.0 * middle as f32 - x), way.map(|x| 999.0 * middle as f32 + 2.0 * x))
    };
    let (rig, segments) = (rig::Rig::new(), Vec::from_iter((0..200).map(|number| through(number / 2))));
    let (mut index, hits) = (Index::new(&rig.kernels, 200).unwrap(), Hits::new(&rig.kernels, 200).unwrap());
    rig.frame(|encoder| {
        rig.kernels.record(encoder).build(&mut index, Input::<Segment3<f32>>::new(rig.upload(&segments).slice(..)))?;
        rig.kernels.record(encoder).self_join(Near::within(0.0), &index, &hits)
    })
    .unwrap();
    assert_eq!(hits.latest().unwrap().total(), 100);
}
