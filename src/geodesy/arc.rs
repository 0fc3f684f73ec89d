//! One edge as it runs over the ground.

use super::chords::{SHORT, geodesic_bulge, short_distance, straight_bulge};
use super::ellipsoid::{Position, Site, geodesic, surface_degrees};
use crate::geometry::vector::{along, dot, length, midpoint, sub, unit};
use crate::geometry::{Segment, Segment2, Segment3};
use std::cell::OnceCell;

/// A piece that strays from its chord by less than this many metres is taken for the chord.
pub(super) const NEGLIGIBLE_BULGE: f64 = 2e-4;
/// An arc that bulges by less than this share of its chord is longer than that by under 10⁻⁹.
const GENTLE: f64 = 1.9e-5;
/// Metres below the surface.
const SHALLOW: f64 = 0.1;
/// A piece turns so little over this many degrees, or metres, that a distance to it has a single minimum.
const SIMPLE_DEGREES: f64 = 0.5;
const SIMPLE_METRES: f64 = 55_000.0;

/// How an edge runs from one vertex to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edges {
    /// Straight in longitude and latitude, as in GeoJSON, and the short way across 180° unless it is a full turn.
    Straight,
    /// The shortest path on the ellipsoid. Edges that come within a micrometre meet.
    Geodesic,
}

/// The step from start to end, the short way across 180° unless it is a full turn.
#[inline(always)]
pub(super) fn step(segment: &Segment2<f64>) -> [f64; 2] {
    let east = segment.end[0] - segment.start[0];
    let wraps = east.abs() > 180.0 && east.abs() != 360.0;
    [if wraps { east - 360.0 * (east / 360.0).round() } else { east }, segment.end[1] - segment.start[1]]
}

pub(super) struct Arc {
    pub edges: Edges,
    /// Longitude and latitude.
    pub ends: Segment2<f64>,
    pub chord: Segment3<f64>,
    /// A geodesic's length and first course, once they are needed.
    geodesic: OnceCell<(f64, f64)>,
}

/// A point of an arc.
#[derive(Clone, Copy)]
pub(super) struct Station {
    pub site: Site,
    /// The arc's direction there, of length 1 unless the arc is a point.
    pub tangent: [f64; 3],
}

/// The stretch of an arc between two parameters.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub shares: [f64; 2],
    pub chord: Segment3<f64>,
    pub bulge: f64,
    /// Whether a distance to it has a single minimum.
    pub is_simple: bool,
}

impl Arc {
    #[inline(always)]
    pub fn new(edges: Edges, ends: Segment2<f64>, chord: Segment3<f64>) -> Self {
        Self { edges, ends, chord, geodesic: OnceCell::new() }
    }

    pub fn is_point(&self) -> bool {
        self.ends.start == self.ends.end
    }

    fn geodesic(&self) -> (f64, f64) {
        *self.geodesic.get_or_init(|| geodesic(self.ends.start, self.ends.end))
    }

    /// Longitude and latitude at a parameter from 0 to 1, which on a geodesic is the share of its length.
    pub fn degrees(&self, share: f64) -> [f64; 2] {
        match self.edges {
            _ if share == 0.0 => self.ends.start,
            _ if share == 1.0 => self.ends.end,
            Edges::Straight => self.in_range(along(self.ends.start, step(&self.ends), share)),
            Edges::Geodesic => self.station(share).site.degrees,
        }
    }

    /// Longitudes from 0 to 360 stay so, and others go from -180 to 180.
    pub fn in_range(&self, [longitude, latitude]: [f64; 2]) -> [f64; 2] {
        let longitudes = [self.ends.start[0], self.ends.end[0]];
        let middle = longitudes.into_iter().find(|end| end.abs() > 180.0).map_or(0.0, |end| 180_f64.copysign(end));
        let turns = if (longitude - middle).abs() > 180.0 { ((longitude - middle) / 360.0).round() } else { 0.0 };
        [longitude - 360.0 * turns, latitude]
    }

    pub fn station(&self, share: f64) -> Station {
        if self.edges == Edges::Straight {
            let (site, step) = (Site::new(self.degrees(share)), step(&self.ends));
            return Station {
                site,
                tangent: unit(site.vector([0, 1].map(|axis| step[axis] * site.metres_a_degree[axis]))),
            };
        }
        let (metres, course) = self.geodesic();
        let (position, course) = Position::new(self.ends.start[0], self.ends.start[1]).travel(course, share * metres);
        let site = Site::new(self.in_range([position.longitude, position.latitude]));
        Station { site, tangent: site.heading(course) }
    }

    /// Longitude and latitude halfway along a geodesic.
    pub fn middle(&self) -> [f64; 2] {
        // The middle of a longer chord lies too deep to stand for a place on the surface.
        if self.whole().bulge > SHALLOW {
            return self.degrees(0.5);
        }
        self.in_range(surface_degrees(midpoint(self.chord.start, self.chord.end)))
    }

    #[inline(always)]
    pub fn whole(&self) -> Piece {
        self.piece([0.0, 1.0], self.chord)
    }

    #[inline(always)]
    fn piece(&self, shares: [f64; 2], chord: Segment3<f64>) -> Piece {
        if self.edges == Edges::Geodesic {
            let span = sub(chord.end, chord.start);
            let squared = dot(span, span);
            return Piece {
                shares,
                chord,
                bulge: geodesic_bulge(squared),
                is_simple: squared <= SIMPLE_METRES.powi(2),
            };
        }
        let ([east, north], share) = (step(&self.ends), shares[1] - shares[0]);
        let bulge = straight_bulge(east * share, shares.map(|at| self.ends.start[1] + at * north));
        Piece { shares, chord, bulge, is_simple: (east.abs() + north.abs()) * share <= SIMPLE_DEGREES }
    }

    pub fn halves(&self, &Piece { shares: [from, to], chord, .. }: &Piece) -> [Piece; 2] {
        let half = 0.5 * (from + to);
        let middle = self.station(half).site.place;
        [
            self.piece([from, half], Segment::new(chord.start, middle)),
            self.piece([half, to], Segment::new(middle, chord.end)),
        ]
    }

    /// Metres from its start to a parameter.
    pub fn length(&self, share: f64) -> f64 {
        let (whole, chord) = (self.whole(), length(sub(self.chord.end, self.chord.start)));
        if share == 0.0 || whole.bulge <= NEGLIGIBLE_BULGE || (self.edges == Edges::Geodesic && chord <= SHORT) {
            return share * short_distance(chord);
        }
        if self.edges == Edges::Geodesic {
            return share * self.geodesic().0;
        }
        let step = step(&self.ends);
        if whole.bulge <= GENTLE * chord && chord <= SHORT {
            // The speed changes evenly, as the distance from the Earth's axis does.
            let [from, to] = [self.chord.start, self.chord.end].map(|[x, y, _]| x * x + y * y);
            let gain = (to - from) * step[0].to_radians().powi(2) / (2.0 * chord);
            return share * (short_distance(chord) + 0.5 * gain * (share - 1.0));
        }
        // Two-point Gauss quadrature of the speed, which depends only on the latitude.
        let parts = (step[1].abs() * share / SIMPLE_DEGREES).ceil().max(1.0);
        let speed = |at: f64| {
            let [east, north] = Site::new([0.0, self.ends.start[1] + at * share / parts * step[1]]).metres_a_degree;
            length([east * step[0], north * step[1]])
        };
        let offset = 0.5 / 3_f64.sqrt();
        let speeds = (0..parts as u32)
            .map(|part| f64::from(part) + 0.5)
            .map(|middle| speed(middle - offset) + speed(middle + offset));
        speeds.sum::<f64>() * 0.5 * share / parts
    }
}
