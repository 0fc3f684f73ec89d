//! The `skewline` command line.

mod args;
mod commands;
mod messages;
mod options;
mod output;
mod plot;
mod reading;
mod report;
mod session;

use clap::Parser;
use clap::error::{ContextKind, ContextValue};
use messages::{Usage, say};
use skewline::layers::front_end::HugePages;
use std::io::ErrorKind;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// A path too many usually comes from a pattern such as `*.swc`.
fn arguments() -> args::Arguments {
    args::Arguments::try_parse().unwrap_or_else(|mut error| {
        let is_path = |word: &ContextValue| std::path::Path::new(&word.to_string()).is_file();
        if error.get(ContextKind::InvalidArg).is_some_and(is_path) {
            let tip =
                "to take many neurons or aircraft traces as one input, give their folder or a zip archive of them";
            error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
        }
        error.exit()
    })
}

fn main() -> ExitCode {
    let Err(error) = commands::run(arguments()) else { return ExitCode::SUCCESS };
    let file_error = error.downcast_ref::<skewline::io::Error>();
    // A reader that has seen enough, such as `head`, is no fault.
    if file_error.and_then(skewline::io::Error::io_kind) == Some(ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    say(format_args!("error: {error:#}"));
    ExitCode::from(if error.is::<Usage>() || file_error.is_some_and(skewline::io::Error::is_usage) { 2 } else { 1 })
}
