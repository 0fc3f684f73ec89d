//! The join of timed legs: its item, its test in WGSL, and that test's twin in `f64`.

use super::{JoinQuery, Terms};
use crate::error::Result;
use crate::geometry::vector::{Vector, along, dot, length, limit, sub};
use crate::geometry::{Indexable, Item, Meeting, MeetingKind, Sealed};
use bytemuck::{Pod, Zeroable};

/// A straight, even move from one place and time to another. Its index has two axes of space, and time as the third.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TimedLeg {
    /// Each is two axes of space and then time.
    pub ends: [[f32; 3]; 2],
    /// The third axis of space at both ends.
    pub third: [f32; 2],
}

impl Sealed for TimedLeg {}
impl Item for TimedLeg {
    type Scalar = f32;
    const DIMENSIONS: usize = 3;
    const VERTICES: usize = 1;
}

impl Indexable for TimedLeg {
    const BOUNDS_SHADER: &str = "items/segment";
    const SWEPT: bool = false;

    #[inline(always)]
    fn ends(&self, _: f64) -> [[f64; 3]; 2] {
        self.ends.map(|end| end.map(f64::from))
    }
}

impl TimedLeg {
    #[inline(always)]
    fn place_at(&self, time: f32) -> Vector<3> {
        let [start, end] = [0, 1].map(|at| [self.ends[at][0], self.ends[at][1], self.third[at]].map(f64::from));
        let [from, to, time] = [self.ends[0][2], self.ends[1][2], time].map(f64::from);
        along(start, sub(end, start), if to > from { (time - from) / (to - from) } else { 0.0 })
    }
}

/// Legs that come within a distance, plus their radii, while both are under way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LegsWithin(pub f64);

impl Sealed for LegsWithin {}
impl JoinQuery<TimedLeg> for LegsWithin {
    type Output = Meeting<f32>;

    fn terms(&self, _: bool) -> Result<Terms> {
        let terms = Terms::new("join/predicates/legs", self.0);
        Ok(Terms { reach: [self.0, self.0, 0.0], walk: terms.walk.float("options.within", self.0), ..terms })
    }

    #[inline]
    fn test(&self, a: &TimedLeg, b: &TimedLeg, radii: f64) -> Option<f64> {
        let overlap =
            Some([a.ends[0][2].max(b.ends[0][2]), a.ends[1][2].min(b.ends[1][2])]).filter(|[from, to]| from <= to)?;
        let [apart, last] = overlap.map(|time| sub(b.place_at(time), a.place_at(time)));
        let closing = sub(last, apart);
        let share =
            if closing == [0.0; 3] { 0.0 } else { limit(-dot(apart, closing) / dot(closing, closing), [0.0, 1.0]) };
        Some(length(along(apart, closing, share)) - radii).filter(|&gap| gap <= self.0)
    }

    fn result(&self, _: &TimedLeg, _: &TimedLeg, _: f64) -> Self::Output {
        Meeting { kind: MeetingKind::Meet.code() }
    }
}

#[test]
fn the_shader_leaves_legs_on_the_threshold_to_the_host() {
    use crate::{Backend, Engine, Set};
    let mut rng = fastrand::Rng::with_seed(1);
    let mut leg = |hour: usize| {
        let [from, to] = [0.0, 1.0].map(|late| [rng.f32(), rng.f32(), 2.0 * hour as f32 + late + 0.3 * rng.f32()]);
        TimedLeg { ends: [from, to], third: [rng.f32(), rng.f32()] }
    };
    let [a, b] = [(); 2].map(|()| Vec::from_iter((0..500).map(&mut leg)));
    // Rounding puts about half of these just below the distance.
    let radii = Vec::from_iter(a.iter().zip(&b).map(|(a, b)| LegsWithin(9.0).test(a, b, 0.0).unwrap() as f32));
    let found = |backend: Backend| {
        let engine = Engine::builder().backend(backend).build().unwrap();
        let mut thick = Set::new(&a);
        thick.radii = Some(&radii);
        engine.join(LegsWithin(0.0), thick, &b).positions().run().unwrap()
    };
    let wanted = found(Backend::Reference);
    assert!((100..400).contains(&wanted.len()) && found(Backend::Gpu) == wanted);
}
