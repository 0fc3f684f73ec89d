//! Decompression, within one limit for everything that a file or an archive expands to.

use anyhow::{Context, Result, anyhow};
use std::io::Read;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const GZIP: [u8; 2] = [0x1f, 0x8b];
const ZSTANDARD: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];
/// `zstd --long=31` needs this much, and a decoder touches only as much of it as the data fills.
const ZSTANDARD_WINDOW_BITS: u32 = if usize::BITS < 64 { 30 } else { 31 };

/// How many more bytes may come of expanding.
pub struct Budget {
    limit: usize,
    left: AtomicUsize,
}

impl Budget {
    pub fn new(limit: usize) -> Self {
        Self::beyond(0, limit)
    }

    /// For a format that packs its own data, where only what exceeds the file's size counts.
    pub fn beyond(file_len: usize, limit: usize) -> Self {
        Self { limit, left: limit.saturating_add(file_len).into() }
    }

    pub fn spend(&self, bytes: usize) -> Result<()> {
        let spent = self.left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes));
        spent.map(drop).map_err(|_| {
            anyhow!("it expands to more than the limit of {} bytes; `max_expanded` raises that", self.limit)
        })
    }

    /// All that a decoder gives. Errors call its input `kind` data.
    pub fn read(&self, mut decoder: impl Read, kind: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        loop {
            // Growing by hand keeps the last step from doubling far past the limit.
            let step = bytes.len().clamp(1 << 16, 1 << 26).min(self.left.load(Relaxed).saturating_add(1));
            bytes.try_reserve_exact(step + 1).map_err(|_| {
                anyhow!("out of memory after expanding {} bytes; `max_expanded` is {}", bytes.len(), self.limit)
            })?;
            let read = decoder.by_ref().take(step as u64).read_to_end(&mut bytes);
            let read = read.with_context(|| format!("the {kind} data is damaged or truncated"))?;
            self.spend(read)?;
            if read < step {
                return Ok(bytes);
            }
        }
    }

    /// None for bytes that are not compressed.
    pub fn expand(&self, bytes: &[u8]) -> Result<Option<Vec<u8>>> {
        // A parallel Zstandard compressor starts with a frame that is to be skipped.
        let is_skippable = matches!(bytes, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]);
        if bytes.starts_with(&GZIP) {
            self.read(flate2::bufread::MultiGzDecoder::new(bytes), "gzip").map(Some)
        } else if bytes.starts_with(&ZSTANDARD) || is_skippable {
            let mut decoder = zstd::Decoder::with_buffer(bytes)?;
            decoder.window_log_max(ZSTANDARD_WINDOW_BITS)?;
            self.read(decoder, "Zstandard").map(Some)
        } else {
            Ok(None)
        }
    }
}
