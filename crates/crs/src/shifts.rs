//! The ways from one datum to another, by the registry's shifts that need no grid.

use super::datum::{Datum, Figure, WGS84_FAMILY, frame_of};
use super::registry::{self, DATUMS};
use anyhow::{Result, bail};
use std::sync::LazyLock;

/// What the packed registry gives for an accuracy that is not known.
const UNKNOWN: f64 = 999.0;
/// West, south, east and north, in degrees. The west is the greater if it spans the 180th meridian.
type Area = [f64; 4];

#[derive(Clone, Copy)]
enum Step {
    /// In degrees.
    Offsets([f64; 2]),
    /// About a pivot, with the rotations those of the position vector, in radians.
    Helmert { ends: [Figure; 2], translation: [f64; 3], rotation: [f64; 3], scale: f64, pivot: [f64; 3] },
}

impl Step {
    /// None for one that moves nothing.
    fn new(numbers: &[f64], ends: [Figure; 2]) -> Option<Self> {
        let triple = |start: usize| [0, 1, 2].map(|axis| numbers.get(start + axis).copied().unwrap_or(0.0));
        match *numbers {
            _ if numbers.iter().all(|&number| number == 0.0) && ends[0].matches(ends[1]) => None,
            [east, north] => Some(Self::Offsets([east, north])),
            _ => Some(Self::Helmert {
                ends,
                translation: triple(0),
                rotation: triple(3),
                scale: 1.0 + triple(6)[0],
                pivot: triple(7),
            }),
        }
    }

    /// The rotations are so small that turning back undoes them to well under a millimetre.
    fn reversed(self) -> Self {
        match self {
            Self::Offsets(offsets) => Self::Offsets(offsets.map(|offset| -offset)),
            Self::Helmert { ends: [from, to], translation, rotation, scale, pivot } => Self::Helmert {
                ends: [to, from],
                translation: translation.map(|length| -length),
                rotation: rotation.map(|angle| -angle),
                scale: scale.recip(),
                pivot: [0, 1, 2].map(|axis| pivot[axis] + translation[axis]),
            },
        }
    }

    fn apply(&self, place: [f64; 2]) -> [f64; 2] {
        match *self {
            Self::Offsets([east, north]) => [place[0] + east, place[1] + north],
            Self::Helmert { ends: [from, to], translation, rotation, scale, pivot } => {
                let point = geocentric(from, place);
                let arm = [0, 1, 2].map(|axis| point[axis] - pivot[axis]);
                let turn = |axis: usize| {
                    let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
                    rotation[next] * arm[last] - rotation[last] * arm[next]
                };
                let moved = [0, 1, 2].map(|axis| pivot[axis] + translation[axis] + scale * (arm[axis] + turn(axis)));
                let [longitude, latitude] = geodetic(to, moved);
                // A line near the 180th meridian must not jump to the other side of the map.
                [longitude + 360.0 * ((place[0] - longitude) / 360.0).round(), latitude]
            }
        }
    }
}

fn geocentric(Figure { radius, flattening }: Figure, [longitude, latitude]: [f64; 2]) -> [f64; 3] {
    let ((y, x), (sine, cosine)) = (longitude.to_radians().sin_cos(), latitude.to_radians().sin_cos());
    let polar = (1.0 - flattening).powi(2);
    let normal = radius / (cosine * cosine + polar * sine * sine).sqrt();
    [normal * cosine * x, normal * cosine * y, normal * polar * sine]
}

/// By Bowring's formula, which is exact to rounding so near the surface.
fn geodetic(Figure { radius, flattening }: Figure, [x, y, z]: [f64; 3]) -> [f64; 2] {
    let (radial, bulge) = (x.hypot(y), radius * flattening * (2.0 - flattening));
    let (sine, cosine) = z.atan2(radial * (1.0 - flattening)).sin_cos();
    let latitude = (z + bulge / (1.0 - flattening) * sine.powi(3)).atan2(radial - bulge * cosine.powi(3));
    [y.atan2(x).to_degrees(), latitude.to_degrees()]
}

/// One shift, or several in a row.
#[derive(Clone, Default)]
pub struct Route {
    steps: Vec<Step>,
    /// One for each of the registry's shifts. The route holds where all of them do.
    areas: Vec<Area>,
    /// In metres. It is infinite if it is not known.
    pub accuracy: f64,
}

impl Route {
    fn then(&self, next: &Self) -> Self {
        Self {
            steps: [&self.steps[..], &next.steps].concat(),
            areas: [&self.areas[..], &next.areas].concat(),
            accuracy: self.accuracy + next.accuracy,
        }
    }

    fn reversed(&self) -> Self {
        Self { steps: self.steps.iter().rev().map(|step| step.reversed()).collect(), ..self.clone() }
    }

    /// How many degrees a place lies outside its areas.
    pub fn miss(&self, [longitude, latitude]: [f64; 2]) -> f64 {
        let miss = |area: &Area| {
            let past_west = (longitude - area[0]).rem_euclid(360.0);
            (past_west - width(area)).min(360.0 - past_west).max(area[1] - latitude).max(latitude - area[3])
        };
        self.areas.iter().map(miss).fold(0.0, f64::max)
    }

    pub fn apply(&self, place: [f64; 2]) -> [f64; 2] {
        self.steps.iter().fold(place, |place, step| step.apply(place))
    }
}

fn width(&[west, _, east, _]: &Area) -> f64 {
    if west > east { east - west + 360.0 } else { east - west }
}

struct Shift {
    families: [&'static str; 2],
    /// Its accuracy, its area, and then its step.
    numbers: Vec<f64>,
}

static SHIFTS: LazyLock<Vec<Shift>> =
    LazyLock::new(|| registry::shifts().map(|(families, numbers)| Shift { families, numbers }).collect());

impl Shift {
    fn route_from(&self, family: &str) -> Option<Route> {
        let figure = |end: usize| Figure::of(frame_of(&DATUMS.coded(self.families[end])?.definition()));
        let (&[accuracy, west, south, east, north], step) = self.numbers.split_first_chunk()?;
        let route = Route {
            steps: Step::new(step, [figure(0)?, figure(1)?]).into_iter().collect(),
            areas: vec![[west, south, east, north]],
            accuracy: if accuracy == UNKNOWN { f64::INFINITY } else { accuracy },
        };
        Some(if self.families[0] == family { route } else { route.reversed() })
    }
}

/// The shifts of a family, each with the family at its other end.
fn neighbours(family: &str) -> impl Iterator<Item = (&'static Shift, &'static str)> {
    SHIFTS.iter().filter_map(move |shift| {
        Some((shift, shift.families[1 - shift.families.iter().position(|&end| end == family)?]))
    })
}

fn direct(from: &str, to: &str) -> Vec<Route> {
    neighbours(from).filter(|&(_, other)| other == to).filter_map(|(shift, _)| shift.route_from(from)).collect()
}

fn chained(firsts: &[Route], seconds: &[Route]) -> Vec<Route> {
    firsts.iter().flat_map(|first| seconds.iter().map(|second| first.then(second))).collect()
}

/// Directly, or by way of one other datum.
fn registered(from: &str, to: &str) -> Vec<Route> {
    if from == to {
        return vec![Route::default()];
    }
    let mut between: Vec<_> = neighbours(from).map(|(_, other)| other).collect();
    between.sort_unstable();
    between.dedup();
    let by_way_of = |other: &str| {
        let onward = direct(other, to);
        if onward.is_empty() { onward } else { chained(&direct(from, other), &onward) }
    };
    direct(from, to).into_iter().chain(between.into_iter().flat_map(by_way_of)).collect()
}

fn to_wgs84(datum: &Datum) -> Result<Vec<Route>> {
    let of_unknown_accuracy =
        |step: Option<Step>| vec![Route { steps: step.into_iter().collect(), areas: vec![], accuracy: f64::INFINITY }];
    if let Some(shift) = datum.stated_shift {
        return Ok(of_unknown_accuracy(Step::new(&shift, [datum.figure, Figure::WGS84])));
    }
    let routes = datum.family().map(|family| registered(family, WGS84_FAMILY)).unwrap_or_default();
    // Datums on WGS 84's ellipsoid are centred on the Earth, and spheres are given its latitudes as they are.
    let is_modern = datum.figure.matches(Figure::WGS84) || (datum.figure.flattening == 0.0 && datum.figure.is_earth());
    match (routes.is_empty(), is_modern) {
        (false, _) => Ok(routes),
        (true, true) => Ok(of_unknown_accuracy(None)),
        (true, false) => bail!("no shift between their datums is published, or it needs a grid"),
    }
}

/// At least one, and the best first: the fewest shifts, then the most accurate, and then the most local.
pub fn routes(from: &Datum, to: &Datum) -> Result<Vec<Route>> {
    let mut routes = match (from.family().zip(to.family()), from.stated_shift.or(to.stated_shift)) {
        _ if from.is_twin_of(to) => vec![Route::default()],
        (Some((from, to)), None) => registered(from, to),
        _ => Vec::new(),
    };
    if routes.is_empty() {
        routes = chained(&to_wgs84(from)?, &to_wgs84(to)?.iter().map(Route::reversed).collect::<Vec<_>>());
    }
    let extent = |route: &Route| route.areas.iter().map(|area| width(area) * (area[3] - area[1])).sum::<f64>();
    routes.sort_by(|p, q| {
        p.areas.len().cmp(&q.areas.len()).then(p.accuracy.total_cmp(&q.accuracy)).then(extent(p).total_cmp(&extent(q)))
    });
    Ok(routes)
}
