//! The generalised winding number of an open mesh: the share of the sky that its faces fill, seen from a point.
//!
//! From afar, all the faces below a node count as one dipole. The method is Gavin Barill's and his colleagues'.

use super::capsules::{Capsules, View};
use super::forest::{Bvh, Forest};
use super::ids::Ids;
use super::lanes::{Lanes, bits, splat};
use super::level::dispatch;
use super::node::{Node, WIDTH};
use super::walk::{Branch, Packet, Pending, Reach, Urgency, walk};
use crate::features::bounds::Bounds;
use crate::geometry::vector::{Vector, along, binade, cross, dot, greater, length, lesser, midpoint, scale, sub};
use crate::geometry::{Items, Segment, Triangle};
use crate::parallel;
use crate::reference::face::closest;
use fearless_simd::{Level, prelude::*};
use std::f64::consts::PI;
use std::ops::ControlFlow;

/// A dipole serves from so many times its radius on: at first, and where that leaves the number near a half.
const RANGES: [f64; 2] = [2.0, 5.0];
/// Nodes in one task of the thread pool, at the lowest level.
const TASK_LEAVES: usize = 1 << 8;

/// Those of the children of one node.
#[derive(Clone, Copy)]
struct Dipoles {
    centres: [[f64; WIDTH]; 3],
    /// The sum of the faces' normals, each as long as its area.
    areas: [[f64; WIDTH]; 3],
    squared_radii: [f64; WIDTH],
}

impl Dipoles {
    /// It adds nothing, and is far from every point.
    const UNUSED: Self = Self { centres: [[9.0; WIDTH]; 3], areas: [[0.0; WIDTH]; 3], squared_radii: [0.0; WIDTH] };

    fn set(&mut self, at: usize, faces: &[Triangle<f64>]) {
        let (mut area, mut moment, mut weight) = ([0.0; 3], [0.0; 3], 0.0);
        for face in faces {
            let own = area_of(face);
            let size = dot(own, own).sqrt() + f64::MIN_POSITIVE.sqrt();
            (area, moment, weight) = (along(area, own, 1.0), along(moment, middle_of(face), size), weight + size);
        }
        let centre = scale(moment, 1.0 / weight);
        let ways = faces.iter().flat_map(|face| face.corners).map(|corner| sub(corner, centre));
        // The floor keeps the cube of a distance from underflowing.
        self.squared_radii[at] = ways.fold(1e-100, |most, way| greater(most, dot(way, way)));
        for axis in 0..3 {
            (self.centres[axis][at], self.areas[axis][at]) = (centre[axis], area[axis]);
        }
    }
}

pub(crate) fn area_of(&Triangle { corners: [p, q, r] }: &Triangle<f64>) -> Vector<3> {
    scale(cross(sub(q, p), sub(r, p)), 0.5)
}

pub(crate) fn middle_of(&Triangle { corners: [p, q, r] }: &Triangle<f64>) -> Vector<3> {
    scale(along(along(p, q, 1.0), r, 1.0), 1.0 / 3.0)
}

pub(crate) struct Winding {
    pub bounds: Bounds<3>,
    level: Level,
    /// Its faces are moved by this centre and scaled by this power of two, so that no product leaves the range.
    frame: (Vector<3>, f64),
    forest: Forest<f64>,
    /// By tree, level and node.
    dipoles: Vec<Vec<Vec<Dipoles>>>,
}

impl Winding {
    pub fn new(level: Level, mut faces: Vec<Triangle<f64>>) -> Self {
        let bounds = Bounds::around(bytemuck::cast_slice(&faces));
        let frame @ (centre, inverse) = (midpoint(bounds.low, bounds.high), binade(bounds.extent()).1);
        faces
            .iter_mut()
            .flat_map(|face| &mut face.corners)
            .for_each(|corner| *corner = scale(sub(*corner, centre), inverse));
        let set = Capsules { items: Items::Packed(&faces), radii: None, view: View::default() };
        let forest = Forest::new(level, &set, &Ids::Range(0..faces.len()), 0.0);
        let faces = forest.faces();
        let of_level = |(number, tree): (usize, &Bvh<f64>), level: usize| {
            parallel::collect_by((TASK_LEAVES >> (4 * level).min(8)).max(1), tree.levels[level].nodes.len(), |node| {
                let mut dipoles = Dipoles::UNUSED;
                for (at, child) in tree.levels[level].children(node).enumerate() {
                    let below = level.checked_sub(1).map(|lower| tree.places_below(Branch::new(number, lower, child)));
                    dipoles.set(at, &faces[below.unwrap_or(tree.places.start + child..tree.places.start + child + 1)]);
                }
                dipoles
            })
        };
        let of_tree = |own: (usize, &Bvh<f64>)| (0..own.1.levels.len()).map(|level| of_level(own, level)).collect();
        let dipoles = forest.trees.iter().enumerate().map(of_tree).collect();
        Self { bounds, level, frame, forest, dipoles }
    }

    fn sum(&self, point: Vector<3>, range: f64, wants_step: bool) -> Sum<'_> {
        let mut sum = Sum { winding: self, point, squared_range: range * range, angle: 0.0, wants_step, step: 1.0 };
        let (packet, mut pending) = (Packet::of_one(), Pending::default());
        let _ = dispatch!(self.level, simd => walk::<_, f64, 3, _>(simd, &self.forest.trees, &packet, &mut sum, &mut pending));
        sum
    }

    /// The size of the number at a point, which counts as 0 outside the mesh's box. If `wants_step`, it also gives a
    /// length over which that changes little, but for passes through faces.
    pub fn at(&self, point: Vector<3>, wants_step: bool) -> [f64; 2] {
        let ((centre, inverse), is_in_box) = (self.frame, self.bounds.contains(&Bounds::at(point)));
        if !is_in_box && !wants_step {
            return [0.0; 2];
        }
        let point = scale(sub(point, centre), inverse);
        let Sum { mut angle, step, .. } = self.sum(point, RANGES[0], wants_step);
        if (PI..3.0 * PI).contains(&angle.abs()) {
            angle = self.sum(point, RANGES[1], false).angle;
        }
        [if is_in_box { angle.abs() / (4.0 * PI) } else { 0.0 }, step / inverse]
    }

    /// Whether it encloses anything. Beside a flat sheet the number is a half on both sides, and beside a solid's face
    /// it is 0 and 1. The hills and the valleys of a terrain lean opposite ways, and cancel.
    pub fn encloses(&self) -> bool {
        const MOST_SAMPLES: usize = 64;
        let faces = self.forest.faces();
        let samples = MOST_SAMPLES.min(4 * faces.len()) as f64;
        let share = faces.iter().map(|face| length(area_of(face))).sum::<f64>() / samples;
        let (mut so_far, mut votes) = (0.5_f64, 0.0);
        for face in faces.iter().filter(|_| share > 0.0) {
            let (area, before) = (length(area_of(face)), so_far.floor());
            so_far += area / share;
            if so_far.floor() > before {
                let in_front = along(middle_of(face), area_of(face), 1e-4 / area.sqrt());
                let lean = self.sum(in_front, RANGES[1], false).angle / (4.0 * PI) + 0.5;
                votes += if lean.abs() > 0.25 { (so_far.floor() - before).copysign(lean) } else { 0.0 };
            }
        }
        4.0 * votes.abs() >= samples
    }
}

struct Sum<'w> {
    winding: &'w Winding,
    point: Vector<3>,
    squared_range: f64,
    /// The solid angle so far.
    angle: f64,
    wants_step: bool,
    step: f64,
}

impl Sum<'_> {
    /// Adds the children of a node that are far enough away, and gives a bit for each of the others.
    #[inline(always)]
    fn add_far<S: Simd>(&mut self, simd: S, Branch { tree, level, node, .. }: Branch) -> u64 {
        let dipoles = &self.winding.dipoles[usize::from(tree)][usize::from(level)][node as usize];
        let (len, zero, mut near) = (Lanes::<S, f64>::LEN, splat::<S, f64>(simd, 0.0), 0);
        let (mut angles, mut least) = (zero, splat::<S, f64>(simd, 4.0));
        for first in (0..WIDTH).step_by(len) {
            let (mut square, mut flux) = (zero, zero);
            for axis in 0..3 {
                let way = Lanes::<S, f64>::from_slice(simd, &dipoles.centres[axis][first..][..len]) - self.point[axis];
                square = way.mul_add(way, square);
                flux = way.mul_add(Lanes::<S, f64>::from_slice(simd, &dipoles.areas[axis][first..][..len]), flux);
            }
            let radii = Lanes::<S, f64>::from_slice(simd, &dipoles.squared_radii[first..][..len]);
            let is_near = square.simd_le(radii * self.squared_range);
            angles += is_near.select(zero, flux / (square * square.sqrt()));
            least = is_near.select(least, least.min(square));
            near |= is_near.to_bitmask() << first;
        }
        for lane in 0..len {
            self.angle += angles[lane];
        }
        if self.wants_step {
            self.step = lesser(self.step, 0.5 * least.reduce_min().sqrt());
        }
        near
    }

    /// The formula is Adriaan van Oosterom's and Jan Strackee's.
    fn add_face(&mut self, face: &Triangle<f64>) {
        let ways @ [p, q, r] = face.corners.map(|corner| sub(corner, self.point));
        let [to_p, to_q, to_r] = ways.map(|way| dot(way, way).sqrt());
        let cosine = to_p * to_q * to_r + dot(p, q) * to_r + dot(q, r) * to_p + dot(r, p) * to_q;
        self.angle += 2.0 * dot(p, cross(q, r)).atan2(cosine);
        if self.wants_step {
            let shortest = [sub(q, p), sub(r, q), sub(p, r)].map(length).into_iter().fold(1.0, lesser);
            let distance = closest(&Segment::new(self.point, self.point), face).distance;
            self.step = lesser(self.step, greater(distance, 0.25 * shortest));
        }
    }
}

impl Reach<f64> for Sum<'_> {
    #[inline(always)]
    fn askers<S: Simd>(&self, _: S, _: &Packet<'_, f64>, _: &Bvh<f64>, _: Branch) -> (u64, Option<Urgency>) {
        (1, None)
    }

    #[inline(always)]
    fn orders<S: Simd>(
        &mut self,
        simd: S,
        branch: Branch,
        _: &Node<f64>,
        children: u64,
        mut enter: impl FnMut(usize, u32),
    ) -> bool {
        bits(self.add_far(simd, branch) & children).for_each(|child| enter(child, 0));
        true
    }

    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, _: &Packet<'_, f64>, branch: Branch, _: u64, items: u64) -> ControlFlow<()> {
        let forest = &self.winding.forest;
        let first = forest.trees[usize::from(branch.tree)].places_below(branch).start;
        let faces = forest.faces();
        bits(self.add_far(simd, branch) & items).for_each(|at| self.add_face(&faces[first + at]));
        ControlFlow::Continue(())
    }
}
