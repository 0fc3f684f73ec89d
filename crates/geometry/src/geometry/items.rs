//! What queries take.

use super::vector::{along, greater, in_space, largest, lesser};
use super::{MAX_COORDINATE, Scalar, Sealed};
use bytemuck::{Pod, Zeroable};

/// Two points. A query's [`Shape`] says whether they bound a segment or lie on a ray or a line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(serialize = "T: serde::Serialize", deserialize = "T: serde::Deserialize<'de>"))
)]
#[repr(C)]
pub struct Segment<T, const N: usize> {
    /// The point at parameter 0.
    #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
    pub start: [T; N],
    /// The point at parameter 1.
    #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
    pub end: [T; N],
}

/// A segment in the plane.
pub type Segment2<T = f32> = Segment<T, 2>;
/// A segment in space.
pub type Segment3<T = f32> = Segment<T, 3>;

impl<T, const N: usize> Segment<T, N> {
    /// The segment from `start` to `end`.
    pub const fn new(start: [T; N], end: [T; N]) -> Self {
        Self { start, end }
    }
}

/// A point that moves at a constant velocity.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(serialize = "T: serde::Serialize", deserialize = "T: serde::Deserialize<'de>"))
)]
#[repr(C)]
pub struct Track<T, const N: usize> {
    /// Where it is at time 0.
    #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
    pub position: [T; N],
    /// How far it moves in one unit of time.
    #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
    pub velocity: [T; N],
}

/// A track in the plane.
pub type Track2<T = f32> = Track<T, 2>;
/// A track in space.
pub type Track3<T = f32> = Track<T, 3>;

impl<T, const N: usize> Track<T, N> {
    /// The track through `position` at time 0.
    pub const fn new(position: [T; N], velocity: [T; N]) -> Self {
        Self { position, velocity }
    }
}

/// A half-line. Its direction is kept as it is given, since adding it to the origin would round it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(serialize = "T: serde::Serialize", deserialize = "T: serde::Deserialize<'de>"))
)]
#[repr(C)]
pub struct Ray<T, const N: usize> {
    /// The point at parameter 0.
    #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
    pub origin: [T; N],
    /// Of any length. If it is zero, the ray is a point.
    #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
    pub direction: [T; N],
}

/// A ray in the plane.
pub type Ray2<T = f32> = Ray<T, 2>;
/// A ray in space.
pub type Ray3<T = f32> = Ray<T, 3>;

impl<T, const N: usize> Ray<T, N> {
    /// The ray through `origin + direction`.
    pub const fn new(origin: [T; N], direction: [T; N]) -> Self {
        Self { origin, direction }
    }
}

/// A triangle in space. Three corners on one line are the segment that they span.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(C)]
pub struct Triangle<T = f32> {
    /// A place on it is the first corner, plus u times the way to the second and v times the way to the third.
    pub corners: [[T; 3]; 3],
}

impl<T> Triangle<T> {
    /// The corners may go round either way.
    pub const fn new(corners: [[T; 3]; 3]) -> Self {
        Self { corners }
    }
}

/// A plane in space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(serialize = "T: serde::Serialize", deserialize = "T: serde::Deserialize<'de>"))
)]
#[repr(C)]
pub struct Plane<T = f32> {
    /// Any point on it.
    pub point: [T; 3],
    /// Its normal, of any length but zero.
    pub normal: [T; 3],
}

impl<T> Plane<T> {
    /// The plane through `point`.
    pub const fn new(point: [T; 3], normal: [T; 3]) -> Self {
        Self { point, normal }
    }
}

/// A sphere, or in 2D a disc, that moves in a straight line during one time step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(bound(serialize = "T: serde::Serialize", deserialize = "T: serde::Deserialize<'de>"))
)]
#[repr(C)]
pub struct MovingSphere<T, const N: usize> {
    /// Its centre at the start of the step.
    #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
    pub centre: [T; N],
    /// Zero or more.
    pub radius: T,
    /// How far it moves during the step.
    #[cfg_attr(feature = "serde", serde(with = "serde_big_array::BigArray"))]
    pub motion: [T; N],
}

impl<T, const N: usize> MovingSphere<T, N> {
    /// The sphere that goes from `centre` to `centre + motion`.
    pub const fn new(centre: [T; N], radius: T, motion: [T; N]) -> Self {
        Self { centre, radius, motion }
    }
}

/// How far a [`Segment`] reaches. With two equal points, every shape is that point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
pub enum Shape {
    /// From the first point to the second.
    #[default]
    Segment = 0,
    /// From the first point through the second and on.
    Ray = 1,
    /// Through both, without ends.
    Line = 2,
}

impl super::coded::Code for Shape {
    #[inline]
    fn from_code(code: u64) -> Self {
        match code {
            1 => Self::Ray,
            2 => Self::Line,
            _ => Self::Segment,
        }
    }

    fn to_code(self) -> u32 {
        self as u32
    }
}

/// Something a query takes: a point (`[T; N]`), segment, ray, triangle, track, plane, two planes, moving sphere or [`Moving`](super::Moving) part of a mesh.
pub trait Item: Sealed + Pod + Send + Sync {
    /// The type of its coordinates.
    type Scalar: Scalar;
    /// The dimension of the space it is in.
    const DIMENSIONS: usize;
    /// How many entries of a vertex buffer make one item.
    const VERTICES: usize;

    /// The vertices of a [`Moving`](super::Moving) item, and 0 for any other.
    #[doc(hidden)]
    const MOVING_CORNERS: usize = 0;

    #[doc(hidden)]
    #[inline(always)]
    fn words(&self) -> &[Self::Scalar] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    /// Why queries refuse this item, if they do.
    #[inline(always)]
    fn fault(&self) -> Option<&'static str> {
        range_fault(self.words())
    }
}

#[inline(always)]
fn range_fault<T: Scalar>(words: &[T]) -> Option<&'static str> {
    let in_range = words.iter().fold(true, |all, x| all & (x.widen().abs() <= MAX_COORDINATE));
    (!in_range).then_some("has a value that is NaN, infinite or larger than 1e30")
}

#[doc(hidden)]
pub fn radius_fault<T: Scalar>(radius: &T) -> Option<&'static str> {
    (!(0.0..=MAX_COORDINATE).contains(&radius.widen())).then_some("has a radius that is not between 0 and 1e30")
}

macro_rules! item {
    ([$($generics:tt)*] $type:ty, $dimensions:expr, $vertices:literal $(, $fault:item)?) => {
        // SAFETY: the type is `repr(C)` and all its fields are made of one `Pod` type, so it has no padding.
        unsafe impl<$($generics)*> Zeroable for $type {}
        // SAFETY: as above.
        unsafe impl<$($generics)*> Pod for $type {}
        impl<$($generics)*> Sealed for $type {}
        impl<$($generics)*> Item for $type {
            type Scalar = T;
            const DIMENSIONS: usize = $dimensions;
            const VERTICES: usize = $vertices;
            $($fault)?
        }
    };
}

item!([T: Scalar, const N: usize] Segment<T, N>, N, 2);
item!([T: Scalar, const N: usize] Track<T, N>, N, 2);
item!([T: Scalar] Triangle<T>, 3, 3);
item!([T: Scalar, const N: usize] Ray<T, N>, N, 2, fn fault(&self) -> Option<&'static str> {
    // The parameter of a hit could overflow.
    let is_faint = matches!(largest(self.direction.map(T::widen)), size if size > 0.0 && size < 1e-200);
    range_fault(self.words()).or(is_faint.then_some("has a direction that is shorter than 1e-200, and not zero"))
});
item!([T: Scalar] Plane<T>, 3, 2, fn fault(&self) -> Option<&'static str> {
    range_fault(self.words()).or((self.normal == [T::default(); 3]).then_some("has a zero normal"))
});
item!([T: Scalar, const N: usize] MovingSphere<T, N>, N, 1, fn fault(&self) -> Option<&'static str> {
    range_fault(self.words()).or((self.radius < T::default()).then_some("has a negative radius"))
});

impl<T: Scalar, const N: usize> Sealed for [T; N] {}
impl<T: Scalar, const N: usize> Item for [T; N] {
    type Scalar = T;
    const DIMENSIONS: usize = N;
    const VERTICES: usize = 1;
}

impl<T: Scalar> Sealed for [Plane<T>; 2] {}
impl<T: Scalar> Item for [Plane<T>; 2] {
    type Scalar = T;
    const DIMENSIONS: usize = 3;
    const VERTICES: usize = 4;

    fn fault(&self) -> Option<&'static str> {
        self.iter().find_map(Item::fault)
    }
}

/// What joins and indexes take: points, segments, rays and tracks in 2D or 3D, triangles, and moving parts of a mesh.
pub trait Indexable: Item<Scalar: super::Real> {
    /// The file in `shaders/kernels/` that bounds it.
    #[doc(hidden)]
    const BOUNDS_SHADER: &str;

    /// Whether its second vector is a velocity or a direction, which stays as it is when the item is moved.
    #[doc(hidden)]
    const SWEPT: bool;

    /// Whether a segment covers it. None does a triangle or a moving part of a mesh.
    #[doc(hidden)]
    const HAS_SPINE: bool = true;

    /// The ends of a segment that covers it until `horizon`, padded with zeros; or else opposite corners of its box.
    #[doc(hidden)]
    fn ends(&self, horizon: f64) -> [[f64; 3]; 2];

    /// The same as seen by someone who moves by `drift` during the step. Only a moving part of a mesh heeds that.
    #[doc(hidden)]
    #[inline(always)]
    fn drifting_ends(&self, horizon: f64, _drift: [f64; 3]) -> [[f64; 3]; 2] {
        self.ends(horizon)
    }

    /// How far it strays from that segment.
    #[doc(hidden)]
    #[inline(always)]
    fn stray(&self) -> f64 {
        0.0
    }
}

macro_rules! indexable_in {
    ($($n:literal),+) => {$(
        impl<T: super::Real> Indexable for [T; $n] {
            const BOUNDS_SHADER: &str = "items/point";
            const SWEPT: bool = false;

            #[inline(always)]
            fn ends(&self, _: f64) -> [[f64; 3]; 2] {
                [in_space(self); 2]
            }
        }

        impl<T: super::Real> Indexable for Segment<T, $n> {
            const BOUNDS_SHADER: &str = "items/segment";
            const SWEPT: bool = false;

            #[inline(always)]
            fn ends(&self, _: f64) -> [[f64; 3]; 2] {
                [in_space(&self.start), in_space(&self.end)]
            }
        }

        /// No box holds a ray. It is never searched for, and counts as its origin until it asks.
        impl<T: super::Real> Indexable for Ray<T, $n> {
            const BOUNDS_SHADER: &str = "items/point";
            const SWEPT: bool = true;

            #[inline(always)]
            fn ends(&self, _: f64) -> [[f64; 3]; 2] {
                [in_space(&self.origin); 2]
            }
        }

        impl<T: super::Real> Indexable for Track<T, $n> {
            const BOUNDS_SHADER: &str = "items/track";
            const SWEPT: bool = true;

            #[inline(always)]
            fn ends(&self, horizon: f64) -> [[f64; 3]; 2] {
                [in_space(&self.position), along(in_space(&self.position), in_space(&self.velocity), horizon)]
            }
        }
    )+};
}
indexable_in!(2, 3);

impl<T: super::Real> Indexable for Triangle<T> {
    const BOUNDS_SHADER: &str = "items/triangle";
    const SWEPT: bool = false;
    const HAS_SPINE: bool = false;

    #[inline(always)]
    fn ends(&self, _: f64) -> [[f64; 3]; 2] {
        let [p, q, r] = self.corners;
        [
            [0, 1, 2].map(|i| lesser(p[i], lesser(q[i], r[i])).widen()),
            [0, 1, 2].map(|i| greater(p[i], greater(q[i], r[i])).widen()),
        ]
    }
}
