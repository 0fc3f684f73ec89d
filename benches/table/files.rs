//! Work that starts from a file.

use crate::scenes::{self, Spread};
use crate::timing::{heading, milliseconds, output, race, ratio, seconds};
use crate::{Engines, joins};
use anyhow::{Result, ensure};
use npyz::WriterBuilder;
use skewline::io::Reader;
use std::path::Path;
use std::process::Command;

const ROWS: usize = 1_000_000;

pub fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    heading(&["Work", "Peer", "skewline"]);
    reading(&folder.path().join("segments.csv"))?;
    whole_process(folder.path())
}

fn reading(path: &Path) -> Result<()> {
    let line = |segment: &skewline::Segment3| {
        [segment.start, segment.end]
            .as_flattened()
            .iter()
            .map(|&x| f64::from(x).to_string())
            .collect::<Vec<_>>()
            .join(",")
            + "\n"
    };
    std::fs::write(
        path,
        "x0,y0,z0,x1,y1,z1\n".to_owned()
            + &scenes::segments(ROWS, Spread::Uniform, 1).iter().map(line).collect::<String>(),
    )?;
    let bare = || -> Result<Vec<f64>> {
        let (mut reader, mut record, mut values) =
            (csv::Reader::from_path(path)?, csv::StringRecord::new(), Vec::new());
        while reader.read_record(&mut record)? {
            for cell in &record {
                values.push(cell.parse()?);
            }
        }
        Ok(values)
    };
    let ours = || Reader::default().layer(path);
    ensure!(ours()?.coordinates() == bare()?, "the two readers disagree");
    let [peer, ours] = race([&mut || seconds(bare), &mut || seconds(ours)])?;
    println!(
        "| Reading a million-row CSV | a bare `csv` loop, {} | {} |",
        milliseconds(peer),
        ratio(peer, ours, Some(0.67))
    );
    Ok(())
}

/// Both programs start, load the array, find the pairs that meet and write them to a `.npy` file.
/// Ours also writes each pair's kind and points.
fn whole_process(folder: &Path) -> Result<()> {
    let [input, ours, theirs] = ["segments", "ours", "theirs"].map(|name| folder.join(name).with_extension("npy"));
    let mut writer = npyz::WriteOptions::<f64>::new()
        .default_dtype()
        .shape(&[ROWS as u64, 2, 2])
        .writer(std::io::BufWriter::new(std::fs::File::create(&input)?))
        .begin_nd()?;
    writer.extend(
        bytemuck::cast_slice::<_, f32>(&scenes::segments::<2>(ROWS, Spread::Uniform, 1)).iter().map(|&x| f64::from(x)),
    )?;
    writer.finish()?;

    let shapely = || {
        output(
            Command::new("python3")
                .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/shapely_cross.py"))
                .args([&input, &theirs]),
        )
    };
    let skewline =
        || output(Command::new(env!("CARGO_BIN_EXE_skewline")).arg("cross").arg(&input).arg("-o").arg(&ours));
    shapely().and_then(|_| skewline())?;
    let rows = |path: &Path| -> Result<u64> { Ok(npyz::NpyFile::new(std::fs::File::open(path)?)?.shape()[0]) };
    ensure!(rows(&ours)? == rows(&theirs)?, "shapely found another number of pairs");
    let [peer, ours] = race([&mut || seconds(shapely), &mut || seconds(skewline)])?;
    println!(
        "| `skewline cross` on a million-segment `.npy`, whole process, `auto` | shapely on all cores, {} | {} |",
        milliseconds(peer),
        ratio(peer, ours, Some(10.0))
    );
    Ok(())
}

/// The peers' trees are `f32`, so every side gets the file moved to the origin and rounded.
pub fn own_file(engines: &Engines, path: &Path, within: f64) -> Result<()> {
    let layer = Reader::default().layer(path)?;
    ensure!(!layer.is_empty(), "{} has no segments", layer.name());
    let values: Vec<f32> = layer
        .coordinates()
        .iter()
        .zip(layer.coordinates()[..layer.dimensions()].iter().cycle())
        .map(|(x, origin)| (x - origin) as f32)
        .collect();
    joins::columns();
    match layer.dimensions() {
        2 => joins::cross(engines, layer.name(), [None; 2], bytemuck::cast_slice(&values)),
        _ => joins::near(engines, layer.name(), [None; 2], bytemuck::cast_slice(&values), within),
    }
}
