//! Spares a clip the pairs of segments that are known to be covered.
//!
//! Beside a finely drawn coast, each segment is within reach of thousands of edges, and its nearest mostly covers all of it.

use super::clip::Clip;
use super::pairs::{Pairing, Shortcut, Targets, Wanted};
use crate::cpu::pair::sorted;
use crate::engine::{Pair, Progress};
use crate::error::Result;
use crate::geometry::vector::{dot, length, sub};
use crate::layout::NONE;
use crate::{Engine, parallel};

/// With more pairs than this for each segment, a search for the nearest pays.
const CROWD: usize = 32;
/// Of the segments, and of the edges or faces.
const SAMPLES: [usize; 2] = [1 << 7, 1 << 12];

impl Clip<'_> {
    pub(super) fn is_crowded(&self) -> bool {
        let (segments, rims) = (&self.lines.segments, self.parts.len());
        let sample = |len: usize, most: usize| (0..len).step_by((len / most) | 1);
        let corners = Vec::from_iter(sample(rims, SAMPLES[1]).map(|rim| match self.rims {
            Targets::Edges(edges) => edges.ends(rim as u32)[0],
            Targets::Faces(mesh) => mesh.mesh().triangle(rim).corners[0],
            Targets::OnEarth(_) => [f64::NAN; 3],
        }));
        let near = |segment: usize| {
            let ends @ [start, end] = segments.ends(segment as u32);
            // On the ground, the segment itself shows the scale of the map.
            let reach = self.within * length(sub(end, start)) / self.lines.measured(ends, 1.0);
            corners.iter().map(|&corner| sub(corner, start)).filter(|&way| dot(way, way) <= reach * reach).count()
        };
        let asked = sample(segments.len(), SAMPLES[0]);
        let tried = asked.len() * corners.len();
        asked.map(near).sum::<usize>() * rims > CROWD * tried
    }

    /// A segment that its nearest covers is put in the group of that key. Of that key it then needs only the rims that it passes.
    pub(super) async fn shortcut(
        &self,
        pairing: Pairing<'_>,
        (engine, progress): (&Engine, &Progress<'_>),
    ) -> Result<Shortcut> {
        let (segments, [ranking, crossing]) = (&self.lines.segments, progress.halves());
        let keys = parallel::collect(self.parts.len(), |rim| (self.key_of)(self.parts[rim]));
        let nearest = pairing.list(Wanted::Nearest, (engine, &ranking)).await?;
        let covers = parallel::collect(nearest.len(), |at| {
            let mut is_whole = false;
            self.near(&segments.beam(nearest[at].a()), nearest[at], &mut |range| is_whole |= range == [0.0, 1.0]);
            is_whole
        });
        let mut instead =
            Vec::from_iter(nearest.into_iter().zip(covers).filter_map(|(pair, covers)| covers.then_some(pair)));
        let mut groups = vec![NONE - 1; segments.len()];
        instead.iter().for_each(|pair| groups[pair.a() as usize] = keys[pair.b() as usize]);
        if self.parts.iter().any(|&part| (self.filling)(part).is_closed()) {
            let met = Pairing::new(segments, self.rims, 0.0).list(Wanted::All, (engine, &crossing)).await?;
            instead.extend(met.into_iter().filter(|pair: &Pair| groups[pair.a() as usize] == keys[pair.b() as usize]));
            instead = sorted(instead);
            instead.dedup();
        }
        Ok(Shortcut { groups: [groups.into(), keys.into()], instead })
    }
}
