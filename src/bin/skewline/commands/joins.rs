//! The commands that join files: each reads them, and gives the library its flags as options.

use super::results;
use crate::args::{self, Device};
use crate::messages::usage;
use crate::reading;
use anyhow::{Context, Result, ensure};
use skewline::io;
use skewline::layers::front_end::Question;
use skewline::layers::{self, Input, Obstacle, Options};
use std::path::PathBuf;

/// `near`, `nearest` and `cross`. `options` has the flags that only one of them takes.
pub fn lines(device: &Device, question: Question, flags: &args::Layers, options: Options) -> Result<()> {
    let options = flags.added_to(options);
    let reading = |_, reading: &mut io::Options| {
        reading.radii = options.radii;
        reading.attributes = !flags.still.keep.is_empty();
    };
    let (session, a, b) = flags.still.files.read(device, reading, |reader, source| reader.layer(source))?;
    results::write(&session, &flags.still.files.output, question.of_layers(a.into(), b.map(Input::from), &options)?)
}

pub fn cast(device: &Device, flags: &args::Cast) -> Result<()> {
    let reading = |side: usize, reading: &mut io::Options| {
        reading.rays = side == 0;
        reading.radii = side == 1 && flags.radii;
        reading.attributes = !flags.still.keep.is_empty();
    };
    let (session, rays, b) = flags.still.files.read(device, reading, |reader, source| reader.layer(source))?;
    let b = b.context("cast needs a second file")?;
    results::write(&session, &flags.still.files.output, layers::cast(rays, b, &flags.options())?)
}

/// `clip` and `split`.
pub fn stretches(device: &Device, flags: &args::StillFiles, options: &Options, is_split: bool) -> Result<()> {
    let reading = |side: usize, reading: &mut io::Options| {
        reading.radii = options.radii;
        reading.attributes = if flags.keep.is_empty() { side == 0 } else { flags.keep != ["none"] };
    };
    let (session, a, b) = flags.files.read(device, reading, |reader, source| reader.layer(source))?;
    let join = match b {
        Some(b) if !is_split => layers::clip(a, b, options),
        b => layers::split(a, b.map(Input::from), options),
    };
    results::write(&session, &flags.files.output, join?)
}

pub fn conflicts(device: &Device, flags: &args::Conflicts) -> Result<()> {
    let (session, a, b) = flags.files.read(device, |_, _| {}, |reader, source| reader.tracks(source))?;
    results::write(&session, &flags.files.output, layers::conflicts(&a, b.as_ref(), flags.horizon, &flags.options())?)
}

pub fn encounters(device: &Device, flags: &args::Encounters) -> Result<()> {
    let (session, a, b) = flags.files.read(device, |_, _| {}, |reader, source| reader.trajectories(source))?;
    results::write(&session, &flags.files.output, layers::encounters(&a, b.as_ref(), &flags.options())?)
}

pub fn collide(device: &Device, flags: &args::Collide) -> Result<()> {
    ensure!(flags.against_end.len() <= flags.against.len(), usage("--against-end is given more often than --against"));
    let paths = [&flags.start, &flags.end].into_iter().chain(&flags.against).chain(&flags.against_end);
    let session = super::start(device, &Vec::from_iter(paths.map(PathBuf::as_path)), &flags.output)?;
    let read = |start: &PathBuf, end: &PathBuf, radii: bool| {
        let (mut reading, end) = (flags.reading.to_library(), reading::source(end));
        reading.radii = radii;
        reading::read(start, reading, |reader, start| reader.frames(start, end))
    };
    let (frames, mut obstacles) = (read(&flags.start, &flags.end, flags.radii)?, Vec::new());
    for (at, start) in flags.against.iter().enumerate() {
        obstacles.push(Obstacle::new(read(start, flags.against_end.get(at).unwrap_or(start), false)?)?);
    }
    let options = flags.options();
    results::write(&session, &flags.output, layers::collide_against(&frames, &Vec::from_iter(&obstacles), &options)?)
}
