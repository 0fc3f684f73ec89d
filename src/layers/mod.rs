//! Joins of layers as the command line and the Python package run them: coordinate systems, units, joints and
//! sweeps through time are all settled here, and the answer is a [`Table`](crate::io::Table) with the command's columns.
//!
//! ```
//! use skewline::io::{Reader, Source, Values};
//! use skewline::layers::{self, Options};
//!
//! let reader = Reader::default();
//! let well = reader.layer(Source::bytes("well.csv", "lon,lat\n15,0"))?;
//! let road = reader.layer(Source::bytes("road.wkt", "SRID=32633;LINESTRING (500100 -50, 500100 50)"))?;
//! let options = Options::default();
//! let table = layers::nearest(&well, Some(road.into()), &options)?.collect(&skewline::Engine::new()).run()?;
//! assert!(matches!(table.column("distance"), Some(Values::Numbers(metres)) if metres[0].round() == 100.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cast;
mod collide;
mod conflicts;
mod encounters;
mod faces;
mod feature_rows;
mod huge_pages;
mod input;
mod join;
mod keep;
mod lines;
mod notes;
mod options;
mod pairs;
mod place;
mod scene;
mod segment_rows;
mod segments;
mod settle;
mod stretches;
mod surface;
mod units;
mod way_back;

pub use cast::cast;
pub use collide::{Obstacle, collide, collide_against};
pub use conflicts::conflicts;
pub use encounters::encounters;
pub use input::Input;
pub use join::Join;
pub use keep::Keep;
pub use lines::{cross, near, nearest};
pub use notes::Note;
pub use options::{By, Coordinates, Options};
pub use stretches::{clip, split};
pub use units::Length;

/// What the command line and the Python package need beyond the rest. It is no part of the interface.
#[doc(hidden)]
pub mod front_end {
    pub use super::collide::{collide_mesh, collide_mesh_against};
    pub use super::conflicts::{TrackSet, conflicts_of_tracks};
    pub use super::huge_pages::HugePages;
    pub use super::lines::Question;
    pub use super::options::{Conventions, Lookup};
    pub use super::pairs::{Items, PairQuestion};
    pub use super::scene::{Scene, Strokes};
    pub use super::segment_rows::Joinable;
    pub use super::settle::{converted_like, true_unit};
    pub use super::units::{angles, bytes, interval, seconds, speed, time, top_speed, unit, unit_name};
    pub use crate::features::relate::Predicate;
    pub use crate::layout::{Kind, Kinds, Layout, LayoutBuilder, Offsets};
    pub use crate::store::{About, Builder, Geometry, Origin, Stored};
}
