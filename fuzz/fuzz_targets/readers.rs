//! `cargo fuzz run --sanitizer none readers -- -close_fd_mask=2`
#![no_main]

#[allow(dead_code, unused_imports, reason = "the command line's own readers, of which only a part is used")]
#[path = "../../src/bin/skewline"]
mod cli {
    pub mod messages;
    #[path = "../../io/read/mod.rs"]
    pub mod read;
    pub mod units;
}

use cli::{messages, read, units};
use read::exercise::{FORMATS, exercise};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The last byte chooses a format, or leaves it to the content.
    if let Some((choice, bytes)) = bytes.split_last() {
        exercise(FORMATS.get(usize::from(choice % 10)).copied(), bytes);
    }
});
