//! The words and flags of every command.

use crate::plot::{Extent, Eye};
use crate::reading;
use clap::{Args, Parser, Subcommand, ValueEnum};
use skewline::layers::{Length, front_end as units};
use std::path::PathBuf;

/// Nearest points, crossings and conflicts of segments and tracks, on the GPU or the CPU.
///
/// Results go to standard output as CSV, and notes to standard error. A FILE of "-" is standard input.
#[derive(Parser)]
#[command(
    version,
    after_help = "Examples:
  skewline near axon.swc dendrite.swc --within 2
  skewline nearest houses.geojson roads.geojson --metres
  skewline near roads.shp lakes.shp --within 50m --by feature
  skewline cross rivers.shp roads.shp -o bridges.geojson --plot bridges.png
  skewline cast lidar.csv terrain.ply
  skewline clip roads.shp districts.shp --by feature -o roads.gpkg
  skewline split streets.shp -o network.gpkg
  skewline conflicts ais.csv.gz --within 200m --horizon 10min
  skewline encounters ais.csv.gz --within 100m
  skewline collide frame92.ply frame93.ply --first
  skewline pairs nearest pairs.csv
  skewline adapters
  skewline check"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub device: Device,
}

#[derive(Args)]
#[command(next_help_heading = "Where to run")]
pub struct Device {
    /// The back end
    #[arg(long, global = true, value_enum, default_value_t = Backend::Auto)]
    pub backend: Backend,
    /// Use the adapter whose name contains this; see `skewline adapters`
    #[arg(long, global = true, value_name = "NAME")]
    pub adapter: Option<String>,
    /// Use the kernels for this type of adapter, whatever the adapter is
    #[arg(long, global = true, value_enum, env = "SKEWLINE_TUNING")]
    pub tuning: Option<Tuning>,
    /// Record where it ran, the counts and each stage's seconds in a JSON file
    #[arg(long, global = true, value_name = "FILE")]
    pub report: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Backend {
    /// A hardware GPU for large jobs, otherwise the CPU
    Auto,
    /// The WGSL on any adapter, software included
    Gpu,
    /// Vector instructions on all cores
    Cpu,
    /// Plain f64, with joins by brute force
    Reference,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Tuning {
    Hardware,
    Software,
}

#[derive(Subcommand)]
pub enum Command {
    /// Every pair of segments, points or features within a distance
    #[command(after_help = "Example:\n  skewline near axon.swc dendrite.swc --within 2 --plot contacts.svg")]
    Near {
        /// The distance: a number in the files' own unit, or with a unit, as longitude and latitude need: 200m, 0.5nmi
        #[arg(long, value_name = "R", allow_hyphen_values = true, required_unless_present = "radii")]
        within: Option<Length>,
        /// Add both segments' radii to R: SWC's radius, or a table's `radius` column
        #[arg(long)]
        radii: bool,
        #[command(flatten)]
        layers: Layers,
    },
    /// The nearest of each segment, point or feature
    #[command(after_help = "Example:\n  skewline nearest houses.geojson roads.geojson -k 3 --within 500m")]
    Nearest {
        /// How many
        #[arg(short, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
        k: u32,
        /// Also list all that are as near as the K-th
        #[arg(long)]
        ties: bool,
        /// Give each point its distance to a mesh's surface or a polygon's rings, negative inside
        #[arg(long)]
        signed: bool,
        /// Only those this near: 2, 200m
        #[arg(long, value_name = "R", allow_hyphen_values = true)]
        within: Option<Length>,
        #[command(flatten)]
        layers: Layers,
    },
    /// Every pair that crosses, touches or overlaps: in 2D, or with a mesh in 3D
    #[command(
        after_help = "Examples:\n  skewline cross rivers.shp roads.shp -o bridges.geojson\n  skewline cross axon.swc region.obj --by point"
    )]
    Cross(Layers),
    /// The first hit of each ray on segments, capsules or faces
    #[command(
        after_help = "Examples:\n  skewline cast lidar.csv terrain.ply\n  skewline cast sightlines.csv walls.geojson --any"
    )]
    Cast(Cast),
    /// The stretches of lines that lie in polygons or solids, or within a distance of anything
    #[command(
        after_help = "Examples:\n  skewline clip roads.shp districts.shp --by feature -o roads.gpkg\n  skewline clip axon.swc dendrite.swc --within 2"
    )]
    Clip(Clip),
    /// Lines cut at their crossings, or at points beside them, as the pieces of a network
    #[command(
        after_help = "Examples:\n  skewline split streets.shp -o network.gpkg\n  skewline split routes.gpkg stops.csv --within 20m"
    )]
    Split(Split),
    /// Every pair of tracks, ships or aircraft that will come too close
    #[command(
        after_help = "Examples:\n  skewline conflicts ais.csv.gz --within 200m --horizon 10min --min-speed 1kn\n  skewline conflicts aircraft.json --within 5nmi --vertical 1000ft --horizon 2min"
    )]
    Conflicts(Conflicts),
    /// Every episode in which two recorded ships, aircraft or animals were close
    #[command(
        after_help = "Examples:\n  skewline encounters ais.csv.gz --within 100m --min-speed 1kn -o passings.geojson\n  skewline encounters herd.csv --within 5 --min-duration 10min"
    )]
    Encounters(Encounters),
    /// Every pair of edges, or of a vertex and a face, that touch as a mesh moves between two frames
    #[command(
        after_help = "Examples:\n  skewline collide frame92.ply frame93.ply --first\n  skewline collide before.obj after.obj --gap 0.001 --plot contacts.png"
    )]
    Collide(Collide),
    /// One result for each row of a table
    #[command(subcommand, after_help = "Example:\n  skewline pairs nearest pairs.csv --b-as ray")]
    Pairs(Pairs),
    /// List the adapters and their limits
    #[command(after_help = "Example:\n  WGPU_BACKEND=gl skewline adapters")]
    Adapters,
    /// Run hard cases on this machine's adapter and print each kernel's worst error
    #[command(after_help = "Examples:\n  skewline check --adapter intel\n  skewline check --speed")]
    Check {
        /// Picks the cases
        #[arg(long, default_value_t = 1)]
        seed: u64,
        /// Instead, time each join on the adapter and on the CPU, and print a table for a report
        #[arg(long)]
        speed: bool,
    },
}

#[derive(Subcommand)]
pub enum Pairs {
    /// Nearest points; columns ax0,ay0,az0,ax1,ay1,az1,bx0,… (2D without z)
    #[command(after_help = "Example:\n  skewline pairs nearest pairs.csv --b-as ray")]
    Nearest {
        #[command(flatten)]
        shapes: Shapes,
        /// Keep the points from jumping near parallel, and add a true_distance column
        #[arg(long)]
        steady: bool,
        /// The degrees below which points are steady and above which they are true [default: 5,10]
        #[arg(long, value_name = "LOW,HIGH", value_parser = units::angles, requires = "steady")]
        steady_angles: Option<[f64; 2]>,
        #[command(flatten)]
        rows: Rows,
    },
    /// Exact 2D intersection; columns ax0,ay0,ax1,ay1,bx0,by0,bx1,by1
    #[command(after_help = "Example:\n  skewline pairs intersect pairs.csv --a-as line")]
    Intersect {
        #[command(flatten)]
        shapes: Shapes,
        #[command(flatten)]
        rows: Rows,
    },
    /// Closest point of approach; columns ax,ay,az,avx,avy,avz,bx,… (2D without z)
    #[command(after_help = "Example:\n  skewline pairs cpa tracks.csv --horizon 60")]
    Cpa {
        /// Look only from time 0 to T
        #[arg(long, value_name = "T", value_parser = units::seconds, allow_hyphen_values = true)]
        horizon: Option<f64>,
        #[command(flatten)]
        rows: Rows,
    },
    /// A segment, ray or line against a plane; columns ax0,ay0,az0,ax1,ay1,az1,px,py,pz,nx,ny,nz
    #[command(after_help = "Example:\n  skewline pairs line-plane rays.csv --a-as ray")]
    LinePlane {
        /// What A is
        #[arg(long, value_enum, value_name = "SHAPE", default_value_t = Shape::Segment)]
        a_as: Shape,
        #[command(flatten)]
        rows: Rows,
    },
    /// Two or three planes; columns px0,py0,pz0,nx0,ny0,nz0, the same with 1, and optionally with 2
    #[command(after_help = "Example:\n  skewline pairs planes planes.csv")]
    Planes(Rows),
    /// First contact of two moving edges (ax0,…,bz1) or a vertex and a face (ax,ay,az,bx0,…,bz2); then the same with _end
    #[command(after_help = "Example:\n  skewline pairs collide edges.csv --gap 0.001")]
    Collide {
        /// They touch when they are this far apart
        #[arg(long, value_name = "G", default_value = "0", allow_hyphen_values = true)]
        gap: Length,
        #[command(flatten)]
        rows: Rows,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Shape {
    Segment,
    Ray,
    Line,
}

impl From<Shape> for skewline::Shape {
    fn from(shape: Shape) -> Self {
        match shape {
            Shape::Segment => Self::Segment,
            Shape::Ray => Self::Ray,
            Shape::Line => Self::Line,
        }
    }
}

#[derive(Args)]
pub struct Shapes {
    /// What A is
    #[arg(long, value_enum, value_name = "SHAPE", default_value_t = Shape::Segment)]
    pub a_as: Shape,
    /// What B is
    #[arg(long, value_enum, value_name = "SHAPE", default_value_t = Shape::Segment)]
    pub b_as: Shape,
}

#[derive(Args)]
pub struct Rows {
    /// The table
    pub file: PathBuf,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub reading: reading::Options,
}

#[derive(Args)]
pub struct Files {
    /// The first file
    pub a: PathBuf,
    /// The second; without it, the first is joined with itself
    pub b: Option<PathBuf>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub reading: reading::Options,
}

// What every command on shapes that stand still takes.
#[derive(Args)]
pub struct StillFiles {
    /// Give and take lengths in metres, whatever the files' unit is
    #[arg(long, alias = "meters")]
    pub metres: bool,
    /// Write distances and lengths in this unit: um, km, nmi. Coordinates keep their own
    #[arg(long, value_name = "UNIT", value_parser = units::unit)]
    pub output_unit: Option<f64>,
    /// How an edge runs between two vertices. A straight one goes the short way across 180°
    #[arg(long, value_enum, value_name = "PATH")]
    pub edges: Option<Edges>,
    /// Take a mesh as its edges, and not as its triangles. With --faces, only A is taken so
    #[arg(long)]
    pub wireframe: bool,
    /// Ignore z
    #[arg(long)]
    pub xy: bool,
    /// What x and y are, where the file does not say or says wrong. Planar ones are measured as they are, and not on the ground
    #[arg(long, value_enum, value_name = "KIND")]
    pub coordinates: Option<Coordinates>,
    /// Add these attributes of either file to each row, or "all", or "none". Without it, clip and split keep all of A's
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    pub keep: Vec<String>,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct Layers {
    /// What a row stands for [default: feature for polygons, or for points among lines; otherwise segment]
    #[arg(long, value_enum, value_name = "WHAT")]
    pub by: Option<By>,
    /// Go by segment, and still take the points of a file that also has lines
    #[arg(long)]
    pub points: bool,
    /// Take only the rings of polygons and the surfaces of solids, and go by segment unless --by says otherwise
    #[arg(long)]
    pub outlines: bool,
    /// Insist that the last file is a mesh with faces
    #[arg(long)]
    pub faces: bool,
    /// With one file, keep the segments that it joins at a vertex
    #[arg(long)]
    pub adjacent: bool,
    /// With one file, leave out every pair within one feature, such as a neuron of a folder
    #[arg(long)]
    pub between: bool,
    #[command(flatten)]
    pub still: StillFiles,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum By {
    /// A pair of segments or points
    Segment,
    /// A pair of whole features, with polygons filled
    Feature,
    /// For cross: a place where two features meet
    Point,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Edges {
    /// Straight in the file's coordinates
    Straight,
    /// The shortest path on the WGS 84 ellipsoid; implies --metres
    Geodesic,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Coordinates {
    /// Longitude and latitude in degrees
    Lonlat,
    /// Flat; metres if a flag has a unit
    Planar,
}

#[derive(Args)]
#[command(
    mut_arg("a", |rays| rays.value_name("RAYS").help("A table x,y[,z],dx,dy[,dz], or segments, which stop at their end")),
    mut_arg("b", |targets| targets.required(true).help("What they can hit"))
)]
pub struct Cast {
    /// Insist that the last file is a mesh with faces
    #[arg(long)]
    pub faces: bool,
    /// Hit the capsules that reach this far round B's segments
    #[arg(long, value_name = "R", allow_hyphen_values = true, conflicts_with = "faces")]
    pub within: Option<Length>,
    /// Add the radii of B's segments to R: SWC's radius, or a table's `radius` column
    #[arg(long, conflicts_with = "faces")]
    pub radii: bool,
    /// Only list the rays that hit anything, as for a line of sight
    #[arg(long)]
    pub any: bool,
    /// Give every hit of each ray, in order along it
    #[arg(long)]
    pub all: bool,
    /// Pass over the hits this near to a ray's origin or a segment's end, as for rays that leave a surface
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    pub clearance: Option<Length>,
    /// Take the points of a file that also has segments
    #[arg(long)]
    pub points: bool,
    #[command(flatten)]
    pub still: StillFiles,
}

#[derive(Args)]
#[command(mut_arg("b", |shapes| shapes.required(true).help("What they are clipped by")))]
pub struct Clip {
    /// Also take what is this near to B: 2, 200m
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub within: Option<Length>,
    /// Add both segments' radii to R: SWC's radius, or a table's `radius` column
    #[arg(long)]
    pub radii: bool,
    /// Insist that the last file is a mesh with faces
    #[arg(long)]
    pub faces: bool,
    /// Give the rest of the lines instead
    #[arg(long)]
    pub outside: bool,
    /// With "feature", clip by each feature of B alone
    #[arg(long, value_enum, value_name = "WHAT", default_value_t = By::Segment, hide_default_value = true, hide_possible_values = true)]
    pub by: By,
    /// Take only the rings of polygons and the surfaces of solids
    #[arg(long)]
    pub outlines: bool,
    #[command(flatten)]
    pub still: StillFiles,
}

#[derive(Args)]
#[command(mut_arg("b", |cutters| cutters.help("What cuts them; without it, they cut each other")))]
pub struct Split {
    /// Let each point of B cut the nearest line that is this near. With one file, join the ends that stop so short of a line
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub within: Option<Length>,
    #[command(flatten)]
    pub still: StillFiles,
}

#[derive(Args)]
pub struct Conflicts {
    /// The distance: 200m, 0.5nmi
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub within: Length,
    /// How far ahead to look: 600s, 10min
    #[arg(long, value_name = "T", value_parser = units::seconds, allow_hyphen_values = true)]
    pub horizon: f64,
    /// Measure R horizontally, and require heights to differ by less than H: 1000ft
    #[arg(long, value_name = "H", allow_hyphen_values = true)]
    pub vertical: Option<Length>,
    /// Leave out pairs that are both slower than this: 0.5kn
    #[arg(long, value_name = "SPEED", value_parser = units::speed, allow_hyphen_values = true)]
    pub min_speed: Option<Length>,
    /// Require that speed of both, and not just of one
    #[arg(long)]
    pub both_moving: bool,
    /// In Parquet, write times as timestamps and not as text
    #[arg(long)]
    pub timestamps: bool,
    /// The moment to start from, in ISO 8601 (UTC unless it says otherwise) or Unix seconds [default: the last in the file]
    #[arg(long, value_name = "TIME", value_parser = units::time)]
    pub at: Option<f64>,
    /// Sweep the file in these steps, from its first time or from --at, and add an `at` column
    #[arg(long, value_name = "STEP", value_parser = units::interval, allow_hyphen_values = true)]
    pub every: Option<f64>,
    /// Skip reports older than this [default: 180s]
    #[arg(long, value_name = "AGE", value_parser = units::seconds, allow_hyphen_values = true)]
    pub max_age: Option<f64>,
    /// What the columns x and y are, where they could be degrees or metres
    #[arg(long, value_enum, value_name = "KIND")]
    pub coordinates: Option<Coordinates>,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct Encounters {
    /// The distance: 100m, 0.5nmi
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub within: Length,
    /// Measure R horizontally, and require heights to differ by less than H: 1000ft
    #[arg(long, value_name = "H", allow_hyphen_values = true)]
    pub vertical: Option<Length>,
    /// An id is nowhere between two positions that are farther apart in time than this [default: 10min, or 3 times the median interval]
    #[arg(long, value_name = "T", value_parser = units::seconds, allow_hyphen_values = true)]
    pub max_gap: Option<f64>,
    /// Leave out shorter episodes
    #[arg(long, value_name = "T", default_value = "0", value_parser = units::seconds, allow_hyphen_values = true)]
    pub min_duration: f64,
    /// Leave out the time during which both are slower than this: 0.5kn
    #[arg(long, value_name = "SPEED", value_parser = units::speed, allow_hyphen_values = true)]
    pub min_speed: Option<Length>,
    /// Require that speed of both, and not just of one
    #[arg(long)]
    pub both_moving: bool,
    /// In Parquet, write times as timestamps and not as text
    #[arg(long)]
    pub timestamps: bool,
    /// Drop faster legs: 60kn, or "none" [default: those that the craft cannot have made]
    #[arg(long, value_name = "SPEED", value_parser = units::top_speed, allow_hyphen_values = true)]
    pub max_speed: Option<Length>,
    /// What the columns x and y are, where they could be degrees or metres
    #[arg(long, value_enum, value_name = "KIND")]
    pub coordinates: Option<Coordinates>,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct Collide {
    /// The mesh or the lines at time 0
    pub start: PathBuf,
    /// The same at time 1
    pub end: PathBuf,
    /// Parts touch when they are this far apart
    #[arg(long, value_name = "G", default_value = "0", allow_hyphen_values = true)]
    pub gap: Length,
    /// Add the vertices' radii to G: SWC's radius, or a table's `radius` column
    #[arg(long)]
    pub radii: bool,
    /// Only the earliest contact
    #[arg(long)]
    pub first: bool,
    /// Stop each pair while it still has this share of its distance, so that the next step can begin: 0.2
    #[arg(long, value_name = "SHARE")]
    pub stop_short: Option<f64>,
    /// Also collide with this mesh, which stands still. It can be given several times
    #[arg(long, value_name = "FILE")]
    pub against: Vec<PathBuf>,
    /// Where the first of those is at time 1, if it moves; given again, the second
    #[arg(long, value_name = "FILE", requires = "against")]
    pub against_end: Vec<PathBuf>,
    /// With "planar", take longitude and latitude, or any projection, as flat and true to scale
    #[arg(long, value_enum, value_name = "KIND")]
    pub coordinates: Option<Coordinates>,
    /// Leave out the pairs within one object
    #[arg(long)]
    pub between: bool,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub reading: reading::Options,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Write to a .csv, .geojson, .gpkg, .parquet or .npy file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Draw the inputs and the hits to a .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// What the plot shows: "hits", "all", or LEFT,BOTTOM,RIGHT,TOP in its own axes [default: hits]
    #[arg(long, value_name = "FRAME", value_parser = Extent::parse, requires = "plot", allow_hyphen_values = true)]
    pub extent: Option<Extent>,
    /// Look along x, y or z, or from AZIMUTH,ELEVATION in degrees
    #[arg(long, value_name = "DIRECTION", value_parser = Eye::parse, requires = "plot", allow_hyphen_values = true)]
    pub view: Option<Eye>,
    /// Colour the hits by a column of numbers, such as distance
    #[arg(long, alias = "color", value_name = "COLUMN", requires = "plot")]
    pub colour: Option<String>,
    /// Print only the number of rows
    #[arg(long, conflicts_with = "output")]
    pub count: bool,
}
