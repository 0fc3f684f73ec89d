//! The forms of a join of layers.

use super::keep::Kept;
use super::notes::{Note, Notes};
use super::scene::Scene;
use crate::engine::{Boxed, Progress, forms};
use crate::error::{Error, Result};
use crate::io::InputFiles;
use crate::io::messages::counted;
use crate::table::{Columns, Row, Table};
use crate::{DEFAULT_HIT_LIMIT, Engine, Job, locked};
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The columns that hold lengths.
const LENGTHS: [&str; 7] = ["distance", "gap", "a_radius", "b_radius", "a_along", "b_along", "length"];

/// One kind of join, with its inputs.
pub(super) trait Search: Send + Sync {
    /// Gives the number of rows. For [`Form::Any`] it may stop at the first.
    fn run<'r>(&'r self, run: Run<'r>) -> Boxed<'r, u64>;

    /// The sizes of the inputs, such as "3 segments and 1 point".
    fn inputs(&self) -> String;

    fn scene(&self) -> Result<Scene>;

    /// What the lengths in its rows are still to be multiplied by.
    fn output_factor(&self) -> f64 {
        1.0
    }
}

#[derive(Clone, Copy)]
pub(super) enum Form<'r> {
    Count,
    Any,
    Rows(&'r (dyn Fn(Table) -> ControlFlow<()> + Sync + 'r)),
}

/// For a search that must hold all its rows before it can pass any on, and so has to stop once they are too many.
#[derive(Clone, Copy)]
pub(super) struct Limit(u64);

impl Limit {
    const NONE: Self = Self(u64::MAX);

    /// `rows` is how many there are sure to be.
    pub fn check(self, rows: usize) -> Result<()> {
        if rows as u64 > self.0 { Err(Error::TooManyHits { count: rows as u64, limit: self.0 }) } else { Ok(()) }
    }
}

/// What a search is given.
pub struct Run<'r> {
    pub(super) engine: &'r Engine,
    pub(super) progress: Progress<'r>,
    pub(super) notes: &'r Notes,
    pub(super) form: Form<'r>,
    /// The most rows that are wanted.
    pub(super) limit: Limit,
    pub(super) columns: &'r Columns,
    pub(super) output_factor: f64,
}

impl Run<'_> {
    /// Passes on a row for each hit, if rows are wanted.
    pub(super) fn emit<H: Sync>(&self, hits: &[H], fill: impl Fn(&H, &mut Row<'_>) + Sync) -> ControlFlow<()> {
        let Form::Rows(take) = self.form else { return ControlFlow::Continue(()) };
        hits.chunks(self.columns.batch_rows()).try_for_each(|batch| {
            let table = self.progress.timed(|stages| &mut stages.results, || Table::of(self.columns, batch, &fill));
            debug_assert!(table.is_some(), "a row's cells do not match the columns");
            table.map_or(ControlFlow::Break(()), |table| take(table.scaled(&LENGTHS, self.output_factor)))
        })
    }

    /// Runs one of the engine's joins in the form that is asked for. `fill` makes a row of a hit.
    pub(super) async fn answer<H: Clone + Send + Sync>(
        &self,
        search: &dyn forms::Search<Hit = H>,
        fill: &(dyn Fn(&H, &mut Row<'_>) + Sync),
    ) -> Result<u64> {
        match self.form {
            Form::Count => search.tally(false, &self.progress).await,
            Form::Any => search.tally(true, &self.progress).await,
            Form::Rows(_) => search.stream(&mut |hits| self.emit_all(hits, fill).map(drop), &self.progress).await,
        }
    }

    /// The same for hits that have all been found already. Gives their number.
    pub(super) fn emit_all<H: Sync>(&self, hits: &[H], fill: impl Fn(&H, &mut Row<'_>) + Sync) -> Result<u64> {
        for batch in hits.chunks(self.columns.batch_rows()) {
            self.emit(batch, &fill).continue_value().ok_or(Error::Cancelled)?;
            self.progress.tick(0, 1)?;
        }
        Ok(hits.len() as u64)
    }
}

macro_rules! answer {
    ($run:ident, $progress:expr, $join:expr, $fill:expr) => {{
        let run = $crate::layers::join::Run { progress: $progress, ..$run };
        run.answer(&$join.into_search(), &$fill).await
    }};
}
pub(super) use answer;

/// A join whose meaning is settled, and which still needs a form: all its rows, a stream of them, their number,
/// or whether there is any. It can be run any number of times.
#[must_use = "choose a form, such as `collect`"]
pub struct Join<'a> {
    search: Box<dyn Search + 'a>,
    /// Those that the search fills, and the same with the attributes that are kept.
    own_columns: Columns,
    columns: Columns,
    kept: Option<Kept>,
    notes: Notes,
    /// What one row is.
    noun: &'static str,
    limit: u64,
}

impl<'a> Join<'a> {
    pub(super) fn new(search: impl Search + 'a, columns: Columns, noun: &'static str, notes: Notes) -> Self {
        Self {
            search: Box::new(search),
            own_columns: columns.clone(),
            columns,
            kept: None,
            notes,
            noun,
            limit: DEFAULT_HIT_LIMIT,
        }
    }

    pub(super) fn read_from<'f>(mut self, files: impl IntoIterator<Item = &'f InputFiles>) -> Self {
        self.columns.input_files = InputFiles::union(files);
        self.own_columns.input_files = self.columns.input_files.clone();
        self
    }

    pub(super) fn keeping(self, kept: Option<Kept>) -> Self {
        let columns = kept.as_ref().map_or(self.columns, |kept| kept.added_to(&self.own_columns));
        Self { columns, kept, ..self }
    }

    /// The columns of its rows, which a [`Writer`](crate::io::Writer) needs beforehand.
    pub fn columns(&self) -> &Columns {
        &self.columns
    }

    /// What was assumed, skipped or converted since the last call. Running the join may add more.
    pub fn take_notes(&self) -> Vec<Note> {
        self.notes.take()
    }

    /// The most rows that [`collect`](Self::collect) takes. The default is [`DEFAULT_HIT_LIMIT`].
    pub fn limit(self, limit: u64) -> Self {
        Self { limit, ..self }
    }

    /// Saves the memory of the rows' [places](Table::place), which only a map needs.
    pub fn without_places(mut self) -> Self {
        (self.columns.is_placeless, self.own_columns.is_placeless) = (true, true);
        self
    }

    async fn run(&self, engine: &Engine, form: Form<'_>, limit: Limit, progress: Progress<'_>) -> Result<u64> {
        let extend =
            |table: Table| match (form, self.kept.as_ref().and_then(|kept| kept.extended(table, &self.columns))) {
                (Form::Rows(take), Some(table)) => take(table),
                _ => ControlFlow::Break(()),
            };
        let form = if self.kept.is_some() && matches!(form, Form::Rows(_)) { Form::Rows(&extend) } else { form };
        let (columns, output_factor) = (&self.own_columns, self.search.output_factor());
        self.search.run(Run { engine, progress, notes: &self.notes, form, limit, columns, output_factor }).await
    }

    /// All the rows, or [`Error::TooManyHits`] if their number is over the limit. `clip` and `split` stop at the limit,
    /// so their error gives only how many had been found.
    pub fn collect<'j>(&'j self, engine: &'j Engine) -> Job<'j, Table> {
        Job::new(move |progress| async move {
            let (all, is_over) = (Mutex::new(None::<Table>), AtomicBool::new(false));
            let take = |table: Table| {
                let all = &mut *locked(&all);
                if (all.as_ref().map_or(0, Table::len) + table.len()) as u64 > self.limit {
                    is_over.store(true, Relaxed);
                    *all = None;
                    return ControlFlow::Break(());
                }
                match all {
                    Some(all) => all.append(&[table]),
                    None => *all = Some(table),
                }
                ControlFlow::Continue(())
            };
            let outcome = self.run(engine, Form::Rows(&take), Limit(self.limit), progress.clone()).await;
            if is_over.load(Relaxed) {
                return Err(Error::TooManyHits {
                    count: self.run(engine, Form::Count, Limit::NONE, progress).await?,
                    limit: self.limit,
                });
            }
            outcome.map(|_| locked(&all).take().unwrap_or_else(|| Table::new(&self.columns)))
        })
    }

    /// Passes the rows to `take` in order, some thousands at a time, with no limit on their number.
    /// Gives that number, or [`Error::Cancelled`] if `take` breaks.
    pub fn for_each<'j>(
        &'j self,
        engine: &'j Engine,
        take: impl FnMut(&Table) -> ControlFlow<()> + Send + 'j,
    ) -> Job<'j, u64> {
        let take = Mutex::new(take);
        Job::new(move |progress| async move {
            self.run(engine, Form::Rows(&|table| locked(&take)(&table)), Limit::NONE, progress).await
        })
    }

    /// How many rows there are, without making them.
    pub fn count<'j>(&'j self, engine: &'j Engine) -> Job<'j, u64> {
        Job::new(move |progress| self.run(engine, Form::Count, Limit::NONE, progress))
    }

    /// Whether there is a row.
    pub fn any<'j>(&'j self, engine: &'j Engine) -> Job<'j, bool> {
        Job::new(move |progress| self.run(engine, Form::Any, Limit::NONE, progress)).map(|rows| rows > 0)
    }

    /// So many rows and what they came from, such as "2 pairs from 3 segments and 1 point".
    #[doc(hidden)]
    pub fn summary(&self, rows: u64) -> String {
        format!("{} from {}", counted(rows, self.noun), self.search.inputs())
    }

    /// The inputs as a picture shows them.
    #[doc(hidden)]
    pub fn scene(&self) -> Result<Scene> {
        Ok(Scene { noun: self.noun, ..self.search.scene()? })
    }
}

impl fmt::Debug for Join<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Join").field("columns", &self.columns).finish_non_exhaustive()
    }
}

/// The first and the last, which are the same for one layer.
pub(super) fn sides<T>(layers: &[T]) -> [&T; 2] {
    [&layers[0], &layers[layers.len() - 1]]
}

/// Such as "3 segments and 1 point".
pub(super) fn listed(sizes: impl Iterator<Item = String>) -> String {
    Vec::from_iter(sizes).join(" and ")
}
