//! Joins of whole features: which road is near which river, or which point lies in which polygon.
//!
//! A join gives one hit for each pair of features, in memory that follows those hits.
//!
//! ```
//! use skewline::{Engine, features::Features, query::Near};
//!
//! let wells = [[1.0, 1.0], [6.0, 2.0], [9.0, 9.0]];
//! let corners = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0], [0.0, 0.0]];
//! let (wells, fields) = (Features::points(&wells), Features::polygons(&corners, &[0, 5], &[0, 1]));
//! let hits = Engine::new().join_features(Near::within(3.0), &wells, &fields).collect().run()?;
//! assert_eq!((hits.len(), hits[0].is_inside(), hits[1].result.d), (2, true, [4.0, 2.0]));
//! # Ok::<(), skewline::Error>(())
//! ```

pub(crate) mod bounds;
mod by_boxes;
mod by_edges;
pub(crate) mod describe;
pub(crate) mod flat;
#[cfg(feature = "geo-types")]
mod from_geo;
pub(crate) mod join;
pub(crate) mod layer;
pub(crate) mod lengths;
mod narrow_phase;
mod outline;
mod places;
mod prepared;
pub(crate) mod relate;
mod runs;
pub(crate) mod search;
pub(crate) mod space;
mod strips;
mod twins;
mod validity;

pub use describe::FeatureHit;
pub use join::{FeatureJoin, FeatureQuery};
pub use layer::Features;
