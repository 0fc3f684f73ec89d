//! What can be told from coordinates alone.

/// About how many places stand for a whole layer.
const SAMPLE_PLACES: usize = 256;

/// The coordinates of some vertices, one number after another.
#[derive(Clone, Copy)]
pub struct Vertices<'v> {
    pub coordinates: &'v [f64],
    pub dimensions: usize,
}

impl Vertices<'_> {
    /// Some vertices from all through the list, and the outermost ones.
    pub fn sample(self) -> Vec<[f64; 2]> {
        let all = self.coordinates.chunks_exact(self.dimensions).map(|vertex| [vertex[0], vertex[1]]);
        let mut sample = Vec::from_iter(all.clone().step_by(all.len() / SAMPLE_PLACES + 1));
        let Some(&first) = sample.first() else { return sample };
        let mut outermost = [[first; 2]; 2];
        for vertex in all {
            for (axis, [least, most]) in outermost.iter_mut().enumerate() {
                *least = if vertex[axis] < least[axis] { vertex } else { *least };
                *most = if vertex[axis] > most[axis] { vertex } else { *most };
            }
        }
        sample.extend(outermost.as_flattened());
        sample
    }

    /// The first whose x and y cannot be a longitude and a latitude in degrees.
    pub fn first_beyond_lonlat(self) -> Option<usize> {
        let fits = |point: &[f64]| point[0].abs() <= 360.0 && point[1].abs() <= 90.000_001;
        self.coordinates.chunks_exact(self.dimensions).position(|point| !fits(point))
    }

    /// Whether the box round them holds any longitude and latitude.
    pub fn box_meets_lonlat(self) -> bool {
        [180.0, 90.0].into_iter().enumerate().all(|(axis, most)| {
            let values = || self.coordinates.iter().skip(axis).step_by(self.dimensions);
            values().any(|&value| value <= most) && values().any(|&value| value >= -most)
        })
    }
}
