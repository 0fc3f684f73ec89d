//! The WGSL geometry, to call from your own compute or fragment shaders.
//!
//! The modules are the files in `shaders/geometry/`. They have no bindings, entry points or
//! directives, and every name starts with `skewline_`, `Skewline` or `SKEWLINE_`.
//!
//! ```
//! use skewline::wgsl::{Module, compose};
//!
//! let shader = compose(&[Module::Nearest, Module::Intersect]) + "
//!     fn clearance(a0: vec3f, a1: vec3f, b0: vec3f, b1: vec3f) -> f32 {
//!         return skewline_nearest(a0, a1, b0, b1, SkewlineNearestOptions()).distance;
//!     }";
//! assert_eq!(shader.matches("fn skewline_length(").count(), 1);
//! ```

macro_rules! modules {
    ($($(#[$doc:meta])* $name:ident = $file:literal, [$($needs:ident),*];)+) => {
        /// One file of WGSL functions.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Module {
            $($(#[$doc])* $name,)+
        }

        impl Module {
            /// Every module, each after those it needs.
            pub const ALL: &[Self] = &[$(Self::$name),+];

            /// Its name in `shaders/geometry/`.
            pub const fn file_name(self) -> &'static str {
                match self { $(Self::$name => $file,)+ }
            }

            /// Its own text, without what it needs.
            pub const fn source(self) -> &'static str {
                match self { $(Self::$name => include_str!(concat!("../shaders/geometry/", $file)),)+ }
            }

            /// The modules that it calls directly.
            pub const fn needs(self) -> &'static [Self] {
                match self { $(Self::$name => &[$(Self::$needs),*],)+ }
            }
        }
    };
}

modules! {
    /// Range checks and power-of-two scaling.
    Scale = "scale.wgsl", [];
    /// Scaled directions, and the constants for segment, ray and line.
    Direction = "direction.wgsl", [Scale];
    /// `skewline_nearest`, `skewline_nearest_4d` and `skewline_distance`.
    Nearest = "nearest.wgsl", [Direction];
    /// `skewline_steady`.
    Steady = "steady.wgsl", [Nearest];
    /// `skewline_project`.
    Project = "project.wgsl", [Direction];
    /// `skewline_intersect_within`.
    IntersectWithin = "intersect_within.wgsl", [Nearest];
    /// `skewline_approach` and `skewline_approach_4d`.
    Approach = "approach.wgsl", [Direction];
    /// `skewline_conflict`.
    Conflict = "conflict.wgsl", [Approach];
    /// `skewline_spheres`.
    Spheres = "spheres.wgsl", [Conflict];
    /// `skewline_cross_sign`, the exact orientation test.
    Sign = "sign.wgsl", [];
    /// `skewline_intersect` and `skewline_meets`.
    Intersect = "intersect.wgsl", [Direction, Sign];
    /// `skewline_intersect_grid`.
    Grid = "grid.wgsl", [Intersect];
    /// Exact sums of products.
    Exact = "exact.wgsl", [Scale, Sign];
    /// `skewline_line_plane`.
    LinePlane = "line_plane.wgsl", [Direction, Exact];
    /// `skewline_two_planes` and `skewline_three_planes`.
    Planes = "planes.wgsl", [Direction, Exact];
    /// `skewline_collide_edges` and `skewline_collide_vertex_face`.
    Collide = "collide.wgsl", [Scale];
    /// `skewline_nearest_on_face` and `skewline_project_on_face`.
    Face = "face.wgsl", [Nearest];
    /// `skewline_ray`, `skewline_ray_to` and `skewline_cast_capsule`.
    Ray = "ray.wgsl", [Conflict];
    /// Exact determinants.
    Volume = "volume.wgsl", [Exact];
    /// The `f32` filter of a ray against a triangle.
    Pierce = "pierce.wgsl", [Ray, Intersect];
    /// `skewline_intersect_face`, `skewline_meets_face`, `skewline_cast_face` and `skewline_overhead`.
    IntersectFace = "intersect_face.wgsl", [Face, Volume, Pierce];
    /// `skewline_nearest_faces` and `skewline_faces_meet`.
    FacePair = "face_pair.wgsl", [IntersectFace];
    /// `SkewlineStatus`, `SkewlineStepStatus` and `SkewlineNeighbour`.
    Status = "status.wgsl", [];
    /// `SkewlineFound`, with all else that the text of [`Index::wgsl`](crate::gpu::Index) needs.
    Found = "found.wgsl", [IntersectFace];
}

/// The text of these modules and of all they need, each once.
pub fn compose(modules: &[Module]) -> String {
    fn reaches(from: &[Module], wanted: Module) -> bool {
        from.iter().any(|&module| module == wanted || reaches(module.needs(), wanted))
    }
    Module::ALL.iter().filter(|&&module| reaches(modules, module)).flat_map(|module| [module.source(), "\n"]).collect()
}
