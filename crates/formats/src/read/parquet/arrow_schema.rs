//! Which columns are durations. Parquet has no such type, so Arrow stores bare integers and describes them in its own schema.
//!
//! That schema is a FlatBuffer. Arrow's crate for it would bring all of Arrow with it, for two fields.

use base64::Engine;

/// The places of fields in the tables of Arrow's `Message.fbs` and `Schema.fbs`.
const MESSAGE_HEADER: usize = 2;
const SCHEMA_FIELDS: usize = 1;
const FIELD_TYPE_TAG: usize = 2;
const FIELD_TYPE: usize = 3;
const FIELD_CHILDREN: usize = 5;
const DURATION_UNIT: usize = 0;
const DURATION_TAG: u8 = 18;
/// The nanoseconds in each unit, by its number.
const UNITS: [i128; 4] = [1_000_000_000, 1_000_000, 1000, 1];
const DEFAULT_UNIT: usize = 1;
/// A message starts with this mark and its length, or in old files with its length alone.
const CONTINUATION: [u8; 4] = [0xff; 4];

#[derive(Clone, Copy)]
struct FlatTable<'b> {
    buffer: &'b [u8],
    start: usize,
}

impl<'b> FlatTable<'b> {
    fn bytes<const N: usize>(&self, at: usize) -> Option<[u8; N]> {
        self.buffer.get(at..)?.first_chunk().copied()
    }

    /// Follows the offset that is stored at a place.
    fn target(&self, at: usize) -> Option<Self> {
        Some(Self { start: at.checked_add(u32::from_le_bytes(self.bytes(at)?) as usize)?, ..*self })
    }

    /// Where a field is stored, unless it has its default value.
    fn field(&self, place: usize) -> Option<usize> {
        let offsets = self.start.checked_add_signed(-(i32::from_le_bytes(self.bytes(self.start)?) as isize))?;
        let short = |at: usize| self.bytes(offsets + at).map(u16::from_le_bytes).map(usize::from);
        let entry = Some(4 + 2 * place).filter(|&entry| Some(entry) < short(0))?;
        short(entry).filter(|&offset| offset > 0).map(|offset| self.start + offset)
    }

    fn table(&self, place: usize) -> Option<Self> {
        self.target(self.field(place)?)
    }

    fn tables(&self, place: usize) -> Vec<Self> {
        let Some(list) = self.table(place) else { return Vec::new() };
        let len = list.bytes(list.start).map_or(0, u32::from_le_bytes) as usize;
        (0..len).map_while(|at| list.target(list.start + 4 + 4 * at)).collect()
    }

    fn duration_unit(&self) -> Option<i128> {
        self.bytes(self.field(FIELD_TYPE_TAG)?).filter(|&tag| tag == [DURATION_TAG])?;
        let unit = self.table(FIELD_TYPE)?.field(DURATION_UNIT);
        UNITS.get(unit.map_or(Some(DEFAULT_UNIT), |at| self.bytes(at).map(|[unit]| unit.into()))?).copied()
    }
}

/// For each leaf of the schema in turn, the nanoseconds in a tick if it is a duration. None if the schema is damaged.
pub fn duration_units(encoded: &str) -> Option<Vec<Option<i128>>> {
    let message = base64::engine::general_purpose::STANDARD.decode(encoded).ok()?;
    let buffer = message.strip_prefix(&CONTINUATION).unwrap_or(&message).get(4..)?;
    let mut waiting = FlatTable { buffer, start: 0 }.target(0)?.table(MESSAGE_HEADER)?.tables(SCHEMA_FIELDS);
    // Each field takes several bytes, unless damage has made many of them one.
    let mut room = buffer.len();
    let mut units = Vec::new();
    while let Some(field) = waiting.pop() {
        let children = field.tables(FIELD_CHILDREN);
        room = room.checked_sub(1 + children.len())?;
        units.extend(children.is_empty().then(|| field.duration_unit()));
        waiting.extend(children);
    }
    units.reverse();
    Some(units)
}
