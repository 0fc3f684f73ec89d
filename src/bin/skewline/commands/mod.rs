//! One module for each kind of command.

mod adapters;
mod cells;
mod conflicts;
mod joins;
mod measure;
mod pairs;
mod results;

use crate::args::{Arguments, Command, Files, Output};
use crate::messages::usage;
use crate::read::Document;
use crate::session::Session;
use anyhow::Result;
use std::path::Path;

pub fn run(Arguments { command, device }: Arguments) -> Result<()> {
    match command {
        Command::Near { within, radii, layers } => joins::near(&device, &layers, within.unwrap_or_default(), radii),
        Command::Nearest { k, within, layers } => joins::nearest(&device, &layers, k, within),
        Command::Cross(layers) => joins::cross(&device, &layers),
        Command::Conflicts(conflicts) => conflicts::run(&device, &conflicts),
        Command::Pairs(pairs) => pairs::run(&device, &pairs),
        Command::Adapters => adapters::run(),
        Command::Check { seed } => crate::check::run(device, seed),
    }
}

/// Refuses what can be refused before any work is done, and then opens the engine.
fn start(device: &crate::args::Device, inputs: &[&Path], output: &Output) -> Result<Session> {
    crate::write::Format::of(output.output.as_deref())?;
    output.plot.as_deref().map(crate::plot::Format::of).transpose()?;
    if inputs.iter().filter(|path| **path == Path::new("-")).count() > 1 {
        return Err(usage("only one file can be standard input"));
    }
    let target = output.output.as_ref().and_then(|path| path.canonicalize().ok()).filter(|path| path.is_file());
    if target.is_some() && inputs.iter().any(|path| path.canonicalize().ok() == target) {
        return Err(usage("-o would replace an input file"));
    }
    Session::new(device)
}

impl Files {
    /// Starts the session and reads the one or two files.
    fn read<T>(&self, device: &crate::args::Device, read: impl Fn(Document) -> Result<T>) -> Result<(Session, Vec<T>)> {
        let paths: Vec<&Path> = std::iter::once(&self.a).chain(&self.b).map(AsRef::as_ref).collect();
        let session = start(device, &paths, &self.output)?;
        Ok((session, paths.iter().map(|path| read(Document::open(path, &self.reading)?)).collect::<Result<_>>()?))
    }
}
