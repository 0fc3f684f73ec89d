//! Runs a join, and sends its rows to the output and the picture alike.

use crate::args::Output;
use crate::messages::say;
use crate::output;
use crate::plot::Plot;
use crate::session::Session;
use anyhow::Result;
use skewline::io::{Table, Writer};
use skewline::layers::Join;
use std::ops::ControlFlow;

/// Both files are written in full before either replaces an earlier one.
pub fn write(session: &Session, output: &Output, join: Join<'_>) -> Result<()> {
    join.take_notes().into_iter().for_each(say);
    for (option, path) in [("plot", &output.plot), ("report", &session.report_path)] {
        path.iter().try_for_each(|path| join.columns().input_files.require_spared(option, path))?;
    }
    let mut plot = match &output.plot {
        Some(path) => Some(Plot::new(path, join.scene()?, join.columns(), output)?),
        None => None,
    };
    let mut writer = None;
    if !output.count {
        let (path, has_other_files) = (output.output.as_deref(), plot.is_some() || session.report_path.is_some());
        let destination = output::destination(path)?;
        let destination = if has_other_files { destination.outlasting_reader() } else { destination };
        writer = Some(Writer::new(destination, output::format(path)?, join.columns().clone())?);
    }
    let rows = match (&mut writer, &mut plot) {
        (None, None) => session.run(join.count(&session.engine)).map_err(Into::into),
        (writer, plot) => stream(session, &join, writer.as_mut(), plot.as_mut()),
    };
    join.take_notes().into_iter().for_each(say);
    let (rows, picture) = (rows?, plot.map(|plot| plot.draw(&join.marks())).transpose()?);
    match writer {
        Some(writer) => writer.finish()?,
        None => {
            let mut standard_output = output::destination(None)?.outlasting_reader();
            standard_output.write(format!("{rows}\n").as_bytes())?;
            standard_output.commit()?;
        }
    }
    if let Some(picture) = picture {
        picture.commit()?;
    }
    session.summarise(rows, &join.summary(rows))
}

fn stream(
    session: &Session,
    join: &Join<'_>,
    mut writer: Option<&mut Writer>,
    mut plot: Option<&mut Plot>,
) -> Result<u64> {
    let mut written = Ok(());
    let take = |table: &Table| {
        if let Some(plot) = &mut plot {
            plot.add(table);
        }
        if let Some(writer) = &mut writer {
            written = session.without_bar(|| writer.write_table(table));
        }
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let rows = session.run(join.for_each(&session.engine, take));
    written?;
    Ok(rows?)
}
