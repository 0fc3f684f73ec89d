//! A row's place as well-known binary.

use crate::table::Table;

const LITTLE_ENDIAN: u8 = 1;
const POINT: u32 = 1;
const LINE: u32 = 2;
const WITH_Z: u32 = 1000;
const WITH_M: u32 = 2000;

/// Appends a point for one vertex, and a line for more.
pub fn put(out: &mut Vec<u8>, table: &Table, row: usize) {
    let (vertices, measures, has_z) = (table.place(row), table.measures(row), table.has_z(row));
    let kind = if vertices.len() == 1 { POINT } else { LINE };
    out.push(LITTLE_ENDIAN);
    out.extend((kind + WITH_Z * u32::from(has_z) + WITH_M * u32::from(!measures.is_empty())).to_le_bytes());
    if kind == LINE {
        out.extend((vertices.len() as u32).to_le_bytes());
    }
    for (at, vertex) in vertices.iter().enumerate() {
        out.extend(vertex[..2 + usize::from(has_z)].iter().chain(measures.get(at)).flat_map(|x| x.to_le_bytes()));
    }
}
