//! Cuts a join whose boxes fit badly into patches, each of which is joined in a pose of its own.
//!
//! Long, slanted segments have boxes that overlap though the segments do not, until they are turned to lie along an
//! axis. And on a GPU, a dense cluster far from the origin blurs into one place, until the origin is moved there.

use super::pose::{Pose, Sample, Spine, Spines};
use crate::geometry::vector::{Vector, greater, lesser, main_axis, sub};
use crate::parallel::{self, GRAIN};
use std::ops::Range;

/// A join is left as it is with up to this many misses for each item.
const MISSES_AN_ITEM: f64 = 512.0;
/// Copying and indexing an item costs about as much as this many misses.
const ITEM_COST: f64 = 64.0;
/// Patches work in `f64`, in 3D, and from both sides of a self-join, so they must save at least this factor.
const LEAST_GAIN: f64 = 4.0;
/// Limits on a plan: the items of B that are not split (on the host, and on a GPU), the splits in a row, and the copies of an item on average.
const LEAST_ITEMS: [usize; 2] = [256, 1024];
const MOST_DEPTH: u32 = 48;
const MOST_COPIES: usize = 32;
/// Items this many times shorter than those that cause the misses are parted from them.
const SHORTER: f64 = 4.0;

/// Some of B, with all of A that can reach it.
pub(super) struct Patch {
    pub ids: [Vec<u32>; 2],
    pub pose: Pose,
}

pub(super) struct Planner<'s> {
    pub spines: [Spines<'s>; 2],
    /// No hit has spines that are farther apart than this.
    pub reach: f64,
    pub is_on_gpu: bool,
}

struct Plan {
    patches: Vec<Patch>,
    /// What is left of the misses that it may cost, and of the items that it may copy.
    budget: f64,
    room: usize,
}

fn are_too_many(misses: f64, lens: [usize; 2]) -> bool {
    misses > MISSES_AN_ITEM * (lens[0] + lens[1]) as f64
}

impl Planner<'_> {
    /// A sample of the whole join and its misses, if they are too many and the items can be turned.
    fn trouble(&self, rows: &Range<usize>, len: usize) -> Option<(Sample, f64)> {
        let lens = [rows.len(), len];
        if !are_too_many(lens[0] as f64 * len as f64 / LEAST_GAIN, lens) {
            return None;
        }
        let sample = Sample::new(lens, |side, at| self.spines[side](([rows.start, 0][side] + at) as u32));
        let misses = sample.misses(&Pose::centred(&sample.b), self.reach, self.is_on_gpu && sample.is_rounded()).count;
        let can_turn = |side: usize, mut ids: Range<usize>| ids.all(|id| self.spines[side](id as u32).can_turn());
        (are_too_many(misses, lens) && can_turn(0, rows.clone()) && can_turn(1, 0..len)).then_some((sample, misses))
    }

    /// One pose for some rows of A and all `len` items of B, if that helps.
    pub fn better_pose(&self, rows: Range<usize>, len: usize) -> Option<Pose> {
        let (sample, misses) = self.trouble(&rows, len)?;
        Some(Pose::aligned(&sample.b))
            .filter(|pose| LEAST_GAIN * sample.misses(pose, self.reach, self.is_on_gpu).count < misses)
    }

    /// Patches that hold every hit of those once, if they help.
    pub fn patches(&self, rows: Range<usize>, len: usize) -> Option<Vec<Patch>> {
        let (_, misses) = self.trouble(&rows, len)?;
        let mut plan =
            Plan { patches: Vec::new(), budget: misses / LEAST_GAIN, room: MOST_COPIES * (rows.len() + len) };
        let [a, b] = [rows, 0..len].map(|ids| Vec::from_iter(ids.start as u32..ids.end as u32));
        self.cut(&a, b, 0, &mut plan).map(|()| plan.patches)
    }

    /// Gives nothing once the plan costs too much.
    fn cut(&self, a: &[u32], b: Vec<u32>, depth: u32, plan: &mut Plan) -> Option<()> {
        let sample = |a: &[u32]| Sample::new([a.len(), b.len()], |side, at| self.spines[side]([a, &b][side][at]));
        let pose = Pose::aligned(&sample(a).b);
        let a = self.reaching(a, &b, &pose);
        if a.is_empty() {
            return Some(());
        }
        let (cost, misses) =
            (ITEM_COST * (a.len() + b.len()) as f64, sample(&a).misses(&pose, self.reach, self.is_on_gpu));
        if misses.count > cost && b.len() > LEAST_ITEMS[usize::from(self.is_on_gpu)] && depth < MOST_DEPTH {
            let halves = self.halves(&b, misses.typical_length);
            if halves.iter().all(|half| !half.is_empty()) {
                return halves.into_iter().try_for_each(|half| self.cut(&a, half, depth + 1, plan));
            }
        }
        plan.budget -= misses.count + cost;
        plan.room = plan.room.checked_sub(a.len() + b.len())?;
        plan.patches.push(Patch { ids: [a, b], pose });
        (plan.budget > 0.0).then_some(())
    }

    /// Those of `a` that come within reach of the box that `b` has in a pose.
    fn reaching(&self, a: &[u32], b: &[u32], pose: &Pose) -> Vec<u32> {
        let [low, high] = hull(b.iter().map(|&id| pose.apply(self.spines[1](id)).corners()));
        let reaches = |&&id: &&u32| {
            let Spine { axis, radius } = pose.apply(self.spines[0](id));
            // Twice the margin leaves room for the rounding of the shares.
            let (step, margin, mut shares) = (sub(axis.end, axis.start), 2.0 * (radius + self.reach), [0.0, 1.0]);
            for i in 0..3 {
                let [enter, leave] = [low[i] - margin, high[i] + margin].map(|wall| (wall - axis.start[i]) / step[i]);
                // An item that lies in a wall gives NaN, which `min` and `max` pass over.
                let [enter, leave] = if step[i].is_sign_negative() { [leave, enter] } else { [enter, leave] };
                shares = [enter.max(shares[0]), leave.min(shares[1])];
            }
            shares[0] <= shares[1]
        };
        parallel::map(a.chunks(GRAIN), |ids| Vec::from_iter(ids.iter().filter(reaches).copied())).concat()
    }

    /// Parts the short from the long if most are short. Otherwise it halves the widest range of the ends' six coordinates,
    /// which gathers items that have both a place and a direction in common.
    fn halves(&self, ids: &[u32], troublesome_length: f64) -> [Vec<u32>; 2] {
        let spine = self.spines[1];
        let (short, long): (Vec<u32>, Vec<u32>) =
            ids.iter().partition(|&&id| SHORTER * spine(id).length() < troublesome_length);
        if short.len() > long.len() {
            return [short, long];
        }
        let ends = |id: u32| -> Vector<6> {
            let axis = spine(id).axis;
            let step = sub(axis.end, axis.start);
            bytemuck::cast(if step[main_axis(step)] < 0.0 { [axis.end, axis.start] } else { [axis.start, axis.end] })
        };
        let [low, high] = hull(ids.iter().map(|&id| [ends(id); 2]));
        let widest = main_axis(sub(high, low));
        ids.iter().partition::<Vec<u32>, _>(|&&id| ends(id)[widest] < 0.5 * (low[widest] + high[widest])).into()
    }
}

/// The box around some boxes.
fn hull<const N: usize>(boxes: impl Iterator<Item = [Vector<N>; 2]>) -> [Vector<N>; 2] {
    boxes.fold([[f64::INFINITY; N], [f64::NEG_INFINITY; N]], |[low, high], [other_low, other_high]| {
        [
            std::array::from_fn(|i| lesser(low[i], other_low[i])),
            std::array::from_fn(|i| greater(high[i], other_high[i])),
        ]
    })
}
