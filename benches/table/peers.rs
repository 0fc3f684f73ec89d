//! The same work done with other libraries, on the same thread pool.

use geo::Intersects;
use geo::line_intersection::{LineIntersection, line_intersection};
use geo_index::rtree::{RTreeBuilder, RTreeIndex, sort::HilbertSort};
use parry3d::bounding_volume::Aabb;
use parry3d::math::Vector;
use parry3d::partitioning::{Bvh, BvhBuildStrategy, BvhNode};
use parry3d::query::details::closest_points_segment_segment_with_locations_nD;
use parry3d::query::{Ray, RayCast};
use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Line, Rectangle};
use rstar::{AABB, PointDistance, RTree};
use skewline::{Segment2, Segment3, Track3};
use std::cell::Cell;

pub type Pairs = Vec<[u32; 2]>;

/// C, D and the distance.
#[inline]
pub fn parry_nearest(a: &Segment3, b: &Segment3) -> (Vector, Vector, f32) {
    let [a, b] = [a, b].map(|line| parry3d::shape::Segment::new(line.start.into(), line.end.into()));
    let (on_a, on_b) = closest_points_segment_segment_with_locations_nD((&a.a, &a.b), (&b.a, &b.b));
    let (c, d) = (a.point_at(&on_a), b.point_at(&on_b));
    (c, d, c.distance(d))
}

fn parry_box(line: &Segment3, margin: f32) -> Aabb {
    let (start, end) = (Vector::from(line.start), Vector::from(line.end));
    Aabb::new(start.min(end) - margin, start.max(end) + margin)
}

/// For each of `a`, the distances of its `K` nearest in `b`, by a search of parry3d's tree. Without `b`, among the others of `a`.
pub fn parry_nearest_k<const K: usize>(a: &[Segment3], b: Option<&[Segment3]>) -> Vec<[f32; K]> {
    let others = b.unwrap_or(a);
    let boxes: Vec<Aabb> = others.par_iter().map(|line| parry_box(line, 0.0)).collect();
    let tree = Bvh::from_leaves(BvhBuildStrategy::Binned, &boxes);
    let search = |&own: &u32| {
        let (line, best) = (&a[own as usize], Cell::new([f32::MAX; K]));
        let Aabb { mins, maxs } = parry_box(line, 0.0);
        let box_distance = |node: &BvhNode, _| (node.mins() - maxs).max(mins - node.maxs()).max(Vector::ZERO).length();
        // The tree prunes by the least cost so far, so a leaf's cost is the K-th distance.
        let offer = |other: u32, _| {
            let mut nearest = best.get();
            if b.is_some() || other != own {
                nearest[K - 1] = nearest[K - 1].min(parry_nearest(line, &others[other as usize]).2);
                nearest.sort_unstable_by(f32::total_cmp);
                best.set(nearest);
            }
            Some(nearest[K - 1])
        };
        tree.find_best(f32::MAX, box_distance, offer);
        best.get()
    };
    // Asking in the tree's own order keeps it in cache.
    let order: Vec<u32> = if b.is_none() { tree.leaves(|_| true).collect() } else { (0..a.len() as u32).collect() };
    let mut rows = vec![[0.0; K]; a.len()];
    let found: Vec<[f32; K]> = order.par_iter().map(search).collect();
    order.into_iter().zip(found).for_each(|(own, row)| rows[own as usize] = row);
    rows
}

/// For each point, the distance of its nearest segment.
pub fn rstar_nearest(points: &[[f32; 2]], lines: &[Segment2]) -> Vec<[f32; 1]> {
    let tree = RTree::bulk_load(lines.iter().map(|line| Line::new(line.start, line.end)).collect());
    // Asking strip by strip keeps the tree in cache.
    let mut order: Vec<(&[f32; 2], usize)> = points.iter().zip(0..).collect();
    order.par_sort_unstable_by_key(|([x, y], _)| ((y / 32.0) as i32, *x as i32));
    let distance =
        |point: &[f32; 2]| tree.nearest_neighbor(*point).map_or(f32::MAX, |line| line.distance_2(point).sqrt());
    let found: Vec<f32> = order.par_iter().map(|(point, _)| distance(point)).collect();
    let mut rows = vec![[0.0]; points.len()];
    order.into_iter().zip(found).for_each(|((_, own), distance)| rows[own] = [distance]);
    rows
}

/// `dual` walks the tree against itself; otherwise each segment is a query.
pub fn parry_self_join(lines: &[Segment3], within: f32, strategy: BvhBuildStrategy, dual: bool) -> Pairs {
    let boxes: Vec<Aabb> = lines.par_iter().map(|line| parry_box(line, 0.5 * within)).collect();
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

/// Each segment with each face that it passes through.
pub fn parry_crossings(lines: &[Segment3], vertices: &[[f32; 3]], faces: &[[u32; 3]]) -> Pairs {
    let triangle = |face: &[u32; 3]| {
        let [p, q, r] = face.map(|vertex| Vector::from(vertices[vertex as usize]));
        parry3d::shape::Triangle::new(p, q, r)
    };
    let boxes: Vec<Aabb> = faces.par_iter().map(|face| triangle(face).local_aabb()).collect();
    let tree = Bvh::from_leaves(BvhBuildStrategy::Binned, &boxes);
    let line_boxes: Vec<Aabb> = lines.par_iter().map(|line| parry_box(line, 0.0)).collect();
    let crossed = |a: usize| {
        let start = Vector::from(lines[a].start);
        let ray = Ray::new(start, Vector::from(lines[a].end) - start);
        let passes = move |&b: &u32| triangle(&faces[b as usize]).cast_local_ray(&ray, 1.0, false).is_some();
        tree.intersect_aabb(&line_boxes[a]).filter(passes).map(move |b| [a as u32, b])
    };
    (0..lines.len()).into_par_iter().flat_map_iter(crossed).collect()
}

pub fn geo_line(line: &Segment2) -> geo::Line<f32> {
    geo::Line::new(line.start, line.end)
}

#[inline]
pub fn geo_intersect(a: &Segment2, b: &Segment2) -> Option<LineIntersection<f32>> {
    line_intersection(geo_line(a), geo_line(b))
}

/// A list of pairs needs no points, and this computes none.
#[inline]
fn geo_meets(a: &Segment2, b: &Segment2) -> bool {
    geo_line(a).intersects(&geo_line(b))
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
            .filter(move |&b| a < b && geo_meets(&lines[a as usize], &lines[b as usize]))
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
    rstar_self_join(lines.iter().map(|line| [line.start, line.end]), |a, b| geo_meets(&lines[a], &lines[b]))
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
