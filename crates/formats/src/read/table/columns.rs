//! Matches our column names to a table's own.

use super::{Schema, Table};
use crate::messages::{quoted, usage};
use crate::read::wkt;
use anyhow::{Context, Result, bail};
use std::collections::HashSet;

#[derive(Clone)]
pub struct Column {
    pub at: usize,
    /// As the file has it.
    pub name: String,
}

/// A name without its case, spaces and punctuation. Coordinates also lose a unit, as in "X0 (m)".
pub fn key(name: &str) -> String {
    let plain =
        |text: &str| -> String { text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect() };
    let bare = plain(name.split(['(', '[']).next().unwrap_or_default());
    let is_coordinate = (bare.len() <= 3 && bare.contains(['x', 'y', 'z']))
        || ["lat", "lon", "radius"].iter().any(|start| bare.starts_with(start));
    if is_coordinate { bare } else { plain(name) }
}

/// "x1" for "x0", and "x2" for "x1".
fn next_number(name: &str) -> Option<String> {
    let digit = name.chars().last()?.to_digit(10)?;
    Some(format!("{}{}", &name[..name.len() - 1], digit + 1))
}

impl Schema<'_> {
    fn names(&self, ours: &str) -> impl Iterator<Item = &str> {
        self.columns
            .iter()
            .find(|names| names.split('|').next() == Some(ours))
            .into_iter()
            .flat_map(|names| names.split('|'))
    }

    /// Every key that names one of the columns.
    pub(super) fn known_keys(&self) -> HashSet<String> {
        let names = self.columns.iter().flat_map(|names| names.split('|'));
        names.clone().map(str::to_owned).chain(names.filter_map(next_number)).collect()
    }

    pub(super) fn is_geometry(&self, key: &str) -> bool {
        self.names("wkt").any(|name| name == key)
    }
}

impl Table<'_> {
    pub(super) fn name_columns(&mut self) -> Result<()> {
        let schema = self.schema;
        if let Some((unknown, _)) =
            self.reader.options.columns.iter().find(|(ours, _)| schema.names(ours).next().is_none())
        {
            let ours: Vec<&str> = schema.columns.iter().filter_map(|names| names.split('|').next()).collect();
            return Err(usage(format_args!("`columns` cannot map \"{unknown}\"; it can map {}", ours.join(", "))));
        }
        if let Some(header) = &self.dialect.header {
            self.keys = header.iter().map(|name| key(name)).collect();
            let known = schema.known_keys();
            let has = |digit: char| self.keys.iter().any(|key| key.ends_with(digit) && known.contains(key));
            self.numbered_from_one = !has('0') && has('2');
            return Ok(());
        }
        let (row, skipped) = (&self.dialect.first_row, usize::from(self.dialect.has_index));
        let width = self.dialect.width - skipped;
        let fits =
            |layout: &&&str| layout.split(',').count() == width || (schema.is_swc && width > layout.split(',').count());
        self.keys = if let Some(at) = row.iter().position(|cell| wkt::looks_like(cell)) {
            (0..width).map(|column| if column == at { "wkt".into() } else { String::new() }).collect()
        } else if self.reader.options.columns.iter().any(|(_, theirs)| theirs.parse::<usize>().is_ok()) {
            Vec::new()
        } else if let Some(layout) = schema.layouts.iter().find(fits) {
            if !schema.is_swc {
                self.reader.note(format!("{}: it has no header, so the columns are taken as {layout}", self.name));
            }
            std::iter::repeat_n(String::new(), skipped).chain(layout.split(',').map(key)).collect()
        } else {
            let example = schema.layouts[0]
                .split(',')
                .zip(1..)
                .take(3)
                .map(|(ours, number)| format!("{ours}={number},"))
                .collect::<String>();
            bail!(
                "{}there is no header, and {width} columns are not {}; number them with `columns={example}…`",
                self.header_place(),
                schema.layouts.join(" or ")
            );
        };
        Ok(())
    }

    fn column(&self, at: usize, ours: &str) -> Column {
        self.asked.borrow_mut().insert(at);
        let theirs = self.dialect.header.as_ref().and_then(|header| header.get(at));
        Column { at, name: theirs.map_or(ours, |name| name.trim_start_matches(['#', ' '])).to_owned() }
    }

    /// The column with this name in the file, whether or not the schema has it.
    pub fn named(&self, theirs: &str) -> Result<Option<Column>> {
        let wanted = key(theirs);
        match (0..self.keys.len()).filter(|&at| self.keys[at] == wanted).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [at] => Ok(Some(self.column(at, theirs))),
            [first, second, ..] => bail!(
                "columns {} and {} are both named {theirs}; choose one by its number with `columns`",
                first + 1,
                second + 1
            ),
        }
    }

    pub fn find(&self, ours: &str) -> Result<Option<Column>> {
        if let Some((_, theirs)) = self.reader.options.columns.iter().rfind(|(mapped, _)| mapped == ours) {
            let numbered = theirs
                .parse::<usize>()
                .ok()
                .filter(|number| (1..=self.dialect.width).contains(number))
                .map(|number| self.column(number - 1, ours));
            // The other file of a join may have our own names.
            let found = numbered.map_or_else(|| self.named(theirs), |column| Ok(Some(column)))?.or(self.named(ours)?);
            return found
                .with_context(|| format!("it has no column {}, which `columns` names for {ours}", quoted(theirs)))
                .map(Some);
        }
        let renumbered = next_number(ours).filter(|_| self.numbered_from_one);
        let names =
            renumbered.as_deref().into_iter().chain(self.schema.names(ours).skip(usize::from(renumbered.is_some())));
        let is_mapped =
            |column: &Column| self.reader.options.columns.iter().any(|(_, theirs)| key(theirs) == self.keys[column.at]);
        Ok(names
            .filter_map(|name| self.named(name).transpose())
            .next()
            .transpose()?
            .filter(|column| !is_mapped(column)))
    }

    pub fn need_all<'n>(&self, ours: impl IntoIterator<Item = &'n str>) -> Result<Vec<Column>> {
        let need = |ours: &str| {
            let header = self
                .dialect
                .header
                .as_ref()
                .map_or(String::new(), |header| format!(" among {}", quoted(&header.join(","))));
            self.find(ours)?.with_context(|| {
                format!(
                    "{}there is no column {ours}{header}; `columns={ours}=NAME` maps another name to it",
                    self.header_place()
                )
            })
        };
        ours.into_iter().map(need).collect()
    }

    /// The longer list of columns if the table has any that only it has, otherwise the shorter.
    pub fn need_either(&self, shorter: &str, longer: &str) -> Result<Vec<Column>> {
        let mut has_more = false;
        for ours in longer.split(',').filter(|ours| !shorter.split(',').any(|common| common == *ours)) {
            has_more |= self.find(ours)?.is_some();
        }
        self.need_all(if has_more { longer } else { shorter }.split(','))
    }

    /// Every named column but these.
    pub fn others(&self, taken: &[Column]) -> Vec<Column> {
        let is_other = |&(at, name): &(usize, &String)| !name.is_empty() && taken.iter().all(|column| column.at != at);
        self.dialect
            .header
            .iter()
            .flatten()
            .enumerate()
            .filter(is_other)
            .map(|(at, name)| self.column(at, name))
            .collect()
    }

    /// The column that names each row, if there is one.
    pub fn id_column(&self) -> Result<Option<Column>> {
        match &self.reader.options.id {
            Some(theirs) => self
                .named(theirs)?
                .with_context(|| format!("it has no column {}, which `id` names", quoted(theirs)))
                .map(Some),
            None => self.find("id")?.map_or_else(|| self.find("name"), |id| Ok(Some(id))),
        }
    }
}
