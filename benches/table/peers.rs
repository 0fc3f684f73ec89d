//! The same work done with other libraries, on the same thread pool.

use geo::line_intersection::{LineIntersection, line_intersection};
use geo_index::rtree::{RTreeBuilder, RTreeIndex, sort::HilbertSort};
use parry3d::bounding_volume::Aabb;
use parry3d::math::Vector;
use parry3d::partitioning::{Bvh, BvhBuildStrategy};
use parry3d::query::details::closest_points_segment_segment_with_locations_nD;
use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use skewline::geometry::Real;
use skewline::{Segment2, Segment3, Track3};

pub type Pairs = Vec<[u32; 2]>;

/// C, D and the distance.
#[inline]
pub fn parry_nearest(a: &Segment3, b: &Segment3) -> (Vector, Vector, f32) {
    let [a, b] = [a, b].map(|line| parry3d::shape::Segment::new(line.start.into(), line.end.into()));
    let (on_a, on_b) = closest_points_segment_segment_with_locations_nD((&a.a, &a.b), (&b.a, &b.b));
    let (c, d) = (a.point_at(&on_a), b.point_at(&on_b));
    (c, d, c.distance(d))
}

/// `dual` walks the tree against itself; otherwise each segment is a query.
pub fn parry_self_join(lines: &[Segment3], within: f32, strategy: BvhBuildStrategy, dual: bool) -> Pairs {
    let bounds = |line: &Segment3| {
        let (start, end) = (Vector::from(line.start), Vector::from(line.end));
        Aabb::new(start.min(end) - 0.5 * within, start.max(end) + 0.5 * within)
    };
    let boxes: Vec<Aabb> = lines.par_iter().map(bounds).collect();
    let tree = Bvh::from_leaves(strategy, &boxes);
    let is_near = |&[a, b]: &[u32; 2]| parry_nearest(&lines[a as usize], &lines[b as usize]).2 <= within;
    if dual {
        return tree
            .traverse_bvtt_single_tree_parallel::<false>()
            .into_par_iter()
            .map(|(a, b)| [a.min(b), a.max(b)])
            .filter(is_near)
            .collect();
    }
    (0..lines.len() as u32)
        .into_par_iter()
        .flat_map_iter(|a| {
            tree.intersect_aabb(&boxes[a as usize]).filter(move |&b| a < b).map(move |b| [a, b]).filter(is_near)
        })
        .collect()
}

pub fn geo_line<T: Real>(line: &Segment2<T>) -> geo::Line<f64> {
    geo::Line::new(line.start.map(T::widen), line.end.map(T::widen))
}

#[inline]
pub fn geo_intersect<T: Real>(a: &Segment2<T>, b: &Segment2<T>) -> Option<LineIntersection<f64>> {
    line_intersection(geo_line(a), geo_line(b))
}

pub fn geo_index_cross(lines: &[Segment2]) -> Pairs {
    let bounds = |line: &Segment2| {
        [
            line.start[0].min(line.end[0]),
            line.start[1].min(line.end[1]),
            line.start[0].max(line.end[0]),
            line.start[1].max(line.end[1]),
        ]
    };
    let mut builder = RTreeBuilder::<f32>::new(lines.len() as u32);
    for [left, bottom, right, top] in lines.iter().map(bounds) {
        builder.add(left, bottom, right, top);
    }
    let tree = builder.finish::<HilbertSort>();
    // Asking in the tree's own order keeps it in cache.
    let order = tree.indices();
    let meeting = |at: usize| {
        let a = order.get(at) as u32;
        let [left, bottom, right, top] = bounds(&lines[a as usize]);
        tree.search(left, bottom, right, top)
            .into_iter()
            .filter(move |&b| a < b && geo_intersect(&lines[a as usize], &lines[b as usize]).is_some())
            .map(move |b| [a, b])
    };
    (0..lines.len()).into_par_iter().flat_map_iter(meeting).collect()
}

/// The pairs of overlapping boxes that pass `test`.
fn rstar_self_join<const N: usize>(
    corners: impl Iterator<Item = [[f32; N]; 2]>,
    test: impl Fn(usize, usize) -> bool + Sync,
) -> Pairs {
    let tree = RTree::bulk_load(
        corners.zip(0_u32..).map(|([p, q], id)| GeomWithData::new(Rectangle::from_corners(p, q), id)).collect(),
    );
    let found = |own: &GeomWithData<Rectangle<[f32; N]>, u32>| {
        let (a, test) = (own.data, &test);
        let others = tree.locate_in_envelope_intersecting(AABB::from_corners(own.geom().lower(), own.geom().upper()));
        others.map(|other| other.data).filter(move |&b| a < b && test(a as usize, b as usize)).map(move |b| [a, b])
    };
    tree.iter().collect::<Vec<_>>().into_par_iter().flat_map_iter(found).collect()
}

pub fn rstar_cross(lines: &[Segment2]) -> Pairs {
    rstar_self_join(lines.iter().map(|line| [line.start, line.end]), |a, b| {
        geo_intersect(&lines[a], &lines[b]).is_some()
    })
}

/// The textbook closest approach.
#[inline]
pub fn scalar_approach(a: &Track3, b: &Track3, horizon: f32) -> f32 {
    let (apart, closing) =
        (Vector::from(b.position) - Vector::from(a.position), Vector::from(b.velocity) - Vector::from(a.velocity));
    let time = if closing == Vector::ZERO {
        0.0
    } else {
        (-apart.dot(closing) / closing.length_squared()).clamp(0.0, horizon)
    };
    (apart + time * closing).length()
}

pub fn rstar_conflicts(tracks: &[Track3], within: f32, horizon: f32) -> Pairs {
    let swept = |track: &Track3| {
        let (start, end) =
            (Vector::from(track.position), Vector::from(track.position) + horizon * Vector::from(track.velocity));
        [(start.min(end) - 0.5 * within).to_array(), (start.max(end) + 0.5 * within).to_array()]
    };
    rstar_self_join(tracks.iter().map(swept), |a, b| scalar_approach(&tracks[a], &tracks[b], horizon) <= within)
}
