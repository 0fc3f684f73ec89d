//! One module for each kind of command.

mod adapters;
mod check;
mod joins;
mod pairs;
mod results;

use crate::args::{Arguments, Command, Files, Output};
use crate::messages::usage;
use crate::reading;
use crate::session::Session;
use anyhow::Result;
use skewline::io::{self, Reader, Source};
use skewline::layers::Options;
use skewline::layers::front_end::Question;
use std::path::Path;

pub fn run(Arguments { command, device }: Arguments) -> Result<()> {
    let mut options = Options::default();
    match command {
        Command::Near { within, radii, layers } => {
            (options.within, options.radii) = (within, radii);
            joins::lines(&device, Question::Near, &layers, options)
        }
        Command::Nearest { k, ties, signed, within, layers } => {
            (options.k, options.ties, options.signed, options.within) = (k, ties, signed, within);
            joins::lines(&device, Question::Nearest, &layers, options)
        }
        Command::Cross(layers) => joins::lines(&device, Question::Cross, &layers, options),
        Command::Cast(flags) => joins::cast(&device, &flags),
        Command::Clip(flags) => joins::stretches(&device, &flags.still, &flags.options(), false),
        Command::Split(flags) => joins::stretches(&device, &flags.still, &flags.options(), true),
        Command::Conflicts(flags) => joins::conflicts(&device, &flags),
        Command::Encounters(flags) => joins::encounters(&device, &flags),
        Command::Collide(flags) => joins::collide(&device, &flags),
        Command::Pairs(pairs) => pairs::run(&device, &pairs),
        Command::Adapters if device.report.is_some() => Err(usage("adapters runs no job, so it has no --report")),
        Command::Adapters => adapters::run(),
        Command::Check { seed, speed: false } => check::accuracy(device, seed),
        Command::Check { seed, speed: true } => check::speed(device, seed),
    }
}

/// Refuses what can be refused before any work is done, and then opens the engine.
fn start(device: &crate::args::Device, inputs: &[&Path], output: &Output) -> Result<Session> {
    crate::output::format(output.output.as_deref())?;
    output.plot.as_deref().map(crate::plot::Format::of).transpose()?;
    if inputs.iter().filter(|path| **path == Path::new("-")).count() > 1 {
        return Err(usage("only one file can be standard input"));
    }
    let resolved = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let mut taken = Vec::new();
    for (flag, path) in [("-o", &output.output), ("--plot", &output.plot), ("--report", &device.report)] {
        // Pipes and devices can be shared.
        let Some(path) = path.as_deref().filter(|path| *path != Path::new("-") && (path.is_file() || !path.exists()))
        else {
            continue;
        };
        if taken.contains(&resolved(path)) {
            return Err(usage(format_args!("{flag} would replace another output")));
        }
        taken.push(resolved(path));
        // A draft that is dropped leaves nothing, and shows whether the file can be written.
        io::Destination::file(path)?;
    }
    Session::new(device)
}

impl Files {
    /// Starts the session and reads the one or two files. `adjust` is given each one's side and options.
    fn read<T>(
        &self,
        device: &crate::args::Device,
        adjust: impl Fn(usize, &mut io::Options),
        read: impl Fn(&Reader, Source) -> io::Result<T>,
    ) -> Result<(Session, T, Option<T>)> {
        let paths: Vec<&Path> = std::iter::once(&self.a).chain(&self.b).map(AsRef::as_ref).collect();
        if self.reading.layer.len() > paths.len() {
            return Err(usage("--layer is given more often than there are files"));
        }
        let session = start(device, &paths, &self.output)?;
        let read_one = |side: usize, path: &Path| {
            let mut options = self.reading.to_library();
            adjust(side, &mut options);
            options.layer = self.reading.layer.get(side).cloned().or(options.layer);
            reading::read(path, options, &read)
        };
        Ok((session, read_one(0, &self.a)?, self.b.as_deref().map(|b| read_one(1, b)).transpose()?))
    }
}
