//! Conversions from arrays and from other crates' types.

use super::{Plane, Ray, Segment, Track, Triangle};

macro_rules! from_two_vectors {
    ($generics:tt $vector:ty => $first:ty, $($rest:ty),+) => {
        from_two_vectors!($generics $vector => $first);
        from_two_vectors!($generics $vector => $($rest),+);
    };
    ([$($generics:tt)*] $vector:ty => $item:ty) => {
        impl<$($generics)*> From<[$vector; 2]> for $item {
            fn from([first, second]: [$vector; 2]) -> Self {
                Self::new(first.into(), second.into())
            }
        }

        impl<$($generics)*> From<($vector, $vector)> for $item {
            fn from((first, second): ($vector, $vector)) -> Self {
                Self::new(first.into(), second.into())
            }
        }
    };
}

from_two_vectors!([T, const N: usize] [T; N] => Segment<T, N>, Ray<T, N>, Track<T, N>);
from_two_vectors!([T] [T; 3] => Plane<T>);

impl<T, P: Into<[T; 3]>> From<[P; 3]> for Triangle<T> {
    fn from(corners: [P; 3]) -> Self {
        Self::new(corners.map(Into::into))
    }
}

#[cfg(any(feature = "glam", feature = "glam033"))]
macro_rules! from_glam {
    ($glam:ident) => {
        from_two_vectors!([] $glam::Vec2 => Segment<f32, 2>, Ray<f32, 2>, Track<f32, 2>);
        from_two_vectors!([] $glam::Vec3 => Segment<f32, 3>, Ray<f32, 3>, Track<f32, 3>, Plane<f32>);
        from_two_vectors!([] $glam::Vec3A => Segment<f32, 3>, Ray<f32, 3>, Track<f32, 3>, Plane<f32>);
        from_two_vectors!([] $glam::Vec4 => Segment<f32, 4>, Track<f32, 4>);
        from_two_vectors!([] $glam::DVec2 => Segment<f64, 2>, Ray<f64, 2>, Track<f64, 2>);
        from_two_vectors!([] $glam::DVec3 => Segment<f64, 3>, Ray<f64, 3>, Track<f64, 3>, Plane<f64>);
        from_two_vectors!([] $glam::DVec4 => Segment<f64, 4>, Track<f64, 4>);
        from_two_vectors!([] $glam::IVec2 => Segment<i32, 2>);
    };
}

#[cfg(feature = "glam")]
from_glam!(glam);
#[cfg(feature = "glam033")]
from_glam!(glam033);

#[cfg(feature = "mint")]
mod from_mint {
    use super::{Plane, Ray, Segment, Track};

    from_two_vectors!([T] mint::Point2<T> => Segment<T, 2>);
    from_two_vectors!([T] mint::Point3<T> => Segment<T, 3>);

    macro_rules! from_point_and_vector {
        ($point:ident, $vector:ident => $item:ty) => {
            impl<T> From<(mint::$point<T>, mint::$vector<T>)> for $item {
                fn from((point, vector): (mint::$point<T>, mint::$vector<T>)) -> Self {
                    Self::new(point.into(), vector.into())
                }
            }
        };
    }

    from_point_and_vector!(Point2, Vector2 => Track<T, 2>);
    from_point_and_vector!(Point3, Vector3 => Track<T, 3>);
    from_point_and_vector!(Point2, Vector2 => Ray<T, 2>);
    from_point_and_vector!(Point3, Vector3 => Ray<T, 3>);
    from_point_and_vector!(Point3, Vector3 => Plane<T>);
}

#[cfg(feature = "geo-types")]
impl<T: geo_types::CoordNum> From<geo_types::Line<T>> for Segment<T, 2> {
    fn from(line: geo_types::Line<T>) -> Self {
        Self::new(line.start.into(), line.end.into())
    }
}
