//! `pairs`: one result for each row of a table.

#![allow(missing_docs, reason = "it is for the command line and the Python package alone")]

use super::Length;
use super::join::{Join, RowRequest, RowSource};
use super::notes::Notes;
use super::scene::{Scene, Strokes};
use crate::PairQuery;
use crate::engine::Boxed;
use crate::error::Error;
use crate::geometry::*;
use crate::io::messages::{counted, usage};
use crate::io::{self, Cells, Columns, PairColumns, PairTable, Row};
use crate::query::{Approach, Collide, Intersect, LinePlane, Nearest, Planes};
use crate::table::Widen;
use std::borrow::Cow;

#[derive(Clone, Copy, Debug)]
pub enum PairQuestion {
    /// With `is_steady` the rows also have the true distance. `angles` are in radians.
    Nearest {
        shapes: [Shape; 2],
        is_steady: bool,
        angles: Option<[f64; 2]>,
    },
    Intersect {
        shapes: [Shape; 2],
    },
    Approach {
        horizon: Option<f64>,
    },
    LinePlane {
        shape: Shape,
    },
    Planes,
    /// `unit` is the metres to a unit of the coordinates.
    Collide {
        gap: Length,
        unit: Option<f64>,
    },
}

/// The numbers of one side's items.
#[derive(Clone)]
pub struct Items<'a, T: Clone> {
    pub values: Cow<'a, [T]>,
    /// How many make an item.
    pub width: usize,
}

impl PairQuestion {
    /// What a file must hold for it.
    pub fn columns(self) -> PairColumns {
        match self {
            Self::Nearest { .. } => PairColumns::Segments,
            Self::Intersect { .. } => PairColumns::FlatSegments,
            Self::Approach { .. } => PairColumns::Tracks,
            Self::LinePlane { .. } => PairColumns::LineAndPlane,
            Self::Planes => PairColumns::Planes,
            Self::Collide { .. } => PairColumns::Moving,
        }
    }

    pub fn of_table(self, table: &PairTable) -> io::Result<Join<'static>> {
        fn split<A: Item<Scalar = f64>, B: Item<Scalar = f64>>(
            table: &PairTable,
        ) -> io::Result<[Items<'static, f64>; 2]> {
            let (a, b) = table.split::<A, B>()?;
            let items =
                |values: Vec<f64>, bytes: usize| Items { values: values.into(), width: bytes / size_of::<f64>() };
            Ok([items(bytemuck::cast_vec(a), size_of::<A>()), items(bytemuck::cast_vec(b), size_of::<B>())])
        }
        let sides = match (self, table.width()) {
            (Self::Collide { .. }, _) if table.has_faces() => split::<MovingVertex<f64>, MovingFace<f64>>(table),
            (Self::Collide { .. }, _) => split::<MovingEdge<f64>, MovingEdge<f64>>(table),
            (_, 8) => split::<Segment2<f64>, Segment2<f64>>(table),
            (_, 12) => split::<Segment3<f64>, Segment3<f64>>(table),
            _ => split::<Plane<f64>, [Plane<f64>; 2]>(table),
        }?;
        Ok(self.of_items(sides)?.read_from([&table.files]))
    }

    pub fn of_items<'a, T: Real>(self, sides: [Items<'a, T>; 2]) -> io::Result<Join<'a>> {
        let widths = sides.each_ref().map(|side| side.width);
        let rows = Rows { sides, picture: Picture::Segments };
        match self {
            Self::Nearest { shapes: [a, b], is_steady, angles } => {
                let plain = Nearest::new().shapes(a, b);
                let query = match angles {
                    Some([below, above]) => plain.steady_between(below, above),
                    None if is_steady => plain.steady(),
                    None => plain,
                };
                let is_steady = is_steady || angles.is_some();
                match widths[0] {
                    4 => rows.join::<_, Segment2<T>, Segment2<T>>(query, true_distance(is_steady)),
                    _ => rows.join::<_, Segment3<T>, Segment3<T>>(query, true_distance(is_steady)),
                }
            }
            Self::Intersect { shapes: [a, b] } => {
                let extra: Extra<Intersection<T>> =
                    (|columns| columns.words("unbounded"), |shared, row| row.text(unbounded(shared.shape())));
                rows.join::<_, Segment2<T>, Segment2<T>>(Intersect::new().shapes(a, b), extra)
            }
            Self::Approach { horizon } => {
                let query = horizon.map_or(Approach::new(), |horizon| Approach::new().horizon(horizon));
                let rows = Rows { picture: Picture::Tracks { ahead: horizon.unwrap_or(1.0) }, ..rows };
                match widths[0] {
                    4 => rows.join::<_, Track2<T>, Track2<T>>(query, no_extra()),
                    _ => rows.join::<_, Track3<T>, Track3<T>>(query, no_extra()),
                }
            }
            Self::LinePlane { shape } => {
                let rows = Rows { picture: Picture::Refused("planes cannot be drawn"), ..rows };
                rows.join::<_, Segment3<T>, Plane<T>>(LinePlane::new().shape(shape), no_extra())
            }
            Self::Planes => {
                let rows = Rows { picture: Picture::Refused("planes cannot be drawn"), ..rows };
                match widths[1] {
                    6 => rows.join::<_, Plane<T>, Plane<T>>(Planes::new(), no_extra()),
                    _ => rows.join::<_, Plane<T>, [Plane<T>; 2]>(Planes::new(), no_extra()),
                }
            }
            Self::Collide { gap, unit } => {
                let query = Collide::new().gap(gap.in_unit(unit.unwrap_or(1.0)));
                let rows = Rows { picture: Picture::Refused("moving pairs cannot be drawn"), ..rows };
                match widths[0] {
                    6 => rows.join::<_, MovingVertex<T>, MovingFace<T>>(query, no_extra()),
                    _ => rows.join::<_, MovingEdge<T>, MovingEdge<T>>(query, no_extra()),
                }
            }
        }
    }
}

/// Columns after a result's own, and what fills them.
type Extra<R> = (fn(Columns) -> Columns, fn(&R, &mut Row<'_>));

fn no_extra<R>() -> Extra<R> {
    (|columns| columns, |_, _| {})
}

fn true_distance<T: Real, const N: usize>(is_wanted: bool) -> Extra<NearestPoints<T, N>> {
    if is_wanted {
        (|columns| columns.numbers("true_distance"), |points, row| row.number(points.distance.widen()))
    } else {
        no_extra()
    }
}

/// Which ends of an overlap are unbounded.
fn unbounded(shape: Shape) -> &'static str {
    match shape {
        Shape::Segment => "",
        Shape::Ray => "end",
        Shape::Line => "both",
    }
}

enum Picture {
    Segments,
    Tracks { ahead: f64 },
    Refused(&'static str),
}

struct Rows<'a, T: Clone> {
    sides: [Items<'a, T>; 2],
    picture: Picture,
}

struct Asked<'a, Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>> {
    rows: Rows<'a, A::Scalar>,
    query: Q,
    more_cells: fn(&Q::Output, &mut Row<'_>),
}

impl<'a, T: Real> Rows<'a, T> {
    fn join<Q: PairQuery<A, B, Output: Widen> + 'a, A: Item<Scalar = T>, B: Item<Scalar = T>>(
        self,
        query: Q,
        (more_columns, more_cells): Extra<Q::Output>,
    ) -> io::Result<Join<'a>> {
        for (side, bytes) in self.sides.iter().zip([size_of::<A>(), size_of::<B>()]) {
            if side.width * size_of::<T>() != bytes || side.values.len() % side.width != 0 {
                return Err(io::Error::new(usage(format_args!(
                    "an item of {} numbers does not fit this query",
                    side.width
                ))));
            }
        }
        let columns = more_columns(<Q::Output as Widen>::Wide::columns(Columns::default()));
        let asked = Asked::<Q, A, B> { rows: self, query, more_cells };
        Ok(Join::new(asked, Columns { has_z: A::DIMENSIONS == 3, ..columns }, "result", Notes::default()))
    }
}

impl<Q: PairQuery<A, B, Output: Widen>, A: Item, B: Item<Scalar = A::Scalar>> RowSource for Asked<'_, Q, A, B> {
    fn run<'r>(&'r self, request: RowRequest<'r>) -> Boxed<'r, u64> {
        Box::pin(async move {
            let [a, b] = &self.rows.sides;
            let job = request.engine.pairs::<Q, A, B>(
                self.query,
                bytemuck::cast_slice(&a.values),
                bytemuck::cast_slice(&b.values),
            );
            let results = job.within(&request.progress).await?;
            request.emit_all(&results, |result, row| {
                let wide = result.widen();
                wide.fill(row);
                (self.more_cells)(result, row);
                row.place(wide.place());
            })
        })
    }

    fn inputs(&self) -> String {
        counted(self.rows.sides[0].values.len() / self.rows.sides[0].width, "row")
    }

    fn scene(&self) -> crate::Result<Scene> {
        let strokes = |(name, side): (&str, &Items<'_, A::Scalar>)| {
            let values = Vec::from_iter(side.values.iter().map(|x| x.widen()));
            match self.rows.picture {
                Picture::Segments => Ok(Strokes::new(name, A::DIMENSIONS, values)),
                Picture::Tracks { ahead } => Ok(Strokes::of_tracks(name, A::DIMENSIONS, &values, ahead)),
                Picture::Refused(cause) => Err(Error::InvalidLayer(cause.into())),
            }
        };
        let layers = ["A", "B"].into_iter().zip(&self.rows.sides).map(strokes).collect::<crate::Result<_>>()?;
        Ok(Scene { layers, ..Scene::default() })
    }
}
