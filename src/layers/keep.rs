//! Carries the attributes of a join's inputs into its rows.

use super::Input;
use crate::io::messages::{listed, quoted, usage};
use crate::io::read::attributes::{Attribute, Attributes};
use crate::parallel;
use crate::store::Origin;
use crate::table::{Columns, Table, Values};
use anyhow::{Result, ensure};
use std::collections::HashSet;
use std::sync::Arc;

/// SQLite takes 2,000 columns, and a file whose features each name their own has no table to speak of.
const MOST_ATTRIBUTES: usize = 1900;
/// What the map formats call their own columns.
const RESERVED: [&str; 3] = ["geometry", "geom", "fid"];

/// Which attributes rows get. A file must have been read with its [attributes](crate::io::Options::attributes).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// All of A's for `clip` and `split`, and none for the other joins.
    Usual,
    /// All of both sides.
    All,
    /// Those with these names, of either side. The list may be empty.
    Named(Vec<String>),
}

struct KeptColumns {
    /// The column that counts its items.
    counter: &'static str,
    attributes: Arc<Attributes>,
    chosen: Vec<usize>,
    /// The feature of each item, if those are segments.
    owners: Option<Vec<u32>>,
}

impl KeptColumns {
    fn chosen(&self) -> impl Iterator<Item = &Attribute> {
        self.chosen.iter().map(|&place| &self.attributes.all[place])
    }
}

pub(super) struct Carried {
    sides: Vec<KeptColumns>,
    added: Columns,
}

impl Carried {
    /// None if there is nothing to carry. `own` are the join's columns, whose `a` and `b` count segments or features.
    pub fn new(inputs: &[Input<'_>], keep: &Keep, own: &Columns, is_by_segment: bool) -> Result<Option<Self>> {
        if !matches!(keep, Keep::Named(_)) && inputs.iter().all(|input| input.stored.about.attributes.all.is_empty()) {
            return Ok(None);
        }
        let mut sides = Vec::new();
        for (counter, input) in ["a", "b"].into_iter().zip(super::join::sides(inputs)) {
            if !own.names().any(|name| name == counter) {
                continue;
            }
            let attributes = &input.stored.about.attributes;
            let is_chosen = |&place: &usize| match keep {
                Keep::Usual => own.are_lines && counter == "a",
                Keep::All => true,
                Keep::Named(names) => names.iter().any(|name| name.eq_ignore_ascii_case(&attributes.all[place].name)),
            };
            let chosen = Vec::from_iter((0..attributes.all.len()).filter(is_chosen));
            // A table's segments are numbered by their rows.
            let counts_segments = is_by_segment && !chosen.is_empty() && input.origin() != Origin::Table;
            let owners = counts_segments.then(|| input.as_drawn().geometry.owners.clone()).flatten();
            sides.push(KeptColumns { counter, attributes: attributes.clone(), chosen, owners });
        }
        let known = Vec::from_iter(sides.iter().flat_map(|side| &side.attributes.all).map(|attribute| &attribute.name));
        for name in if let Keep::Named(names) = keep { &names[..] } else { &[] } {
            let others =
                if known.is_empty() { "none were read".into() } else { format!("there are {}", listed(known.iter())) };
            let is_known = known.iter().any(|own| own.eq_ignore_ascii_case(name));
            ensure!(
                is_known,
                usage(format_args!("there is no attribute {}, which `keep` names; {others}", quoted(name)))
            );
        }
        let count = sides.iter().flat_map(KeptColumns::chosen).count();
        ensure!(
            count <= MOST_ATTRIBUTES,
            usage(format_args!("{count} attributes are too many; name some with `keep`"))
        );

        // GeoPackage does not tell names apart by their case.
        let mut taken = HashSet::<String>::from_iter(own.names().chain(RESERVED).map(str::to_lowercase));
        let mut added = Columns { is_placeless: true, ..Columns::default() };
        for (side, attribute) in sides.iter().flat_map(|side| side.chosen().map(move |attribute| (side, attribute))) {
            let others = sides.iter().filter(|other| other.counter != side.counter).flat_map(KeptColumns::chosen);
            let mut name = attribute.name.clone();
            if name.is_empty() || others.into_iter().any(|other| other.name.eq_ignore_ascii_case(&name)) {
                name = format!("{}_{name}", side.counter);
            }
            while !taken.insert(name.to_lowercase()) {
                name = format!("{}_{name}", side.counter);
            }
            added.columns.push((name, attribute.column_type()));
        }
        Ok((count > 0).then_some(Self { sides, added }))
    }

    pub fn added_to(&self, own: &Columns) -> Columns {
        let columns = [&own.columns[..], &self.added.columns].concat();
        Columns { columns, attributes: self.added.columns.len(), ..own.clone() }
    }

    /// `schema` has the columns of the result.
    pub fn extended(&self, table: Table, schema: &Columns) -> Option<Table> {
        let mut kinds = self.added.columns.iter().map(|&(_, kind)| kind);
        let mut wanted = Vec::new();
        for side in &self.sides {
            let Values::Integers(items) = table.column(side.counter)? else { return None };
            let feature = |&item: &i64| side.owners.as_ref().map_or(item as u32, |owners| owners[item as usize]);
            let features: Arc<[u32]> = items.iter().map(feature).collect();
            wanted.extend(side.chosen().zip(&mut kinds).map(|(attribute, kind)| (attribute, kind, features.clone())));
        }
        let added = parallel::map(wanted, |(attribute, kind, features)| attribute.column(kind, &features));
        Some(table.beside(added, schema))
    }
}
