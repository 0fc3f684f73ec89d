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

mod crs;
mod error;
mod input_files;
pub(crate) mod messages;
mod options;
pub(crate) mod read;
mod write;

pub use crs::{Crs, MapProjection};
pub use error::{Error, Result};
pub use input_files::InputFiles;
// For the command line and the Python package, and no part of the interface.
#[doc(hidden)]
pub use messages::{counted, respell_options};
pub use options::{AltitudeUnit, DateOrder, Decimal, Format, Options};
// For the Python package alone, and no part of the interface.
pub use read::pairs::{PairColumns, PairTable};
pub use read::tracks::time::{format_time, parse_time};
pub use read::tracks::trajectories::{Fixes, Trajectories};
pub use read::tracks::{Feed, Snapshot, TrackTable, Tracks};
pub(crate) use read::{Converted, Following, SystemChange};
pub use read::{Frames, Labels, Layer, Reader, Source};
#[doc(hidden)]
pub use read::{MemoryColumn, MemoryTable, add_wkb};
pub use write::{Destination, OutputFormat, Writer};

pub use crate::table::{Cells, Columns, Row, Table, Values};
