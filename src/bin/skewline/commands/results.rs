//! Sends results to the rows and the picture alike.

use super::cells::Cells;
use crate::args::Output;
use crate::plot::{Plot, Scene};
use crate::session::Session;
use crate::write::{Layout, Row, Sink};
use anyhow::Result;
use skewline::geometry::Indexable;
use skewline::{Hit, Join, JoinQuery};
use std::ops::ControlFlow;

pub struct Results {
    sink: Sink,
    plot: Option<Plot>,
    only_counts: bool,
    /// What one row is.
    noun: &'static str,
}

impl Results {
    pub fn new(
        session: &Session,
        output: &Output,
        layout: Layout,
        noun: &'static str,
        scene: impl FnOnce() -> Scene,
    ) -> Result<Self> {
        let plot = output.plot.as_deref().map(|path| Plot::new(path, &scene())).transpose()?;
        let sink = Sink::new(output, layout, plot.is_some() || session.writes_report())?;
        Ok(Self { sink, only_counts: output.count && plot.is_none(), plot, noun })
    }

    /// `fill` gives all of an item's cells; `result` picks the part that has a place.
    pub fn add<T: Sync, C: Cells>(
        &mut self,
        items: &[T],
        result: impl Fn(&T) -> &C + Sync,
        fill: impl Fn(&T, &mut Row<'_>) + Sync,
    ) -> Result<()> {
        if let Some(plot) = &mut self.plot {
            items.iter().filter_map(|item| result(item).place()).for_each(|ends| plot.mark(ends));
        }
        self.sink.write(items, |item, row| {
            fill(item, row);
            row.place(result(item).place());
        })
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

    /// Runs a join and adds its hits as they come, or only their number if that is all that is wanted.
    pub fn stream<Q: JoinQuery<I, Output: Cells>, I: Indexable>(
        &mut self,
        session: &Session,
        join: Join<'_, Q, I>,
        after: impl Fn(&Hit<Q::Output>, &mut Row<'_>) + Sync,
    ) -> Result<()> {
        if self.only_counts {
            self.sink.rows = session.run(join.count())?;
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
        let (rows, picture) = (self.sink.rows, self.plot.map(|plot| plot.draw(self.noun)).transpose()?);
        self.sink.finish()?;
        picture.map_or(Ok(()), |picture| picture.commit())?;
        session.summarise(rows, self.noun, inputs)
    }
}
