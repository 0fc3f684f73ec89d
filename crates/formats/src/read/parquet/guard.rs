//! Stops the Parquet crate before it allocates what a damaged or hostile page claims.

use crate::read::expand::Budget;
use bytes::{Buf, Bytes};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};
use std::sync::Arc;

/// In Thrift's compact form, the mark of the next field if it is a 32-bit integer.
const NEXT_INTEGER: u8 = 0x15;
/// The least that a value costs in memory once it is part of a segment, however well it was packed.
pub const VALUE_BYTES: usize = 32;

/// A whole file. The crate asks for a reader at the start of each page header, which is when its size is checked.
pub struct GuardedBytes {
    pub bytes: Bytes,
    pub largest_page: usize,
}

/// A page header starts with its type and its expanded size. Each is a varint of twice its value.
fn expanded_size(header: &[u8]) -> Option<u64> {
    let [NEXT_INTEGER, _, NEXT_INTEGER, size @ ..] = header else { return None };
    let digits = &size[..=size.iter().take(10).position(|digit| digit & 0x80 == 0)?];
    Some(digits.iter().rev().fold(0, |value, digit| value << 7 | u64::from(digit & 0x7f)) / 2)
}

impl Length for GuardedBytes {
    fn len(&self) -> u64 {
        self.bytes.len() as u64
    }
}

impl ChunkReader for GuardedBytes {
    type T = bytes::buf::Reader<Bytes>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        let rest = self.bytes.get_read(start)?.into_inner();
        match expanded_size(&rest).filter(|&size| size > self.largest_page as u64) {
            Some(size) => {
                Err(ParquetError::General(format!("a page claims {size} bytes, more than `max_expanded` allows")))
            }
            None => Ok(rest.reader()),
        }
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.bytes.get_bytes(start, length)
    }
}

/// Charges each page for its values before they are decoded, since a few bytes can repeat one a billion times.
pub struct GuardedPages {
    pub pages: Box<dyn PageReader>,
    pub budget: Arc<Budget>,
}

impl PageReader for GuardedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(page) = self.pages.get_next_page()? else { return Ok(None) };
        let values = page.num_values() as usize;
        if page.is_dictionary_page() && values / 8 > page.buffer().len() {
            return Err(ParquetError::General(format!("a dictionary claims {values} values, more than it can hold")));
        }
        self.budget
            .spend(values.saturating_mul(VALUE_BYTES))
            .map_err(|error| ParquetError::General(error.to_string()))?;
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.pages.at_record_boundary()
    }
}

impl Iterator for GuardedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
