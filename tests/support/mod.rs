//! What the test binaries share.
#![allow(dead_code, reason = "each binary uses a part")]

pub mod caller;
pub mod card;
pub mod contacts;
pub mod every_shader;
pub mod exact;
#[path = "../../src/check/families.rs"]
pub mod families;
pub mod ill_fitting;
pub mod rig;
#[path = "../../src/check/touching.rs"]
pub mod touching;

use families::{FAMILIES, Row};
use skewline::geometry::{Item, Scalar};
use skewline::{Backend, Engine, PairQuery, Segment, Shape, VectorLevel};
use std::sync::LazyLock;

pub const SHAPES: [Shape; 3] = [Shape::Segment, Shape::Ray, Shape::Line];

pub fn shape_pairs() -> impl Iterator<Item = [Shape; 2]> {
    SHAPES.into_iter().flat_map(|a| SHAPES.map(|b| [a, b]))
}

pub fn engine(backend: Backend) -> Engine {
    Engine::builder().backend(backend).build().expect("these tests need an adapter; tests/run installs one")
}

pub static GPU: LazyLock<Engine> = LazyLock::new(|| engine(Backend::Gpu));

/// The GPU, the reference, and the CPU at every vector level of this machine. A run on a further adapter sets
/// `SKEWLINE_ONLY_GPU`, since the others would only repeat themselves. A run on an emulated processor sets `SKEWLINE_ONLY_CPU`.
pub fn engines() -> Vec<(String, Engine)> {
    let cpu =
        |level| (format!("cpu {level}"), Engine::builder().backend(Backend::Cpu).vector_level(level).build().unwrap());
    has_gpu()
        .then(|| ("gpu".into(), GPU.clone()))
        .into_iter()
        .chain([("reference".into(), engine(Backend::Reference))])
        .chain(VectorLevel::available().into_iter().map(cpu))
        .take(if std::env::var_os("SKEWLINE_ONLY_GPU").is_some() { 1 } else { usize::MAX })
        .collect()
}

fn has_gpu() -> bool {
    std::env::var_os("SKEWLINE_ONLY_CPU").is_none()
}

/// Those, and the GPU again with tiny bindings and with the kernels for hardware.
pub static ALL: LazyLock<Vec<(String, Engine)>> = LazyLock::new(|| {
    let hardware = || Engine::builder().backend(Backend::Gpu).tuning(skewline::gpu::Tuning::Hardware).build().unwrap();
    let more = || [("cramped".into(), rig::Rig::cramped().engine()), ("hardware kernels".into(), hardware())];
    engines().into_iter().chain(has_gpu().then(more).into_iter().flatten()).collect()
});

/// The pairs that a shader may leave to the host.
#[derive(Clone, Copy, PartialEq)]
pub enum MayLeave {
    Nothing,
    /// Those whose answer might have no `f32`.
    Extremes,
}

/// Only a ray or a line can have a parameter too large for `f32`.
pub fn may_leave(shapes: &[Shape]) -> MayLeave {
    if shapes.iter().all(|&shape| shape == Shape::Segment) { MayLeave::Nothing } else { MayLeave::Extremes }
}

/// An engine's results. On a GPU, this also proves that the shader gave them itself, by running again the
/// pairs that it must answer and asking how many the host did.
///
/// Input that has to be rounded to `f32` always has its extremes excused. The queries with exact kinds
/// (`has_exact_kinds`) leave its special cases to the host as well, so they are held to the rest elsewhere.
pub fn answers<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>(
    engine: &Engine,
    query: Q,
    (a, b): (&[A], &[B]),
    may_leave: MayLeave,
) -> Vec<Q::Output> {
    let (found, report) = engine.pairs(query, a, b).with_report().run().unwrap();
    assert_eq!((found.len(), report.dispatches > 0), (a.len(), report.backend == Backend::Gpu && !a.is_empty()));
    let row = |(a, b): &(A, B)| -> Row {
        wide::<A::Scalar>(&bytemuck::pod_collect_to_vec(&[bytemuck::bytes_of(a), bytemuck::bytes_of(b)].concat()))
    };
    let pairs = || a.iter().copied().zip(b.iter().copied());
    let is_rounded =
        pairs().any(|pair| size_of::<A::Scalar>() == 8 && row(&pair).iter().any(|&x| f64::from(x as f32) != x));
    if report.answered_by_host > 0 && !(is_rounded && has_exact_kinds::<Q>()) {
        assert!(is_rounded || may_leave == MayLeave::Extremes, "the host answered {}", report.answered_by_host);
        assert!(5 * report.answered_by_host < a.len() as u64, "the host answered {}", report.answered_by_host);
        let (tame_a, tame_b): (Vec<A>, Vec<B>) = pairs().filter(|pair| !families::is_extreme(&row(pair))).unzip();
        let report = engine.pairs(query, &tame_a, &tame_b).with_report().run().unwrap().1;
        assert_eq!(report.answered_by_host, 0, "of {} tame pairs", tame_a.len());
    }
    found
}

fn has_exact_kinds<Q>() -> bool {
    ["Intersect", "FaceIntersect", "Cast", "Meets", "LinePlane", "Planes"]
        .map(Some)
        .contains(&std::any::type_name::<Q>().rsplit("::").next())
}

/// The ε of the bounds: 2⁻⁵¹ for `f64` on the host, and 2⁻²³ otherwise.
pub fn epsilon<T: Scalar>(engine_name: &str) -> f64 {
    if size_of::<T>() == 8 && engine_name != "gpu" { 2.0 * f64::EPSILON } else { skewline::geometry::EPSILON }
}

/// Set `SKEWLINE_SEED` to try other cases.
pub fn seed() -> u64 {
    std::env::var("SKEWLINE_SEED").map_or(1, |seed| seed.parse().unwrap())
}

/// So many rows of every family, with values that fit `T`.
pub fn hard_rows<T: Scalar>(dimensions: usize, each: usize) -> Vec<Row> {
    FAMILIES
        .iter()
        .flat_map(|&(_, family)| families::rows(family, dimensions, each, seed(), size_of::<T>() == 4))
        .collect()
}

/// The same of a segment and a triangle.
pub fn hard_face_rows<T: Scalar>(each: usize) -> Vec<Row> {
    let rows = families::FACE_FAMILIES
        .iter()
        .flat_map(|&(_, family)| families::rows(family, 3, each, seed(), size_of::<T>() == 4));
    rows.filter(|row| families::extent(row) >= 1e-30).collect()
}

/// A closed, bumpy ball round the origin, with `2 * side²` faces of mixed winding. Those at its poles have no area.
pub fn ball<T: Scalar>(side: u32) -> (Vec<[T; 3]>, Vec<[u32; 3]>) {
    let vertex = |at: u32| {
        let [down, round] =
            [at / side, 2 * (at % side)].map(|step| std::f64::consts::PI * f64::from(step) / f64::from(side));
        let across = if (at / side).is_multiple_of(side) {
            0.0
        } else {
            down.sin() * (1.0 + 0.3 * (3.0 * round + 5.0 * down).sin())
        };
        [across * round.cos(), across * round.sin(), down.cos()].map(T::narrow)
    };
    let quad = |at: u32| {
        let next = at / side * side + (at + 1) % side;
        [[at, next, at + side], [next, at + side, next + side]]
    };
    ((0..side * (side + 1)).map(vertex).collect(), (0..side * side).flat_map(quad).collect())
}

/// A pipe from the origin to (6, 6, 6), with two triangles that run its whole length on each side.
pub fn tilted_pipe(sides: u32) -> Vec<skewline::Triangle<f64>> {
    let rim = |side: u32, end: f64| {
        let (sine, cosine) = (std::f64::consts::TAU * f64::from(side % sides) / f64::from(sides)).sin_cos();
        let (across, up) = (cosine / 2_f64.sqrt(), sine / 6_f64.sqrt());
        [end + across + up, end - across + up, end - 2.0 * up]
    };
    let quad =
        |at| [[rim(at, 0.0), rim(at, 6.0), rim(at + 1, 0.0)], [rim(at + 1, 0.0), rim(at + 1, 6.0), rim(at, 6.0)]];
    (0..sides).flat_map(quad).map(skewline::Triangle::new).collect()
}

pub fn item<I: Item>(values: &[f64]) -> I {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(
        &values.iter().map(|&x| I::Scalar::narrow(x)).collect::<Vec<_>>(),
    ))
}

/// The start of each row as an `A`, and the rest as a `B`.
pub fn items<A: Item, B: Item>(rows: &[Row]) -> (Vec<A>, Vec<B>) {
    let split = size_of::<A>() / size_of::<A::Scalar>();
    rows.iter().map(|row| (item::<A>(&row[..split]), item::<B>(&row[split..]))).unzip()
}

pub fn wide<T: Scalar>(values: &[T]) -> Vec<f64> {
    values.iter().map(|x| x.widen()).collect()
}

/// What storing values of this size as `T` can cost.
pub fn rounding<T: Scalar>(values: &[f64]) -> f64 {
    let ulp = if size_of::<T>() == 4 { f64::from(f32::EPSILON) } else { f64::EPSILON };
    4.0 * ulp * values.iter().fold(0.0, |most, x| x.abs().max(most)) + 1e-37
}

/// Segments of about `length` in the unit cube.
pub fn scattered<T: Scalar, const N: usize>(count: usize, length: f64, seed: u64) -> Vec<Segment<T, N>> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let one = |_| {
        let start: [f64; N] = std::array::from_fn(|_| rng.f64());
        Segment::new(start.map(T::narrow), start.map(|x| T::narrow(x + length * (2.0 * rng.f64() - 1.0))))
    };
    (0..count).map(one).collect()
}

/// Runs a generic test for both precisions.
#[macro_export]
macro_rules! for_both_precisions {
    ($($name:ident: $check:ident $(<$n:literal>)?;)+) => {$(
        #[test]
        fn $name() {
            $check::<f32 $(, $n)?>();
            $check::<f64 $(, $n)?>();
        }
    )+};
}
