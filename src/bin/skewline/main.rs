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
use messages::{Usage, say};
use skewline::layers::front_end::HugePages;
use std::io::ErrorKind;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

fn main() -> ExitCode {
    let Err(error) = commands::run(args::Arguments::parse()) else { return ExitCode::SUCCESS };
    let file_error = error.downcast_ref::<skewline::io::Error>();
    // A reader that has seen enough, such as `head`, is no fault.
    if file_error.and_then(skewline::io::Error::io_kind) == Some(ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    say(format_args!("error: {error:#}"));
    ExitCode::from(if error.is::<Usage>() || file_error.is_some_and(skewline::io::Error::is_usage) { 2 } else { 1 })
}
