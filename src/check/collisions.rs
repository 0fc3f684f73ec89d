//! Moving edges and faces. The engine computes every hit again, so the shader's own are read from the recording layer.

use super::families::distance;
use super::own_device::OwnDevice;
use super::touching::{FAMILIES, Touch, touching};
use super::{Checker, Finding, ROWS_A_FAMILY, item};
use crate::geometry::{Collision, CollisionKind, Moving};
use crate::gpu::Input;
use crate::query::Collide;
use crate::{MovingMesh, PairQuery};
use anyhow::Result;

/// The most by which a shader's hit may be beyond the gap, in the pair's size.
const IDLE: f64 = 1.0 / 65_536.0;

/// How far apart the two points that a result names are at its time, in the pair's size.
fn separation(row: &[f64], a_corners: usize, found: &Collision<f32>) -> f64 {
    let [time, s, t] = [found.time, found.s, found.t].map(f64::from);
    let weights = if a_corners == 1 { [1.0, 1.0 - s - t, s, t] } else { [1.0 - s, s, 1.0 - t, t] };
    let point = |frames: &[f64], weights: &[f64]| {
        let now = |at: usize| frames[at] + time * (frames[frames.len() / 2 + at] - frames[at]);
        [0, 1, 2].map(|axis| weights.iter().enumerate().map(|(corner, weight)| weight * now(3 * corner + axis)).sum())
    };
    let ((a, b), (a_weights, b_weights)) = (row.split_at(6 * a_corners), weights.split_at(a_corners));
    let size = row.chunks(3).flat_map(|p| row.chunks(3).map(|q| distance(p, q))).fold(f64::MIN_POSITIVE, f64::max);
    distance(&point(a, a_weights), &point(b, b_weights)) / size
}

fn pairs<const A: usize, const B: usize>(
    checker: &Checker<'_>,
    device: Option<&OwnDevice>,
    kernel: &'static str,
) -> Result<Finding>
where
    Collide: PairQuery<Moving<f32, A>, Moving<f32, B>, Output = Collision<f32>>,
{
    let mut rng = fastrand::Rng::with_seed(checker.seed);
    let families = FAMILIES.iter().flat_map(|&family| std::iter::repeat_n(family, ROWS_A_FAMILY));
    let cases: Vec<Touch> = families.map(|family| touching(&mut rng, family, B == 3, 0.0)).collect();
    let split = |case: &Touch| (item::<Moving<f32, A>>(&case.row[..6 * A]), item::<Moving<f32, B>>(&case.row[6 * A..]));
    let (a, b): (Vec<_>, Vec<_>) = cases.iter().map(split).unzip();
    let found: Vec<Collision<f32>> = match device {
        Some(device) => {
            let (a, b, output) = (device.upload(&a), device.upload(&b), device.upload(&vec![[0_u32; 8]; cases.len()]));
            let (a, b) = (Input::<Moving<f32, A>>::new(a.slice(..)), Input::<Moving<f32, B>>::new(b.slice(..)));
            device
                .run(&output, |encoder| device.kernels.record(encoder).pairs(Collide::new(), a, b, output.slice(..)))?
        }
        None => checker.run(checker.subject.engine.pairs(Collide::new(), &a, &b))?.0,
    };
    let is_right = |(case, found): (&Touch, &Collision<f32>)| {
        let is_near = found.kind() == CollisionKind::Hit && separation(&case.row, A, found) <= IDLE;
        f64::from(found.time) <= case.time && (is_near || found.kind() == CollisionKind::Unfinished)
    };
    // Running out of steps is safe, but a shader that often does so is of no use.
    let unfinished = found.iter().filter(|found| found.kind() == CollisionKind::Unfinished).count();
    let faults = cases.iter().zip(&found).map(|both| !is_right(both)).chain([unfinished > cases.len() / 100]);
    Ok(Finding::new(kernel, 0.0, faults.map(f64::from), 0))
}

/// A strip of triangles whose vertices all move at random.
fn join(checker: &Checker<'_>) -> Result<Finding> {
    let (start, end): (Vec<_>, Vec<_>) =
        checker.lattice::<3>()[..200].iter().map(|line| (line.start, line.end)).unzip();
    let triangles: Vec<[u32; 3]> = (2..start.len() as u32).map(|last| [last - 2, last - 1, last]).collect();
    let mesh = MovingMesh::new(&start, &end).triangles(&triangles);
    let (found, by_host) = checker.run(checker.subject.engine.collide(Collide::new(), mesh).collect())?;
    let wanted = checker.reference.collide(Collide::new(), mesh).collect().run()?;
    let faults = (0..found.len().max(wanted.len())).map(|at| f64::from(found.get(at) != wanted.get(at)));
    Ok(Finding { host_may_answer: true, ..Finding::new("collision join", 0.0, faults, by_host) })
}

pub fn collisions(checker: &Checker<'_>) -> Result<Vec<Finding>> {
    let device = OwnDevice::beside(checker)?;
    Ok(vec![
        pairs::<2, 2>(checker, device.as_ref(), "collide edges")?,
        pairs::<1, 3>(checker, device.as_ref(), "collide vertex and face")?,
        join(checker)?,
    ])
}
