//! Which case of a query applied. The numbers are those in GPU buffers and WGSL constants.

macro_rules! kinds {
    ($($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $code:literal $word:literal,)+ })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[repr(u32)]
        #[non_exhaustive]
        pub enum $name {
            /// The input was out of range, or the answer does not fit `f32`. Only in GPU buffers:
            /// the slice API refuses the former and computes the latter on the host.
            #[cfg_attr(feature = "serde", serde(rename = "invalid"))]
            Invalid = 0,
            $($(#[$variant_doc])* #[cfg_attr(feature = "serde", serde(rename = $word))] $variant = $code,)+
        }

        impl super::coded::Code for $name {
            #[inline]
            fn from_code(code: u64) -> Self {
                match code {
                    $($code => Self::$variant,)+
                    _ => Self::Invalid,
                }
            }

            fn to_code(self) -> u32 {
                self as u32
            }
        }

        impl $name {
            #[inline]
            #[doc(hidden)]
            pub fn code<C: From<u32>>(self) -> C {
                C::from(self as u32)
            }

            /// The word that the command line prints.
            pub const fn name(self) -> &'static str {
                match self {
                    Self::Invalid => "invalid",
                    $(Self::$variant => $word,)+
                }
            }
        }
    )+};
}

kinds! {
    /// How [`NearestPoints`](super::NearestPoints) were chosen.
    NearestKind {
        /// The nearest points are unique.
        General = 1 "general",
        /// The middle of the overlap, the facing ends, the only end, or for two lines A's first point.
        Parallel = 2 "parallel",
        /// A has zero length.
        PointA = 3 "zero-length-a",
        /// B has zero length.
        PointB = 4 "zero-length-b",
        /// Both have zero length.
        Points = 5 "zero-length-both",
        /// Steady mode moved the points toward the parallel choice.
        Steady = 6 "steady",
    }

    /// How a [`Projection`](super::Projection) was found.
    ProjectionKind {
        /// The foot of the perpendicular, or the nearer end.
        General = 1 "general",
        /// The shape is a point.
        ZeroLength = 2 "zero-length",
    }

    /// Where on a triangle [`FacePoints`](super::FacePoints) lie. Close to an edge it may be either.
    /// Of two triangles, the points lie inside one or else on edges of both.
    FaceKind {
        /// Inside it.
        Face = 1 "face",
        /// On an edge or at a corner.
        Edge = 2 "edge",
    }

    /// Whether a ray hits.
    CastKind {
        /// It does not.
        Miss = 1 "miss",
        /// It does.
        Hit = 2 "hit",
    }

    /// What two shapes in the plane share, or a segment and a triangle.
    IntersectionKind {
        /// Nothing.
        Disjoint = 1 "disjoint",
        /// One point, inside both.
        Cross = 2 "cross",
        /// One point, at an end of either or on a triangle's edge.
        Touch = 3 "touch",
        /// A stretch of positive length.
        Overlap = 4 "overlap",
    }

    /// Whether two shapes in the plane share a point.
    MeetingKind {
        /// They do not.
        Disjoint = 1 "disjoint",
        /// They cross, touch or overlap.
        Meet = 2 "meet",
    }

    /// What two segments share within a tolerance.
    ContactKind {
        /// Nothing.
        Disjoint = 1 "disjoint",
        /// One place.
        Point = 2 "point",
        /// A stretch longer than the tolerance.
        Overlap = 3 "overlap",
    }

    /// How the time of an [`ClosestApproach`](super::ClosestApproach) was chosen.
    ApproachKind {
        /// The distance is least at that time.
        General = 1 "general",
        /// The distance never changes; the time is 0.
        EqualVelocities = 2 "equal-velocities",
        /// The approach is past; the time is 0.
        AtStart = 3 "at-start",
        /// The approach is beyond the horizon; the time is the horizon.
        AtHorizon = 4 "at-horizon",
    }

    /// Whether two tracks conflict.
    ConflictKind {
        /// They stay apart.
        Clear = 1 "clear",
        /// They come too close.
        Found = 2 "conflict",
    }

    /// Whether two moving spheres touch during the step.
    ImpactKind {
        /// They do not.
        Miss = 1 "miss",
        /// They start apart and then touch.
        Hit = 2 "hit",
        /// They touch or overlap at time 0.
        AlreadyTouching = 3 "already-touching",
    }

    /// Whether two moving parts of a mesh touch during the step.
    CollisionKind {
        /// They never come within the gap.
        Miss = 1 "miss",
        /// They are within the gap, or all but, at the time given, and not before.
        Hit = 2 "hit",
        /// The search ran out of steps. They stay apart until the time given, so treat it as a hit then.
        Unfinished = 3 "unfinished",
    }

    /// What a segment, ray or line shares with a plane.
    PlaneHitKind {
        /// Nothing.
        Disjoint = 1 "disjoint",
        /// One point. A zero-length shape on the plane is this too.
        Point = 2 "point",
        /// All of it.
        Contained = 3 "contained",
    }

    /// What two or three planes share.
    PlanesKind {
        /// One point.
        Point = 1 "point",
        /// One line.
        Line = 2 "line",
        /// They are the same plane.
        Plane = 3 "plane",
        /// Nothing: all are parallel, and not all the same.
        Parallel = 4 "parallel",
        /// Nothing: two are parallel and apart, and the third cuts both.
        TwoLines = 5 "two-lines",
        /// Nothing: they meet two by two in three parallel lines.
        ThreeLines = 6 "three-lines",
    }
}
