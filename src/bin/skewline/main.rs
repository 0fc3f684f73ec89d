//! The `skewline` command line.

mod args;
mod check;
mod commands;
mod messages;
mod plot;
#[path = "../../io/read/mod.rs"]
mod read;
mod report;
mod session;
mod units;
#[path = "../../io/write/mod.rs"]
mod write;

use clap::Parser;
use messages::{Usage, say};
use std::io;
use std::process::ExitCode;

fn main() -> ExitCode {
    let Err(error) = commands::run(args::Arguments::parse()) else { return ExitCode::SUCCESS };
    // A reader that has seen enough, such as `head`, is no fault.
    if error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    say(format_args!("error: {error:#}"));
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}
