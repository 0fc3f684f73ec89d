//! Layers of lines and points, generated or tiled from a file.

use anyhow::Result;
use fastrand::Rng;
use skewline::features::Features;
use skewline::io::Reader;
use std::f64::consts::{FRAC_PI_2, TAU};
use std::path::Path;

#[derive(Clone)]
pub struct Lines {
    pub coordinates: Vec<[f64; 2]>,
    pub offsets: Vec<u32>,
}

impl FromIterator<Vec<[f64; 2]>> for Lines {
    fn from_iter<I: IntoIterator<Item = Vec<[f64; 2]>>>(lines: I) -> Self {
        let mut all = Self { coordinates: Vec::new(), offsets: vec![0] };
        for line in lines {
            all.coordinates.extend(line);
            all.offsets.push(all.coordinates.len() as u32);
        }
        all
    }
}

/// A line of so many steps, whose heading wanders by up to `turn` at each.
fn walk(rng: &mut Rng, mut at: [f64; 2], mut heading: f64, steps: usize, [step, turn]: [f64; 2]) -> Vec<[f64; 2]> {
    let mut advance = |_| {
        heading += turn * (2.0 * rng.f64() - 1.0);
        let next = [at[0] + step * heading.cos(), at[1] + step * heading.sin()];
        std::mem::replace(&mut at, next)
    };
    (0..=steps).map(&mut advance).collect()
}

impl Lines {
    pub fn features(&self) -> Features<'_, 2> {
        Features::lines(&self.coordinates, &self.offsets)
    }

    /// 19,000 streets in 25 km by 25, in metres. They follow a slanted grid, and most have a few blocks of 80 m.
    pub fn city() -> Self {
        let rng = &mut Rng::with_seed(1);
        let street = |_| {
            let (start, heading) = ([rng.f64() * 25e3, rng.f64() * 25e3], 0.5 + FRAC_PI_2 * f64::from(rng.u8(..4)));
            let steps = 1 + (-6.0 * (1.0 - rng.f64()).ln()) as usize;
            walk(rng, start, heading, steps, [80.0, 0.05])
        };
        (0..19_000).map(street).collect()
    }

    /// Winding lines of 70,000 segments in all, in degrees, spread over so many.
    pub fn long(count: usize, spread: [f64; 2], seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let line = |_| {
            let (start, heading) = (spread.map(|side| side * (rng.f64() - 0.5)), TAU * rng.f64());
            walk(rng, start, heading, 70_000 / count, [0.04, 0.3])
        };
        (0..count).map(line).collect()
    }

    /// Each part of each feature is a line.
    pub fn read(path: &Path) -> Result<Self> {
        let mut layer = Reader::default().layer(path)?;
        layer.set_3d(false);
        let numbered =
            Vec::from_iter(layer.segments::<2>()?.iter().zip(0..).map(|(segment, at)| (segment, layer.feature(at).0)));
        let parts = numbered.chunk_by(|(before, own), (next, feature)| before.end == next.start && own == feature);
        Ok(parts
            .map(|part| [part[0].0.start].into_iter().chain(part.iter().map(|(segment, _)| segment.end)).collect())
            .collect())
    }

    /// For the Python peers.
    pub fn save(&self, folder: &Path, name: &str) -> std::io::Result<()> {
        std::fs::write(folder.join(format!("{name}.coordinates")), bytemuck::cast_slice(&self.coordinates))?;
        std::fs::write(folder.join(format!("{name}.offsets")), bytemuck::cast_slice(&self.offsets))
    }

    pub fn moved(&self, to: impl Fn([f64; 2]) -> [f64; 2]) -> Self {
        Self { coordinates: self.coordinates.iter().copied().map(to).collect(), offsets: self.offsets.clone() }
    }

    /// So many copies, in rows of four.
    pub fn tiled(&self, copies: u32, step: f64) -> Self {
        let copy = |number: u32| {
            let line = move |ends: &[u32]| &self.coordinates[ends[0] as usize..ends[1] as usize];
            let moved = move |&[x, y]: &[f64; 2]| [x + step * f64::from(number % 4), y + step * f64::from(number / 4)];
            self.offsets.windows(2).map(move |ends| line(ends).iter().map(moved).collect())
        };
        (0..copies).flat_map(copy).collect()
    }

    /// Points anywhere in its box.
    pub fn points_over(&self, count: usize) -> Self {
        let extreme = |pick: fn(f64, f64) -> f64| {
            self.coordinates.iter().fold(self.coordinates[0], |most, point| [0, 1].map(|i| pick(most[i], point[i])))
        };
        let (low, high, mut rng) = (extreme(f64::min), extreme(f64::max), Rng::with_seed(2));
        (0..count).map(|_| vec![[0, 1].map(|i| low[i] + rng.f64() * (high[i] - low[i]))]).collect()
    }
}
