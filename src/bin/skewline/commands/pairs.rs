//! `pairs`

use super::results;
use crate::args::{Device, Pairs};
use crate::messages::usage;
use crate::reading;
use anyhow::Result;
use skewline::layers::front_end::PairQuestion;

pub fn run(device: &Device, command: &Pairs) -> Result<()> {
    let (question, rows) = match command {
        Pairs::Collide { rows, .. } if rows.output.plot.is_some() => {
            return Err(usage("--plot cannot draw moving pairs; collide can"));
        }
        Pairs::LinePlane { rows, .. } | Pairs::Planes(rows) if rows.output.plot.is_some() => {
            return Err(usage("--plot cannot draw planes"));
        }
        Pairs::Nearest { shapes, steady, steady_angles, rows } => {
            (PairQuestion::Nearest { shapes: shapes.both(), is_steady: *steady, angles: *steady_angles }, rows)
        }
        Pairs::Intersect { shapes, rows } => (PairQuestion::Intersect { shapes: shapes.both() }, rows),
        Pairs::Cpa { horizon, rows } => (PairQuestion::Approach { horizon: *horizon }, rows),
        Pairs::Collide { gap, rows } => (PairQuestion::Collide { gap: *gap, unit: rows.reading.unit }, rows),
        Pairs::LinePlane { a_as, rows } => (PairQuestion::LinePlane { shape: (*a_as).into() }, rows),
        Pairs::Planes(rows) => (PairQuestion::Planes, rows),
    };
    let session = super::start(device, &[&rows.file], &rows.output)?;
    let table = reading::read(&rows.file, rows.reading.to_library(), |reader, source| {
        reader.pairs(source, question.columns())
    })?;
    results::write(&session, &rows.output, question.of_table(&table)?)
}
