//! Intersection of two or three planes.

use super::exact::{Value, cross, height, minor, sum};
use crate::geometry::vector::{Vector, main_axis, unit};
use crate::geometry::{Plane, PlaneIntersection, PlanesKind};

/// Answers [`Planes`](crate::query::Planes) for two planes.
pub fn two_planes(a: &Plane<f64>, b: &Plane<f64>) -> PlaneIntersection<f64> {
    let direction = cross(a.normal, b.normal);
    if direction != [0.0; 3] {
        let axis = main_axis(direction);
        let coordinate_plane = Plane::new([0.0; 3], std::array::from_fn(|i| f64::from(i == axis)));
        let planes = [*a, *b, coordinate_plane];
        let mut point = meeting_point(&planes, volume(&planes));
        point[axis] = 0.0;
        found(PlanesKind::Line, point, unit(direction))
    } else if height(a.normal, a.point, b.point).sign() == 0 {
        found(PlanesKind::Plane, a.point, unit(a.normal))
    } else {
        nothing(PlanesKind::Parallel)
    }
}

/// Answers [`Planes`](crate::query::Planes) for three planes.
pub fn three_planes(a: &Plane<f64>, b: &Plane<f64>, c: &Plane<f64>) -> PlaneIntersection<f64> {
    let planes = [*a, *b, *c];
    let volume = volume(&planes);
    if volume.sign() != 0 {
        return found(PlanesKind::Point, meeting_point(&planes, volume), [0.0; 3]);
    }
    let pairs = [two_planes(a, b), two_planes(a, c), two_planes(b, c)];
    let any_apart = pairs.iter().any(|pair| pair.kind() == PlanesKind::Parallel);
    match pairs.iter().find(|pair| pair.kind() == PlanesKind::Line) {
        None if any_apart => nothing(PlanesKind::Parallel),
        None => pairs[0],
        Some(_) if any_apart => nothing(PlanesKind::TwoLines),
        Some(line) if (0..3).all(|axis| numerator(&planes, axis).sign() == 0) => *line,
        Some(_) => nothing(PlanesKind::ThreeLines),
    }
}

fn found(kind: PlanesKind, point: Vector<3>, direction: Vector<3>) -> PlaneIntersection<f64> {
    PlaneIntersection { point, spare: 0.0, direction, kind: kind.code() }
}

fn nothing(kind: PlanesKind) -> PlaneIntersection<f64> {
    found(kind, [0.0; 3], [0.0; 3])
}

fn volume([a, b, c]: &[Plane<f64>; 3]) -> Value {
    sum((0..3).flat_map(|axis| minor([a.normal[axis], 1.0], b.normal, c.normal, axis)))
}

/// Cramer's numerator for one coordinate of the offset from the first plane's point.
fn numerator(planes: &[Plane<f64>; 3], axis: usize) -> Value {
    let terms = |own: usize, i: usize| {
        let (normal, next, last) = (planes[own].normal[i], planes[(own + 1) % 3].normal, planes[(own + 2) % 3].normal);
        [[normal, planes[own].point[i]], [-normal, planes[0].point[i]]].map(|factors| minor(factors, next, last, axis))
    };
    let all: [_; 6] = std::array::from_fn(|at| terms(1 + at / 3, at % 3));
    sum(all.as_flattened().as_flattened().iter().copied())
}

fn meeting_point(planes: &[Plane<f64>; 3], volume: Value) -> Vector<3> {
    std::array::from_fn(|axis| planes[0].point[axis] + numerator(planes, axis).over(volume))
}
