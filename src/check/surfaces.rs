//! Points, segments, rays and triangles against triangles and capsules.

use super::families::{self, FACE_FAMILIES, Row, extent, is_extreme};
use super::joins::{differences, positions};
use super::own_device::OwnDevice;
use super::{Checker, Finding, ROWS_A_FAMILY, gap, item};
use crate::geometry::{CastKind, Indexable, Neighbour};
use crate::gpu::{Index, Input};
use crate::query::{Cast, Cross, FaceIntersect, FaceNearest, KNearest, Meets};
use crate::{JoinQuery, Segment3, Triangle};
use anyhow::Result;

/// Of each side of a join.
const JOIN_SIZE: usize = 500;
/// A ray of one dispatch may need the exact signs of every face here, and Mesa's limit on loops allows about twice so many.
const EXACT_TESTS: usize = 50;

fn mismatch(is_same: bool) -> f64 {
    if is_same { 0.0 } else { f64::INFINITY }
}

impl Checker<'_> {
    fn with_faces<Q: JoinQuery<A, Triangle<f64>>, A: Indexable<Scalar = f64>>(
        &self,
        kernel: &'static str,
        query: Q,
        a: &[A],
        b: &[Triangle<f64>],
    ) -> Result<Finding> {
        let (found, by_host) = self.run(self.subject.engine.join_mixed(query, a, b).collect())?;
        let (found, wanted) = (positions(&found), positions(&self.reference.join_mixed(query, a, b).collect().run()?));
        Ok(Finding { host_may_answer: true, ..Finding::new(kernel, 0.0, differences(&found, &wanted), by_host) })
    }
}

pub fn surfaces(checker: &Checker<'_>) -> Result<Vec<Finding>> {
    let rows =
        FACE_FAMILIES.iter().flat_map(|&(_, family)| families::rows(family, 3, ROWS_A_FAMILY, checker.seed, true));
    let rows: Vec<Row> = rows.filter(|row| extent(row) >= 1e-30).collect();
    let tame: Vec<Row> = rows.iter().filter(|row| !is_extreme(row)).cloned().collect();
    // Each ray is aimed at the start of its capsule, so that its entry is well conditioned.
    let wires = tame
        .iter()
        .filter(|row| (1.0..9.0).contains(&extent(row)))
        .map(|row| [&row[..3], &row[6..9], &row[6..12]].concat());
    let some = || rows.iter().step_by(rows.len() / JOIN_SIZE);
    let (segments, triangles): (Vec<Segment3<f64>>, Vec<_>) =
        some().map(|row| (item::<Segment3<f64>>(&row[..6]), item::<Triangle<f64>>(&row[6..]))).unzip();
    let of_two = families::with_third_corners(&rows, true);
    let others = Vec::from_iter(
        of_two.iter().step_by(of_two.len() / JOIN_SIZE * 4 + 1).map(|row| item::<Triangle<f64>>(&row[..9])),
    );
    let mut findings = vec![
        checker.pairs::<_, Segment3, Triangle>(
            ("nearest on a face", 8.0),
            FaceNearest::new(),
            &rows,
            |r, wanted, row| gap(r.distance, wanted.distance, extent(row)),
        )?,
        checker.pairs::<_, Segment3, Triangle>(
            ("intersect a face", 0.0),
            FaceIntersect::new(),
            &rows,
            |r, wanted, _| f64::from(r.kind() != wanted.kind()),
        )?,
        checker.pairs::<_, Segment3, Triangle>(("cast at a face", 64.0), Cast::new(), &tame, |r, wanted, row| {
            gap(r.distance, wanted.distance, extent(row)) + mismatch(r.kind() == wanted.kind())
        })?,
        checker.pairs::<_, Segment3, Segment3>(
            ("cast at a capsule", 64.0),
            Cast::within(0.3),
            &Vec::from_iter(wires),
            |r, wanted, row| gap(r.distance, wanted.distance, extent(row) + 0.3) + mismatch(r.kind() == CastKind::Hit),
        )?,
        checker.pairs::<_, Triangle, Triangle>(
            ("nearest of two faces", 8.0),
            FaceNearest::new(),
            &of_two,
            |r, wanted, row| gap(r.distance, wanted.distance, extent(row)),
        )?,
        checker.pairs::<_, Triangle, Triangle>(("two faces meet", 0.0), Meets::new(), &of_two, |r, wanted, _| {
            f64::from(r != wanted)
        })?,
        checker.with_faces("cross join of faces", Cross::new(), &others, &triangles)?,
        checker.with_faces("cross join with faces", Cross::new(), &segments, &triangles)?,
        checker.with_faces("nearest faces", KNearest::new(1), &segments, &triangles)?,
        checker.with_faces("first hits", Cast::new(), &segments, &triangles)?,
    ];
    if let Some(device) = OwnDevice::beside(checker)? {
        let (rays, faces): (Vec<Segment3>, Vec<Triangle>) =
            some().map(|row| (item::<Segment3>(&row[..6]), item::<Triangle>(&row[6..]))).unzip();
        let faces = Vec::from_iter(faces.into_iter().step_by(JOIN_SIZE / EXACT_TESTS));
        let hit = positions(&checker.reference.join_mixed(Cast::new(), &rays, &faces).collect().run()?);
        let (kernels, output) = (&device.kernels, device.upload(&vec![0_u64; rays.len()]));
        let (mut index, [rays, faces]) =
            (Index::<Triangle>::new(kernels, faces.len() as u32)?, [device.upload(&rays), device.upload(&faces)]);
        let found: Vec<Neighbour> = device.run(&output, |encoder| {
            kernels.record(encoder).build(&mut index, Input::new(faces.slice(..)))?;
            kernels.record(encoder).cast(Cast::new(), Input::<Segment3>::new(rays.slice(..)), &index, output.slice(..))
        })?;
        let is_hit = |ray: u32| hit.range([ray, 0]..=[ray, u32::MAX]).next().is_some();
        let errors = found
            .iter()
            .zip(0..)
            .map(|(found, ray)| f64::from(found.distance.is_nan() || found.index().is_some() != is_hit(ray)));
        findings.push(Finding::new("recorded cast", 0.0, errors, 0));
    }
    Ok(findings)
}
