//! Seeded inputs. Segments are about one unit long, where the peers' absolute tolerances do no harm.

use fastrand::Rng;
use skewline::{Segment, Track3};

/// With this distance a uniform 3D scene has about 0.4 hits a segment.
pub const WITHIN: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spread {
    Uniform,
    /// 64 bell-shaped clusters of different widths.
    Clustered,
    /// One segment in 100 is 5 to 50 times as long as the others.
    Uneven,
}

fn bell(rng: &mut Rng) -> f32 {
    (0..4).map(|_| rng.f32() - 0.5).sum()
}

/// The density does not depend on `count`.
pub fn segments<const N: usize>(count: usize, spread: Spread, seed: u64) -> Vec<Segment<f32, N>> {
    let mut rng = Rng::with_seed(seed);
    let side = (count as f32).powf(1.0 / N as f32);
    let clusters: Vec<([f32; N], f32)> = (0..64)
        .map(|_| {
            ([(); N].map(|()| 4.0 * side * rng.f32()), side * 64_f32.powf(-1.0 / N as f32) * (0.3 + 0.7 * rng.f32()))
        })
        .collect();
    let one = |_| {
        let (centre, width) = clusters[rng.usize(..64)];
        let start =
            centre.map(|x| if spread == Spread::Clustered { x + width * bell(&mut rng) } else { side * rng.f32() });
        let length = if spread == Spread::Uneven && rng.u8(..100) == 0 { 5.0 + 45.0 * rng.f32() } else { 1.0 };
        Segment::new(start, start.map(|x| x + length * (2.0 * rng.f32() - 1.0)))
    };
    (0..count).map(one).collect()
}

/// Aircraft in a layer 12 km thick, in metres and seconds.
pub fn tracks(count: usize, spread: Spread) -> Vec<Track3> {
    let mut rng = Rng::with_seed(7);
    let one = |line: Segment<f32, 2>| {
        let velocity = [0, 1].map(|axis| 180.0 * (line.end[axis] - line.start[axis]));
        Track3::new(
            [2e4 * line.start[0], 2e4 * line.start[1], 12e3 * rng.f32()],
            [velocity[0], velocity[1], 10.0 * bell(&mut rng)],
        )
    };
    segments::<2>(count, spread, 7).into_iter().map(one).collect()
}
