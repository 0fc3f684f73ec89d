//! Sends results to the rows and the picture alike.

use crate::args::Output;
use crate::output;
use crate::plot::{Plot, Scene};
use crate::session::Session;
use anyhow::Result;
use skewline::geometry::Indexable;
use skewline::io::{Cells, Columns, Row, Writer};
use skewline::{Hit, Join, JoinQuery};
use std::ops::ControlFlow;

pub struct Results {
    /// None when the rows are only counted.
    writer: Option<Writer>,
    plot: Option<Plot>,
    rows: u64,
    /// What one row is.
    noun: &'static str,
}

impl Results {
    pub fn new(
        session: &Session,
        output: &Output,
        layout: Columns,
        noun: &'static str,
        scene: impl FnOnce() -> Scene,
    ) -> Result<Self> {
        let plot = output.plot.as_deref().map(|path| Plot::new(path, &scene())).transpose()?;
        let path = output.output.as_deref();
        let writer = || -> Result<Writer> {
            let (destination, has_other_files) =
                (output::destination(path)?, plot.is_some() || session.writes_report());
            let destination = if has_other_files { destination.outlasting_reader() } else { destination };
            Ok(Writer::new(destination, output::format(path)?, layout)?)
        };
        Ok(Self { writer: (!output.count).then(writer).transpose()?, plot, rows: 0, noun })
    }

    /// `fill` gives all of an item's cells; `result` picks the part that has a place.
    pub fn add<T: Sync, C: Cells>(
        &mut self,
        items: &[T],
        result: impl Fn(&T) -> &C + Sync,
        fill: impl Fn(&T, &mut Row<'_>) + Sync,
    ) -> Result<()> {
        self.add_placed(items, |item| result(item).place(), fill)
    }

    /// The same, with each item's place on the map given directly.
    pub fn add_placed<T: Sync>(
        &mut self,
        items: &[T],
        place: impl Fn(&T) -> Option<[[f64; 3]; 2]> + Sync,
        fill: impl Fn(&T, &mut Row<'_>) + Sync,
    ) -> Result<()> {
        if let Some(plot) = &mut self.plot {
            items.iter().filter_map(&place).for_each(|ends| plot.mark(ends));
        }
        self.rows += items.len() as u64;
        let fill_and_place = |item: &T, row: &mut Row<'_>| {
            fill(item, row);
            row.place(place(item));
        };
        Ok(self.writer.as_mut().map_or(Ok(()), |writer| writer.write(items, fill_and_place))?)
    }

    /// Adds a join's hits: `a`, `b`, the result's cells, and whatever `after` appends.
    pub fn add_hits<C: Cells>(
        &mut self,
        hits: &[Hit<C>],
        after: &(impl Fn(&Hit<C>, &mut Row<'_>) + Sync),
    ) -> Result<()> {
        self.add(
            hits,
            |hit| &hit.result,
            |hit, row| {
                row.integer(hit.a);
                row.integer(hit.b);
                hit.result.fill(row);
                after(hit, row);
            },
        )
    }

    /// Whether nothing is wanted of the rows but their number.
    pub fn only_counts(&self) -> bool {
        self.writer.is_none() && self.plot.is_none()
    }

    pub fn add_count(&mut self, rows: u64) {
        self.rows += rows;
    }

    /// Runs a join and adds its hits as they come, or only their number if that is all that is wanted.
    pub fn stream<Q: JoinQuery<I, Output: Cells>, I: Indexable>(
        &mut self,
        session: &Session,
        join: Join<'_, Q, I>,
        after: impl Fn(&Hit<Q::Output>, &mut Row<'_>) + Sync,
    ) -> Result<()> {
        if self.only_counts() {
            self.add_count(session.run(join.count())?);
            return Ok(());
        }
        let mut written = Ok(());
        let joined = session.run(join.for_each(|hits| {
            written = session.without_bar(|| self.add_hits(hits, &after));
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        }));
        written.and(joined.map(drop).map_err(Into::into))
    }

    /// Both files are written in full before either replaces an earlier one.
    pub fn finish(self, session: &Session, inputs: &str) -> Result<()> {
        let (rows, picture) = (self.rows, self.plot.map(|plot| plot.draw(self.noun)).transpose()?);
        match self.writer {
            Some(writer) => writer.finish()?,
            None => {
                let mut standard_output = output::destination(None)?.outlasting_reader();
                standard_output.write(format!("{rows}\n").as_bytes())?;
                standard_output.commit()?;
            }
        }
        picture.map_or(Ok(()), |picture| picture.commit())?;
        session.summarise(rows, self.noun, inputs)
    }
}
