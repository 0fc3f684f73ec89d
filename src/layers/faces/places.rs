//! Keeps one hit for each place where a feature meets an object. Whether two places are one is decided exactly.

use super::FaceJoin;
use super::rows::Found;
use crate::geometry::{FaceIntersection, IntersectionKind};
use crate::layers::place::Place;
use crate::reference::ray::Beam;
use crate::{Hit, Segment, parallel};

type Meeting = Hit<FaceIntersection<f64>>;

impl FaceJoin<'_> {
    /// Sorted by feature and object.
    pub(super) fn distinct_places(&self, mut hits: Vec<Meeting>) -> Vec<Meeting> {
        const TASK_PAIRS: usize = 1 << 10;
        let features = |hit: &Meeting| self.owners(&Found::Pair(hit));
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
            let beam = Beam::of(&Segment::from(self.segments.ends(hit.a)));
            let Some(shared) = beam.on_face(self.surface.mesh().triangle(hit.b as usize).corners) else { continue };
            is_kept[at] = shared.kind == IntersectionKind::Overlap;
            if is_kept[at] {
                places.extend([shared.enter, shared.leave].map(|cut| (Place::new(beam, cut), None)));
            } else {
                places.push((Place::new(beam, shared.enter), Some(at)));
            }
        }
        places.sort_by(|p, q| p.0.order(&q.0).then(p.1.cmp(&q.1)));
        for at in places.chunk_by(|p, q| p.0.order(&q.0).is_eq()).filter_map(|same| same[0].1) {
            is_kept[at] = true;
        }
        hits.iter().zip(is_kept).filter_map(|(&hit, is_kept)| is_kept.then_some(hit)).collect()
    }
}
