//! Reading a map in each format, beside pyogrio or pyarrow with shapely.

use crate::maps::Lines;
use crate::timing::{heading, milliseconds, output, race, ratio, seconds};
use anyhow::{Context, Result, ensure};
use skewline::io::Reader;
use std::path::Path;
use std::process::Command;

pub fn run() -> Result<()> {
    let (folder, streets) = (tempfile::tempdir()?, Lines::city().tiled(8, 50e3));
    streets.save(folder.path(), "a")?;
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/map_formats.py");
    let times =
        output(Command::new("python3").arg(script).arg(folder.path())).context("`pip install geopandas pyarrow`")?;
    heading(&["152,000 streets", "Peer", "skewline", "Peak, of three times the coordinates plus the file (target 1)"]);
    for (name, peer) in times.lines().filter_map(|line| line.split_once(' ')) {
        let (path, peer) = (folder.path().join(name), peer.parse()?);
        let segments = streets.coordinates.len() + 1 - streets.offsets.len();
        ensure!(Reader::default().layer(&path)?.len() == segments, "{name}: the number of segments is wrong");
        let [ours] = race([&mut || seconds(|| Reader::default().layer(&path))])?;
        let peak: f64 =
            output(Command::new(std::env::current_exe()?).arg("--peak-of-reading").arg(&path))?.trim().parse()?;
        let allowed = 3.0 * size_of_val(&streets.coordinates[..]) as f64 + path.metadata()?.len() as f64;
        println!(
            "| `{}` | {} | {} | {:.2} |",
            &name[1..],
            milliseconds(peer),
            ratio(peer, ours, Some(1.0)),
            peak / allowed
        );
    }
    Ok(())
}

/// Prints by how many bytes a read raises this process's peak.
pub fn child(path: &Path) -> Result<()> {
    let before = crate::scaling::memory("VmHWM:");
    Reader::default().layer(path)?;
    println!("{}", crate::scaling::memory("VmHWM:") - before);
    Ok(())
}
