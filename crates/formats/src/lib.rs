//! The files of skewline: its readers, the store of geometry that they fill, its tables of results and their writers.
//!
//! It needs no GPU, so it compiles beside wgpu. Use it through `skewline::io`, which alone has a stable interface.

mod input_files;
mod options;
#[doc(hidden)]
pub mod read;
#[doc(hidden)]
pub mod store;
#[doc(hidden)]
pub mod table;
mod write;

pub use input_files::InputFiles;
pub use options::{AltitudeUnit, DateOrder, Decimal, Format, Options};
pub use read::pairs::{PairColumns, PairTable};
pub use read::tracks::time::{format_time, parse_time};
pub use read::tracks::trajectories::{Fixes, Trajectories};
pub use read::tracks::{Feed, Snapshot, TrackTable, Tracks};
pub use read::{Frames, Labels, Layer, Reader, Source};
#[doc(hidden)]
pub use read::{MemoryColumn, MemoryTable, add_wkb};
pub use skewline_crs::{Crs, MapProjection};
pub use skewline_geometry::messages::{Error, Result};
pub use table::{Cells, Columns, Row, Table, Values};
pub use write::{Destination, OutputFormat, Writer};

use skewline_crs as crs;
use skewline_geometry::{earth, error, geometry, kept, layout, locked, messages, parallel};
