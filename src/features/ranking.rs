//! The nearest features of one row so far.

use super::narrow_phase::Sides;
use super::space::Space;
use crate::cpu::neighbours::{Rank, Shortlist, rank};
use crate::engine::Pair;
use crate::query::KNearest;

#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub query: KNearest,
    /// Also all that are as near as the last.
    pub ties: bool,
}

pub(super) struct Ranking<'r, S, const D: usize> {
    sides: &'r Sides<'r, S, D>,
    wanted: Wanted,
    row: u32,
    best: Shortlist,
    /// All that were near enough when they were tried.
    tried: Vec<Rank>,
}

impl<'r, S: Space<D>, const D: usize> Ranking<'r, S, D> {
    pub fn new(sides: &'r Sides<'r, S, D>, wanted: Wanted) -> Self {
        Self { sides, wanted, row: 0, best: Shortlist::new(wanted.query.k, wanted.query.reach()), tried: Vec::new() }
    }

    pub fn start(&mut self, row: u32) {
        self.row = row;
        self.best.clear();
        self.tried.clear();
    }

    pub fn row(&self) -> u32 {
        self.row
    }

    /// The largest distance that can still count.
    #[inline(always)]
    pub fn limit(&self) -> f64 {
        f64::from_bits(self.best.worst().0)
    }

    /// What a box has to beat, by its distance and its least row.
    #[inline(always)]
    pub fn worst_box(&self) -> Rank {
        let by_row = !self.wanted.ties && (!S::IS_CURVED || self.limit() == 0.0);
        rank(S::longest_chord(self.limit()), if by_row { self.best.worst().1 } else { u32::MAX })
    }

    /// No row of B may be offered twice.
    #[inline(always)]
    pub fn offer(&mut self, other: u32) {
        let rows = Pair::new(self.row, other);
        if self.sides.may_be_within(rows, self.limit())
            && !self.sides.leaves_out(rows)
            && let Some(witness) = self.sides.witness(rows, self.limit())
        {
            self.best.offer(rank(witness.gap(), other));
            self.tried.push(rank(witness.gap(), other));
        }
    }

    /// Takes a row of B that is known to be the answer.
    pub fn accept(&mut self, other: u32) {
        self.tried.push(rank(0.0, other));
    }

    /// Nearest first; of equals, the earlier.
    pub fn finish(&mut self) -> impl Iterator<Item = Pair> {
        let (row, last) = (self.row, if self.wanted.ties { rank(self.limit(), u32::MAX) } else { self.best.worst() });
        self.tried.sort_unstable();
        self.tried.iter().take_while(move |&&tried| tried <= last).map(move |&(_, other)| Pair::new(row, other))
    }
}
