//! The awaited engine and the recording layer, each checked against the reference, with nothing that blocks.
//!
//! `web/build` makes this into WebAssembly, where it writes to the console. It runs natively too.

use skewline::gpu::{Hits, Index, Input, Kernels};
use skewline::query::{Cross, KNearest, Near};
use skewline::wgpu::{self, util::DeviceExt};
use skewline::{Backend, Engine, Segment, Segment2, Segment3};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// Segments about one unit long, at about one to a unit of volume.
fn scattered<const N: usize>(count: usize) -> Vec<Segment<f32, N>> {
    let (side, mut state) = ((count as f32).powf(1.0 / N as f32), 1_u32);
    let mut random = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        state as f32 / u32::MAX as f32
    };
    let one = |_| {
        let start = [(); N].map(|()| side * random());
        Segment::new(start, start.map(|x| x + 2.0 * random() - 1.0))
    };
    (0..count).map(one).collect()
}

fn agreed<T: PartialEq>(name: &str, found: &[T], wanted: &[T]) -> Outcome<String> {
    if found == wanted { Ok(format!("{name}: {} agree", found.len())) } else { Err(format!("{name} differs").into()) }
}

/// Counts crossings as a renderer would, on a device of its own.
async fn recorded_count(lines: &[Segment2]) -> Outcome<u64> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let (device, queue) =
        instance.request_adapter(&Default::default()).await?.request_device(&Default::default()).await?;
    let (contents, usage) = (bytemuck::cast_slice(lines), wgpu::BufferUsages::STORAGE);
    let buffer = device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage });
    let kernels = Kernels::new(&device);
    let (mut index, hits) = (Index::<Segment2>::new(&kernels, lines.len() as u32)?, Hits::count(&kernels)?);
    let mut encoder = device.create_command_encoder(&Default::default());
    kernels.record(&mut encoder).build(&mut index, Input::new(buffer.slice(..)))?;
    kernels.record(&mut encoder).self_join(Cross::new(), &index, &hits)?;
    queue.submit([encoder.finish()]);
    // A renderer would look again in its next frame.
    loop {
        if let Some(status) = hits.latest() {
            return if status.is_complete() { Ok(status.total()) } else { Err("the join was cut short".into()) };
        }
        let (done, waiting) = futures_channel::oneshot::channel();
        queue.on_submitted_work_done(move || done.send(()).unwrap_or_default());
        // A browser polls by itself, and this does nothing there.
        device.poll(wgpu::PollType::wait_indefinitely())?;
        waiting.await?;
    }
}

async fn compare() -> Outcome<String> {
    let (solid, flat): (Vec<Segment3>, Vec<Segment2>) = (scattered(3000), scattered(3000));
    let reference = Engine::builder().backend(Backend::Reference).build()?;
    let near = reference.self_join(Near::within(0.25), &solid).collect().await?;
    let crossings = reference.self_join(Cross::new(), &flat).positions().await?;
    let nearest = reference.join(KNearest::new(2), &solid[..100], &solid[100..]).positions().await?;
    let mut lines = vec![agreed("recorded count", &[recorded_count(&flat).await?], &[crossings.len() as u64])?];
    for backend in [Backend::Gpu, Backend::Cpu] {
        // The kernels for hardware, whatever the adapter is.
        let engine = Engine::builder().backend(backend).tuning(skewline::gpu::Tuning::Hardware).build_async().await?;
        let (hits, report) = engine.self_join(Near::within(0.25), &solid).collect().with_report().await?;
        lines.extend([
            agreed(&format!("near on {:?}", report.backend), &hits, &near)?,
            agreed("cross", &engine.self_join(Cross::new(), &flat).positions().await?, &crossings)?,
            agreed(
                "nearest",
                &engine.join(KNearest::new(2), &solid[..100], &solid[100..]).positions().await?,
                &nearest,
            )?,
        ]);
    }
    Ok(lines.join("; "))
}

#[cfg(not(target_family = "wasm"))]
fn main() -> Outcome<()> {
    pollster::block_on(compare()).map(|verdict| println!("{verdict}"))
}

#[cfg(target_family = "wasm")]
fn main() {
    #[wasm_bindgen::prelude::wasm_bindgen]
    extern "C" {
        #[wasm_bindgen(js_namespace = console)]
        fn log(line: &str);
    }
    let say = |verdict: &str| log(&format!("skewline verdict {} end", verdict.replace('\n', " ")));
    std::panic::set_hook(Box::new(move |panic| say(&panic.to_string())));
    wasm_bindgen_futures::spawn_local(async move { say(&compare().await.unwrap_or_else(|error| error.to_string())) });
}
