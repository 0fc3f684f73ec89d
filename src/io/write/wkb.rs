//! A row's place as well-known binary.

const LITTLE_ENDIAN: u8 = 1;
const POINT: u32 = 1;
const LINE: u32 = 2;
const WITH_Z: u32 = 1000;

/// Appends a point for one vertex, and a line for more.
pub fn put(out: &mut Vec<u8>, vertices: &[[f64; 3]], has_z: bool) {
    let kind = if vertices.len() == 1 { POINT } else { LINE };
    out.push(LITTLE_ENDIAN);
    out.extend((kind + if has_z { WITH_Z } else { 0 }).to_le_bytes());
    if kind == LINE {
        out.extend((vertices.len() as u32).to_le_bytes());
    }
    out.extend(vertices.iter().flat_map(|vertex| &vertex[..2 + usize::from(has_z)]).flat_map(|x| x.to_le_bytes()));
}
