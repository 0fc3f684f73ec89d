//! Gives one number to the ends of pieces that are at exactly one place.

use crate::geometry::vector::{Vector, greater};
use crate::layers::place::{Place, rounding};
use crate::layers::segments::Segments;
use crate::layout::NONE;
use crate::parallel;
use crate::reference::ray::{Beam, Cut};
use rayon::slice::ParallelSliceMut;
use rustc_hash::FxHashMap;

/// Groups of places in one task of the thread pool.
const TASK_GROUPS: usize = 1 << 12;

/// Where a piece ends: at a point that `f64` holds, or where two segments cross.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct End {
    pub point: Vector<3>,
    /// One of A and one of B, whose crossing `point` is rounded from. They are `NONE` if it is exact.
    pub crossing: [u32; 2],
}

impl End {
    pub fn at(point: Vector<3>) -> Self {
        Self { point, crossing: [NONE; 2] }
    }
}

/// An end, and the bounds of one of its coordinates.
#[derive(Clone, Copy)]
struct Entry {
    low: f64,
    high: f64,
    end: u32,
}

pub(super) struct Nodes<'n> {
    pub ends: &'n [End],
    pub sides: [&'n Segments<'n>; 2],
}

/// Parts sorted entries where their bounds leave a gap.
fn groups(entries: &mut [Entry]) -> impl Iterator<Item = &mut [Entry]> {
    let mut reach = f64::NEG_INFINITY;
    entries.chunk_by_mut(move |last, next| {
        reach = greater(reach, last.high);
        next.low <= reach
    })
}

impl Nodes<'_> {
    /// For each end, the one that stands for its place. That is an exact point if the place has one.
    pub fn leaders(&self) -> Vec<u32> {
        let mut entries = parallel::collect(self.ends.len(), |end| self.entry(end as u32, 0));
        entries.par_sort_unstable_by(|p, q| p.low.total_cmp(&q.low));
        let mut groups = Vec::from_iter(groups(&mut entries).filter(|group| group.len() > 1));
        let task = |groups: &mut [&mut [Entry]]| {
            let mut links = Vec::new();
            groups.iter_mut().for_each(|group| self.link(group, 1, &mut links));
            links
        };
        let mut leaders = Vec::from_iter(0..self.ends.len() as u32);
        for [end, leader] in parallel::map(groups.chunks_mut(TASK_GROUPS), task).into_iter().flatten() {
            leaders[end as usize] = leader;
        }
        leaders
    }

    fn entry(&self, end: u32, axis: usize) -> Entry {
        let End { point, crossing: [a, _] } = self.ends[end as usize];
        let error = if a == NONE { 0.0 } else { rounding(&self.sides[0].beam(a)) };
        Entry { low: point[axis] - error, high: point[axis] + error, end }
    }

    /// The entries are close along the axes before this one. Adds each end with its leader.
    fn link(&self, entries: &mut [Entry], axis: usize, links: &mut Vec<[u32; 2]>) {
        let first = entries[0].end;
        if entries.iter().all(|entry| self.ends[entry.end as usize] == self.ends[first as usize]) {
            return links.extend(entries[1..].iter().map(|entry| [entry.end, first]));
        }
        if axis < self.sides[0].dimensions {
            entries.iter_mut().for_each(|entry| *entry = self.entry(entry.end, axis));
            entries.sort_unstable_by(|p, q| p.low.total_cmp(&q.low));
            return groups(entries).for_each(|group| self.link(group, axis + 1, links));
        }
        let rank = |end: u32| (self.ends[end as usize].crossing[0] != NONE, end);
        let mut places = Vec::from_iter(entries.iter().map(|entry| (self.place(entry.end), entry.end)));
        places.sort_by(|p, q| p.0.order(&q.0).then(rank(p.1).cmp(&rank(q.1))));
        // Places that round to the same coordinates are one node too.
        let mut leaders = FxHashMap::default();
        for same in places.chunk_by(|p, q| p.0.order(&q.0).is_eq()) {
            let rounded = self.ends[same[0].1 as usize].point.map(|x| (x + 0.0).to_bits());
            let leader = *leaders.entry(rounded).or_insert(same[0].1);
            links.extend(same.iter().map(|&(_, end)| [end, leader]));
        }
    }

    fn place(&self, end: u32) -> Place {
        let End { point, crossing: [a, b] } = self.ends[end as usize];
        if a == NONE {
            return Place::new(Beam::of(&point), Cut::Start);
        }
        let (beam, [p, q]) = (self.sides[0].beam(a), self.sides[1].ends(b));
        Place::new(beam, beam.on_segment(p, q).map_or(Cut::Start, |shared| shared.enter))
    }
}
