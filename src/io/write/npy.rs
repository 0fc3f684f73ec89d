//! The header of a `.npy` file that holds one record for each row.

use super::columns::{Columns, Type};

const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";

/// Its length does not depend on `rows`, so it can be written again once they are counted.
pub(super) fn header(layout: &Columns, rows: u64) -> Vec<u8> {
    let field = |(name, kind): &(String, Type)| match kind {
        Type::Integer => format!("('{name}', '<i8'), "),
        Type::Number => format!("('{name}', '<f8'), "),
        Type::Text(width) => format!("('{name}', '<U{width}'), "),
    };
    let fields: String = layout.columns.iter().map(field).collect();
    let text = format!("{{'descr': [{fields}], 'fortran_order': False, 'shape': ({rows:20},), }}");
    let length = (MAGIC.len() + 2 + text.len() + 1).next_multiple_of(64) - MAGIC.len() - 2;
    [MAGIC, &(length as u16).to_le_bytes(), format!("{text:0$}\n", length - 1).as_bytes()].concat()
}
