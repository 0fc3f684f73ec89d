use crate::support::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use skewline::geometry::{ConflictKind, Indexable, IntersectionKind, Real};
use skewline::query::*;
use skewline::{Backend, Engine, Error, JoinQuery, Segment, Segment2, Segment3, Set, Shape, Track, reference};
use std::ops::ControlFlow;

/// Every form of the join gives `wanted`, on each engine.
fn check<Q: JoinQuery<I>, I: Indexable>(
    engines: &[(String, Engine)],
    query: Q,
    a: Set<'_, I>,
    b: Option<Set<'_, I>>,
    wanted: &[(u32, u32)],
) {
    for (name, engine) in engines {
        let join = || b.map_or_else(|| engine.self_join(query, a), |b| engine.join(query, a, b));
        let found: Vec<_> = join().collect().run().unwrap().iter().map(|hit| (hit.a, hit.b)).collect();
        assert!(join().positions().run().unwrap().iter().map(|&[a, b]| (a, b)).eq(found.iter().copied()), "{name}");
        let first = found.iter().zip(wanted).find(|(found, wanted)| found != wanted);
        assert!(found == wanted, "{name}: {} pairs, not {}; first difference {first:?}", found.len(), wanted.len());
        assert_eq!(
            (join().count().run().unwrap(), join().any().run().unwrap()),
            (wanted.len() as u64, !wanted.is_empty()),
            "{name}"
        );
    }
}

fn brute_force<I>(a: &[I], b: Option<&[I]>, test: impl Fn(usize, &I, usize, &I) -> bool) -> Vec<(u32, u32)> {
    let pairs = (0..a.len()).flat_map(|i| (b.map_or(i + 1, |_| 0)..b.unwrap_or(a).len()).map(move |j| (i, j)));
    pairs.filter(|&(i, j)| test(i, &a[i], j, &b.unwrap_or(a)[j])).map(|(i, j)| (i as u32, j as u32)).collect()
}

fn widened<T: Real, const N: usize>(s: &Segment<T, N>) -> Segment<f64, N> {
    Segment::new(s.start.map(T::widen), s.end.map(T::widen))
}

fn gap<T: Real, const N: usize>(a: &Segment<T, N>, b: &Segment<T, N>) -> f64 {
    reference::nearest(&widened(a), &widened(b), &Nearest::new()).distance
}

/// How a random set is drawn. Sizes go past the tiled kernel's, and past what a cramped device binds.
#[derive(Clone, Copy, Debug)]
struct Scene {
    seed: u64,
    sizes: (usize, Option<usize>),
    style: u8,
    scale: f64,
}

impl Scene {
    fn sets<T: Real, const N: usize>(self) -> (Vec<Segment<T, N>>, Option<Vec<Segment<T, N>>>) {
        let draw = |len: usize, seed: u64| {
            let mut rng = fastrand::Rng::with_seed(seed);
            let restyle = |s: Segment<f64, N>| {
                let (stretch, outlier) = (if rng.u8(..40) == 0 { 30.0 } else { 1.0 }, rng.u16(..400) == 0);
                let end: [f64; N] = std::array::from_fn(|i| s.start[i] + stretch * (s.end[i] - s.start[i]));
                let place = |x: f64| match self.style {
                    0 => (x * 24.0).round() / 24.0,
                    1 => x + 5e6 * f64::from(size_of::<T>() == 8),
                    2 => x * if outlier { 1e9 } else { 1.0 },
                    _ => x,
                };
                Segment::from([s.start, end].map(|point| point.map(|x| T::narrow(place(x) * self.scale))))
            };
            scattered::<f64, N>(len, 0.04, seed).into_iter().map(restyle).collect()
        };
        (draw(self.sizes.0, self.seed), self.sizes.1.map(|len| draw(len, !self.seed)))
    }
}

/// `SKEWLINE_SCENES` sets how many.
fn scene_count() -> u32 {
    std::env::var("SKEWLINE_SCENES").map_or(4, |count| count.parse().unwrap())
}

fn scenes() -> impl Strategy<Value = Scene> {
    let size = || prop_oneof![1 => 0..200_usize, 3 => 1300..1700_usize];
    let scales = prop::sample::select(vec![1.0, 2_f64.powi(-80), 2_f64.powi(60)]);
    (any::<u64>(), (size(), prop::option::of(size())), 0..4_u8, scales).prop_map(|(seed, sizes, style, scale)| Scene {
        seed,
        sizes,
        style,
        scale,
    })
}

fn near<T: Real, const N: usize>(scene: Scene)
where
    Segment<T, N>: Indexable<Scalar = T>,
    Near: JoinQuery<Segment<T, N>>,
{
    let ((a, b), within) = (scene.sets::<T, N>(), 0.01 * scene.scale);
    let radii: Vec<T> = (0..2000)
        .map(|i| {
            T::narrow(if scene.seed.is_multiple_of(2) { f64::from(i % 97).powi(4) * 1e-9 * scene.scale } else { 0.0 })
        })
        .collect();
    let set = |items| {
        if scene.seed.is_multiple_of(2) { Set::new(items).radii(&radii[..items.len()]) } else { Set::new(items) }
    };
    let wanted =
        brute_force(&a, b.as_deref(), |i, p, j, q| gap(p, q) <= within + (radii[i].widen() + radii[j].widen()));
    check(&ALL, Near::within(within), set(&a[..]), b.as_deref().map(set), &wanted);
}

fn cross<T: Real>(scene: Scene) {
    let (a, b) = scene.sets::<T, 2>();
    let wanted = brute_force(&a, b.as_deref(), |_, p, _, q| reference::meets(&widened(p), &widened(q), &Meets::new()));
    check(&ALL, Cross::new(), Set::new(&a), b.as_deref().map(Set::new), &wanted);
}

fn conflicts<T: Real>(scene: Scene) {
    let tracks = |set: Vec<Segment3<T>>| {
        set.iter()
            .map(|s| Track::new(s.start, [0, 1, 2].map(|i| (s.end[i] - s.start[i]) * T::narrow(0.1))))
            .collect::<Vec<_>>()
    };
    let (a, b) = scene.sets::<T, 3>();
    let (a, b) = (tracks(a), b.map(tracks));
    let sphere = Conflicts::new(0.05 * scene.scale, 20.0);
    let query = if scene.seed.is_multiple_of(2) { sphere } else { sphere.vertical(scene.scale / 12.0) };
    // Pair by pair, because the rule for heights depends on the type that they are stored in.
    let (oracle, others) = (engine(Backend::Reference), b.as_ref().unwrap_or(&a));
    let kinds = |own: &Track<T, 3>| -> Vec<_> {
        oracle.pairs(query, &vec![*own; others.len()], others).run().unwrap().iter().map(|r| r.kind()).collect()
    };
    let kinds: Vec<_> = a.iter().map(kinds).collect();
    let wanted = brute_force(&a, b.as_deref(), |i, _, j, _| kinds[i][j] == ConflictKind::Found);
    check(&ALL, query, Set::new(&a), b.as_deref().map(Set::new), &wanted);
}

fn nearest<T: Real, const N: usize>(scene: Scene)
where
    Segment<T, N>: Indexable<Scalar = T>,
    KNearest: JoinQuery<Segment<T, N>>,
{
    let (a, b) = scene.sets::<T, N>();
    let (k, within) = ([1, 3, 20][scene.seed as usize % 3], if scene.seed % 5 < 2 { 0.03 * scene.scale } else { 1e30 });
    let row = |(i, own): (u32, &Segment<T, N>)| {
        let mut others: Vec<_> = (0..)
            .zip(b.as_ref().unwrap_or(&a))
            .filter(|&(j, _)| b.is_some() || j != i)
            .map(|(j, other)| (gap(own, other).to_bits(), j))
            .collect();
        others.retain(|&(distance, _)| f64::from_bits(distance) <= within);
        others.sort_unstable();
        others.into_iter().take(k).map(move |(_, j)| (i, j))
    };
    let wanted: Vec<_> = (0..).zip(&a).flat_map(row).collect();
    let query = if within < 1e30 { KNearest::new(k as u32).within(within) } else { KNearest::new(k as u32) };
    check(&ALL, query, Set::new(&a), b.as_deref().map(Set::new), &wanted);
}

proptest! {
    #![proptest_config(Config { cases: scene_count(), rng_seed: RngSeed::Fixed(seed()), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    #[test]
    fn near_equals_brute_force(first in scenes(), second in scenes()) {
        near::<f32, 3>(first);
        near::<f64, 2>(second);
    }

    #[test]
    fn cross_equals_brute_force(first in scenes(), second in scenes()) {
        cross::<f32>(first);
        cross::<f64>(second);
    }

    #[test]
    fn conflicts_equal_brute_force(first in scenes(), second in scenes()) {
        conflicts::<f32>(first);
        conflicts::<f64>(second);
    }

    #[test]
    fn k_nearest_equals_brute_force(first in scenes(), second in scenes()) {
        nearest::<f32, 2>(first);
        nearest::<f64, 3>(second);
    }
}

#[test]
fn crossings_of_hard_pairs_match_exact_arithmetic() {
    fn run<T: Real>() {
        let (a, b) = items::<Segment2<T>, Segment2<T>>(&hard_rows::<T>(2, 4));
        let meets = |_, p: &Segment2<T>, _, q: &Segment2<T>| {
            exact::intersection(&wide(&[p.start, p.end, q.start, q.end].concat()), [Shape::Segment; 2]).kind
                != IntersectionKind::Disjoint
        };
        check(&ALL, Cross::new(), Set::new(&a), Some(Set::new(&b)), &brute_force(&a, Some(&b), meets));
    }
    run::<f32>();
    run::<f64>();
}

/// The brute-force tests share the reference's arithmetic with the joins. This one shares nothing.
#[test]
fn distances_of_hard_pairs_match_exact_arithmetic() {
    fn run<T: Real>() {
        let rows: Vec<_> = hard_rows::<T>(3, 3).into_iter().filter(|row| families::extent(row) > 1e-30).collect();
        let (a, b) = items::<Segment3<T>, Segment3<T>>(&rows);
        let row = |i: usize, j: usize| [&rows[i][..6], &rows[j][6..]].concat();
        let measured = |row: Vec<f64>| {
            let track_size = families::distance(&row[..3], &row[6..9]);
            [
                (exact::distance(&row, [Shape::Segment; 2]).0, families::extent(&row)),
                (exact::approach(&row, Some(1.0)), track_size),
            ]
        };
        let exact: Vec<Vec<_>> = (0..a.len()).map(|i| (0..b.len()).map(|j| measured(row(i, j))).collect()).collect();
        let (own_tracks, other_tracks) = items::<Track<T, 3>, Track<T, 3>>(&rows);
        let slack = |size: f64| 8.0 * epsilon::<T>("host") * size + 1e-37;
        for (name, engine) in indexed() {
            let near: Vec<_> = engine
                .join(Near::within(0.1), &a, &b)
                .collect()
                .run()
                .unwrap()
                .iter()
                .map(|hit| (hit.a, hit.b, hit.result.distance))
                .collect();
            let conflicts = engine.join(Conflicts::new(0.1, 1.0), &own_tracks, &other_tracks).collect().run().unwrap();
            for (query, hits) in
                [near, conflicts.iter().map(|hit| (hit.a, hit.b, hit.result.distance)).collect()].iter().enumerate()
            {
                for (i, j) in brute_force(&a, Some(&b), |_, _, _, _| true) {
                    let (wanted, size) = exact[i as usize][j as usize][query];
                    let holds = match hits.iter().find(|hit| (hit.0, hit.1) == (i, j)) {
                        Some(hit) => (hit.2.widen() - wanted).abs() <= slack(size) && wanted <= 0.1 + slack(size),
                        None => wanted > 0.1 - slack(size),
                    };
                    assert!(holds, "{name}, query {query}: {wanted} for {:?}", row(i as usize, j as usize));
                }
            }
            for hit in engine.join(KNearest::new(1), &a, &b).collect().run().unwrap() {
                let is_no_nearer =
                    |[(other, size), _]: &[(f64, f64); 2]| hit.result.distance.widen() <= other + slack(*size);
                assert!(exact[hit.a as usize].iter().all(is_no_nearer), "{name}: {hit:?}");
            }
        }
    }
    run::<f32>();
    run::<f64>();
}

/// The GPU with each set of tile sizes, and the fastest CPU.
fn indexed() -> Vec<(String, Engine)> {
    let fastest = format!("cpu {}", skewline::VectorLevel::default());
    ALL.iter().filter(|(name, _)| ["gpu", "hardware kernels", &fastest].contains(&name.as_str())).cloned().collect()
}

#[test]
fn one_long_segment_across_many_short_ones() {
    let teeth: Vec<Segment2> = (0..100_000).map(|i| Segment::new([i as f32, -1.0], [i as f32, 1.0])).collect();
    // The far segments make the set too large for the tiled kernel.
    let far = scattered::<f32, 2>(300, 0.01, 1)
        .into_iter()
        .map(|s| Segment::new([s.start[0], s.start[1] + 9.0], [s.end[0], s.end[1] + 9.0]));
    let spine: Vec<Segment2> = [Segment::new([-1.0, -0.5], [1e5, 0.5])].into_iter().chain(far).collect();
    let (forward, backward): (Vec<_>, Vec<_>) = (0..100_000).map(|i| ((0, i), (i, 0))).unzip();
    for spine in [&spine[..1], &spine] {
        check(&indexed(), Cross::new(), Set::new(spine), Some(Set::new(&teeth)), &forward);
        check(&indexed(), Near::within(0.25), Set::new(&teeth), Some(Set::new(spine)), &backward);
    }
    let together = [&spine[..1], &teeth].concat();
    check(&indexed(), Cross::new(), Set::new(&together), None, &(1..=100_000).map(|i| (0, i)).collect::<Vec<_>>());
    let wanted = engine(Backend::Reference).join(KNearest::new(2), &spine[..1], &teeth).collect().run().unwrap();
    check(
        &indexed(),
        KNearest::new(2),
        Set::new(&spine[..1]),
        Some(Set::new(&teeth)),
        &[(0, wanted[0].b), (0, wanted[1].b)],
    );
}

#[test]
fn identical_and_collinear_segments() {
    let same = vec![Segment3::<f32>::new([1.0, 2.0, 3.0], [4.0, 5.0, 6.0]); 1500];
    check(&ALL, Near::within(0.0), Set::new(&same), None, &brute_force(&same, None, |_, _, _, _| true));
    check(
        &ALL,
        KNearest::new(1),
        Set::new(&same),
        None,
        &(0..1500).map(|i| (i, u32::from(i == 0))).collect::<Vec<_>>(),
    );
    let shuffled = |i: u32| (i * 7919 % 30_000) as f32;
    let line: Vec<Segment2> = (0..30_000).map(|i| Segment::new([shuffled(i); 2], [shuffled(i) + 1.0; 2])).collect();
    for (name, engine) in indexed() {
        assert_eq!(engine.self_join(Cross::new(), &line).count().run(), Ok(29_999), "{name}");
    }
}

#[test]
fn exclusions_leave_out_only_what_they_name() {
    let lines = [[0, 0, 2, 0], [2, 0, 2, 2], [2, 2, 2, 1], [2, 0, 5, 0], [1, -1, 1, 1], [2, 0, 2, 0]]
        .map(|row| item::<Segment2>(&row.map(f64::from)));
    let set = Set::new(&lines);
    check(&ALL, Cross::new(), set, None, &[(0, 1), (0, 3), (0, 4), (0, 5), (1, 2), (1, 3), (1, 5), (3, 5)]);
    check(&ALL, Cross::new(), set.skip_shared_ends(), None, &[(0, 4), (1, 2)]);
    let by_ids = |last: [u32; 2], wanted: &[(u32, u32)]| {
        check(&ALL, Near::within(0.1), set.vertex_ids(&[[0, 1], [1, 2], [2, 3], [4, 5], [6, 7], last]), None, wanted)
    };
    by_ids([1, 8], &[(0, 3), (0, 4), (1, 2), (1, 3), (3, 5)]);
    // The zero-length segment now links vertices 1 and 4, which makes them one joint.
    by_ids([1, 4], &[(0, 4), (1, 2)]);
    // The index has a use of its own for the largest number, which must not show.
    for own in [7, u32::MAX] {
        check(&ALL, Cross::new(), set.groups(&[own, own, own, 8, own, 8]), None, &[(0, 3), (0, 5), (1, 3), (1, 5)]);
    }
    check(&ALL, KNearest::new(1).within(0.5), set.skip_shared_ends(), None, &[(0, 4), (1, 2), (2, 1), (4, 0)]);
}

#[test]
fn a_stream_is_the_list_in_pieces() {
    let lines = scattered::<f32, 2>(1500, 1.0, seed());
    for (name, engine) in indexed() {
        let all = engine.self_join(Cross::new(), &lines).collect().run().unwrap();
        let (mut streamed, mut calls) = (Vec::new(), 0);
        let keep = |hits: &[_]| {
            calls += 1;
            streamed.extend_from_slice(hits);
            ControlFlow::Continue(())
        };
        assert_eq!(engine.self_join(Cross::new(), &lines).for_each(keep).run(), Ok(all.len() as u64), "{name}");
        // A card computes a list's results itself, and the host a stream's.
        let exact = |hit: &skewline::Hit<skewline::geometry::Intersection<f32>>| (hit.a, hit.b, hit.result.kind());
        assert!(streamed.iter().map(exact).eq(all.iter().map(exact)) && calls > 1, "{name}");
        assert!(streamed == all || name == "hardware kernels", "{name}");
        assert_eq!(
            engine.self_join(Cross::new(), &lines).for_each(|_| ControlFlow::Break(())).run(),
            Err(Error::Cancelled),
            "{name}"
        );
        let count = all.len() as u64;
        assert!(engine.self_join(Cross::new(), &lines).limit(count).collect().run().is_ok(), "{name}");
        assert_eq!(
            engine.self_join(Cross::new(), &lines).limit(count - 1).collect().run(),
            Err(Error::TooManyHits { count, limit: count - 1 }),
            "{name}"
        );
    }
}
