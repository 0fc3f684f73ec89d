//! What a caller can say about a join of layers.

use super::{Keep, Length};
use crate::features::relate::Predicate;
use crate::geodesy::Edges;
use crate::io::Crs;
use crate::io::messages::usage;

/// Each field is the command line's flag of that name, and a join heeds those that its command has.
/// The defaults are the command line's too.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The largest distance that counts.
    pub within: Option<Length>,
    /// How many nearest are wanted.
    pub k: u32,
    /// Whether all that are as near as the k-th are wanted too.
    pub ties: bool,
    /// Whether `nearest` gives each point its distance to a mesh's surface or a polygon's rings, negative inside.
    pub signed: bool,
    /// Whether the radii of a file's segments are added to the distance. The file must have been read with them.
    pub radii: bool,
    /// What a row stands for.
    pub by: By,
    /// Whether the points of a map that also has lines take part in a join by segment.
    pub points: bool,
    /// Whether polygons are only their rings, and closed meshes only their surfaces.
    pub outlines: bool,
    /// Whether B must be a mesh with faces.
    pub faces: bool,
    /// Whether a mesh is taken as its edges, and not as its triangles. With `faces`, only A is.
    pub wireframe: bool,
    /// Whether `cast` only says which rays hit anything.
    pub any: bool,
    /// Whether `cast` gives every hit along each ray.
    pub all: bool,
    /// `cast` passes over the hits that are this near to a ray's origin, or to a segment's end.
    pub clearance: Option<Length>,
    /// Whether `clip` gives the rest of the lines.
    pub outside: bool,
    /// The attributes that rows get from the inputs. The joins of things that move take none.
    pub keep: Keep,
    /// Whether lengths are metres, whatever the layers' unit is. That holds for a `within` with no unit too.
    pub metres: bool,
    /// How an edge runs between its vertices. Geodesics imply `metres`.
    pub edges: Edges,
    /// Whether straight `edges` are meant, as by `edges=straight`. They then go the short way across 180°, whatever a file says.
    pub edges_are_stated: bool,
    /// Whether a layer that is joined with itself keeps the segments that share a joint.
    pub adjacent: bool,
    /// Whether it leaves out every pair of segments within one feature, or of parts within one object.
    pub between: bool,
    /// Whether z is ignored.
    pub xy: bool,
    /// What x and y are, where the layers do not say or say wrong. Planar ones are measured as they are, and not on the ground.
    pub coordinates: Option<Coordinates>,
    /// The metres in one unit of the coordinates, where the layers do not say.
    pub unit: Option<f64>,
    /// The metres in the unit that distances and lengths are written in. Coordinates keep their own.
    pub output_unit: Option<f64>,
    /// The system of a table of tracks or positions with the columns x and y.
    pub crs: Option<Crs>,
    /// Makes distances between craft horizontal, and requires their heights to differ by less than this.
    pub vertical: Option<Length>,
    /// Leaves out craft while both are slower than this.
    pub min_speed: Option<Length>,
    /// Makes `min_speed` leave them out while either is slower.
    pub both_moving: bool,
    /// Drops the legs of a trajectory that are faster than this. The default drops those that the craft cannot have made.
    pub max_speed: Option<Length>,
    /// The moment that conflicts are predicted from, in Unix seconds. The default is the last of the reports.
    pub at: Option<f64>,
    /// Predicts conflicts again after each so many seconds, from `at` or the first of the reports.
    pub every: Option<f64>,
    /// The most seconds that a report may be old for a prediction. The default is 180.
    pub max_age: Option<f64>,
    /// An id is nowhere between two positions that are farther apart in time than this.
    /// The default, NaN, stands for ten minutes, or three times the median interval if that is longer.
    pub max_gap: f64,
    /// Leaves out the episodes that are shorter than this.
    pub min_duration: f64,
    /// Whether Parquet gets times as timestamps, and not as text.
    pub timestamps: bool,
    /// The parts of a moving mesh touch when they are this far apart.
    pub gap: Length,
    /// Whether only the earliest contact is wanted.
    pub first: bool,
    /// As [`Collide::stop_short`](crate::query::Collide::stop_short).
    pub stop_short: Option<f64>,
    #[doc(hidden)]
    pub lookup: Option<Lookup>,
    #[doc(hidden)]
    pub conventions: Conventions,
    /// Python's `use_z=True`, which insists on a z and takes polygons as their rings.
    #[doc(hidden)]
    pub in_3d: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            within: None,
            k: 1,
            ties: false,
            signed: false,
            radii: false,
            by: By::Usual,
            points: false,
            outlines: false,
            faces: false,
            wireframe: false,
            any: false,
            all: false,
            clearance: None,
            outside: false,
            keep: Keep::Usual,
            metres: false,
            edges: Edges::Straight,
            edges_are_stated: false,
            adjacent: false,
            between: false,
            xy: false,
            coordinates: None,
            unit: None,
            output_unit: None,
            crs: None,
            vertical: None,
            min_speed: None,
            both_moving: false,
            max_speed: None,
            at: None,
            every: None,
            max_age: None,
            max_gap: f64::NAN,
            min_duration: 0.0,
            timestamps: false,
            gap: Length::default(),
            first: false,
            stop_short: None,
            lookup: None,
            conventions: Conventions::Command,
            in_3d: false,
        }
    }
}

impl Options {
    /// The speed that each of two craft must have, in a unit that is so many metres.
    pub(super) fn speed_of_each(&self, unit: f64) -> anyhow::Result<Option<f64>> {
        anyhow::ensure!(!self.both_moving || self.min_speed.is_some(), usage("`both_moving=true` needs `min_speed`"));
        Ok(self.min_speed.filter(|_| self.both_moving).map(|speed| speed.in_unit(unit)))
    }

    /// The metres in the unit that the caller speaks in.
    pub(super) fn asked_unit(&self) -> Option<f64> {
        self.output_unit.or(self.within.filter(|within| within.has_unit).map(|within| within.unit))
    }

    pub(super) fn wants_metres(&self) -> bool {
        self.metres || self.edges == Edges::Geodesic
    }
}

/// What a row stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum By {
    /// A pair of features if an input has polygons, or both points and lines. Otherwise a pair of segments.
    Usual,
    /// A pair of segments or points.
    Segment,
    /// A pair of whole features, with polygons filled.
    Feature,
    /// A place where two features meet.
    Point,
}

/// What x and y are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coordinates {
    /// Longitude and latitude in degrees.
    Lonlat,
    /// Flat; metres if a length has a unit.
    Planar,
}

/// Whose defaults hold.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conventions {
    Command,
    /// Layers of lines go by feature, and `metres` takes bare geometry as degrees.
    Python,
}

/// For Python's `Index`, which wants only the columns `a` and `b` of a join by feature.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Lookup {
    /// For `cross`. It adds the column `undecided`, which is 1 for a pair that may not satisfy it.
    pub predicate: Option<Predicate>,
    /// Measures a projected layer on the ellipsoid even where it is true to scale, as other parts of it may not be.
    pub on_ellipsoid: bool,
    /// Adds the column `distance`.
    pub with_distances: bool,
    /// As [`FeatureJoin::exclusive`](crate::features::FeatureJoin::exclusive).
    pub exclusive: bool,
    /// As [`FeatureJoin::within_each`](crate::features::FeatureJoin::within_each).
    pub within_each: Option<Vec<f64>>,
}
