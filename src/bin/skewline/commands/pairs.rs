//! `pairs`

use super::results::Results;
use crate::args::{Device, Pairs, Rows};
use crate::messages::{counted, usage};
use crate::plot::{Scene, Strokes};
use crate::reading;
use crate::session::Session;
use anyhow::Result;
use skewline::geometry::{Intersection, Item, MovingEdge, MovingFace, MovingVertex, NearestPoints, Shape};
use skewline::io::{Cells, Columns, Row};
use skewline::io::{PairColumns, PairTable};
use skewline::query::{Approach, Collide, Intersect, LinePlane, Nearest, Planes};
use skewline::{PairQuery, Plane, Segment, Segment2, Segment3, Track2, Track3};

struct Loaded<'r> {
    rows: &'r Rows,
    session: Session,
    table: PairTable,
    /// For tracks, how far ahead the picture draws them.
    ahead: Option<f64>,
}

/// Columns after a result's own, and what fills them.
type Extra<R> = (fn(Columns) -> Columns, fn(&R, &mut Row<'_>));

fn no_extra<R>() -> Extra<R> {
    (|layout| layout, |_, _| {})
}

/// Which ends of an overlap are unbounded.
fn unbounded(shared: &Intersection<f64>) -> &'static str {
    match shared.shape() {
        Shape::Segment => "",
        Shape::Ray => "end",
        Shape::Line => "both",
    }
}

pub fn run(device: &Device, command: &Pairs) -> Result<()> {
    match command {
        Pairs::Nearest { shapes, steady, steady_angles, rows } => {
            let plain = Nearest::new().shapes(shapes.a_as.into(), shapes.b_as.into());
            let query = steady_angles.map_or(if *steady { plain.steady() } else { plain }, |[below, above]| {
                plain.steady_between(below, above)
            });
            let loaded = Loaded::new(device, rows, PairColumns::Segments)?;
            if loaded.table.width() == 8 {
                loaded.nearest::<2>(query, *steady)
            } else {
                loaded.nearest::<3>(query, *steady)
            }
        }
        Pairs::Intersect { shapes, rows } => {
            let query = Intersect::new().shapes(shapes.a_as.into(), shapes.b_as.into());
            let extra: Extra<_> = (|layout| layout.words("unbounded"), |shared, row| row.text(unbounded(shared)));
            Loaded::new(device, rows, PairColumns::FlatSegments)?
                .answer::<_, Segment2<f64>, Segment2<f64>>(query, extra)
        }
        Pairs::Cpa { horizon, rows } => {
            let query = horizon.map_or(Approach::new(), |horizon| Approach::new().horizon(horizon));
            let loaded =
                Loaded { ahead: Some(horizon.unwrap_or(1.0)), ..Loaded::new(device, rows, PairColumns::Tracks)? };
            match loaded.table.width() {
                8 => loaded.answer::<_, Track2<f64>, Track2<f64>>(query, no_extra()),
                _ => loaded.answer::<_, Track3<f64>, Track3<f64>>(query, no_extra()),
            }
        }
        Pairs::Collide { rows, .. } if rows.output.plot.is_some() => {
            Err(usage("--plot cannot draw moving pairs; collide can"))
        }
        Pairs::Collide { gap, rows } => {
            let (loaded, query) = (
                Loaded::new(device, rows, PairColumns::Moving)?,
                Collide::new().gap(gap.in_unit(rows.reading.unit.unwrap_or(1.0))),
            );
            match loaded.table.has_faces() {
                true => loaded.answer::<_, MovingVertex<f64>, MovingFace<f64>>(query, no_extra()),
                false => loaded.answer::<_, MovingEdge<f64>, MovingEdge<f64>>(query, no_extra()),
            }
        }
        Pairs::LinePlane { rows, .. } | Pairs::Planes(rows) if rows.output.plot.is_some() => {
            Err(usage("--plot cannot draw planes"))
        }
        Pairs::LinePlane { a_as, rows } => Loaded::new(device, rows, PairColumns::LineAndPlane)?
            .answer::<_, Segment3<f64>, Plane<f64>>(LinePlane::new().shape((*a_as).into()), no_extra()),
        Pairs::Planes(rows) => {
            let loaded = Loaded::new(device, rows, PairColumns::Planes)?;
            match loaded.table.width() {
                12 => loaded.answer::<_, Plane<f64>, Plane<f64>>(Planes::new(), no_extra()),
                _ => loaded.answer::<_, Plane<f64>, [Plane<f64>; 2]>(Planes::new(), no_extra()),
            }
        }
    }
}

impl<'r> Loaded<'r> {
    fn new(device: &Device, rows: &'r Rows, columns: PairColumns) -> Result<Self> {
        let session = super::start(device, &[&rows.file], &rows.output)?;
        Ok(Self {
            rows,
            session,
            table: reading::read(&rows.file, rows.reading.to_library(), |reader, source| {
                reader.pairs(source, columns)
            })?,
            ahead: None,
        })
    }

    fn nearest<const N: usize>(&self, query: Nearest, steady: bool) -> Result<()> {
        let true_distance: Extra<NearestPoints<f64, N>> =
            (|layout| layout.numbers("true_distance"), |points, row| row.number(points.distance));
        self.answer::<_, Segment<f64, N>, Segment<f64, N>>(query, if steady { true_distance } else { no_extra() })
    }

    fn answer<Q: PairQuery<A, B, Output: Cells>, A: Item<Scalar = f64>, B: Item<Scalar = f64>>(
        &self,
        query: Q,
        (more_columns, more_cells): Extra<Q::Output>,
    ) -> Result<()> {
        let (a, b) = self.table.split::<A, B>()?;
        let found = self.session.run(self.session.engine.pairs(query, &a, &b))?;
        let mut layout = more_columns(Q::Output::columns(Columns::default()));
        layout.has_z = A::DIMENSIONS == 3;
        let strokes = |name: &str, values: &[f64]| match self.ahead {
            Some(ahead) => Strokes::of_tracks(name, A::DIMENSIONS, values, ahead),
            None => Strokes::new(name, A::DIMENSIONS, values.to_vec()),
        };
        let scene = || Scene {
            layers: vec![strokes("A", bytemuck::cast_slice(&a)), strokes("B", bytemuck::cast_slice(&b))],
            is_lonlat: false,
            metres_a_unit: None,
        };
        let mut results = Results::new(&self.session, &self.rows.output, layout, "result", scene)?;
        results.add(
            &found,
            |result| result,
            |result, row| {
                result.fill(row);
                more_cells(result, row);
            },
        )?;
        results.finish(&self.session, &counted(a.len(), "row"))
    }
}
