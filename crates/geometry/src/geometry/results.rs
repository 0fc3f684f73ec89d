//! What queries give. Each record ends with the code of its kind.

use super::coded::Coded;
use super::kinds::*;
use super::{Scalar, Sealed, Shape, recast};
use bytemuck::{Pod, Zeroable};

/// The result of a pair query, as it lies in a GPU buffer when its scalar is `f32` or `i32`.
pub trait Record: Sealed + Pod + Send + Sync {
    #[doc(hidden)]
    type Scalar: Scalar;
    /// How many of the last words are integers.
    #[doc(hidden)]
    const CODES: usize = 1;
    /// Its fields in order. The kernels' stores are generated from these.
    #[doc(hidden)]
    const FIELDS: &[Field];
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Field {
    #[doc(hidden)]
    pub name: &'static str,
    #[doc(hidden)]
    pub words: usize,
    #[doc(hidden)]
    pub is_vector: bool,
}

impl Field {
    const fn new(name: &'static str, type_name: &str, words: usize) -> Self {
        Self { name, words, is_vector: type_name.as_bytes()[0] == b'[' }
    }
}

/// The same result in another scalar type.
#[inline(always)]
#[doc(hidden)]
pub fn recast_record<From: Record, To: Record>(record: &From) -> To {
    recast::<From::Scalar, To::Scalar, To>(bytemuck::cast_slice(std::slice::from_ref(record)), To::CODES)
}

macro_rules! records {
    ($($(#[$doc:meta])* $name:ident<T $(, const $n:ident)?>: $kind:ident $(, $codes:literal codes)? {
        $($(#[$field_doc:meta])* $visibility:vis $field:ident: $type:ty,)*
    })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(bound(serialize = "T: serde::Serialize", deserialize = "T: serde::Deserialize<'de>")))]
        #[repr(C)]
        pub struct $name<T: Scalar $(, const $n: usize)?> {
            $($(#[$field_doc])* $visibility $field: $type,)*
            #[doc(hidden)]
            pub kind: Coded<T::Code, $kind>,
        }

        impl<T: Scalar $(, const $n: usize)?> $name<T $(, $n)?> {
            /// Which case applied.
            #[inline]
            pub fn kind(&self) -> $kind {
                self.kind.get()
            }
        }

        // SAFETY: the type is `repr(C)` and all its fields are made of `Pod` words of one size, so it has no padding.
        unsafe impl<T: Scalar $(, const $n: usize)?> Zeroable for $name<T $(, $n)?> {}
        // SAFETY: as above.
        unsafe impl<T: Scalar $(, const $n: usize)?> Pod for $name<T $(, $n)?> {}
        impl<T: Scalar $(, const $n: usize)?> Sealed for $name<T $(, $n)?> {}
        impl<T: Scalar $(, const $n: usize)?> Record for $name<T $(, $n)?> {
            type Scalar = T;
            $(const CODES: usize = $codes;)?
            const FIELDS: &[Field] = &[
                $(Field::new(stringify!($field), stringify!($type), size_of::<$type>() / size_of::<T>()),)*
                Field::new("kind", "u32", 1),
            ];
        }
    )+};
}

records! {
    /// The nearest points of two shapes A and B.
    NearestPoints<T, const N>: NearestKind {
        /// The point of A nearest to B.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub c: [T; N],
        /// Where C is along A: 0 at its first point, 1 at its second.
        pub s: T,
        /// The point of B nearest to A.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub d: [T; N],
        /// Where D is along B.
        pub t: T,
        /// The midpoint of C and D.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub p: [T; N],
        /// The least distance between the shapes. In steady mode it can be less than the length of `offset`.
        pub distance: T,
        /// The vector from C to D, free of the rounding that they carry far from the origin.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub offset: [T; N],
    }

    /// The point of a shape nearest to a given point.
    Projection<T, const N>: ProjectionKind {
        /// The nearest point.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub point: [T; N],
        /// Where it is along the shape.
        pub s: T,
        /// How far the given point is from it.
        pub distance: T,
        #[cfg_attr(feature = "serde", serde(skip))]
        #[doc(hidden)]
        pub spare: [T; 2],
    }

    /// What two shapes in the plane share. Both points are zero when they are disjoint.
    Intersection<T>: IntersectionKind, 2 codes {
        /// The point, or the first point of the overlap.
        pub start: [T; 2],
        /// The point again, or the second point of the overlap.
        pub end: [T; 2],
        #[doc(hidden)]
        pub shape: Coded<T::Code, Shape>,
    }

    /// The nearest points of a point or a segment (A) and a triangle (B).
    FacePoints<T>: FaceKind {
        /// The point of A nearest to B.
        pub c: [T; 3],
        /// Where C is along A.
        pub s: T,
        /// The point of B nearest to A.
        pub d: [T; 3],
        /// The weight of the triangle's second corner in D.
        pub u: T,
        /// The midpoint of C and D.
        pub p: [T; 3],
        /// The weight of its third corner.
        pub v: T,
        /// The least distance between the two.
        pub distance: T,
        #[cfg_attr(feature = "serde", serde(skip))]
        #[doc(hidden)]
        pub spare: [T; 2],
    }

    /// What a point or a segment shares with a triangle. All is zero when they are disjoint.
    FaceIntersection<T>: IntersectionKind {
        /// The point, or the first point of the overlap along the segment.
        pub start: [T; 3],
        /// Where that is along the segment.
        pub s: T,
        /// The point again, or the last point of the overlap.
        pub end: [T; 3],
        /// The weight of the triangle's second corner in `start`.
        pub u: T,
        /// The weight of its third corner.
        pub v: T,
        #[cfg_attr(feature = "serde", serde(skip))]
        #[doc(hidden)]
        pub spare: [T; 2],
    }

    /// The nearest points of two triangles A and B.
    TrianglePoints<T>: FaceKind {
        /// The point of A nearest to B.
        pub c: [T; 3],
        /// The weight of A's second corner in C.
        pub s: T,
        /// The point of B nearest to A.
        pub d: [T; 3],
        /// The weight of A's third corner in C.
        pub t: T,
        /// The midpoint of C and D.
        pub p: [T; 3],
        /// The weight of B's second corner in D.
        pub u: T,
        /// The weight of B's third corner in D.
        pub v: T,
        /// The least distance between the two.
        pub distance: T,
        #[cfg_attr(feature = "serde", serde(skip))]
        #[doc(hidden)]
        pub spare: T,
    }

    /// What two triangles share. They cross if their insides pass through each other, overlap if they share an area,
    /// and otherwise touch. One with no area counts as a segment. All is zero when they are disjoint.
    TriangleIntersection<T>: IntersectionKind {
        /// One end of what they share; of an area, one of two corners that are far apart.
        pub start: [T; 3],
        #[cfg_attr(feature = "serde", serde(skip))]
        #[doc(hidden)]
        pub spare: T,
        /// The other, which for a point is the same.
        pub end: [T; 3],
    }

    /// Where a ray first meets something. All is zero for a miss.
    RayHit<T, const N>: CastKind {
        /// The origin plus `s` times the direction.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub point: [T; N],
        /// Where that is along the ray.
        pub s: T,
        /// How far it is from the origin.
        pub distance: T,
        /// On a triangle, the weight of its second corner. On a segment or a capsule, where along that it is.
        pub u: T,
        /// On a triangle, the weight of its third corner.
        pub v: T,
    }

    /// Whether two shapes in the plane, or two triangles, share a point.
    Meeting<T>: MeetingKind {}

    /// What two segments share within a tolerance. Both points are zero when they are disjoint.
    Contact<T, const N>: ContactKind {
        /// The midpoint of the nearest points, or the first end of the overlap along A.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub start: [T; N],
        /// The least distance between the segments.
        pub distance: T,
        /// The midpoint again, or the other end of the overlap.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub end: [T; N],
    }

    /// The closest point of approach of two tracks A and B.
    ClosestApproach<T, const N>: ApproachKind {
        /// Where A is then.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub c: [T; N],
        /// When; negative if it is past and there is no horizon.
        pub time: T,
        /// Where B is then.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub d: [T; N],
        /// How far apart they are then.
        pub distance: T,
        /// The midpoint of C and D.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub p: [T; N],
    }

    /// The closest approach of two tracks within a horizon, and when they are too close.
    /// For a cylinder, the time and the distance are those of the horizontal approach.
    Conflict<T, const N>: ConflictKind {
        /// Where A is at the closest approach.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub c: [T; N],
        /// When that is.
        pub time: T,
        /// Where B is then.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub d: [T; N],
        /// How far apart they are then.
        pub distance: T,
        /// The midpoint of C and D.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub p: [T; N],
        /// When the conflict begins; 0 if it already has, or if there is none.
        pub enter: T,
        /// When it ends; the horizon if it lasts, 0 if there is none.
        pub leave: T,
        #[cfg_attr(feature = "serde", serde(skip))]
        #[doc(hidden)]
        pub spare: [T; 2],
    }

    /// The first contact of two moving spheres. All is zero for a miss.
    Impact<T, const N>: ImpactKind {
        /// Where they touch.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub point: [T; N],
        /// When, as a share of the step from 0 to 1.
        pub time: T,
        /// The unit vector from A's centre to B's then; zero if they coincide.
        #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
        pub normal: [T; N],
    }

    /// The first contact of two moving edges, or of a vertex and a face. For a miss the time is 1 and the rest is zero.
    Collision<T>: CollisionKind {
        /// The unit vector from A to B then. If they already meet at time 0, it may point either way or be zero.
        pub normal: [T; 3],
        /// When, as a share of the step from 0 to 1. It is never late.
        pub time: T,
        /// Where the contact is along edge A, or the weight of the face's second corner.
        pub s: T,
        /// Where the contact is along edge B, or the weight of the face's third corner.
        pub t: T,
        #[cfg_attr(feature = "serde", serde(skip))]
        #[doc(hidden)]
        pub spare: T,
    }

    /// What a segment, ray or line shares with a plane. All is zero when they are disjoint.
    PlaneHit<T>: PlaneHitKind {
        /// The point; for a contained shape, its first point.
        pub point: [T; 3],
        /// Where that is along the shape.
        pub s: T,
        #[cfg_attr(feature = "serde", serde(skip))]
        #[doc(hidden)]
        pub spare: [T; 3],
    }

    /// What two or three planes share. All is zero when they share nothing.
    PlaneIntersection<T>: PlanesKind {
        /// A shared point. On a line, the one that is zero in the direction's largest coordinate.
        pub point: [T; 3],
        #[cfg_attr(feature = "serde", serde(skip))]
        #[doc(hidden)]
        pub spare: T,
        /// A line's unit direction, or the unit normal of the same plane.
        pub direction: [T; 3],
    }
}

impl<T: Scalar> Intersection<T> {
    /// Which ends of an overlap are unbounded: none, the one beyond `end` (a ray), or both (a line).
    pub fn shape(&self) -> Shape {
        self.shape.get()
    }
}

impl<T: Scalar> Meeting<T> {
    /// Whether they cross, touch or overlap.
    pub fn meets(&self) -> bool {
        self.kind() == MeetingKind::Meet
    }
}

/// One of a segment's nearest segments.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(serialize = "T: serde::Serialize", deserialize = "T: serde::Deserialize<'de>"))
)]
#[repr(C)]
pub struct Neighbour<T: Scalar = f32> {
    #[cfg_attr(feature = "serde", serde(with = "optional_index"))]
    #[doc(hidden)]
    pub index: T::Code,
    /// How far it is. Infinity when there is none; NaN in a GPU buffer when the query was invalid
    /// or its search did not finish.
    pub distance: T,
}

impl<T: Scalar> Neighbour<T> {
    #[inline]
    #[doc(hidden)]
    pub fn new(index: Option<u32>, distance: f64) -> Self {
        Self { index: index.unwrap_or(u32::MAX).into(), distance: T::narrow(distance) }
    }

    /// Its position in its set, if there is one. In a GPU buffer, none is `u32::MAX`.
    pub fn index(&self) -> Option<u32> {
        u32::try_from(self.index.into()).ok().filter(|&index| index != u32::MAX)
    }
}

// SAFETY: the type is `repr(C)` with two `Pod` fields of one size.
unsafe impl<T: Scalar> Zeroable for Neighbour<T> {}
// SAFETY: as above.
unsafe impl<T: Scalar> Pod for Neighbour<T> {}

#[cfg(feature = "serde")]
mod optional_index {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(index: &(impl Copy + Into<u64>), serializer: S) -> Result<S::Ok, S::Error> {
        u32::try_from((*index).into()).ok().filter(|&index| index != u32::MAX).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>, Word: From<u32>>(deserializer: D) -> Result<Word, D::Error> {
        Option::deserialize(deserializer).map(|index| index.unwrap_or(u32::MAX).into())
    }
}

/// One pair that a join found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Hit<R> {
    /// The position in the first set.
    pub a: u32,
    /// The position in the second set, or again in the only one.
    pub b: u32,
    /// The pair's result.
    pub result: R,
}

impl<R> Hit<R> {
    #[doc(hidden)]
    pub fn new(a: u32, b: u32, result: R) -> Self {
        Self { a, b, result }
    }
}

// SAFETY: every field is zeroable.
unsafe impl<R: Zeroable> Zeroable for Hit<R> {}
