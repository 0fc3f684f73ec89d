//! Which vertex ids stand for one joint, or more widely, which numbers are linked.
//!
//! A path that repeats a vertex has a zero-length segment there, with two ids. Its neighbours on
//! either side are joined all the same.

use std::collections::HashMap;

/// For each id that shares its joint with a lower one, the lowest.
#[derive(Debug, Default)]
pub struct Joints(HashMap<u32, u32>);

impl Joints {
    pub fn new(repeats: &[[u32; 2]]) -> Self {
        let mut joints = Self::default();
        for ids in repeats {
            let [first, second] = ids.map(|id| joints.root(id));
            if first != second {
                joints.0.insert(first.max(second), first.min(second));
            }
        }
        for id in joints.0.keys().copied().collect::<Vec<_>>() {
            joints.root(id);
        }
        joints
    }

    /// The end of the chain from `id`. Every id on the way is pointed straight at it.
    fn root(&mut self, mut id: u32) -> u32 {
        let root = std::iter::successors(Some(id), |id| self.0.get(id).copied()).last().unwrap_or(id);
        while let Some(next) = self.0.get_mut(&id) {
            id = std::mem::replace(next, root);
        }
        root
    }

    #[inline]
    pub fn get(&self, id: u32) -> u32 {
        self.0.get(&id).copied().unwrap_or(id)
    }
}
