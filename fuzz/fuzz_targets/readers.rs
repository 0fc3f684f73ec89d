//! Fuzzes the readers. `SKEWLINE_FORMAT=Stl` keeps it to one format; without that the content chooses.
//! An input that starts with `<file>` stands for a zip archive, so that damage reaches the files inside it.
//!
//! ```sh
//! mkdir -p fuzz/corpus/readers && SKEWLINE_SEEDS=fuzz/corpus/readers cargo test --test library the_originals
//! cargo fuzz run --sanitizer none readers -- -max_total_time=600
//! ```
#![no_main]

#[path = "../../tests/library/io/exercise.rs"]
mod exercise;

use exercise::{FORMATS, exercise};
use skewline::io::Format;
use std::sync::LazyLock;

static FORMAT: LazyLock<Option<Format>> = LazyLock::new(|| {
    let name = std::env::var("SKEWLINE_FORMAT").ok()?;
    Some(FORMATS.into_iter().find(|format| format!("{format:?}") == name).expect("no format has that name"))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    exercise(*FORMAT, bytes);
});
