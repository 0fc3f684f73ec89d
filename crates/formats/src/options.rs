//! What a caller can say about how a file is read.

use super::Crs;

/// The defaults work everything out from the file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The format, where the name and the content do not show it.
    pub format: Option<Format>,
    /// Our name for a column, such as `x0`, with the table's name for it or its number from 1.
    pub columns: Vec<(String, String)>,
    /// The property or column that names each feature. The default is `id`, then `name`, then its number.
    pub id: Option<String>,
    /// The character between cells. A space stands for any run of white space.
    pub delimiter: Option<u8>,
    /// The decimal mark; the other one then groups thousands.
    pub decimal: Option<Decimal>,
    /// How to read a date such as 01/02/2024.
    pub dates: Option<DateOrder>,
    /// The name of the text encoding, such as `windows-1251`.
    pub encoding: Option<String>,
    /// The most bytes that a compressed file or an archive may expand to. The default is 1 GiB.
    pub max_expanded: usize,
    /// Whether to read a radius for each segment. A file without them is then an error.
    pub radii: bool,
    /// Whether to take the points of a file that also has segments. They come last, as segments of zero length.
    pub points: bool,
    /// Whether the columns `dx,dy[,dz]` of a table of points make rays of them, for `cast`.
    pub rays: bool,
    /// Whether to read the attributes of a map or the other columns of a table, for `keep`.
    pub attributes: bool,
    /// The layer of a GeoPackage, or the file in a zip archive or a folder, where there are several.
    pub layer: Option<String>,
    /// The coordinate system of a file that names none, or one that is not understood.
    pub crs: Option<Crs>,
    /// The unit of a report table's heights. The default follows its columns' names.
    pub altitude_unit: Option<AltitudeUnit>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            format: None,
            columns: Vec::new(),
            id: None,
            delimiter: None,
            decimal: None,
            dates: None,
            encoding: None,
            max_expanded: 1 << 30,
            radii: false,
            points: false,
            rays: false,
            attributes: false,
            layer: None,
            crs: None,
            altitude_unit: None,
        }
    }
}

/// A format that can be read. Any of them may be compressed with gzip or Zstandard, or be in a zip archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// CSV, TSV and the like.
    Table,
    /// A neuron skeleton.
    Swc,
    /// A Wavefront mesh.
    Obj,
    /// Well-known text or hex WKB, one geometry after another.
    Wkt,
    /// GeoJSON, or the JSON of readsb, dump1090 or OpenSky.
    Json,
    /// A `.shp` file, with the `.shx`, `.dbf`, `.cpg` and `.prj` beside it if they are there.
    Shapefile,
    /// A NumPy array.
    Npy,
    /// A polygon file, in text or binary.
    Ply,
    /// One vector layer of a GeoPackage.
    GeoPackage,
    /// GeoParquet, or any table as Parquet.
    Parquet,
    /// FlatGeobuf.
    FlatGeobuf,
    /// A mesh of triangles, in text or binary.
    Stl,
    /// A glTF scene, as `.gltf` or `.glb`.
    Gltf,
    /// TrackVis streamlines.
    Trk,
    /// MRtrix streamlines.
    Tck,
}

/// The unit of an aircraft's height, and with it that of its climb.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AltitudeUnit {
    /// With climb in feet a minute.
    Feet,
    /// With climb in metres a second.
    Metres,
}

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// As in 1.5.
    Point,
    /// As in 1,5.
    Comma,
}

/// Which of a date's first two numbers is the day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// As in 31/01/2024.
    DayFirst,
    /// As in 01/31/2024.
    MonthFirst,
}
