//! Joins of mixed map features against brute force, with rational arithmetic for what is inside and what meets.

use crate::support::*;
use fastrand::Rng;
use geo_types::{Coord, Geometry, GeometryCollection, LineString, MultiPoint, Polygon};
use num_traits::Signed;
use skewline::features::Features;
use skewline::query::{Cross, KNearest, Near, Nearest};
use skewline::{Backend, Segment, Segment2, reference};

/// A feature as the test knows it: its parts, each a list of paths, and whether it is a polygon.
type Parts = Vec<(Vec<Vec<[f64; 2]>>, bool)>;

/// On a coarse lattice, vertices often fall on other edges and vertices, and distances tie.
fn scene(count: usize, seed: u64) -> Vec<Parts> {
    let rng = &mut Rng::with_seed(seed);
    let part = |rng: &mut Rng| {
        let (centre, size) = ([rng.i32(0..60), rng.i32(0..60)], [2, 4, 12][rng.usize(..3)]);
        let (kind, len) = (rng.u8(..4), [3, 4, 6, 30][rng.usize(..4)]);
        let mut path =
            |len: usize| Vec::from_iter((0..len).map(|_| centre.map(|x| f64::from(x + rng.i32(-size..=size)))));
        let closed = |ring: Vec<[f64; 2]>| [&ring[..], &ring[..1]].concat();
        match kind {
            0 => ((0..len / 3).map(|_| path(1)).collect(), false),
            1 => (vec![path(len - 1)], false),
            _ => ((1..kind).map(|_| closed(path(len.min(9)))).collect(), true),
        }
    };
    (0..count).map(|_| (0..[0, 1, 1, 1, 1, 3][rng.usize(..6)]).map(|_| part(rng)).collect()).collect()
}

fn layer(features: &[Parts]) -> Features<'static, 2> {
    let line = |path: &Vec<[f64; 2]>| LineString::from_iter(path.iter().copied().map(Coord::from));
    let part = |(paths, is_polygon): &(Vec<Vec<[f64; 2]>>, bool)| match paths[0].len() {
        _ if *is_polygon => Geometry::from(Polygon::new(line(&paths[0]), paths[1..].iter().map(line).collect())),
        1 => MultiPoint::from_iter(paths.iter().map(|path| path[0])).into(),
        _ => line(&paths[0]).into(),
    };
    features
        .iter()
        .map(|parts| Geometry::GeometryCollection(GeometryCollection(parts.iter().map(part).collect())))
        .collect()
}

fn segments(paths: &[Vec<[f64; 2]>]) -> impl Iterator<Item = Segment2<f64>> {
    paths
        .iter()
        .flat_map(|path| (0..path.len().max(2) - 1).map(|at| Segment::new(path[at], path[(at + 1) % path.len()])))
}

/// By the even-odd rule, with a ray toward higher x, where the library's goes toward higher y.
fn is_inside(point: [f64; 2], rings: &[Vec<[f64; 2]>]) -> bool {
    let crosses = |Segment { start, end }: &Segment2<f64>| {
        (start[1] > point[1]) != (end[1] > point[1]) && {
            let [p, a, b] = [point, *start, *end].map(|point| exact::point(&point));
            (&a[0] + (&p[1] - &a[1]) * (&b[0] - &a[0]) / (&b[1] - &a[1]) - &p[0]).is_positive()
        }
    };
    segments(rings).filter(crosses).count() % 2 == 1
}

fn distance(a: &Parts, b: &Parts, fills: bool) -> f64 {
    let edges = |parts: &Parts| Vec::from_iter(parts.iter().flat_map(|(paths, _)| segments(paths)));
    let (first, second) = (edges(a), edges(b));
    let between =
        first.iter().flat_map(|p| second.iter().map(move |q| reference::nearest(p, q, &Nearest::new()).distance));
    let least = between.fold(f64::INFINITY, f64::min);
    let holds = |outer: &Parts, inner: &Parts| {
        let mut starts = inner.iter().flat_map(|(paths, _)| paths).map(|path| path[0]);
        starts.any(|start| outer.iter().any(|(rings, is_polygon)| *is_polygon && is_inside(start, rings)))
    };
    // No polygon here is wide enough to hold anything that far from its rings.
    if fills && least > 0.0 && least < 20.0 && (holds(a, b) || holds(b, a)) { 0.0 } else { least }
}

#[test]
fn feature_joins_equal_brute_force() {
    let (first, second) = (scene(70, seed()), scene(60, !seed()));
    let (a, b) = (layer(&first), layer(&second));
    for (is_self, fills) in [(false, true), (true, true), (false, false)] {
        let others = if is_self { &first } else { &second };
        let row = |(own, i): (&Parts, u32)| {
            Vec::from_iter(others.iter().zip(0..).map(|(other, j)| (distance(own, other, fills), [i, j])))
        };
        let mut rows = Vec::from_iter(first.iter().zip(0..).map(row));
        rows.iter_mut().for_each(|row| row.retain(|&(distance, [i, j])| distance.is_finite() && !(is_self && i == j)));
        let within = |most: f64| {
            Vec::from_iter(
                rows.concat().into_iter().filter(|&(distance, [i, j])| distance <= most && (!is_self || i < j)),
            )
        };
        let nearest = |k: usize, ties: bool| {
            let of_row = |row: &Vec<(f64, [u32; 2])>| {
                let mut row = row.clone();
                row.sort_by(|p, q| p.0.total_cmp(&q.0));
                let last = row.get(k - 1).map(|last| last.0).filter(|_| ties);
                row.into_iter()
                    .enumerate()
                    .filter(move |(at, pair)| *at < k || Some(pair.0) == last)
                    .map(|(_, pair)| pair)
            };
            Vec::from_iter(rows.iter().flat_map(of_row))
        };
        assert!(within(0.0).len() > 50 && nearest(1, true).len() > nearest(1, false).len());
        for (name, engine) in ALL.iter() {
            macro_rules! join {
                ($query:expr) => {{
                    let join = if is_self {
                        engine.self_join_features($query, &a)
                    } else {
                        engine.join_features($query, &a, &b)
                    };
                    if fills { join } else { join.outlines() }
                }};
            }
            let joins = [
                (join!(Near::within(3.0)).collect(), within(3.0)),
                (join!(KNearest::new(1)).collect(), nearest(1, false)),
                (join!(KNearest::new(4)).collect(), nearest(4, false)),
                (join!(KNearest::new(2)).ties().collect(), nearest(2, true)),
                (join!(KNearest::new(99)).collect(), nearest(99, false)),
            ];
            for (case, (job, wanted)) in joins.into_iter().enumerate() {
                let found = Vec::from_iter(job.run().unwrap().iter().map(|hit| (hit.result.distance, [hit.a, hit.b])));
                assert!(found == wanted, "{name}, case {case}, self {is_self}, filled {fills}");
            }
            let (hits, report) = join!(Cross::new()).collect().with_report().run().unwrap();
            assert!(hits.iter().map(|hit| (hit.gap, [hit.a, hit.b])).eq(within(0.0)), "{name}");
            assert_eq!(hits.iter().any(|hit| hit.is_inside()), fills);
            assert_eq!(report.dispatches > 0, report.backend == Backend::Gpu, "{name}");
        }
    }
}

#[test]
fn a_point_on_or_an_ulp_beside_an_edge_or_a_vertex_is_placed_exactly() {
    let rng = &mut Rng::with_seed(seed());
    for (scale, origin) in [(1.0, 0.0), (0.001, 5_412_345.678), (1e-25, 0.0), (1e25, -1e28)] {
        let mut ring = Vec::from_iter((0..12).map(|_| [(); 2].map(|()| origin + scale * f64::from(rng.u8(..9)) / 8.0)));
        ring.push(ring[0]);
        let mut points = Vec::new();
        for Segment { start, end } in segments(&[ring.clone()]) {
            for share in [0.0, 0.25, rng.f64()] {
                let [x, y] = [0, 1].map(|i| start[i] + share * (end[i] - start[i]));
                points.extend([
                    [x, y],
                    [x.next_up(), y],
                    [x.next_down(), y],
                    [x, y.next_up()],
                    [x, y.next_down()],
                    [x, origin + scale * rng.f64()],
                ]);
            }
        }
        let rings = [ring];
        let meets = |point: [f64; 2]| {
            is_inside(point, &rings)
                || segments(&rings).any(|edge| exact::meets([point, point, edge.start, edge.end].as_flattened()))
        };
        let wanted = Vec::from_iter((0..).zip(&points).filter(|(_, point)| meets(**point)).map(|(at, _)| [at, 0]));
        assert!(wanted.len() > 20 && wanted.len() < points.len());
        let (a, b) = (Features::points(&points), Features::polygons(&rings[0], &[0, 13], &[0, 1]));
        for (name, engine) in engines() {
            assert_eq!(
                engine.join_features(Cross::new(), &a, &b).positions().run().unwrap(),
                wanted,
                "{name} at {scale}"
            );
        }
    }
}
