//! The kernels that only the recording layer uses: refitting, exclusions, sorting hits and their status.

use super::joins::{differences, positions};
use super::own_device::OwnDevice;
use super::{Checker, Finding};
use crate::gpu::{Hits, Index, Input};
use crate::query::Near;
use crate::{Segment3, Set};
use anyhow::Result;

/// Nothing, unless the subject runs on a GPU.
pub fn join(checker: &Checker<'_>) -> Result<Vec<Finding>> {
    let Some(device) = OwnDevice::beside(checker)? else { return Ok(Vec::new()) };
    let (lines, query) = (checker.lattice::<3>(), Near::within(0.61));
    let wanted = checker.reference.self_join(query, Set::new(&lines).skip_shared_ends()).collect().run()?;
    let (input, kernels) = (device.upload(&lines), &device.kernels);
    let input = || Input::<Segment3>::new(input.slice(..)).skip_shared_ends();
    let (mut index, hits) = (Index::new(kernels, lines.len() as u32)?, Hits::new(kernels, wanted.len() as u32)?);
    let listed: Vec<[u32; 2]> = device.run(hits.pairs(), |encoder| {
        kernels.record(encoder).build(&mut index, input())?;
        kernels.record(encoder).refit(&mut index, input())?;
        kernels.record(encoder).self_join(query, &index, &hits)
    })?;
    let is_whole = hits.latest().is_some_and(|status| status.is_complete() && status.total() == wanted.len() as u64);
    let faults = [!is_whole, !listed.is_sorted()].map(f64::from);
    let (found, wanted) = (listed.into_iter().collect(), positions(&wanted));
    Ok(vec![Finding::new("recorded join", 0.0, differences(&found, &wanted).chain(faults), 0)])
}
