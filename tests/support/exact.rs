//! Answers in rational arithmetic, by methods of their own: no step is shared with the library.

use num_rational::BigRational as Q;
use num_traits::{One, Signed, ToPrimitive, Zero};
use skewline::Shape;
use skewline::geometry::{IntersectionKind, PlaneHitKind, PlanesKind};

pub type Point = Vec<Q>;

pub fn number(x: f64) -> Q {
    Q::from_float(x).unwrap()
}

pub fn point(p: &[f64]) -> Point {
    p.iter().copied().map(number).collect()
}

pub fn float(x: &Q) -> f64 {
    x.to_f64().unwrap()
}

fn quarters(row: &[f64]) -> [Point; 4] {
    std::array::from_fn(|i| point(&row[i * row.len() / 4..][..row.len() / 4]))
}

fn minus(p: &[Q], q: &[Q]) -> Point {
    p.iter().zip(q).map(|(p, q)| p - q).collect()
}

fn dot(p: &[Q], q: &[Q]) -> Q {
    p.iter().zip(q).map(|(p, q)| p * q).sum()
}

fn cross(p: &[Q], q: &[Q]) -> Point {
    (0..3).map(|i| &p[(i + 1) % 3] * &q[(i + 2) % 3] - &p[(i + 2) % 3] * &q[(i + 1) % 3]).collect()
}

fn step(p: &[Q], v: &[Q], times: &Q) -> Point {
    p.iter().zip(v).map(|(p, v)| p + v * times).collect()
}

fn allows(shape: Shape, s: &Q) -> bool {
    shape == Shape::Line || (!s.is_negative() && (shape == Shape::Ray || *s <= Q::one()))
}

/// The parameters at which the shape ends.
fn ends(shape: Shape) -> Vec<Q> {
    [Q::zero(), Q::one()][..2 - shape as usize].to_vec()
}

/// The least of |w + s v|² over the shape's range of s.
fn least_square(w: &[Q], v: &[Q], shape: Shape) -> Q {
    let (ww, wv, vv) = (dot(w, w), dot(w, v), dot(v, v));
    let mut tried = vec![Q::zero()];
    tried.extend(ends(shape));
    tried.extend((!vv.is_zero()).then(|| -&wv / &vv).filter(|s| allows(shape, s)));
    tried.iter().map(|s| &ww + s * (&wv + &wv + s * &vv)).min().unwrap()
}

pub fn point_distance(p: &[f64], line: &[f64], shape: Shape) -> f64 {
    let (start, end) = (point(&line[..p.len()]), point(&line[p.len()..]));
    float(&least_square(&minus(&start, &point(p)), &minus(&end, &start), shape)).sqrt()
}

/// The distance, and the sine of the angle between the directions (0 if either is zero).
pub fn distance(row: &[f64], shapes: [Shape; 2]) -> (f64, f64) {
    let (square, sine) = squared_distance(quarters(row), shapes);
    (float(&square).sqrt(), sine)
}

pub fn meets(row: &[f64]) -> bool {
    squared_distance(quarters(row), [Shape::Segment; 2]).0.is_zero()
}

fn squared_distance([a0, a1, b0, b1]: [Point; 4], [a, b]: [Shape; 2]) -> (Q, f64) {
    let (u, v, w) = (minus(&a1, &a0), minus(&b1, &b0), minus(&b0, &a0));
    let mut squares = vec![least_square(&w, &v, b), least_square(&minus(&a0, &b0), &u, a)];
    squares.extend([least_square(&minus(&b0, &a1), &v, b), least_square(&minus(&a0, &b1), &u, a)]);
    let (uu, vv, uv, uw, vw) = (dot(&u, &u), dot(&v, &v), dot(&u, &v), dot(&u, &w), dot(&v, &w));
    let gram = &uu * &vv - &uv * &uv;
    if gram.is_zero() {
        return (squares.into_iter().min().unwrap(), 0.0);
    }
    let (s, t) = ((&uw * &vv - &vw * &uv) / &gram, (&uw * &uv - &vw * &uu) / &gram);
    if allows(a, &s) && allows(b, &t) {
        squares.push(dot(&w, &w) + t * vw - s * uw);
    }
    (squares.into_iter().min().unwrap(), float(&(gram / (uu * vv))).sqrt())
}

fn squared_face_distance([p, q, r, s]: [Point; 4]) -> Q {
    let to_side = |from: &Point, to: &Point| least_square(&minus(from, &p), &minus(to, from), Shape::Segment);
    let mut squares = vec![to_side(&q, &r), to_side(&r, &s), to_side(&s, &q)];
    let (u, v, w) = (minus(&r, &q), minus(&s, &q), minus(&p, &q));
    let (uu, vv, uv, uw, vw) = (dot(&u, &u), dot(&v, &v), dot(&u, &v), dot(&u, &w), dot(&v, &w));
    let (gram, x, y) = (&uu * &vv - &uv * &uv, &uw * &vv - &vw * &uv, &vw * &uu - &uw * &uv);
    if gram.is_positive() && !x.is_negative() && !y.is_negative() && &x + &y <= gram {
        squares.push(dot(&w, &w) - (x * uw + y * vw) / gram);
    }
    squares.into_iter().min().unwrap()
}

/// The distance at one time of two moving edges, or of a vertex and a face. `row` has A at times 0 and 1, and then B.
pub fn moving_distance(row: &[f64], a_corners: usize, time: f64) -> f64 {
    let now = |frames: &[f64]| -> Vec<Point> {
        let (start, end) = frames.split_at(frames.len() / 2);
        start
            .chunks(3)
            .zip(end.chunks(3))
            .map(|(p, q)| step(&point(p), &minus(&point(q), &point(p)), &number(time)))
            .collect()
    };
    let points: [Point; 4] = [now(&row[..6 * a_corners]), now(&row[6 * a_corners..])].concat().try_into().unwrap();
    float(&if a_corners == 1 { squared_face_distance(points) } else { squared_distance(points, [Shape::Segment; 2]).0 })
        .sqrt()
}

/// The parameters between which `origin + s * direction` is on a triangle, with s from 0 to `last`.
pub fn on_face(origin: &[Q], direction: &[Q], last: Option<Q>, corners: &[f64]) -> Option<[Q; 2]> {
    let [p, q, r] = [0, 3, 6].map(|at| point(&corners[at..at + 3]));
    let negated = |v: &Point| Point::from_iter(v.iter().map(|x| -x));
    let normal = cross(&minus(&q, &p), &minus(&r, &p));
    // The triangle is the points that are on or in front of all these planes.
    let mut planes: Vec<(Point, Point)> = vec![(p.clone(), negated(&normal)), (p.clone(), normal.clone())];
    for (from, to) in [(&p, &q), (&q, &r), (&r, &p)] {
        planes.push((from.clone(), cross(&normal, &minus(to, from))));
    }
    for axis in (0..3).filter(|_| normal.iter().all(Q::is_zero)) {
        let unit = point(&[0, 1, 2].map(|i| f64::from(i == axis)));
        let [low, _, high] = {
            let mut sorted = [&p, &q, &r];
            sorted.sort_by_key(|corner| &corner[axis]);
            sorted
        };
        planes.extend([(low.clone(), unit.clone()), (high.clone(), negated(&unit))]);
        for across in [&q, &r].map(|other| cross(&minus(other, &p), &unit)) {
            planes.extend([(p.clone(), negated(&across)), (p.clone(), across)]);
        }
    }
    let (mut enter, mut leave) = (Q::zero(), last);
    for (base, inward) in planes {
        let (height, climb) = (dot(&minus(origin, &base), &inward), dot(direction, &inward));
        if climb.is_positive() {
            enter = enter.max(-height / climb);
        } else if climb.is_negative() {
            leave = leave.into_iter().chain([-height / climb]).min();
        } else if height.is_negative() {
            return None;
        }
    }
    let leave = if direction.iter().all(Q::is_zero) { enter.clone() } else { leave? };
    (enter <= leave).then_some([enter, leave])
}

/// What the segment at the start of a row shares with the triangle after it, and between which parameters.
pub fn face_intersection(row: &[f64]) -> (IntersectionKind, [f64; 2]) {
    let (start, direction) = (point(&row[..3]), minus(&point(&row[3..6]), &point(&row[..3])));
    let Some([enter, leave]) = on_face(&start, &direction, Some(Q::one()), &row[6..]) else {
        return (IntersectionKind::Disjoint, [0.0; 2]);
    };
    let (place, [p, q, r]) = (step(&start, &direction, &enter), [6, 9, 12].map(|at| point(&row[at..at + 3])));
    let is_off = |(from, to): (&Point, &Point)| !cross(&minus(to, from), &minus(&place, from)).iter().all(Q::is_zero);
    let is_inside = enter.is_positive() && enter < Q::one() && [(&p, &q), (&q, &r), (&r, &p)].into_iter().all(is_off);
    let kind = if is_inside { IntersectionKind::Cross } else { IntersectionKind::Touch };
    (if enter < leave { IntersectionKind::Overlap } else { kind }, [float(&enter), float(&leave)])
}

/// The distance between those two.
pub fn face_distance(row: &[f64]) -> f64 {
    if face_intersection(row).0 != IntersectionKind::Disjoint {
        return 0.0;
    }
    let [start, end, p, q, r] = [0, 3, 6, 9, 12].map(|at| point(&row[at..at + 3]));
    let of_ends = [&start, &end].map(|own| squared_face_distance([own, &p, &q, &r].map(Point::clone)));
    let of_edges = [[&p, &q], [&q, &r], [&r, &p]]
        .map(|[from, to]| squared_distance([&start, &end, from, to].map(Point::clone), [Shape::Segment; 2]).0);
    float(&of_ends.into_iter().chain(of_edges).min().unwrap()).sqrt()
}

pub struct Shared {
    pub kind: IntersectionKind,
    /// The crossing, or the shared ends in order of x and then y.
    pub points: Vec<Point>,
    pub shape: Shape,
}

pub fn intersection(row: &[f64], shapes: [Shape; 2]) -> Shared {
    let [a0, a1, b0, b1] = quarters(row);
    let (u, v, w) = (minus(&a1, &a0), minus(&b1, &b0), minus(&b0, &a0));
    let lines = [(&a0, &u), (&b0, &v)];
    let shapes = [0, 1].map(|i| if dot(lines[i].1, lines[i].1).is_zero() { Shape::Segment } else { shapes[i] });
    let on_both = |p: &Point| (0..2).all(|i| least_square(&minus(lines[i].0, p), lines[i].1, shapes[i]).is_zero());
    let mut points: Vec<Point> = (0..2)
        .flat_map(|i| ends(shapes[i]).into_iter().map(move |s| step(lines[i].0, lines[i].1, &s)))
        .filter(on_both)
        .collect();
    points.sort();
    points.dedup();
    let turn = &u[0] * &v[1] - &u[1] * &v[0];
    let far = number(1e300);
    let endless = [far.clone(), -far]
        .iter()
        .filter(|s| turn.is_zero() && !dot(&u, &u).is_zero() && on_both(&step(&a0, &u, s)))
        .count();
    let kind = match points.len() + endless {
        0 => IntersectionKind::Disjoint,
        1 => IntersectionKind::Touch,
        _ => IntersectionKind::Overlap,
    };
    let crossing = (points.is_empty() && !turn.is_zero())
        .then(|| step(&a0, &u, &((&w[0] * &v[1] - &w[1] * &v[0]) / turn)))
        .filter(on_both);
    match crossing {
        Some(point) => Shared { kind: IntersectionKind::Cross, points: vec![point], shape: Shape::Segment },
        None => Shared { kind, points, shape: [Shape::Segment, Shape::Ray, Shape::Line][endless] },
    }
}

/// The distance of two tracks at one time.
pub fn separation(row: &[f64], time: f64) -> f64 {
    let [a, a_velocity, b, b_velocity] = quarters(row);
    let gap = step(&minus(&b, &a), &minus(&b_velocity, &a_velocity), &number(time));
    float(&dot(&gap, &gap)).sqrt()
}

pub fn approach(row: &[f64], horizon: Option<f64>) -> f64 {
    let [a, a_velocity, b, b_velocity] = quarters(row);
    let travel = minus(&b_velocity, &a_velocity).iter().map(|x| x * number(horizon.unwrap_or(1.0))).collect::<Point>();
    float(&least_square(&minus(&b, &a), &travel, horizon.map_or(Shape::Line, |_| Shape::Segment))).sqrt()
}

/// How far a point is from a plane given as a point and a normal.
pub fn plane_distance(p: &[f64], plane: &[f64]) -> f64 {
    let normal = point(&plane[3..]);
    let height = dot(&normal, &minus(&point(p), &point(&plane[..3])));
    float(&(&height * &height / dot(&normal, &normal))).sqrt()
}

pub fn line_plane(row: &[f64], shape: Shape) -> PlaneHitKind {
    let [a0, a1, p, normal] = quarters(row);
    let (height, rate) = (dot(&normal, &minus(&a0, &p)), dot(&normal, &minus(&a1, &a0)));
    match (height.is_zero(), rate.is_zero()) {
        (true, true) if a0 != a1 => PlaneHitKind::Contained,
        (true, _) => PlaneHitKind::Point,
        (false, false) if allows(shape, &(-height / rate)) => PlaneHitKind::Point,
        _ => PlaneHitKind::Disjoint,
    }
}

fn rank(mut rows: Vec<Point>) -> usize {
    let Some(column) = (0..4).find(|&c| rows.iter().any(|row| row.get(c).is_some_and(|x| !x.is_zero()))) else {
        return 0;
    };
    let pivot = rows.remove(rows.iter().position(|row| !row[column].is_zero()).unwrap());
    1 + rank(rows.iter().map(|row| step(row, &pivot, &(-&row[column] / &pivot[column]))).collect())
}

/// By the ranks of the normals and of the whole equations.
pub fn planes(row: &[f64]) -> PlanesKind {
    let normals: Vec<Point> = row.chunks(6).map(|plane| point(&plane[3..])).collect();
    let equations =
        row.chunks(6).zip(&normals).map(|(plane, n)| [n.clone(), vec![dot(n, &point(&plane[..3]))]].concat()).collect();
    let any_parallel =
        (0..normals.len()).any(|i| (0..i).any(|j| rank(vec![normals[i].clone(), normals[j].clone()]) == 1));
    match (rank(normals.clone()), rank(equations)) {
        (3, _) => PlanesKind::Point,
        (2, 2) => PlanesKind::Line,
        (2, _) if any_parallel => PlanesKind::TwoLines,
        (2, _) => PlanesKind::ThreeLines,
        (_, 1) => PlanesKind::Plane,
        _ => PlanesKind::Parallel,
    }
}

/// Each edge of the two triangles of a row, followed by the other triangle.
fn edges_and_faces(row: &[f64]) -> impl Iterator<Item = Vec<f64>> {
    (0..6).map(|at| {
        let (own, other) = if at < 3 { (&row[..9], &row[9..]) } else { (&row[9..], &row[..9]) };
        [&own[3 * (at % 3)..][..3], &own[3 * ((at + 1) % 3)..][..3], other].concat()
    })
}

pub fn faces_distance(row: &[f64]) -> f64 {
    edges_and_faces(row).map(|pair| face_distance(&pair)).fold(f64::INFINITY, f64::min)
}

/// The corners of what the two triangles of a row share.
pub fn shared_corners(row: &[f64]) -> Vec<Point> {
    let ends = edges_and_faces(row).filter_map(|pair| {
        let (start, direction) = (point(&pair[..3]), minus(&point(&pair[3..6]), &point(&pair[..3])));
        Some(on_face(&start, &direction, Some(Q::one()), &pair[6..])?.map(|share| step(&start, &direction, &share)))
    });
    let mut corners = Vec::from_iter(ends.flatten());
    corners.sort();
    corners.dedup();
    corners
}

/// By the middle of what they share, which is inside a triangle if any of it is. None unless both have an area.
pub fn faces_kind(row: &[f64]) -> Option<IntersectionKind> {
    let (corners, points) = (shared_corners(row), Vec::from_iter(row.chunks(3).map(point)));
    let normal = |face: &[Point]| cross(&minus(&face[1], &face[0]), &minus(&face[2], &face[0]));
    let is_zero = |way: Point| way.iter().all(Q::is_zero);
    if corners.is_empty() || points.chunks(3).any(|face| is_zero(normal(face))) {
        return corners.is_empty().then_some(IntersectionKind::Disjoint);
    }
    let middle =
        corners.iter().fold(point(&[0.0; 3]), |sum, own| step(&sum, own, &number(corners.len() as f64).recip()));
    let is_on_edge =
        |face: &[Point], at: usize| is_zero(cross(&minus(&face[(at + 1) % 3], &face[at]), &minus(&middle, &face[at])));
    Some(match points.chunks(3).any(|face| (0..3).any(|at| is_on_edge(face, at))) {
        true => IntersectionKind::Touch,
        false if is_zero(cross(&normal(&points[..3]), &normal(&points[3..]))) => IntersectionKind::Overlap,
        false => IntersectionKind::Cross,
    })
}

/// Whether they share a point that is not between two corners which they have in common.
pub fn meet_beyond_corners(row: &[f64]) -> bool {
    let common =
        Vec::from_iter(row[..9].chunks(3).filter(|own| row[9..].chunks(3).any(|other| other == *own)).map(point));
    let is_between = |place: &Point, p: &Point, q: &Point| {
        let (from, to) = (minus(p, place), minus(q, place));
        cross(&from, &to).iter().all(Q::is_zero) && !dot(&from, &to).is_positive()
    };
    let is_beyond = |place: &Point| !common.iter().any(|p| common.iter().any(|q| is_between(place, p, q)));
    shared_corners(row).iter().any(is_beyond) || faces_kind(row) == Some(IntersectionKind::Overlap)
}
