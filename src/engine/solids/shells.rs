//! Which objects of a mesh have an inside, and by what rule.

use super::leaky::Leaky;
use crate::cpu::winding::Winding;
use crate::geometry::{Item, Items, Real, Triangle, recast_item};
use crate::parallel;
use fearless_simd::Level;
use skewline_geometry::joints::Joints;
use skewline_geometry::mesh_edges::{Seams, open_edges};
use std::ops::Range;

/// Objects in one task of the thread pool.
const TASK_OBJECTS: usize = 1 << 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Filling {
    /// It is closed and wound alike, so its inside is where the winding number is not 0.
    Winding,
    /// It is closed, with faces wound either way.
    EvenOdd,
    /// It has holes, cracks or repeated faces, so its inside is where the generalised winding number is over a half.
    Leaky,
    /// It is a sheet, or has no faces.
    Nothing,
}

impl Filling {
    pub fn is_closed(self) -> bool {
        matches!(self, Self::Winding | Self::EvenOdd)
    }

    /// Whether a point is in a closed solid, from the sum of the turns of the faces that a way out of it passes.
    pub fn holds(self, turns: i32) -> bool {
        if self == Self::EvenOdd { turns % 2 != 0 } else { turns != 0 }
    }
}

/// A solid is one object, or several that close each other's holes. It goes by the number of its first.
pub(crate) struct Solids {
    /// For each object, the number of its solid and how that is filled.
    pub of_objects: Vec<(u32, Filling)>,
    pub has_closed: bool,
    pub leaky: Leaky,
    /// The objects that have faces but no inside, and how many open edges they have in all.
    pub sheets: Vec<u32>,
    pub open_edges: usize,
}

impl Solids {
    /// `objects` has the faces of each. Their vertices must be there, but need not be in range.
    pub fn new<T: Real>(faces: Items<'_, Triangle<T>>, objects: &[Range<usize>]) -> Self {
        let seams = parallel::collect_by(TASK_OBJECTS, objects.len(), |at| Seams::of(faces, objects[at].clone()));
        let rim = |object: u32| open_edges(faces, objects[object as usize].clone());
        let open = Vec::from_iter((0..objects.len() as u32).filter(|&object| !seams[object as usize].are_closed()));
        let names = names(objects.len(), &open, &rim);
        let mut order = Vec::from_iter(0..objects.len() as u32);
        order.sort_by_key(|&object| names[object as usize]);
        let (solids, level) =
            (Vec::from_iter(order.chunk_by(|&p, &q| names[p as usize] == names[q as usize])), Level::new());
        let fill = |members: &[u32]| {
            let seams = members.iter().fold(Seams::default(), |all, &object| all.with(seams[object as usize]));
            let own = || members.iter().flat_map(|&object| faces.iter(objects[object as usize].clone()));
            match () {
                () if own().next().is_none() => (Filling::Nothing, None),
                () if seams.are_wound_alike() => (Filling::Winding, None),
                // The join will refuse a face that is out of range.
                () if seams.are_closed() || own().any(|face| face.fault().is_some()) => (Filling::EvenOdd, None),
                () => match Winding::new(level, own().map(|face| recast_item(&face)).collect()) {
                    winding if winding.encloses() => (Filling::Leaky, Some(winding)),
                    _ => (Filling::Nothing, None),
                },
            }
        };
        let filled = parallel::collect_by(TASK_OBJECTS, solids.len(), |at| fill(solids[at]));
        let (mut of_objects, mut leaky) = (vec![(0, Filling::Nothing); objects.len()], Vec::new());
        for (members, (filling, winding)) in solids.into_iter().zip(filled) {
            members.iter().for_each(|&object| of_objects[object as usize] = (members[0], filling));
            leaky.extend(winding.map(|winding| (members[0], winding)));
        }
        let sheets =
            Vec::from_iter(open.into_iter().filter(|&object| of_objects[object as usize].1 == Filling::Nothing));
        Self {
            has_closed: of_objects.iter().any(|(_, filling)| filling.is_closed()),
            of_objects,
            leaky: Leaky::new(level, leaky),
            open_edges: sheets.iter().map(|&object| rim(object).len()).sum(),
            sheets,
        }
    }

    /// Whether no object has an inside.
    pub fn is_empty(&self) -> bool {
        !self.has_closed && self.leaky.count() == 0
    }
}

/// The solid of each object. Those that share open edges are one, if that closes most of their open edges.
fn names(count: usize, open: &[u32], rim: &(dyn Fn(u32) -> Vec<u64> + Sync)) -> Vec<u32> {
    let mut names = Vec::from_iter(0..count as u32);
    if open.len() < 2 {
        return names;
    }
    let rims = parallel::collect_by(TASK_OBJECTS, open.len(), |at| rim(open[at]));
    let mut edges =
        Vec::from_iter(rims.iter().zip(open).flat_map(|(rim, &object)| rim.iter().map(move |&edge| (edge, object))));
    edges.sort_unstable();
    let shared = edges.windows(2).filter(|two| two[0].0 == two[1].0);
    let joints = Joints::new(&Vec::from_iter(shared.map(|two| [two[0].1, two[1].1])));
    let mut closed_less_open = vec![0_i64; count];
    for same in edges.chunk_by(|p, q| p.0 == q.0) {
        closed_less_open[joints.get(same[0].1) as usize] += same.len() as i64 - 2 * (same.len() as i64 % 2);
    }
    for &object in open.iter().filter(|&&object| closed_less_open[joints.get(object) as usize] >= 0) {
        names[object as usize] = joints.get(object);
    }
    names
}
