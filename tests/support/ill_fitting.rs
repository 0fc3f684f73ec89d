//! Scenes with few hits whose boxes overlap a great deal, or would on a GPU.

use skewline::{Segment, Segment2};

type Scene = fn(usize) -> Vec<Segment2<f64>>;

pub const SCENES: [(&str, Scene); 4] = [
    ("long and slanted", slanted),
    ("the same among as many short ones", mixed),
    ("spokes of a wheel", spokes),
    ("two dense clusters 10¹² apart", clusters),
];

/// Every hundredth leans over its neighbour.
fn lean(i: usize) -> f64 {
    if i.is_multiple_of(100) { 1.5 } else { 0.0 }
}

fn slanted(count: usize) -> Vec<Segment2<f64>> {
    let length = 2.0 * count as f64;
    (0..count).map(|i| Segment::new([i as f64, 0.0], [i as f64 + lean(i) + length, length])).collect()
}

fn mixed(count: usize) -> Vec<Segment2<f64>> {
    let mut rng = fastrand::Rng::with_seed(1);
    let short = |_| {
        let [x, y] = [1.25, 1.0].map(|side| rng.f64() * side * count as f64);
        Segment::new([x, y], [x + 1.0, y])
    };
    (0..count / 2).map(short).chain(slanted(count / 2)).collect()
}

fn spokes(count: usize) -> Vec<Segment2<f64>> {
    let at = |radius: f64, place: f64| {
        <[f64; 2]>::from((place / count as f64 * std::f64::consts::TAU).sin_cos()).map(|x| radius * x)
    };
    (0..count).map(|i| Segment::new(at(1.0, i as f64), at(3.0, i as f64 + lean(i)))).collect()
}

fn clusters(count: usize) -> Vec<Segment2<f64>> {
    let (mut rng, side) = (fastrand::Rng::with_seed(1), (count as f64 / 2.0).sqrt());
    let one = |i: usize| {
        let start = [(); 2].map(|()| rng.f64() * side + 1e12 * (i % 2) as f64);
        Segment::new(start, start.map(|x| x + rng.f64() - 0.5))
    };
    (0..count).map(one).collect()
}
