//! Keeps one hit for each place where a feature meets an object. Whether two places are one is decided exactly.

use super::Sides;
use super::rows::Found;
use crate::geometry::vector::{Vector, largest};
use crate::geometry::{FaceIntersection, IntersectionKind};
use crate::reference::ray::{Beam, Cut, Fraction};
use crate::{Hit, Segment, parallel};
use std::cell::OnceCell;
use std::cmp::Ordering;

type Meeting = Hit<FaceIntersection<f64>>;

struct Place {
    beam: Beam,
    cut: Cut,
    rounded: Vector<3>,
    /// How far that can be from the true place along an axis.
    error: f64,
    exact: OnceCell<[Fraction; 3]>,
    /// The hit that is nothing but this place. The end of a shared stretch has none.
    hit: Option<usize>,
}

impl Place {
    fn new(beam: Beam, cut: Cut, hit: Option<usize>) -> Self {
        let error = 16.0 * f64::EPSILON * largest([beam.origin, beam.toward].map(largest)) + f64::MIN_POSITIVE;
        Self { beam, cut, rounded: beam.point(beam.parameter(&cut)), error, exact: OnceCell::new(), hit }
    }

    fn exact(&self) -> &[Fraction; 3] {
        self.exact.get_or_init(|| self.beam.exact_point(&self.cut))
    }

    /// By x, then y, then z.
    fn order(&self, other: &Self) -> Ordering {
        let along = |axis: usize| match self.rounded[axis] - other.rounded[axis] {
            apart if apart.abs() > self.error + other.error => apart.total_cmp(&0.0),
            _ => self.exact()[axis].order(&other.exact()[axis]),
        };
        (0..3).map(along).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}

impl Sides<'_> {
    /// Sorted by feature and object.
    pub(super) fn distinct_places(&self, mut hits: Vec<Meeting>) -> Vec<Meeting> {
        const TASK_PAIRS: usize = 1 << 10;
        let features = |hit: &Meeting| self.features(&Found::Pair(hit));
        hits.sort_by_key(features);
        let pairs = Vec::from_iter(hits.chunk_by(|p, q| features(p) == features(q)));
        let distinct = |some: &[&[Meeting]]| Vec::from_iter(some.iter().flat_map(|own| self.distinct(own)));
        parallel::map(pairs.chunks(TASK_PAIRS), distinct).concat()
    }

    /// Every shared stretch stays. A point goes if it is the end of one, or if an earlier hit has it.
    fn distinct(&self, hits: &[Meeting]) -> Vec<Meeting> {
        if hits.len() == 1 {
            return hits.to_vec();
        }
        let (mut places, mut is_kept) = (Vec::new(), vec![false; hits.len()]);
        for (at, hit) in hits.iter().enumerate() {
            let beam = Beam::of(&Segment::from(self.pieces.ends(hit.a)));
            let Some(shared) = beam.on_face(self.surface.mesh().triangle(hit.b as usize).corners) else { continue };
            is_kept[at] = shared.kind == IntersectionKind::Overlap;
            if is_kept[at] {
                places.extend([shared.enter, shared.leave].map(|cut| Place::new(beam, cut, None)));
            } else {
                places.push(Place::new(beam, shared.enter, Some(at)));
            }
        }
        places.sort_by(|p, q| p.order(q).then(p.hit.cmp(&q.hit)));
        for at in places.chunk_by(|p, q| p.order(q).is_eq()).filter_map(|same| same[0].hit) {
            is_kept[at] = true;
        }
        hits.iter().zip(is_kept).filter_map(|(&hit, is_kept)| is_kept.then_some(hit)).collect()
    }
}
