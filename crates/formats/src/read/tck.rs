//! MRtrix streamlines, which are in RAS millimetres as they are stored.

use super::{Document, LayerBuilder};
use crate::messages::quoted;
use anyhow::{Context, Result, bail, ensure};

pub fn read(document: Document) -> Result<LayerBuilder> {
    let bytes = &document.bytes[..];
    ensure!(bytes.starts_with(b"mrtrix tracks"), "it is not an MRtrix track file");
    let header_len = bytes.windows(4).position(|word| word == b"\nEND").context("its header is truncated")?;
    let header = String::from_utf8_lossy(&bytes[..header_len]);
    let value =
        |key: &str| header.lines().find_map(|line| Some(line.trim().strip_prefix(key)?.strip_prefix(':')?.trim()));
    let place = value("file").context("its header does not say where the data is")?;
    let offset = place.strip_prefix(". ").and_then(|offset| offset.trim().parse::<usize>().ok());
    let offset = offset
        .with_context(|| format!("its data is said to be at {}, and only its own file is read", quoted(place)))?;
    let data =
        bytes.get(offset..).filter(|_| offset > header_len).context("its data is said to start outside the file")?;
    let count = value("count").and_then(|count| count.parse().ok());
    let (narrow, wide) = (data.as_chunks::<4>().0.as_chunks::<3>().0, data.as_chunks::<8>().0.as_chunks::<3>().0);
    let mut layer = LayerBuilder::of_streamlines(&document.name);
    match value("datatype").unwrap_or("Float32LE").to_lowercase().as_str() {
        "float32le" | "float32" => {
            add(&mut layer, narrow.iter().map(|point| point.map(|x| f32::from_le_bytes(x).into())), count)
        }
        "float32be" => add(&mut layer, narrow.iter().map(|point| point.map(|x| f32::from_be_bytes(x).into())), count),
        "float64le" | "float64" => add(&mut layer, wide.iter().map(|point| point.map(f64::from_le_bytes)), count),
        "float64be" => add(&mut layer, wide.iter().map(|point| point.map(f64::from_be_bytes)), count),
        other => bail!("its datatype is {}, not Float32 or Float64", quoted(other)),
    }?;
    Ok(layer)
}

/// Three NaNs end a streamline, and three infinities end the data.
fn add(layer: &mut LayerBuilder, points: impl Iterator<Item = [f64; 3]>, count: Option<usize>) -> Result<()> {
    let (mut streamline, mut has_end) = (Vec::new(), false);
    for point in points {
        has_end = point.iter().all(|x| x.is_infinite());
        if !has_end && !point.iter().all(|x| x.is_nan()) {
            streamline.push((point[0], point[1], Some(point[2]), None));
        } else if !has_end || !streamline.is_empty() {
            let number = layer.labels.len();
            layer.push_line(streamline.drain(..)).with_context(|| format!("streamline {number}"))?;
            layer.end_feature(None::<&str>);
        }
        if has_end {
            break;
        }
    }
    let found = layer.labels.len();
    ensure!(has_end || (count == Some(found) && streamline.is_empty()), "it is truncated after {found} streamlines");
    Ok(())
}
