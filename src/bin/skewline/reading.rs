//! The flags that say how a file is read.

use crate::messages::note;
use clap::{Args, ValueEnum};
use encoding_rs::Encoding;
use skewline::io::{self, Crs, Reader, Source};
use skewline::layers::front_end as units;
use std::path::Path;

#[derive(Args, Clone)]
#[command(next_help_heading = "Reading")]
pub struct Options {
    /// The format, where the name and the content do not show it
    #[arg(long, value_enum)]
    pub format: Option<Format>,
    /// Map columns by name or by number from 1: x0=east_from,y0=north_from or lat=3,lon=4
    #[arg(long, value_name = "OURS=THEIRS,…", value_delimiter = ',', value_parser = mapping)]
    pub columns: Vec<(String, String)>,
    /// The property or column that names each feature [default: id, then name, then its number]
    #[arg(long, value_name = "NAME")]
    pub id: Option<String>,
    /// The character between cells, or "tab" or "space"
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    pub delimiter: Option<u8>,
    /// The decimal mark; the other one then groups thousands
    #[arg(long, value_enum, value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// How to read a date such as 01/02/2024
    #[arg(long, value_enum, value_name = "ORDER")]
    pub dates: Option<DateOrder>,
    /// The text encoding, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<String>,
    /// The layer of a GeoPackage, or the file in a zip or folder; give it twice for A and for B
    #[arg(long, value_name = "NAME")]
    pub layer: Vec<String>,
    /// The coordinate system of a file that names none: a code, a URN, a URL or WKT
    #[arg(long, value_name = "SYSTEM", value_parser = system)]
    pub crs: Option<Crs>,
    /// How long one unit of the coordinates is, where the file does not say: 8nm, um, ft
    #[arg(long, value_name = "LENGTH", value_parser = units::unit)]
    pub unit: Option<f64>,
    /// The unit of a report table's heights; with ft, climb is in feet a minute
    #[arg(long, value_enum, value_name = "UNIT")]
    pub altitude_unit: Option<AltitudeUnit>,
    /// The most that a compressed file or an archive may expand to
    #[arg(long, value_name = "SIZE", default_value = "1GiB", value_parser = units::bytes)]
    pub max_expanded: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Format {
    /// CSV, TSV and the like
    #[value(name = "csv", alias = "tsv")]
    Table,
    Swc,
    Obj,
    Wkt,
    /// GeoJSON, or aircraft from readsb, dump1090 or OpenSky
    #[value(alias = "geojson")]
    Json,
    #[value(name = "shp")]
    Shapefile,
    Npy,
    Ply,
    #[value(name = "gpkg")]
    GeoPackage,
    #[value(alias = "geoparquet")]
    Parquet,
    #[value(name = "fgb")]
    FlatGeobuf,
    Stl,
    #[value(alias = "glb")]
    Gltf,
    Trk,
    Tck,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum AltitudeUnit {
    Ft,
    M,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl Options {
    pub fn to_library(&self) -> io::Options {
        let mut options = io::Options::default();
        options.format = self.format.map(|format| match format {
            Format::Table => io::Format::Table,
            Format::Swc => io::Format::Swc,
            Format::Obj => io::Format::Obj,
            Format::Wkt => io::Format::Wkt,
            Format::Json => io::Format::Json,
            Format::Shapefile => io::Format::Shapefile,
            Format::Npy => io::Format::Npy,
            Format::Ply => io::Format::Ply,
            Format::GeoPackage => io::Format::GeoPackage,
            Format::Parquet => io::Format::Parquet,
            Format::FlatGeobuf => io::Format::FlatGeobuf,
            Format::Stl => io::Format::Stl,
            Format::Gltf => io::Format::Gltf,
            Format::Trk => io::Format::Trk,
            Format::Tck => io::Format::Tck,
        });
        options.decimal =
            self.decimal.map(|mark| if mark == Decimal::Point { io::Decimal::Point } else { io::Decimal::Comma });
        options.dates = self.dates.map(|order| {
            if order == DateOrder::DayFirst { io::DateOrder::DayFirst } else { io::DateOrder::MonthFirst }
        });
        (options.columns, options.id, options.encoding) =
            (self.columns.clone(), self.id.clone(), self.encoding.clone());
        (options.delimiter, options.max_expanded) = (self.delimiter, self.max_expanded);
        (options.layer, options.crs) = (self.layer.first().cloned(), self.crs.clone());
        options.altitude_unit = self
            .altitude_unit
            .map(|unit| if unit == AltitudeUnit::Ft { io::AltitudeUnit::Feet } else { io::AltitudeUnit::Metres });
        options
    }
}

/// A file, or standard input for "-".
pub fn source(path: &Path) -> Source {
    if path == Path::new("-") { Source::standard_input() } else { path.into() }
}

/// Reads a file and prints the notes on it.
pub fn read<T>(
    path: &Path,
    options: io::Options,
    read: impl FnOnce(&Reader, Source) -> io::Result<T>,
) -> anyhow::Result<T> {
    let reader = Reader::new(options);
    let source = source(path);
    // The reader turns a parser's panic into an error, so the usual report of it would only confuse.
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| {}));
    let outcome = read(&reader, source);
    std::panic::set_hook(report_panic);
    reader.take_notes().into_iter().for_each(note);
    Ok(outcome?)
}

fn system(text: &str) -> Result<Crs, String> {
    text.parse().map_err(|error: io::Error| error.to_string())
}

fn mapping(text: &str) -> Result<(String, String), &'static str> {
    let (ours, theirs) = text.split_once('=').ok_or("each entry must be OURS=THEIRS")?;
    Ok((ours.trim().to_lowercase(), theirs.trim().to_owned()))
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] => Ok(byte),
        _ => Err("it must be one ASCII character, \"tab\" or \"space\""),
    }
}

fn encoding(label: &str) -> Result<String, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes()).map(|_| label.into()).ok_or("no encoding has that name")
}
