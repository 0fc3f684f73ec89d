//! A table that is in memory, such as a data frame. It is read by the same rules as a file.
#![allow(missing_docs, reason = "it is for the Python package alone")]

use super::records::{Records, Visit};
use super::row::Typed;
use crate::Crs;
use anyhow::Result;
use csv::ByteRecord;
use std::collections::BTreeSet;

/// The cells of one column.
#[derive(Clone, Debug)]
pub enum MemoryColumn {
    /// NaN is a missing value.
    Numbers(Vec<f64>),
    /// The same in Unix seconds.
    Dates(Vec<f64>),
    Integers(Vec<i64>),
    /// Each cell's place in a list of words. One that is beyond the list is missing.
    Words(Vec<u32>, Vec<String>),
}

#[derive(Clone, Debug)]
pub struct MemoryTable {
    /// As messages call it.
    pub name: String,
    pub rows: usize,
    pub columns: Vec<(String, MemoryColumn)>,
    /// The point of each row, if it has a column of geometry, and their system. What is missing is NaN.
    pub points: Option<(Vec<[f64; 3]>, Crs)>,
}

impl Records for MemoryTable {
    fn names(&self) -> Vec<String> {
        self.columns.iter().map(|(name, _)| name.clone()).collect()
    }

    fn is_in_memory(&self) -> bool {
        true
    }

    fn scan(&self, asked: &BTreeSet<usize>, visit: Visit<'_>) -> Result<()> {
        let columns =
            Vec::from_iter((0..).zip(&self.columns).map(|(at, (_, cells))| asked.contains(&at).then_some(cells)));
        let (mut texts, mut typed) = (ByteRecord::new(), Vec::new());
        for row in 0..self.rows {
            texts.clear();
            typed.clear();
            for column in &columns {
                let mut digits = itoa::Buffer::new();
                let (text, value) = match column {
                    Some(MemoryColumn::Numbers(all)) => ("", Typed::Number(all[row])),
                    Some(MemoryColumn::Dates(all)) => ("", Typed::Date(all[row])),
                    Some(MemoryColumn::Integers(all)) => (digits.format(all[row]), Typed::Number(all[row] as f64)),
                    Some(MemoryColumn::Words(places, words)) => {
                        (words.get(places[row] as usize).map_or("", String::as_str), Typed::Text)
                    }
                    None => ("", Typed::Text),
                };
                texts.push_field(text.as_bytes());
                typed.push(value);
            }
            if visit(&mut texts, &mut typed)? {
                break;
            }
        }
        Ok(())
    }
}
