//! What is inside solids that have holes, cracks or repeated faces. The host always answers this.

use crate::cpu::capsules::{Capsules, View};
use crate::cpu::forest::Forest;
use crate::cpu::ids::Ids;
use crate::cpu::node;
use crate::cpu::winding::Winding;
use crate::features::bounds::Bounds;
use crate::geometry::vector::Vector;
use crate::geometry::{Items, Segment};
use fearless_simd::Level;

pub(crate) struct Leaky {
    level: Level,
    /// Each with its number.
    solids: Vec<(u32, Winding)>,
    boxes: Forest<f64>,
}

impl Leaky {
    pub(super) fn new(level: Level, solids: Vec<(u32, Winding)>) -> Self {
        let diagonals = Vec::from_iter(solids.iter().map(|(_, own)| Segment::new(own.bounds.low, own.bounds.high)));
        let set = Capsules { items: Items::Packed(&diagonals), radii: None, view: View::default() };
        Self { level, boxes: Forest::new(level, &set, &Ids::Range(0..solids.len()), 0.0), solids }
    }

    pub fn count(&self) -> usize {
        self.solids.len()
    }

    fn near(&self, Bounds { low, high }: Bounds<3>, take: &mut dyn FnMut(&(u32, Winding))) {
        self.boxes.overlapping(self.level, node::Bounds { low, high }, &mut |at| take(&self.solids[at as usize]));
    }

    /// Passes on each solid that a point is in.
    pub fn holding(&self, point: Vector<3>, take: &mut dyn FnMut(u32)) {
        self.near(Bounds::at(point), &mut |(solid, winding)| {
            if winding.at(point, false)[0] > 0.5 {
                take(*solid);
            }
        });
    }

    /// Passes on each range of a segment's parameter that lies in a solid, with that solid.
    /// `cuts` has the parameters at which it is known to meet faces, in order.
    #[cfg(feature = "io")]
    pub fn ranges(&self, ends: [Vector<3>; 2], cuts: &[f64], take: &mut dyn FnMut(u32, [f64; 2])) {
        self.near(Bounds::around(&ends), &mut |(solid, winding)| {
            super::march::ranges(winding, ends, cuts).into_iter().for_each(|range| take(*solid, range));
        });
    }
}
