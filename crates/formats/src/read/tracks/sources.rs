//! What the columns of a table tell of its source, and the guesses that its values can contradict.

use super::time::Written;
use crate::messages::quoted;
use crate::read::table::{Column, Row, Table, Typed, key};
use anyhow::{Result, bail};

/// Rows that are looked at for a column of dates.
const SAMPLE_ROWS: usize = 1000;
/// Unix seconds of 1973. A smaller number in a column of times says nothing of the day.
const EARLIEST_UNIX: f64 = 1e8;

/// Movebank's columns, which hold metres and seconds.
pub fn is_movebank(table: &Table<'_>) -> Result<bool> {
    Ok(table.named("location-lat")?.or(table.named("individual-local-identifier")?).is_some())
}

/// The columns in which Movebank marks an outlier, each with the word that does so.
pub struct Outliers(Vec<(Column, &'static str)>);

impl Outliers {
    pub fn of(table: &Table<'_>) -> Result<Self> {
        let marks = [
            ("visible", "false"),
            ("manually-marked-outlier", "true"),
            ("algorithm-marked-outlier", "true"),
            ("import-marked-outlier", "true"),
        ];
        let mut columns = Vec::new();
        for (name, word) in marks.into_iter().filter(|_| is_movebank(table).unwrap_or(false)) {
            columns.extend(table.named(name)?.map(|column| (column, word)));
        }
        // `visible` sums up the others, and also heeds a mark that was overruled.
        if columns.first().is_some_and(|&(_, word)| word == "false") {
            columns.truncate(1);
        }
        Ok(Self(columns))
    }

    pub fn has(&self, row: &Row<'_>) -> bool {
        self.0.iter().any(|(column, word)| row.text(column).is_ok_and(|cell| cell.eq_ignore_ascii_case(word)))
    }
}

pub fn is_date(row: &Row<'_>, column: &Column) -> bool {
    matches!(row.typed(column), Typed::Date(_)) || row.text(column).is_ok_and(|cell| Written::parse(cell).is_some())
}

/// Refuses a table whose times say nothing of the day, if another column does.
pub fn require_no_unused_dates(table: &Table<'_>, time: Option<&Column>) -> Result<()> {
    let mut has_days = false;
    if let Some(time) = time {
        table.until(|row| {
            has_days = is_date(row, time) || row.number(time).is_ok_and(|seconds| seconds >= EARLIEST_UNIX);
            row.is_missing(time).map(|is_missing| !is_missing)
        })?;
    }
    if has_days {
        return Ok(());
    }
    let others = table.others(time.map_or(&[], std::slice::from_ref));
    let (mut first_dates, mut rows, mut unused) = (vec![None; others.len()], 0, None);
    table.until(|row| {
        for (column, first) in others.iter().zip(&mut first_dates) {
            let is_named_so = time.is_some() && key(&column.name) == "date" && !row.is_missing(column).unwrap_or(true);
            if is_named_so || is_date(row, column) {
                let date = row.label(column)?.into_owned();
                if is_named_so || *first.get_or_insert_with(|| date.clone()) != date {
                    unused = Some(column.name.clone());
                }
            }
        }
        rows += 1;
        Ok(unused.is_some() || rows >= SAMPLE_ROWS)
    })?;
    match (unused, time) {
        (Some(name), Some(time)) => bail!(
            "its column {} holds dates, which {} leaves out; put the date and the time in one column, or say with `columns=time=NAME` which one counts",
            quoted(&name),
            time.name
        ),
        (Some(name), None) => bail!(
            "its column {} holds dates, and none is known as the time; name it with `columns=time={name}`",
            quoted(&name)
        ),
        (None, _) => Ok(()),
    }
}
