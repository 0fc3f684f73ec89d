//! Colours a ball by its distance to some curves. Each pixel asks their index from the fragment shader.
//! Usage: `cargo run --example distance_colours -- ball.png`

mod shared;

use shared::{Outcome, ball, grid, upload};
use skewline::Segment3;
use skewline::gpu::{Index, Input, Kernels};
use skewline::wgpu::{self, BufferUsages};
use skewline::wgsl::{Module, compose};

const SIZE: u32 = 256;
const SIDE: u32 = 65;
const RADIUS: f32 = 0.9;
const CURVE_VERTICES: u32 = 100;
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
const SHADER: &str = "
struct Shaded { @builtin(position) on_screen: vec4f, @location(0) place: vec3f }

// The far half of the ball is clipped away.
@vertex fn corner(@location(0) place: vec3f) -> Shaded {
    return Shaded(vec4f(place, 1.0), place);
}

@fragment fn paint(shaded: Shaded) -> @location(0) vec4f {
    let found = curves_nearest(shaded.place, 0.25);
    let nearness = select(0.0, 1.0 - found.distance / 0.25, found.kind == SKEWLINE_FOUND_ITEM);
    return vec4f(nearness, 0.6 * nearness * nearness, 0.4 - 0.3 * nearness, 1.0);
}";

/// Three wavy lines on the ball, one after another.
fn curves() -> Vec<[f32; 3]> {
    let vertex = |id: u32| {
        let along = 2.6 * (id % CURVE_VERTICES) as f32 / CURVE_VERTICES as f32 - 1.3;
        let up = 0.6 * (id / CURVE_VERTICES) as f32 - 0.6 + 0.12 * (7.0 * along).sin();
        [up.cos() * along.sin(), up.sin(), up.cos() * along.cos()].map(|x| RADIUS * x)
    };
    (0..3 * CURVE_VERTICES).map(vertex).collect()
}

fn render() -> Outcome<Vec<[u8; 4]>> {
    let (device, queue) = shared::open()?;
    let (kernels, mut encoder) = (Kernels::new(&device), device.create_command_encoder(&Default::default()));
    let (mut index, lines) =
        (Index::<Segment3>::new(&kernels, 3 * CURVE_VERTICES)?, upload(&device, &curves(), BufferUsages::STORAGE));
    kernels
        .record(&mut encoder)
        .build(&mut index, Input::<Segment3>::vertices(lines.slice(..), 12, 0).strips(CURVE_VERTICES))?;

    let module =
        &shared::shader(&device, compose(&[Module::Found]) + &Index::<Segment3>::wgsl("curves", 0, 0)? + SHADER);
    let attributes = &wgpu::vertex_attr_array![0 => Float32x3];
    let buffers =
        &[Some(wgpu::VertexBufferLayout { array_stride: 16, step_mode: wgpu::VertexStepMode::Vertex, attributes })];
    let targets = &[Some(FORMAT.into())];
    let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState { module, entry_point: None, compilation_options: Default::default(), buffers },
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets,
        }),
        multiview_mask: None,
        cache: None,
    });
    let layout = &pipeline.get_bind_group_layout(0);
    let group =
        device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &index.bindings(0) });

    let size = wgpu::Extent3d { width: SIZE, height: SIZE, depth_or_array_layers: 1 };
    let target = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size,
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        view_formats: &[],
    });
    let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store: wgpu::StoreOp::Store };
    let view = &target.create_view(&Default::default());
    let color_attachments =
        &[Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops })];
    let (mut pass, faces) = (
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments, ..Default::default() }),
        grid(SIDE),
    );
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &group, &[]);
    pass.set_vertex_buffer(0, upload(&device, &ball(SIDE, RADIUS), BufferUsages::VERTEX).slice(..));
    pass.set_index_buffer(upload(&device, &faces, BufferUsages::INDEX).slice(..), wgpu::IndexFormat::Uint32);
    pass.draw_indexed(0..3 * faces.len() as u32, 0, 0..1);
    drop(pass);

    let pixels = upload(&device, &[0_u32; (SIZE * SIZE) as usize], BufferUsages::MAP_READ | BufferUsages::COPY_DST);
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * SIZE), ..Default::default() };
    encoder.copy_texture_to_buffer(target.as_image_copy(), wgpu::TexelCopyBufferInfo { buffer: &pixels, layout }, size);
    shared::finish((&device, &queue), encoder, &pixels)
}

fn main() -> Outcome<()> {
    let file = std::fs::File::create(std::env::args().nth(1).unwrap_or("ball.png".into()))?;
    let mut png = png::Encoder::new(file, SIZE, SIZE);
    png.set_color(png::ColorType::Rgba);
    Ok(png.write_header()?.write_image_data(render()?.as_flattened())?)
}

#[test]
fn each_pixel_shows_its_distance() -> Outcome<()> {
    use skewline::{Engine, Segment, query::KNearest};
    let (pixels, curves) = (render()?, curves());
    let segments = Vec::from_iter(
        curves.chunks(100).flat_map(|curve| curve.windows(2)).map(|ends| Segment::new(ends[0], ends[1])),
    );
    let place = |at: usize| {
        let [x, y] = [at % 256, 255 - at / 256].map(|steps| (steps as f32 + 0.5) / 128.0 - 1.0);
        [x, y, (RADIUS * RADIUS - x * x - y * y).max(0.0).sqrt()]
    };
    let (shown, places): (Vec<usize>, Vec<_>) =
        (0..pixels.len()).map(|at| (at, place(at))).filter(|(_, place)| place[2] > 0.4).unzip();
    for hit in Engine::new().join_mixed(KNearest::new(1), &places, &segments).collect().run()? {
        let wanted = 255.0 * (1.0 - hit.result.distance / 0.25).max(0.0);
        assert!((f32::from(pixels[shown[hit.a as usize]][0]) - wanted).abs() < 5.0, "{hit:?}");
    }
    Ok(())
}
