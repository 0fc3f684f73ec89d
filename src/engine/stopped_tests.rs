//! Shaders that really stop early, which only settings inside the crate can bring about.

use super::device::Gpu;
use super::{Backend, Engine, EngineBuilder};
use crate::gpu::plan::Counters;
use crate::shader::{Kernel, Text};
use crate::{Error, Segment};
use std::sync::{Arc, OnceLock};

/// An engine whose tile kernel streams all of A through each invocation.
fn with_endless_tiles(backend: Backend) -> Engine {
    let settings = EngineBuilder::default().backend(backend).prefer_gpu();
    let mut gpu = Gpu::open(&settings).unwrap();
    (gpu.kernels.sizes.tile_span, gpu.kernels.sizes.occupancy) = (u32::MAX, 1);
    Engine { settings, gpu: Arc::new(OnceLock::from(Ok(gpu))), ..Engine::default() }
}

#[test]
fn the_host_notices_when_mesa_ends_a_loop() {
    // A loop that ends early leaves the last distance at a plausible 0.
    let rungs: Vec<_> = (1..=100_000).rev().map(|y| Segment::new([0.0, y as f32], [1.0, y as f32])).collect();
    let floor = [Segment::new([0.0; 2], [1.0, 0.0])];
    let gpu = with_endless_tiles(Backend::Gpu);
    let has_limit = gpu.gpu().unwrap().info.name.contains("llvmpipe");
    let found = gpu.distance_matrix(&rungs, &floor).run().map(|found| found[99_999]);
    assert_eq!(found, if has_limit { Err(Error::StoppedEarly) } else { Ok(1.0) });
    let (found, report) =
        with_endless_tiles(Backend::Auto).distance_matrix(&rungs, &floor).with_report().run().unwrap();
    assert_eq!((found[99_999], report.fallback), (1.0, has_limit.then_some(Error::StoppedEarly)));
}

/// As when a watchdog kills a dispatch: a workgroup is not heard from.
#[test]
fn the_host_notices_a_workgroup_that_never_signs_off() {
    let gpu = Gpu::open(&EngineBuilder::default()).unwrap();
    let outcome = |lost: u32| {
        let mut kernel = Kernel::new("dispatch").constant("LOST", lost);
        let text = "#import dispatch\noverride LOST: u32 = 0u;\n\
            @compute @workgroup_size(WORKGROUP) fn main(ids: Ids) { if ids.group.x != LOST { finish(ids); } }";
        kernel.recipe.entry = Text::Generated(text.into());
        let pending = gpu.submit(&[], &mut |plan| plan.add(kernel.clone(), 1000_u32)).unwrap();
        crate::Job::new(
            |progress| async move { pending.read(&progress, |stages| &mut stages.traversal).await.map(drop) },
        )
        .run()
    };
    assert_eq!([outcome(u32::MAX), outcome(5)], [Ok(()), Err(Error::StoppedEarly)]);
}

#[test]
fn the_counters_have_the_layout_of_their_wgsl_twin() {
    let declared = include_str!("../../shaders/kernels/counters.wgsl").split_inclusive("\n}").next().unwrap();
    let module = naga::front::wgsl::parse_str(declared).unwrap();
    let Some((_, naga::Type { inner: naga::TypeInner::Struct { members, span }, .. })) = module.types.iter().last()
    else {
        panic!("no struct")
    };
    macro_rules! offsets {
        ($($field:ident),+) => { [$((stringify!($field), std::mem::offset_of!(Counters, $field) as u32)),+] };
    }
    let found: Vec<_> = members.iter().map(|member| (member.name.as_deref().unwrap(), member.offset)).collect();
    assert_eq!(
        found,
        offsets!(
            finished, indirect, stopped, dropped, queued, listed, counted, earliest, invalid, long_items, tested, stamp
        )
    );
    assert_eq!(*span as usize, size_of::<Counters>());
}
