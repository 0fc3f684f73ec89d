//! The one walk of the host's trees. A packet of neighbouring queries goes down together, a query to a lane.
//!
//! Each query has a reach, and a node is entered if any of them reaches it. Where the reach may shrink, the nodes that
//! touch a query come first, and the others wait and are then taken nearest first.

use super::forest::Bvh;
use super::lanes::bits;
use super::node::{Bounds, Line, Node, WIDTH};
use crate::geometry::Real;
use fearless_simd::prelude::*;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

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
    /// The leaves before this one are passed over.
    pub first_leaf: usize,
}

impl<T: Real> Packet<'_, T> {
    /// It has no boxes, since the reach holds the ray.
    pub fn of_a_ray() -> Self {
        let boxes = Node::new(std::iter::empty());
        Self { boxes, members: 1, hull: boxes.child(0), place: 0, line: None, groups: None, first_leaf: 0 }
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
}

/// How near a node is: the bits of a squared distance, and then its least id.
pub(super) type Urgency = (u64, u32);

/// How far the queries reach, and what becomes of the leaves that they do.
pub(super) trait Reach<T: Real> {
    /// If not, the packet's boxes have been widened by the whole reach, and only `askers` and `visit` are called.
    const SHRINKS: bool = false;

    /// The members that reach a node, and its urgency unless it is to be entered at once.
    fn askers<S: Simd>(
        &self,
        simd: S,
        packet: &Packet<'_, T>,
        branch: Branch,
        bounds: &Bounds<T>,
        least_id: u32,
    ) -> (u64, Option<Urgency>);

    /// `items` has a bit for each that the packet's line does not rule out.
    fn visit<S: Simd>(
        &mut self,
        simd: S,
        packet: &Packet<'_, T>,
        branch: Branch,
        askers: u64,
        items: u64,
    ) -> ControlFlow<()>;

    /// For a reach that is no ball: passes the children to enter to `enter`, the one to take first last, and returns true.
    fn orders<S: Simd>(&mut self, _: S, _: Branch, _: &Node<T>, _children: u64, _enter: impl FnMut(usize)) -> bool {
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

/// The nodes that a walk has still to open. One is reused for many packets.
#[derive(Default)]
pub(super) struct Pending {
    now: Vec<Branch>,
    later: BinaryHeap<Reverse<(Urgency, Branch)>>,
}

#[inline(always)]
pub(super) fn walk<S: Simd, T: Real, const N: usize, R: Reach<T>>(
    simd: S,
    trees: &[Bvh<T>],
    packet: &Packet<'_, T>,
    reach: &mut R,
    Pending { now, later }: &mut Pending,
) -> ControlFlow<()> {
    for (number, tree) in trees.iter().enumerate().rev() {
        now.push(Branch { tree: number as u8, level: tree.levels.len() as u8 - 1, is_reopened: false, node: 0 });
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
        let (bounds, least_id) = tree.summary(level, number);
        let (mut askers, urgency) = reach.askers(simd, packet, branch, &bounds, least_id);
        if let Some(groups) = packet.groups {
            askers &= !tree.shares_group(simd, level, number, groups);
        }
        if askers == 0 {
            continue;
        }
        if let Some(urgency) = urgency.filter(|_| !has_waited) {
            later.push(Reverse((urgency, branch)));
            continue;
        }
        let (node, mut children) = (&tree.levels[level][number], tree.children(level, number));
        if let Some(line) = packet.line {
            children &= node.beside(simd, N, &line.widened([reach.widest(); 3]));
        }
        if level == 0 {
            reach.visit(simd, packet, branch, askers, children)?;
            continue;
        }
        let child_branch = |child: usize| Branch {
            level: branch.level - 1,
            is_reopened: false,
            node: (number * WIDTH + child) as u32,
            ..branch
        };
        if reach.orders(simd, branch, node, children, |child| now.push(child_branch(child))) {
            continue;
        }
        let first_child = packet.first_leaf >> (WIDTH.ilog2() as usize * (level - 1));
        children &= u64::MAX << first_child.saturating_sub(number * WIDTH);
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
