//! What goes to standard error.

use crate::args::Arguments;
use clap::CommandFactory;
pub use skewline::io::counted;
use skewline::io::respell_options;
use std::fmt::Display;
use std::io::Write;

/// A fault in the command, not in the data: exit status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(String);

pub fn usage(message: impl Display) -> anyhow::Error {
    Usage(message.to_string()).into()
}

/// Unlike `eprintln!`, this does not panic when standard error is closed. The library's names for options become flags.
pub fn say(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{}", respell_options(&message.to_string(), &as_flag));
}

pub fn note(message: impl Display) {
    say(format_args!("note: {message}"));
}

fn as_flag(option: &str, value: Option<&str>) -> Option<String> {
    fn has_flag(command: &clap::Command, name: &str) -> bool {
        command.get_arguments().any(|flag| flag.get_long() == Some(name))
            || command.get_subcommands().any(|command| has_flag(command, name))
    }
    let name = option.replace('_', "-");
    has_flag(&Arguments::command(), &name).then(|| match value {
        None | Some("true") => format!("--{name}"),
        Some(value) => format!("--{name} {value}"),
    })
}
