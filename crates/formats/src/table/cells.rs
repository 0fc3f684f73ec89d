//! The columns of each kind of result, and where it is on a map.

use super::{Columns, Row};
use crate::earth::{Closest, Encounter, Position};
use crate::geometry::vector::in_space;
use crate::geometry::*;

const NEAREST: &str = "s,t,cx,cy,cz,dx,dy,dz,px,py,pz,distance";
const APPROACH: &str = "time,cx,cy,cz,dx,dy,dz,px,py,pz,distance";

/// A result in `f64` that has columns, which are those of the command line.
pub trait Cells: Sealed + Sync {
    /// Adds its columns.
    fn columns(before: Columns) -> Columns;
    /// Adds its cells.
    fn fill(&self, row: &mut Row<'_>);
    /// Where it is on a map: the two ends of a line, which are equal for a point.
    fn place(&self) -> Option<[[f64; 3]; 2]>;
}

fn fill_points(row: &mut Row<'_>, before: &[f64], points: [&[f64]; 3], after: &[f64]) {
    row.numbers(before);
    for point in points {
        row.point(point);
    }
    row.numbers(after);
}

pub fn on_map(position: Position) -> [f64; 3] {
    [position.longitude, position.latitude, position.height]
}

/// Keeps a short line across 180° from going round the world.
pub fn short_way([start, [longitude, latitude, height]]: [[f64; 3]; 2]) -> [[f64; 3]; 2] {
    [start, [longitude - 360.0 * ((longitude - start[0]) / 360.0).round(), latitude, height]]
}

fn connector(c: Position, d: Position) -> Option<[[f64; 3]; 2]> {
    Some(short_way([c, d].map(on_map)))
}

impl<const N: usize> Cells for NearestPoints<f64, N> {
    fn columns(before: Columns) -> Columns {
        before.numbers(NEAREST).words("kind")
    }

    fn fill(&self, row: &mut Row<'_>) {
        let is_steady = self.kind() == NearestKind::Steady;
        let distance =
            if is_steady { self.offset.iter().fold(0.0, |length, x| x.hypot(length)) } else { self.distance };
        fill_points(row, &[self.s, self.t], [&self.c, &self.d, &self.p], &[distance]);
        row.text(self.kind().name());
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        Some([in_space(&self.c), in_space(&self.d)])
    }
}

impl Cells for Closest {
    fn columns(before: Columns) -> Columns {
        before.numbers(NEAREST).words("kind")
    }

    fn fill(&self, row: &mut Row<'_>) {
        fill_points(row, &[self.s, self.t], [&on_map(self.c), &on_map(self.d), &on_map(self.p)], &[self.distance]);
        row.text("ellipsoid");
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        connector(self.c, self.d)
    }
}

impl Cells for Intersection<f64> {
    fn columns(before: Columns) -> Columns {
        before.words("kind").numbers("x0,y0,x1,y1")
    }

    fn fill(&self, row: &mut Row<'_>) {
        let used = match self.kind() {
            IntersectionKind::Disjoint => 0,
            IntersectionKind::Overlap => 4,
            _ => 2,
        };
        row.text(self.kind().name());
        // One by one, which keeps the sign of a zero: these are input points, bit for bit.
        [self.start, self.end].as_flattened()[..used].iter().for_each(|&value| row.number(value));
        row.blanks(4 - used);
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        (self.kind() != IntersectionKind::Disjoint).then(|| [in_space(&self.start), in_space(&self.end)])
    }
}

impl<const N: usize> Cells for ClosestApproach<f64, N> {
    fn columns(before: Columns) -> Columns {
        before.numbers(APPROACH).words("kind")
    }

    fn fill(&self, row: &mut Row<'_>) {
        fill_points(row, &[self.time], [&self.c, &self.d, &self.p], &[self.distance]);
        row.text(self.kind().name());
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        Some([in_space(&self.c), in_space(&self.d)])
    }
}

impl<const N: usize> Cells for Conflict<f64, N> {
    fn columns(before: Columns) -> Columns {
        before.numbers(APPROACH).numbers("enter,leave")
    }

    fn fill(&self, row: &mut Row<'_>) {
        fill_points(row, &[self.time], [&self.c, &self.d, &self.p], &[self.distance, self.enter, self.leave]);
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        Some([in_space(&self.c), in_space(&self.d)])
    }
}

impl Cells for Encounter {
    fn columns(before: Columns) -> Columns {
        Conflict::<f64, 3>::columns(before).numbers("lat,lon,alt")
    }

    fn fill(&self, row: &mut Row<'_>) {
        let [c, d, p] = [self.c, self.d, self.p].map(Position::to_cartesian);
        fill_points(
            row,
            &[self.time],
            [&c, &d, &p],
            &[self.distance, self.enter, self.leave, self.p.latitude, self.p.longitude, self.p.height],
        );
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        connector(self.c, self.d)
    }
}

impl Cells for FacePoints<f64> {
    fn columns(before: Columns) -> Columns {
        before.numbers("s,u,v,cx,cy,cz,dx,dy,dz,px,py,pz,distance").words("kind")
    }

    fn fill(&self, row: &mut Row<'_>) {
        fill_points(row, &[self.s, self.u, self.v], [&self.c, &self.d, &self.p], &[self.distance]);
        row.text(self.kind().name());
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        Some([self.c, self.d])
    }
}

impl Cells for FaceIntersection<f64> {
    fn columns(before: Columns) -> Columns {
        before.words("kind").numbers("s,u,v,x0,y0,z0,x1,y1,z1")
    }

    fn fill(&self, row: &mut Row<'_>) {
        let used = match self.kind() {
            IntersectionKind::Disjoint => 0,
            IntersectionKind::Overlap => 9,
            _ => 6,
        };
        row.text(self.kind().name());
        row.numbers(&[[self.s, self.u, self.v], self.start, self.end].as_flattened()[..used]);
        row.blanks(9 - used);
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        (self.kind() != IntersectionKind::Disjoint).then_some([self.start, self.end])
    }
}

impl Cells for TrianglePoints<f64> {
    fn columns(before: Columns) -> Columns {
        before.numbers("s,t,u,v,cx,cy,cz,dx,dy,dz,px,py,pz,distance").words("kind")
    }

    fn fill(&self, row: &mut Row<'_>) {
        fill_points(row, &[self.s, self.t, self.u, self.v], [&self.c, &self.d, &self.p], &[self.distance]);
        row.text(self.kind().name());
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        Some([self.c, self.d])
    }
}

impl Cells for TriangleIntersection<f64> {
    fn columns(before: Columns) -> Columns {
        before.words("kind").numbers("x0,y0,z0,x1,y1,z1")
    }

    fn fill(&self, row: &mut Row<'_>) {
        row.text(self.kind().name());
        match self.place() {
            Some(ends) => row.numbers(ends.as_flattened()),
            None => row.blanks(6),
        }
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        (self.kind() != IntersectionKind::Disjoint).then_some([self.start, self.end])
    }
}

impl<const N: usize> Cells for RayHit<f64, N> {
    fn columns(before: Columns) -> Columns {
        before.numbers("s,distance,x,y,z,u,v")
    }

    fn fill(&self, row: &mut Row<'_>) {
        match self.place() {
            Some([[x, y, z], _]) => row.numbers(&[self.s, self.distance, x, y, z, self.u, self.v]),
            None => row.blanks(7),
        }
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        (self.kind() == CastKind::Hit).then(|| [in_space(&self.point); 2])
    }
}

impl Cells for PlaneHit<f64> {
    fn columns(before: Columns) -> Columns {
        before.words("kind").numbers("s,x,y,z")
    }

    fn fill(&self, row: &mut Row<'_>) {
        row.text(self.kind().name());
        match self.place() {
            Some([[x, y, z], _]) => row.numbers(&[self.s, x, y, z]),
            None => row.blanks(4),
        }
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        (self.kind() == PlaneHitKind::Point).then_some([self.point; 2])
    }
}

impl Cells for PlaneIntersection<f64> {
    fn columns(before: Columns) -> Columns {
        before.words("kind").numbers("x,y,z,ux,uy,uz")
    }

    fn fill(&self, row: &mut Row<'_>) {
        let used = match self.kind() {
            PlanesKind::Point => 3,
            PlanesKind::Line | PlanesKind::Plane => 6,
            _ => 0,
        };
        row.text(self.kind().name());
        row.numbers(&[self.point, self.direction].as_flattened()[..used]);
        row.blanks(6 - used);
    }

    fn place(&self) -> Option<[[f64; 3]; 2]> {
        matches!(self.kind(), PlanesKind::Point | PlanesKind::Line).then_some([self.point; 2])
    }
}

impl Cells for Collision<f64> {
    fn columns(before: Columns) -> Columns {
        Columns { is_placeless: true, ..before }.words("kind").numbers("time,s,t,nx,ny,nz")
    }

    fn fill(&self, row: &mut Row<'_>) {
        row.text(self.kind().name());
        match (self.kind(), self.normal) {
            (CollisionKind::Miss, _) => row.blanks(6),
            (_, [x, y, z]) => row.numbers(&[self.time, self.s, self.t, x, y, z]),
        }
    }

    /// It holds parameters, and no point.
    fn place(&self) -> Option<[[f64; 3]; 2]> {
        None
    }
}

/// A result in either precision, whose twin in `f64` has columns.
pub trait Widen: Record {
    type Wide: Cells + Record;

    fn widen(&self) -> Self::Wide {
        recast_record(self)
    }

    /// Between the two shapes, if it has one.
    fn distance(&self) -> f64 {
        0.0
    }
}

impl<T: Real, const N: usize> Widen for NearestPoints<T, N> {
    type Wide = NearestPoints<f64, N>;

    fn distance(&self) -> f64 {
        self.distance.widen()
    }
}

impl<T: Real, const N: usize> Widen for ClosestApproach<T, N> {
    type Wide = ClosestApproach<f64, N>;
}

macro_rules! widen {
    ($($record:ident),+) => { $(impl<T: Real> Widen for $record<T> { type Wide = $record<f64>; })+ };
}
widen!(Intersection, PlaneHit, PlaneIntersection, Collision);
