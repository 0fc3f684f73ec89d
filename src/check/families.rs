//! Seeded families of hard pairs. The tests and benchmarks draw on them too.

use fastrand::Rng;

/// Four vectors of one dimension, end to end; or five, for a segment and a triangle.
pub type Row = Vec<f64>;
type Family = fn(&mut Draw) -> Row;

pub struct Draw {
    rng: Rng,
    dimensions: usize,
}

fn add(p: &[f64], v: &[f64], times: f64) -> Row {
    p.iter().zip(v).map(|(p, v)| p + times * v).collect()
}

impl Draw {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.rng.f64()
    }

    fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        10_f64.powf(self.between(low, high))
    }

    fn vectors(&mut self, count: usize, mut value: impl FnMut(&mut Self) -> f64) -> Row {
        (0..count * self.dimensions).map(|_| value(self)).collect()
    }

    fn vector(&mut self) -> Row {
        self.vectors(1, |draw| draw.between(-1.0, 1.0))
    }

    fn lattice(&mut self, count: usize, reach: i32) -> Row {
        self.vectors(count, |draw| draw.rng.i32(-reach..=reach).into())
    }

    /// Two segments whose lines pass `gap` apart at about `angle`; most reach that place.
    fn passing(&mut self, angle: f64, gap: f64, second_length: f64) -> Row {
        let (centre, heading) = (self.vector(), self.vector());
        let (beside, turned) = (add(&centre, &self.vector(), gap), add(&heading, &self.vector(), angle));
        let mut halves = [(centre, heading, 1.0), (beside, turned, second_length)].map(|(centre, heading, length)| {
            let shift = self.between(-0.2, 1.2);
            [add(&centre, &heading, -shift * length), add(&centre, &heading, (1.0 - shift) * length)].concat()
        });
        self.rng.shuffle(&mut halves);
        halves.concat()
    }

    /// B starts on A, but for rounding.
    fn grazing(&mut self) -> Row {
        let (start, heading) = (self.vector(), self.vector());
        [add(&start, &heading, 1.0), start.clone(), add(&start, &heading, self.rng.f64()), self.vector()].concat()
    }

    fn rescaled(&mut self, row: Row) -> Row {
        let factor = self.magnitude(-29.0, 29.0);
        row.iter().map(|x| x * factor).collect()
    }

    fn moved(&mut self, row: Row, distance: f64) -> Row {
        add(&row, &self.vector().repeat(row.len() / self.dimensions), distance)
    }

    /// Its third corner is within `width` of the line through the others.
    fn triangle(&mut self, width: f64) -> Row {
        let (start, heading) = (self.vector(), self.vector());
        let apex = add(&add(&start, &heading, self.between(-0.3, 1.3)), &self.vector(), width);
        let mut corners = [add(&start, &heading, 1.0), start, apex];
        self.rng.shuffle(&mut corners);
        corners.concat()
    }

    /// A place on a triangle, but for rounding. It is often at a corner or on an edge.
    fn place_on(&mut self, triangle: &[f64]) -> Row {
        let weights = [(); 3].map(|()| if self.rng.u8(..3) == 0 { 0.0 } else { self.rng.f64() });
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        triangle.chunks(3).zip(weights).fold(vec![0.0; 3], |sum, (corner, weight)| add(&sum, corner, weight / total))
    }

    /// A segment that ends at such a place, or goes through it, and leaves the plane by about `rise`.
    fn piercing(&mut self, width: f64, rise: f64) -> Row {
        let triangle = self.triangle(width);
        let (place, other) = (self.place_on(&triangle), self.place_on(&triangle));
        let heading = add(&add(&other, &place, -1.0), &self.vector(), rise);
        let mut ends = [add(&place, &heading, 1.0), add(&place, &heading, -f64::from(self.rng.u8(..3)))];
        self.rng.shuffle(&mut ends);
        [ends.concat(), triangle].concat()
    }

    fn grazing_a_sliver(&mut self) -> Row {
        let (width, rise) = (self.magnitude(-16.0, 0.0), self.magnitude(-16.0, 0.0));
        self.piercing(width, rise)
    }

    /// Points of a lattice on a slanted plane, or on a line.
    fn spanned(&mut self, count: usize, ways: &[Row]) -> Row {
        let mut point = || ways.iter().fold(vec![0.0; 3], |sum, way| add(&sum, way, self.rng.i32(-2..=2).into()));
        (0..count).flat_map(|_| point()).collect()
    }
}

pub const FAMILIES: &[(&str, Family)] = &[
    ("uniform", |draw| draw.vectors(4, |draw| draw.between(-1.0, 1.0))),
    ("lattice", |draw| draw.lattice(4, 2)),
    ("crossing", |draw| draw.passing(1.0, 0.0, 1.0)),
    ("shallow crossing", |draw| {
        let angle = draw.magnitude(-9.0, -1.0);
        draw.passing(angle, 0.0, 1.0)
    }),
    ("shallow and apart", |draw| {
        let (angle, gap) = (draw.magnitude(-9.0, -1.0), draw.magnitude(-8.0, 0.0));
        draw.passing(angle, gap, 1.0)
    }),
    ("parallel or collinear", |draw| {
        let (heading, start, apart) = (draw.lattice(1, 99), draw.lattice(1, 999), draw.rng.bool());
        let other = add(&start, &draw.lattice(1, 1), f64::from(apart));
        [&start, &start, &other, &other].map(|from| add(from, &heading, draw.rng.i32(-3..=3).into())).concat()
    }),
    ("short against long", |draw| {
        let (gap, length) = (draw.magnitude(-9.0, 0.0), draw.magnitude(-9.0, -2.0));
        draw.passing(1.0, gap, length)
    }),
    ("grazing", Draw::grazing),
    ("grazing at any scale", |draw| {
        let row = draw.grazing();
        draw.rescaled(row)
    }),
    ("shallow at any scale", |draw| {
        let angle = draw.magnitude(-7.0, 0.0);
        let row = draw.passing(angle, angle * angle, 1.0);
        draw.rescaled(row)
    }),
    ("mixed exponents", |draw| {
        let sizes = [(); 3].map(|()| draw.magnitude(-44.0, 29.0));
        draw.vectors(4, |draw| sizes[draw.rng.usize(..3)] * f64::from(draw.rng.i32(-1..=2)))
    }),
    ("far from the origin", |draw| {
        let row = draw.grazing();
        draw.moved(row, 1e4)
    }),
    ("survey coordinates", |draw| {
        let row = draw.passing(1.0, 1e-3, 1.0);
        draw.moved(row, 6e6)
    }),
];

/// A segment and a triangle.
pub const FACE_FAMILIES: &[(&str, Family)] = &[
    ("uniform", |draw| draw.vectors(5, |draw| draw.between(-1.0, 1.0))),
    ("lattice", |draw| draw.lattice(5, 1)),
    ("in one plane", |draw| {
        let ways = [draw.lattice(1, 99), draw.lattice(1, 1)];
        draw.spanned(5, &ways)
    }),
    ("no area", |draw| {
        let ways = [draw.lattice(1, 9), draw.lattice(1, 1), draw.lattice(1, 1)];
        let freedom = draw.rng.usize(1..=3);
        [draw.spanned(2, &ways[..freedom]), draw.spanned(3, &ways[..1])].concat()
    }),
    ("through corners and edges", |draw| draw.piercing(1.0, 1.0)),
    ("from afar", |draw| {
        let range = draw.magnitude(0.0, 6.0);
        draw.piercing(1.0, range)
    }),
    ("grazing slivers", Draw::grazing_a_sliver),
    ("grazing slivers at any scale", |draw| {
        let row = draw.grazing_a_sliver();
        draw.rescaled(row)
    }),
    ("lattice at any scale", |draw| {
        let factor = 2_f64.powi(draw.rng.i32(-97..=97));
        add(&[0.0; 15], &draw.lattice(5, 2), factor)
    }),
    ("mixed exponents", |draw| {
        let sizes = [(); 3].map(|()| draw.magnitude(-44.0, 29.0));
        draw.vectors(5, |draw| sizes[draw.rng.usize(..3)] * f64::from(draw.rng.i32(-1..=2)))
    }),
    ("survey coordinates", |draw| {
        let row = draw.piercing(1.0, 1.0);
        draw.moved(row, 6e6)
    }),
];

/// `count` rows of one family, the same for the same seed. With `narrow`, every value is an `f32`.
pub fn rows(family: Family, dimensions: usize, count: usize, seed: u64, narrow: bool) -> Vec<Row> {
    let mut draw = Draw { rng: Rng::with_seed(seed), dimensions };
    (0..count)
        .map(|_| family(&mut draw).into_iter().map(|x| if narrow { f64::from(x as f32) } else { x }).collect())
        .collect()
}

/// Rows of two triangles from rows of a segment and a triangle. The new corner makes a sliver, is a corner of the other,
/// or lies along one of that's edges or away from it, which keeps what was in one plane there.
pub fn with_third_corners(rows: &[Row], narrow: bool) -> Vec<Row> {
    let widened = |(row, at): (&Row, usize)| {
        let third = [0, 1, 2].map(|i| {
            let [start, end, p, q, r] = [0, 3, 6, 9, 12].map(|first| row[first + i]);
            let x = [0.5 * (start + end), p, start + (q - p), end + (end - r), start + (start - p)][at % 5]
                .clamp(-9e29, 9e29);
            if narrow { f64::from(x as f32) } else { x }
        });
        [&row[..6], &third, &row[6..]].concat()
    };
    rows.iter().zip(0..).map(widened).collect()
}

/// L of the error bounds: the largest distance between two of a row's points.
pub fn extent(row: &[f64]) -> f64 {
    let points = || row.chunks(if row.len() == 15 || row.len() == 18 { 3 } else { row.len() / 4 });
    points().flat_map(|p| points().map(move |q| distance(p, q))).fold(0.0, f64::max)
}

pub fn distance(p: &[f64], q: &[f64]) -> f64 {
    p.iter().zip(q).map(|(p, q)| (p - q).powi(2)).sum::<f64>().sqrt()
}

/// Whether a row's answer might have no `f32`, such as the parameter 10⁶⁰ along a very short ray.
/// Only such rows may be left to the host.
pub fn is_extreme(row: &[f64]) -> bool {
    let sizes =
        row.iter().flat_map(|x| row.iter().chain(&[0.0]).map(move |y| (x - y).abs())).filter(|&size| size > 0.0);
    let (least, most) = sizes.fold((f64::INFINITY, 0.0), |(least, most), size| (size.min(least), size.max(most)));
    least < 1e-30 || most > 1e26 || most > 1e26 * least
}
