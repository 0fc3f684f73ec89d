//! Moving pairs that touch at a known time. Every number is a short binary fraction, so it is exact in `f32`.

use fastrand::Rng;

type Point = [f64; 3];

pub struct Touch {
    /// A's corners at time 0 and at time 1, and then B's.
    pub row: Vec<f64>,
    /// They are within the gap then, and perhaps before.
    pub time: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    General,
    Coplanar,
    /// Parallel edges, or a face with no area, exactly or all but.
    Parallel,
    ZeroLength,
    AlreadyTouching,
    /// One passes along the other, and never leaves its plane.
    Sliding,
    FarAway,
    /// From 2⁻⁹⁰ to 2⁹⁰ times the size.
    Scaled,
}

pub const FAMILIES: [Family; 8] = {
    use Family::*;
    [General, Coplanar, Parallel, ZeroLength, AlreadyTouching, Sliding, FarAway, Scaled]
};

fn step(point: Point, way: Point, times: f64) -> Point {
    [0, 1, 2].map(|axis| point[axis] + times * way[axis])
}

/// A `gap` must be a short binary fraction too. Scaled pairs ignore it, and touch.
pub fn touching(rng: &mut Rng, family: Family, is_face: bool, gap: f64) -> Touch {
    let height = f64::from(family != Family::Coplanar);
    let mut vector = || [1.0, 1.0, height].map(|used| used * f64::from(rng.i8(-24..=24)) / 8.0);
    let (place, first, mut second, mut moves) = (vector(), vector(), vector(), [(); 4].map(|()| vector()));
    let mut time = f64::from(rng.u8(..=16)) / 16.0;
    match family {
        Family::Parallel => second = step(first, second, f64::from(rng.bool()) * 0.5_f64.powi(rng.i32(4..=14))),
        Family::ZeroLength => second = [0.0; 3],
        Family::AlreadyTouching => time = 0.0,
        Family::Sliding => {
            moves = [0, 0, 1, 1].map(|own| step(step(moves[0], first, f64::from(own)), second, f64::from(-2 * own)))
        }
        _ => {}
    }
    let mut reach = || f64::from(rng.u8(..=3));
    let mut points = if is_face {
        // The vertex is inside, on a side or at a corner, as the three reaches have it.
        let third = step(step([0.0; 3], first, -1.0), second, -1.0);
        [place, step(place, first, reach()), step(place, second, reach()), step(place, third, reach())]
    } else {
        [
            step(place, first, -reach()),
            step(place, first, reach()),
            step(place, second, -reach()),
            step(place, second, reach()),
        ]
    };
    let (a_corners, axis) = (if is_face { 1 } else { 2 }, rng.usize(..3));
    let (scale, offset) = match family {
        Family::Scaled => (2.0_f64.powi(rng.i32(-90..=90)), 0.0),
        Family::FarAway => (1.0, 65_536.0),
        _ => (1.0, 0.0),
    };
    points[..a_corners].iter_mut().for_each(|point| point[axis] += if family == Family::Scaled { 0.0 } else { gap });
    if is_face && family == Family::Sliding {
        moves[1] = moves[2];
    }
    let frames = |corners: std::ops::Range<usize>| {
        [-time, 1.0 - time]
            .into_iter()
            .flat_map(move |when| corners.clone().flat_map(move |at| step(points[at], moves[at], when)))
    };
    Touch { row: frames(0..a_corners).chain(frames(a_corners..4)).map(|x| x * scale + offset).collect(), time }
}
