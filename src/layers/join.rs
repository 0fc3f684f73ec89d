//! The forms of a join of layers.

use super::Input;
use super::keep::Carried;
use super::notes::{Note, Notes};
use super::scene::Scene;
use super::settle::Settled;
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

/// Puts the numbers of a table, as the search measured them, in the units of the rows.
#[derive(Clone, Copy)]
struct Units {
    /// As in [`Measure`](super::settle::Measure).
    scale: f64,
    height_factor: f64,
    /// Whether longitudes were shifted by whole turns.
    is_shifted: bool,
}

impl Units {
    const AS_MEASURED: Self = Self { scale: 1.0, height_factor: 1.0, is_shifted: false };

    fn apply(self, mut table: Table) -> Table {
        if self.scale != 1.0 {
            let lengths = ["distance", "gap", "a_radius", "b_radius", "a_along", "b_along", "length"];
            table.change(&lengths, None, &|length| length * self.scale);
        }
        if self.height_factor != 1.0 {
            table.change(&["cz", "dz", "pz", "z", "z0", "z1"], Some(2), &|z| z / self.height_factor);
        }
        if self.is_shifted {
            let on_map = |x: f64| if x.abs() > 180.0 { x - 360_f64.copysign(x) } else { x };
            table.change(&["x", "x0", "x1"], Some(0), &on_map);
        }
        table
    }
}

/// One kind of join, with its inputs.
pub(super) trait RowSource: Send + Sync {
    /// Gives the number of rows. For [`Form::Any`] it may stop at the first.
    fn run<'r>(&'r self, request: RowRequest<'r>) -> Boxed<'r, u64>;

    /// The sizes of the inputs, such as "3 segments and 1 point".
    fn inputs(&self) -> String;

    fn scene(&self) -> Result<Scene>;

    /// The strokes of the two parts that its last run has found to touch first, if it looks for those.
    fn marks(&self) -> Vec<[[f64; 3]; 2]> {
        Vec::new()
    }
}

#[derive(Clone, Copy)]
pub(super) enum Form<'r> {
    Count,
    Any,
    /// It takes some rows at a time, in pieces, so that they are copied only to where they will stay.
    Rows(&'r (dyn Fn(Vec<Table>) -> ControlFlow<()> + Sync + 'r)),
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

/// Makes a row of each of a run of hits.
type FillRun<'f, H> = dyn Fn(&[H], &mut Row<'_>) + Sync + 'f;

/// What a search is given.
#[derive(Clone)]
pub struct RowRequest<'r> {
    pub(super) engine: &'r Engine,
    pub(super) progress: Progress<'r>,
    pub(super) notes: &'r Notes,
    pub(super) form: Form<'r>,
    /// The most rows that are wanted.
    pub(super) limit: Limit,
    columns: &'r Columns,
    units: Units,
}

impl RowRequest<'_> {
    /// The same for one share of the work.
    pub(super) fn with_progress<'s>(&'s self, progress: Progress<'s>) -> RowRequest<'s> {
        RowRequest { progress, ..self.clone() }
    }

    pub(super) fn wants_rows(&self) -> bool {
        matches!(self.form, Form::Rows(_))
    }

    /// Runs one of the engine's joins in the form that is asked for. `fill` makes a row of a hit.
    pub(super) async fn answer<H: Clone + Send + Sync>(
        &self,
        search: &dyn forms::Search<Hit = H>,
        fill: &(dyn Fn(&H, &mut Row<'_>) + Sync),
    ) -> Result<u64> {
        self.answer_in_runs(search, &|hits, row| row.fill_each(hits, fill)).await
    }

    /// The same for rows that look something up. Done for a whole run first, the cache misses of that overlap.
    pub(super) async fn answer_in_runs<H: Clone + Send + Sync>(
        &self,
        search: &dyn forms::Search<Hit = H>,
        fill: &FillRun<'_, H>,
    ) -> Result<u64> {
        match self.form {
            Form::Count => search.tally(false, &self.progress).await,
            Form::Any => search.tally(true, &self.progress).await,
            Form::Rows(_) => search.stream(&mut |hits| self.emit_in_runs(hits, fill).map(drop), &self.progress).await,
        }
    }

    /// As [`answer`](Self::answer), for hits that have all been found already. Gives their number.
    pub(super) fn emit_all<H: Sync>(&self, hits: &[H], fill: impl Fn(&H, &mut Row<'_>) + Sync) -> Result<u64> {
        self.emit_in_runs(hits, &|hits, row| row.fill_each(hits, &fill))
    }

    pub(super) fn emit_in_runs<H: Sync>(&self, hits: &[H], fill: &FillRun<'_, H>) -> Result<u64> {
        for batch in hits.chunks(self.columns.batch_rows()) {
            if let Form::Rows(take) = self.form {
                let make = || Table::pieces(self.columns, batch, fill);
                let pieces = self.progress.timed(|stages| &mut stages.results, make);
                debug_assert!(pieces.is_some(), "a row's cells do not match the columns");
                let pieces = pieces.ok_or(Error::Cancelled)?.into_iter().map(|piece| self.units.apply(piece));
                take(pieces.collect()).continue_value().ok_or(Error::Cancelled)?;
            }
            self.progress.tick(0, 1)?;
        }
        Ok(hits.len() as u64)
    }
}

/// A join whose meaning is settled, and which still needs a form: all its rows, a stream of them, their number,
/// or whether there is any. It can be run any number of times.
#[must_use = "choose a form, such as `collect`"]
pub struct Join<'a> {
    search: Box<dyn RowSource + 'a>,
    /// Those that the search fills, and the same with the attributes that are kept.
    own_columns: Columns,
    columns: Columns,
    carried: Option<Carried>,
    units: Units,
    notes: Notes,
    /// What one row is.
    noun: &'static str,
    limit: u64,
}

impl<'a> Join<'a> {
    pub(super) fn new(search: impl RowSource + 'a, columns: Columns, noun: &'static str, notes: Notes) -> Self {
        Self {
            search: Box::new(search),
            own_columns: columns.clone(),
            columns,
            carried: None,
            units: Units::AS_MEASURED,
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

    /// A join of still shapes. `is_by_segment` says whether its columns `a` and `b` count segments.
    pub(super) fn of_settled<S: RowSource + 'a>(
        settled: Settled<'a>,
        (mut columns, noun, is_by_segment): (Columns, &'static str, bool),
        notes: Notes,
        search: impl FnOnce(Settled<'a>) -> S,
    ) -> anyhow::Result<Self> {
        let Settled { inputs, options, measure, .. } = &settled;
        let carried = Carried::new(inputs, &options.keep, &columns, is_by_segment)?;
        let is_shifted = measure.is_shifted;
        let units = Units { scale: measure.scale, height_factor: measure.height_factor, is_shifted };
        columns.input_files = Input::files_of(inputs);
        let join = Self::new(search(settled), columns, noun, notes);
        let columns = carried.as_ref().map_or(join.columns, |carried| carried.added_to(&join.own_columns));
        Ok(Self { columns, carried, units, ..join })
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

    fn rows<'j>(&'j self, engine: &'j Engine) -> Box<Rows<'j>> {
        Box::new(Rows { join: self, engine })
    }

    /// All the rows, or [`Error::TooManyHits`] if their number is over the limit. `clip` and `split` stop at the limit,
    /// so their error gives only how many had been found.
    pub fn collect<'j>(&'j self, engine: &'j Engine) -> Job<'j, Table> {
        forms::collect(self.rows(engine), self.limit)
            .map(|mut whole| whole.pop().unwrap_or_else(|| Table::new(&self.columns)))
    }

    /// Passes the rows to `take` in order, some thousands at a time, with no limit on their number.
    /// Gives that number, or [`Error::Cancelled`] if `take` breaks.
    pub fn for_each<'j>(
        &'j self,
        engine: &'j Engine,
        mut take: impl FnMut(&Table) -> ControlFlow<()> + Send + 'j,
    ) -> Job<'j, u64> {
        forms::for_each(self.rows(engine), Box::new(move |tables| tables.iter().try_for_each(&mut take)))
    }

    /// How many rows there are, without making them.
    pub fn count<'j>(&'j self, engine: &'j Engine) -> Job<'j, u64> {
        forms::count(self.rows(engine))
    }

    /// Whether there is a row.
    pub fn any<'j>(&'j self, engine: &'j Engine) -> Job<'j, bool> {
        forms::any(self.rows(engine))
    }

    /// So many rows and what they came from, such as "2 pairs from 3 segments and 1 point".
    #[doc(hidden)]
    pub fn summary(&self, rows: u64) -> String {
        format!("{} from {}", counted(rows, self.noun), self.search.inputs())
    }

    /// The strokes of the two parts that `collide` has last found to touch first.
    #[doc(hidden)]
    pub fn marks(&self) -> Vec<[[f64; 3]; 2]> {
        self.search.marks()
    }

    /// The inputs as a picture shows them.
    #[doc(hidden)]
    pub fn scene(&self) -> Result<Scene> {
        Ok(Scene { noun: self.noun, ..self.search.scene()? })
    }
}

/// A join on an engine. Each of its hits is a table, and it counts their rows.
struct Rows<'j> {
    join: &'j Join<'j>,
    engine: &'j Engine,
}

impl Rows<'_> {
    fn run<'s>(&'s self, form: Form<'s>, limit: Limit, progress: &'s Progress<'_>) -> Boxed<'s, u64> {
        Box::pin(async move {
            let Join { search, own_columns, columns, carried, units, notes, .. } = self.join;
            let extended = |pieces| carried.as_ref()?.extended(Table::of_pieces(own_columns, pieces), columns);
            let extend = |pieces| match (form, extended(pieces)) {
                (Form::Rows(take), Some(table)) => take(vec![table]),
                _ => ControlFlow::Break(()),
            };
            let form = if carried.is_some() && matches!(form, Form::Rows(_)) { Form::Rows(&extend) } else { form };
            let (engine, progress) = (self.engine, progress.clone());
            search.run(RowRequest { engine, progress, notes, form, limit, columns: own_columns, units: *units }).await
        })
    }
}

impl forms::Search for Rows<'_> {
    type Hit = Table;

    fn stream<'s>(&'s self, take: &'s mut forms::Take<'_, Table>, progress: &'s Progress<'_>) -> Boxed<'s, u64> {
        Box::pin(async move {
            let take = Mutex::new(take);
            let pass_on = |pieces| {
                let table = Table::of_pieces(&self.join.columns, pieces);
                locked(&take)(&[table]).map_or(ControlFlow::Break(()), ControlFlow::Continue)
            };
            self.run(Form::Rows(&pass_on), Limit::NONE, progress).await
        })
    }

    fn tally<'s>(&'s self, stops_at_first: bool, progress: &'s Progress<'_>) -> Boxed<'s, u64> {
        self.run(if stops_at_first { Form::Any } else { Form::Count }, Limit::NONE, progress)
    }

    /// The rows come as one table, unless there are none.
    fn list<'s>(&'s self, limit: u64, progress: &'s Progress<'_>) -> Boxed<'s, Vec<Table>> {
        Box::pin(async move {
            let (all, is_over) = (Mutex::new(None::<Table>), AtomicBool::new(false));
            let take = |pieces: Vec<Table>| {
                let all = &mut *locked(&all);
                if all.iter().chain(&pieces).map(Table::len).sum::<usize>() as u64 > limit {
                    is_over.store(true, Relaxed);
                    *all = None;
                    return ControlFlow::Break(());
                }
                match all {
                    Some(all) => all.append(&pieces),
                    None => *all = Some(Table::of_pieces(&self.join.columns, pieces)),
                }
                ControlFlow::Continue(())
            };
            let outcome = self.run(Form::Rows(&take), Limit(limit), progress).await;
            if is_over.load(Relaxed) {
                return Err(Error::TooManyHits { count: self.tally(false, progress).await?, limit });
            }
            outcome.map(|_| Vec::from_iter(locked(&all).take()))
        })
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
