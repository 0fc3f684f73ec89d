//! Which attribute of a map feature names it.

use super::{LayerBuilder, Reader};
use crate::messages::{listed, quoted};
use anyhow::{Context, Result};

/// The positions among a file's fields of the one that `id` names, or else of `id` and of `name`.
pub fn fields(names: &[impl AsRef<str>], reader: &Reader) -> Result<[Option<usize>; 2]> {
    let find = |wanted: &str| {
        let exact = names.iter().position(|name| name.as_ref() == wanted);
        exact.or_else(|| names.iter().position(|name| name.as_ref().eq_ignore_ascii_case(wanted)))
    };
    let Some(chosen) = &reader.options.id else { return Ok([find("id"), find("name")]) };
    let missing = || format!("it has no field {}, which `id` names; it has {}", quoted(chosen), listed(names.iter()));
    Ok([Some(find(chosen).with_context(missing)?), None])
}

impl LayerBuilder {
    /// Ends a feature that goes by its id, or else its name, or else its number.
    pub(super) fn end_named(&mut self, [id, name]: [Option<impl AsRef<str>>; 2]) {
        let (id, name) = (id.as_ref().map(AsRef::as_ref), name.as_ref().map(AsRef::as_ref));
        match (&mut self.names_for_zeros, name) {
            _ if !matches!(id, Some("0" | "0.0")) => self.names_for_zeros = None,
            (Some(names), Some(name)) => names.push(name),
            (Some(names), None) => names.push(names.len()),
            (None, _) => {}
        }
        self.end_feature(id.or(name));
    }

    /// ArcGIS gives a new layer a field Id and leaves it 0, which tells no feature from another.
    pub(super) fn settle_names(&mut self, reader: &Reader) {
        if let Some(names) = self.names_for_zeros.take().filter(|names| names.len() > 1 && reader.options.id.is_none())
        {
            reader.note(format!("{}: every id is 0, so features go by their names or numbers", self.about.name));
            let (named, all) = (names.len(), self.labels.len());
            self.labels = names;
            (named..all).for_each(|number| self.labels.push(number));
        }
    }
}
