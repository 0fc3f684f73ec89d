use super::{DIGITS, MERGED_RUN, MOST_MERGED, RECORDS_A_RUN, TILE_TURNS};
use crate::engine::device::Gpu;
use crate::gpu::Tuning;
use crate::{Engine, Job};

fn sorted_by_the_shaders(gpu: &Gpu, pairs: &[[u32; 2]], ends: [u32; 2]) -> Vec<[u32; 2]> {
    let buffer = gpu.upload("pairs", bytemuck::cast_slice(pairs)).unwrap();
    let sort = &mut |plan: &mut super::Plan<'_>| super::plan_pairs(plan, buffer.range.clone(), ends, false);
    let pending = gpu.submit(&[&buffer.range], sort).unwrap();
    let read = Job::new(|progress| async move { pending.read(&progress, |stages| &mut stages.traversal).await });
    bytemuck::cast_slice(&read.run().unwrap().0).to_vec()
}

#[test]
fn all_sorts_are_stable_at_every_length_around_a_boundary() {
    let (tile, mut rng) = (DIGITS * TILE_TURNS, fastrand::Rng::with_seed(1));
    let around = [2, 32, MERGED_RUN, RECORDS_A_RUN, 3 * tile, MOST_MERGED[0] as u32 + tile]
        .into_iter()
        .flat_map(|len| len - 1..=len + 1);
    for tuning in [Tuning::Software, Tuning::Hardware] {
        let gpu = Gpu::open(&Engine::builder().tuning(tuning)).unwrap();
        let mut check = |len: u32, ends: [u32; 2]| {
            // The top byte is in no digit, so it shows whether equals kept their order.
            let mut pairs: Vec<_> = (0..len).map(|at| [rng.u32(..ends[0]) | at << 24, rng.u32(..ends[1])]).collect();
            let found = sorted_by_the_shaders(&gpu, &pairs, ends);
            pairs.sort_by_key(|[a, b]| [a & 0xff_ffff, *b]);
            assert!(found == pairs, "{len} pairs below {ends:?} with {tuning:?}");
        };
        for len in around.clone() {
            check(len, [[3, 2], [256, 1], [1 << 24, 300]][len as usize % 3]);
        }
        // One tile more than a workgroup scans at once.
        check(DIGITS * tile + 1, [256, 256]);
    }
}
