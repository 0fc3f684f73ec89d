//! The one walk of the host's trees. A packet of neighbouring queries goes down together, a query to a lane.
//!
//! Each query has a reach, and a node is entered if any of them reaches it. Where the reach may shrink, the nodes that
//! touch a query come first, and the others wait and are then taken nearest first.

use super::forest::Bvh;
use super::lanes::bits;
use super::node::{Bounds, Line, Node, WIDTH, equal_to};
use crate::geometry::Real;
use fearless_simd::prelude::*;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Up to sixteen queries, which are one leaf of their own tree.
pub(super) struct Packet<'t, T> {
    pub boxes: Node<T>,
    /// A bit for each that takes part.
    pub members: u64,
    /// Around those.
    pub hull: Bounds<T>,
    /// Where the first is in its forest's copy.
    pub place: usize,
    /// Set for a long query, which goes alone. Its line rules out far more than its box does.
    pub line: Option<Line<T>>,
    /// Set if pairs within a group are left out.
    pub groups: Option<&'t [u32; WIDTH]>,
    /// Set if the packet is a leaf of the tree that it searches, and so passes over the leaves before that one.
    pub own_leaf: Option<usize>,
}

impl<T: Real> Packet<'_, T> {
    /// It has no boxes, since the reach holds the query.
    pub fn of_one() -> Self {
        let boxes = Node::new(std::iter::empty());
        Self { boxes, members: 1, hull: boxes.child(0), place: 0, line: None, groups: None, own_leaf: None }
    }
}

/// A node, by its tree, its height above the leaves and its place in that level.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Branch {
    pub tree: u8,
    pub level: u8,
    /// Whether the children that touch the packet have been taken already.
    is_reopened: bool,
    pub node: u32,
    /// For a query that goes alone, the bits of an `f32` that is no more than its gap.
    pub gap: u32,
}

impl Branch {
    #[inline(always)]
    pub fn new(tree: usize, level: usize, node: usize) -> Self {
        Self { tree: tree as u8, level: level as u8, is_reopened: false, node: node as u32, gap: 0 }
    }
}

/// How near a node is: the bits of a squared distance, and then its least id.
pub(super) type Urgency = (u64, u32);

/// How far the queries reach, and what becomes of the leaves that they do.
pub(super) trait Reach<T: Real> {
    /// If not, the packet's boxes have been widened by the whole reach, and only `askers` and `visit` are called.
    const SHRINKS: bool = false;

    /// The members that reach a node, and its urgency unless it is to be entered at once.
    fn askers<S: Simd>(&self, simd: S, packet: &Packet<'_, T>, tree: &Bvh<T>, branch: Branch)
    -> (u64, Option<Urgency>);

    /// `items` has a bit for each that the packet's line does not rule out.
    fn visit<S: Simd>(
        &mut self,
        simd: S,
        packet: &Packet<'_, T>,
        branch: Branch,
        askers: u64,
        items: u64,
    ) -> ControlFlow<()>;

    /// For a query that goes alone: passes each child to enter and its [`Branch::gap`] to `enter`, the one to take first last, and returns true.
    fn orders<S: Simd>(
        &mut self,
        _: S,
        _: Branch,
        _: &Node<T>,
        _children: u64,
        _enter: impl FnMut(usize, u32),
    ) -> bool {
        false
    }

    /// The farthest that any member reaches beyond its box.
    fn widest(&self) -> T {
        T::default()
    }

    /// Which of a node's children are within that of the hull, and the urgency of the nearest of those.
    fn around<S: Simd>(&self, _: S, _: &Packet<'_, T>, _: &Node<T>, _children: u64) -> (u64, Urgency) {
        (0, (0, 0))
    }

    /// Called before a node that has waited is taken. False if none that waits is reached any more.
    fn resumes<S: Simd>(&mut self, _: S, _: &Packet<'_, T>, _next: Urgency) -> bool {
        false
    }
}

/// How many boxes and items the queries of a search have tested.
#[derive(Default)]
pub(crate) struct Tested([AtomicU64; 2]);

impl Tested {
    pub(super) fn add(&self, counts: [u64; 2]) {
        self.0.iter().zip(counts).for_each(|(total, count)| _ = total.fetch_add(count, Relaxed));
    }

    pub fn take(&self) -> [u64; 2] {
        self.0.each_ref().map(|total| total.swap(0, Relaxed))
    }
}

/// The nodes that a walk has still to open. One is reused for many packets.
#[derive(Default)]
pub(super) struct Pending {
    now: Vec<Branch>,
    later: BinaryHeap<Reverse<(Urgency, Branch)>>,
    /// The packet's own leaf and the nodes above it.
    ancestors: Vec<usize>,
    /// How many boxes have been tested, each for every query that asked.
    pub boxes: u64,
}

#[inline(always)]
pub(super) fn walk<S: Simd, T: Real, const N: usize, R: Reach<T>>(
    simd: S,
    trees: &[Bvh<T>],
    packet: &Packet<'_, T>,
    reach: &mut R,
    Pending { now, later, ancestors, boxes }: &mut Pending,
) -> ControlFlow<()> {
    ancestors.clear();
    ancestors.extend(packet.own_leaf);
    while let Some((parent, _)) = ancestors.last().and_then(|&node| trees[0].parent(ancestors.len() - 1, node)) {
        ancestors.push(parent);
    }
    for (number, tree) in trees.iter().enumerate().rev() {
        now.push(Branch::new(number, tree.levels.len() - 1, 0));
    }
    loop {
        let (branch, has_waited) = match now.pop() {
            Some(branch) => (branch, false),
            None => match later.pop() {
                Some(Reverse((urgency, branch))) if reach.resumes(simd, packet, urgency) => (branch, true),
                _ => break,
            },
        };
        let (tree, level, number) = (&trees[usize::from(branch.tree)], usize::from(branch.level), branch.node as usize);
        let (mut askers, urgency) = reach.askers(simd, packet, tree, branch);
        if let Some(groups) = packet.groups
            && let Some(group) = tree.group(level, number)
        {
            askers &= !equal_to(simd, groups, group);
        }
        if askers == 0 {
            continue;
        }
        if let Some(urgency) = urgency.filter(|_| !has_waited) {
            later.push(Reverse((urgency, branch)));
            continue;
        }
        let (node, below) = (&tree.levels[level].nodes[number], tree.levels[level].children(number));
        let mut children = (1 << below.len()) - 1;
        *boxes += below.len() as u64 * u64::from(askers.count_ones());
        if let Some(line) = packet.line {
            children &= node.beside(simd, N, &line.widened([reach.widest(); 3]));
        }
        if level == 0 {
            reach.visit(simd, packet, branch, askers, children)?;
            continue;
        }
        let child_branch = |child: usize| Branch::new(branch.tree.into(), level - 1, below.start + child);
        if reach.orders(simd, branch, node, children, |child, gap| now.push(Branch { gap, ..child_branch(child) })) {
            continue;
        }
        if packet.own_leaf.is_some() {
            children &= u64::MAX << ancestors[level - 1].saturating_sub(below.start);
        }
        let touching = node.overlapping(simd, N, &packet.hull);
        let mut taken = children & touching;
        if R::SHRINKS {
            // The reach will have shrunk by the time that the other children are looked at.
            let (others, urgency) = reach.around(simd, packet, node, children & !touching);
            if branch.is_reopened {
                taken = others;
            } else if others != 0 {
                later.push(Reverse((urgency, Branch { is_reopened: true, ..branch })));
            }
        }
        for child in bits(taken) {
            now.push(child_branch(child));
        }
    }
    later.clear();
    ControlFlow::Continue(())
}
