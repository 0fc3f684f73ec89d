//! Files as people have them: readers for maps, meshes, skeletons, tables and tracks, and writers for results.
//!
//! Nothing here prints. What a person should hear of, such as a skipped title line, comes back as a note.
//! Notes and errors name an option in backticks, with a value if they suggest one: `decimal=comma` is about [`Options::decimal`].
//!
//! ```
//! use skewline::io::{Reader, Source};
//! use skewline::{Engine, query::Cross};
//!
//! let reader = Reader::default();
//! let layer = reader.layer(Source::bytes("bow.csv", "0,0,2,2\n0,2,2,0\n"))?;
//! let hits = Engine::new().self_join(Cross::new(), layer.segments::<2>()?).collect().run()?;
//! assert_eq!(hits[0].result.start, [1.0, 1.0]);
//! assert_eq!(reader.take_notes(), ["bow.csv: it has no header, so the columns are taken as x0,y0,x1,y1"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use skewline_formats::{
    AltitudeUnit, Cells, Columns, Crs, DateOrder, Decimal, Destination, Error, Feed, Fixes, Format, Frames, InputFiles,
    Labels, Layer, MapProjection, Options, OutputFormat, PairColumns, PairTable, Reader, Result, Row, Snapshot, Source,
    Table, TrackTable, Tracks, Trajectories, Values, Writer, format_time, parse_time,
};
// For the command line and the Python package, and no part of the interface.
#[doc(hidden)]
pub use skewline_formats::{MemoryColumn, MemoryTable, add_wkb};
#[doc(hidden)]
pub use skewline_geometry::messages::{counted, respell_options};

pub(crate) use skewline_formats::read::{self, Converted, Following, SystemChange};
pub(crate) use skewline_geometry::messages;
