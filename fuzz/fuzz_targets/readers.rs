//! `cargo fuzz run --sanitizer none readers -- -close_fd_mask=2`
#![no_main]

#[path = "../../tests/library/io/exercise.rs"]
mod exercise;

use exercise::{FORMATS, exercise};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The last byte chooses a format, or leaves it to the content.
    if let Some((choice, bytes)) = bytes.split_last() {
        exercise(FORMATS.get(usize::from(choice % 10)).copied(), bytes);
    }
});
