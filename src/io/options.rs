//! What a caller can say about how a file is read.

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
    /// The most bytes that a compressed file may expand to. The default is 1 GiB.
    pub max_expanded: usize,
    /// Whether to read a radius for each segment. A file without them is then an error.
    pub radii: bool,
    /// Whether to take the points of a file that also has segments. They come last, as segments of zero length.
    pub points: bool,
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
        }
    }
}

/// A format that can be read. Text may also be gzipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// CSV, TSV and the like.
    Table,
    /// A neuron skeleton.
    Swc,
    /// A Wavefront mesh.
    Obj,
    /// Well-known text, one geometry a line.
    Wkt,
    /// GeoJSON, or readsb's JSON.
    Json,
    /// A `.shp` file, with the `.dbf` and `.prj` beside it if they are there.
    Shapefile,
    /// A NumPy array.
    Npy,
    /// A polygon file, in text or binary.
    Ply,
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
