//! Finds the features of two map files that are within 50 m of each other, whatever systems the files are in:
//!
//! `cargo run --example join_files samples/roads.geojson samples/rivers.geojson near.geojson`

use skewline::io::{Destination, OutputFormat, Reader, Writer};
use skewline::layers::{self, By, Length, Options};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, a, b, out] = <[String; 4]>::try_from(Vec::from_iter(std::env::args())).map_err(|_| "give three files")?;
    let reader = Reader::default();
    let mut options = Options::default();
    (options.within, options.metres, options.by) = (Some(Length::metres(50.0)), true, By::Feature);

    let join = layers::near(reader.layer(a)?, Some(reader.layer(b)?.into()), &options)?;
    let table = join.collect(&skewline::Engine::new()).run()?;
    join.take_notes().iter().for_each(|note| eprintln!("{note}"));

    let format = OutputFormat::of(&out).ok_or("the output's format is not known")?;
    let mut writer = Writer::new(Destination::file(&out)?, format, table.columns().clone())?;
    writer.write_table(&table)?;
    Ok(writer.finish()?)
}
