//! The awaited engine and the recording layer, each checked against the reference, with nothing that blocks.
//!
//! `web/build` makes this into WebAssembly, where it writes to the console. It runs natively too.

use skewline::gpu::{Hits, Index, Input, Kernels, Status};
use skewline::query::{Cast, Cross, KNearest, Near};
use skewline::wgpu::{self, util::DeviceExt};
use skewline::wgsl::{Module, compose};
use skewline::{Backend, Engine, Ray, Segment, Segment2, Segment3};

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

/// Submits the encoder and waits for it. A renderer would look again in its next frame.
async fn finish(
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    mut encoder: wgpu::CommandEncoder,
    result: &wgpu::Buffer,
) -> Outcome<Vec<u32>> {
    let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
    let copy = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: result.size(),
        usage,
        mapped_at_creation: false,
    });
    let (done, waiting) = futures_channel::oneshot::channel();
    encoder.copy_buffer_to_buffer(result, 0, &copy, 0, None);
    encoder.map_buffer_on_submit(&copy, wgpu::MapMode::Read, .., move |mapped| done.send(mapped).unwrap_or(()));
    queue.submit([encoder.finish()]);
    // A browser polls by itself, and this does nothing there.
    device.poll(wgpu::PollType::wait_indefinitely())?;
    waiting.await??;
    Ok(bytemuck::pod_collect_to_vec(&copy.get_mapped_range(..)?))
}

/// For some points: how many lines are within 1, the nearest, and the first to the right.
const ASKING: &str = "
@group(0) @binding(2) var<storage, read> ends: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> answers: array<array<u32, 3>>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let point = vec3f(ends[id.x].yx, 0.0);
    var search = lines_within(point, 1.0);
    var count = 0u;
    while lines_next(&search) {
        count++;
    }
    let hit = lines_cast(skewline_ray(point, vec3f(1.0, 0.0, 0.0)), 0.0);
    answers[id.x] = array(count, lines_nearest(point, 1e30).index, select(SKEWLINE_NOBODY, hit.index, hit.kind == SKEWLINE_FOUND_ITEM));
}";
const ASKED: usize = 256;

/// Counts crossings as a renderer would, on a device of its own, and then asks the index from its own shader.
async fn recorded(lines: &[Segment2]) -> Outcome<(u64, Vec<u32>)> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let (device, queue) =
        instance.request_adapter(&Default::default()).await?.request_device(&Default::default()).await?;
    let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC;
    let [buffer, answers] = [bytemuck::cast_slice(lines), &[0; 12 * ASKED][..]]
        .map(|contents| device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage }));
    let kernels = Kernels::new(&device);
    let (mut index, hits) = (Index::<Segment2>::new(&kernels, lines.len() as u32)?, Hits::count(&kernels)?);
    let mut encoder = device.create_command_encoder(&Default::default());
    kernels.record(&mut encoder).build(&mut index, Input::new(buffer.slice(..)))?;
    kernels.record(&mut encoder).self_join(Cross::new(), &index, &hits)?;
    let status: Status = bytemuck::cast_slice(&finish(&device, &queue, encoder, hits.status()).await?)[0];
    if !status.is_complete() {
        return Err("the join was cut short".into());
    }

    let source = compose(&[Module::Found, Module::Status]) + &Index::<Segment2>::wgsl("lines", 0, 0)? + ASKING;
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(source.into()),
    });
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let own = [(2, &buffer), (3, &answers)]
        .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() });
    let (layout, entries) = (&pipeline.get_bind_group_layout(0), &[&index.bindings(0)[..], &own].concat());
    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries }), &[]);
    pass.dispatch_workgroups(ASKED as u32 / 64, 1, 1);
    drop(pass);
    Ok((status.total(), finish(&device, &queue, encoder, &answers).await?))
}

/// What [`ASKING`] should give.
async fn by_brute_force(reference: &Engine, lines: &[Segment2]) -> Outcome<Vec<u32>> {
    let points = Vec::from_iter(lines[..ASKED].iter().map(|line| [line.start[1], line.start[0]]));
    let rays = Vec::from_iter(points.iter().map(|&point| Ray::new(point, [1.0, 0.0])));
    let mut answers = vec![[0, 0, u32::MAX]; ASKED];
    for [point, _] in reference.join_mixed(Near::within(1.0), &points, lines).positions().await? {
        answers[point as usize][0] += 1;
    }
    for [point, line] in reference.join_mixed(KNearest::new(1), &points, lines).positions().await? {
        answers[point as usize][1] = line;
    }
    for [ray, line] in reference.join_mixed(Cast::new(), &rays, lines).positions().await? {
        answers[ray as usize][2] = line;
    }
    Ok(answers.into_flattened())
}

async fn compare() -> Outcome<String> {
    let (solid, flat): (Vec<Segment3>, Vec<Segment2>) = (scattered(3000), scattered(3000));
    let reference = Engine::builder().backend(Backend::Reference).build()?;
    let near = reference.self_join(Near::within(0.25), &solid).collect().await?;
    let crossings = reference.self_join(Cross::new(), &flat).positions().await?;
    let nearest = reference.join(KNearest::new(2), &solid[..100], &solid[100..]).positions().await?;
    let (count, asked) = recorded(&flat).await?;
    let mut lines = vec![
        agreed("recorded count", &[count], &[crossings.len() as u64])?,
        agreed("own shader", &asked, &by_brute_force(&reference, &flat).await?)?,
    ];
    for backend in [Backend::Gpu, Backend::Cpu] {
        // The kernels for hardware, whatever the adapter is.
        let engine = Engine::builder().backend(backend).tuning(skewline::gpu::Tuning::Hardware).build_async().await?;
        let (hits, report) = engine.self_join(Near::within(0.25), &solid).collect().with_report().await?;
        // The last bits of a shader's results are its own.
        let is_close = |at: usize| (hits[at].result.distance - near[at].result.distance).abs() < 1e-5;
        let found = Vec::from_iter(hits.iter().take(near.len()).zip(0..).map(|(hit, at)| (hit.a, hit.b, is_close(at))));
        let wanted = Vec::from_iter(near.iter().map(|hit| (hit.a, hit.b, hits.len() == near.len())));
        lines.extend([
            agreed(&format!("near on {:?}", report.backend), &found, &wanted)?,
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
