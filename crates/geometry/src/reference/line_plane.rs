//! A segment, ray or line against a plane.

use super::direction::point_at;
use super::exact::height;
use crate::geometry::{Plane, PlaneHit, PlaneHitKind, Segment3, Shape};
use crate::query::LinePlane;

/// Answers [`LinePlane`] for one pair.
pub fn line_plane(line: &Segment3<f64>, plane: &Plane<f64>, query: &LinePlane) -> PlaneHit<f64> {
    let [start, end] = [line.start, line.end].map(|point| height(plane.normal, plane.point, point));
    let rate = height(plane.normal, line.start, line.end);
    let behind = query.shape != Shape::Line && start.sign() * rate.sign() > 0;
    let short = query.shape == Shape::Segment && start.sign() * end.sign() > 0;
    let (kind, s) = match (start.sign(), end.sign()) {
        (0, 0) if line.start != line.end => (PlaneHitKind::Contained, 0.0),
        (0, _) => (PlaneHitKind::Point, 0.0),
        (_, 0) => (PlaneHitKind::Point, 1.0),
        _ if rate.sign() == 0 || behind || short => (PlaneHitKind::Disjoint, 0.0),
        _ if query.shape == Shape::Segment => (PlaneHitKind::Point, (-start.over(rate)).min(1.0)),
        _ => (PlaneHitKind::Point, -start.over(rate)),
    };
    let point = if kind == PlaneHitKind::Disjoint { [0.0; 3] } else { point_at(line, s) };
    PlaneHit { point, s, spare: [0.0; 3], kind: kind.code() }
}
