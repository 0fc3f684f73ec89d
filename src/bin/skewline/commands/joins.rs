//! The commands that join files: each reads them, and gives the library its flags as options.

use super::results;
use crate::args::{self, Device};
use crate::reading;
use anyhow::{Context, Result};
use skewline::io;
use skewline::layers::front_end::Question;
use skewline::layers::{self, By, Input, Options};

/// `near`, `nearest` and `cross`. `options` has the flags that only one of them takes.
pub fn lines(device: &Device, question: Question, flags: &args::Layers, options: Options) -> Result<()> {
    let options = flags.added_to(options);
    let reading = |side: usize, reading: &mut io::Options| {
        reading.radii = options.radii && (side == 0 || !options.faces);
        reading.points = options.points || options.by == By::Feature;
    };
    let (session, a, b) = flags.files.read(device, reading, |reader, source| reader.layer(source))?;
    results::write(&session, &flags.files.output, question.of_layers(a.into(), b.map(Input::from), &options)?)
}

pub fn cast(device: &Device, flags: &args::Cast) -> Result<()> {
    let reading = |side: usize, reading: &mut io::Options| {
        (reading.rays, reading.radii, reading.points) = (side == 0, side == 1 && flags.radii, flags.points);
    };
    let (session, rays, b) = flags.files.read(device, reading, |reader, source| reader.layer(source))?;
    let b = b.context("cast needs a second file")?;
    results::write(&session, &flags.files.output, layers::cast(rays, b, &flags.options())?)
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
    let session = super::start(device, &[&flags.start, &flags.end], &flags.output)?;
    let (mut reading, end) = (flags.reading.to_library(), reading::source(&flags.end)?);
    reading.radii = flags.radii;
    let frames = reading::read(&flags.start, reading, |reader, start| reader.frames(start, end))?;
    results::write(&session, &flags.output, layers::collide(&frames, &flags.options())?)
}
