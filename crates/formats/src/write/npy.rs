//! A `.npy` file that holds one record for each row.

use crate::table::{Columns, Table, Type, Values};
use std::ops::Range;

const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";

/// Its length does not depend on `rows`, so it can be written again once they are counted.
pub(super) fn header(layout: &Columns, rows: u64) -> Vec<u8> {
    let field = |(name, kind): &(String, Type)| {
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let escaped =
            |letter: char| if is_plain(letter) { letter.into() } else { format!("\\U{:08x}", u32::from(letter)) };
        let name: String = name.chars().map(escaped).collect();
        match (kind, kind.width()) {
            (_, Some(width)) => format!("('{name}', '<U{width}'), "),
            (Type::Number, _) => format!("('{name}', '<f8'), "),
            _ => format!("('{name}', '<i8'), "),
        }
    };
    let fields: String = layout.columns.iter().map(field).collect();
    let text = format!("{{'descr': [{fields}], 'fortran_order': False, 'shape': ({rows:20},), }}");
    let length = (MAGIC.len() + 2 + text.len() + 1).next_multiple_of(64) - MAGIC.len() - 2;
    [MAGIC, &(length as u16).to_le_bytes(), format!("{text:0$}\n", length - 1).as_bytes()].concat()
}

pub(super) fn records(table: &Table, rows: Range<usize>) -> Vec<u8> {
    let mut out = Vec::new();
    for row in rows {
        for (column, &(_, kind)) in table.columns.iter().zip(&table.columns().columns) {
            let width = kind.width().unwrap_or(0);
            match &column.values {
                Values::Integers(all) => out.extend(all[row].to_le_bytes()),
                Values::Numbers(all) => out.extend(all[row].to_le_bytes()),
                Values::Texts(all) => put_text(&mut out, all.get(row).unwrap_or_default(), width),
                Values::Times(_) if column.is_unused(row) => put_text(&mut out, "", width),
                Values::Times(all) => put_text(&mut out, &column.time_text(all[row]), width),
            }
        }
    }
    out
}

/// As so many characters of UTF-32.
fn put_text(out: &mut Vec<u8>, text: &str, width: usize) {
    out.extend(text.chars().map(u32::from).chain(std::iter::repeat(0)).take(width).flat_map(u32::to_le_bytes));
}
