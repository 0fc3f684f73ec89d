//! Turns shortlists into the nearest.
//!
//! The GPU lists one more than k, by a lower bound on their distance. If those bounds are further apart than its error,
//! their order stands. Otherwise the host measures the list in `f64`. Where even that cannot rule out what is beyond
//! the list, as among ties, the row gets a longer one, and after that it is left to the host's own walk.

use super::keepers::Keeper;
use crate::cpu::ids::Ids;
use crate::cpu::pair::Pair;
use crate::cpu::ranking::{Judge, Rank, Ranking, Wanted, rank};
use crate::engine::Engine;
use crate::engine::job::{Boxed, Progress};
use crate::error::Result;
use crate::geometry::Neighbour;
use crate::gpu::join::MOST_NEIGHBOURS;
use crate::gpu::keep::Keep;
use crate::parallel;
use std::ops::Range;

/// Rows in one task of the thread pool.
const TASK_ROWS: usize = 1 << 10;
/// The entries of the lists that are held at a time. When one hit is enough, it is a 256th of this.
const MOST_ENTRIES: usize = 1 << 23;
/// After every other rank.
const LAST: Rank = (u64::MAX, u32::MAX);

/// Lists for some rows. A row may have several queries, and a query has a list from each part of B.
pub(crate) struct Shortlists {
    pub len: usize,
    /// For each part, each query's list and then an entry that holds its error. A search that did not finish has NaN.
    pub tables: Vec<Vec<Neighbour>>,
    /// Where each row's queries start, and where the last one's end. It is empty if each row is one.
    pub offsets: Vec<u32>,
    /// Whether the true distances are within the errors. If not, the bounds are only lower ones.
    pub are_tight: bool,
    /// Further pairs that may be at any distance, sorted.
    pub others: Vec<Pair>,
}

/// The two ways to the nearest: lists that the GPU draws up, and the host's own walk.
pub(crate) trait Shortlister: Send {
    fn has_shortlists(&self) -> bool;

    fn is_on_gpu(&self) -> bool;

    fn leave_gpu(&mut self);

    /// Lists of `len`, or longer by what it cannot leave out.
    fn shortlists<'s>(&'s mut self, rows: &'s Ids, len: u32, progress: &'s Progress<'_>) -> Boxed<'s, Shortlists>;

    fn walk(&mut self, rows: &Ids, wanted: Wanted, keeper: &dyn Keeper, progress: &Progress<'_>) -> Result<f64>;
}

/// Passes the nearest of some rows to `keeper`, and returns the share of the work that it got through.
pub(crate) fn find_nearest<'s>(
    engine: &'s Engine,
    lister: &'s mut dyn Shortlister,
    mut open: Ids,
    (wanted, judge): (Wanted, &'s dyn Judge),
    keeper: &'s dyn Keeper,
    progress: &'s Progress<'_>,
) -> Boxed<'s, f64> {
    Box::pin(async move {
        if lister.has_shortlists() {
            match decide(lister, open.clone(), (wanted, judge), keeper, progress).await {
                Ok(undecided) if undecided.is_empty() || keeper.has_enough() => return Ok(1.0),
                Ok(undecided) => open = Ids::Chosen(undecided),
                Err(error) => {
                    engine.fall_back(error, progress)?;
                    lister.leave_gpu();
                    keeper.clear();
                }
            }
        }
        progress.count_host_answers(if lister.is_on_gpu() { open.len() } else { 0 });
        lister.walk(&open, wanted, keeper, progress)
    })
}

/// Passes on the nearest that the shortlists prove, and returns the rows that they leave open.
async fn decide(
    lister: &mut dyn Shortlister,
    mut open: Ids,
    (wanted, judge): (Wanted, &dyn Judge),
    keeper: &dyn Keeper,
    progress: &Progress<'_>,
) -> Result<Vec<u32>> {
    let lens = [wanted.k.saturating_add(1), wanted.k.saturating_mul(2).saturating_add(12)];
    // Few rows need the longer list.
    for (len, share) in lens.into_iter().zip(progress.split(0.875)) {
        let len = len.min(MOST_NEIGHBOURS);
        let entries = if keeper.on_gpu() == Keep::Any { MOST_ENTRIES / 256 } else { MOST_ENTRIES };
        let mut undecided = Vec::new();
        for places in parallel::blocks(open.len(), entries / (len as usize + 1)).take_while(|_| !keeper.has_enough()) {
            let (some, share) = (open.slice(places.clone()), share.part(&places, open.len()));
            let lists = lister.shortlists(&some, len, &share).await?;
            let decide = |places| lists.decide(&some, places, (wanted, judge), keeper, progress);
            let tasks = parallel::blocks(some.len(), TASK_ROWS);
            undecided.extend(progress.timed(|stages| &mut stages.results, || parallel::map(tasks, decide)).concat());
            share.tick(1, 1)?;
        }
        open = Ids::Chosen(undecided);
    }
    Ok(open.iter(0..open.len()).collect())
}

/// One row's lists together.
#[derive(Default)]
struct Candidates {
    /// Lower bounds, least first.
    listed: Vec<Rank>,
    /// A lower bound for all that is not listed.
    unlisted: Rank,
    /// The most by which a listed distance can exceed its bound.
    error: f64,
}

impl Shortlists {
    /// As a GPU gives them, with one query for each row.
    pub fn tight(len: usize, tables: Vec<Vec<Neighbour>>) -> Self {
        Self { len, tables, offsets: Vec::new(), are_tight: true, others: Vec::new() }
    }

    /// The nearest that the host has found, named by their groups. A group may come more than once.
    pub fn of_pairs(rows: &Ids, mut pairs: Vec<Pair>, len: usize, judge: &dyn Judge) -> Self {
        pairs.sort_by_key(|pair| pair.a());
        let mut table = vec![Neighbour::new(None, f64::INFINITY); rows.len() * (len + 1)];
        parallel::chunks(&mut table, len + 1, |start, list| {
            let row = rows.get(start / (len + 1));
            let own = pairs[pairs.partition_point(|pair| pair.a() < row)..].iter().take_while(|pair| pair.a() == row);
            for (entry, &pair) in list.iter_mut().zip(own) {
                let least = (judge.distance(pair, f64::INFINITY).unwrap_or(0.0) as f32).next_down().max(0.0);
                *entry = Neighbour::new(Some(judge.group(pair.b())), least.into());
            }
        });
        Self { are_tight: false, ..Self::tight(len, vec![table]) }
    }

    fn decide(
        &self,
        rows: &Ids,
        places: Range<usize>,
        (wanted, judge): (Wanted, &dyn Judge),
        keeper: &dyn Keeper,
        progress: &Progress<'_>,
    ) -> Vec<u32> {
        let (mut candidates, mut ranking) = (Candidates::default(), Ranking::new(wanted));
        let (mut pairs, mut undecided, mut measured) = (Vec::new(), Vec::new(), 0);
        for (place, row) in places.clone().zip(rows.iter(places)) {
            self.merge(place, row, judge, &mut candidates);
            if self.are_tight && candidates.prove_their_order(wanted) {
                pairs.extend(candidates.listed.iter().take(wanted.k as usize).map(|&(_, other)| Pair::new(row, other)));
                continue;
            }
            for &(least, other) in &candidates.listed {
                if f64::from_bits(least) <= judge.reach(ranking.limit()) {
                    ranking.offer(Pair::new(row, other), judge);
                    measured += 1;
                }
            }
            if candidates.unlisted >= rank(judge.reach(ranking.limit()), ranking.worst().1) {
                ranking.finish(row, &mut pairs);
            } else {
                ranking.clear();
                undecided.push(row);
            }
        }
        progress.count_host_answers(measured);
        keeper.take(&pairs, &|_| 0.0);
        undecided
    }

    fn merge(&self, place: usize, row: u32, judge: &dyn Judge, all: &mut Candidates) {
        let queries =
            self.offsets.get(place..place + 2).map_or(place..place + 1, |ends| ends[0] as usize..ends[1] as usize);
        let others =
            self.others[self.others.partition_point(|pair| pair.a() < row)..].iter().take_while(|pair| pair.a() == row);
        all.listed.clear();
        all.listed.extend(others.map(|pair| rank(0.0, pair.b())));
        (all.unlisted, all.error) = (LAST, if all.listed.is_empty() { 0.0 } else { f64::INFINITY });
        for table in &self.tables {
            for list in table[queries.start * (self.len + 1)..queries.end * (self.len + 1)].chunks(self.len + 1) {
                let ranked = |found: &Neighbour| Some(rank(found.distance.into(), found.index()?));
                let (last, error) = (&list[self.len - 1], list[self.len].distance);
                all.listed.extend(list[..self.len].iter().filter_map(ranked));
                all.unlisted =
                    all.unlisted.min(if last.distance.is_nan() { (0, 0) } else { ranked(last).unwrap_or(LAST) });
                all.error = all.error.max(error.into());
            }
        }
        if !self.offsets.is_empty() {
            // Several runs may have found one feature. Its nearest counts.
            all.listed.sort_unstable_by_key(|&(least, other)| (other, least));
            all.listed.dedup_by_key(|&mut (_, other)| other);
        }
        all.listed.retain(|&(_, other)| !judge.leaves_out(Pair::new(row, other)));
        all.listed.sort_unstable();
    }
}

impl Candidates {
    fn prove_their_order(&self, Wanted { k, within, .. }: Wanted) -> bool {
        let nearest = &self.listed[..self.listed.len().min(k as usize)];
        let is_before_the_next = |(place, &(least, _)): (usize, &Rank)| {
            let most = f64::from_bits(least) + self.error;
            most <= within && most.to_bits() < self.listed.get(place + 1).unwrap_or(&LAST).0.min(self.unlisted.0)
        };
        (nearest.len() == k as usize || self.unlisted == LAST) && nearest.iter().enumerate().all(is_before_the_next)
    }
}
