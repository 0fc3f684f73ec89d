//! Finds crossings in a vertex buffer and draws them in the same encoder, with no trip through the
//! host. Usage: `cargo run --example render_hits -- crossings.png`

use skewline::Segment2;
use skewline::geometry::Intersection;
use skewline::gpu::{Hits, Index, Input, Kernels};
use skewline::query::{Cross, Intersect};
use skewline::wgpu::{self, BufferUsages, PrimitiveTopology, VertexStepMode, util::DeviceExt};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

const SIZE: u32 = 256;
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
/// A five-pointed star, as a renderer might hold it: x, y and a shade for each vertex.
const VERTICES: [[f32; 3]; 5] =
    [[0.0, 0.9, 1.0], [0.86, 0.28, 0.8], [0.53, -0.73, 0.6], [-0.53, -0.73, 0.6], [-0.86, 0.28, 0.8]];
const INDICES: [u32; 10] = [0, 2, 2, 4, 4, 1, 1, 3, 3, 0];
const SHADER: &str = "
struct Shaded { @builtin(position) place: vec4f, @location(0) colour: vec4f }

@vertex fn edge(@location(0) vertex: vec3f) -> Shaded {
    return Shaded(vec4f(vertex.xy, 0.0, 1.0), vec4f(vec3f(vertex.z), 1.0));
}

@vertex fn hit(@builtin(vertex_index) corner: u32, @location(0) found: vec3f) -> Shaded {
    return Shaded(vec4f(found.xy + 0.06 * vec2f(f32(corner & 1u), f32(corner >> 1u)) - 0.03, 0.0, 1.0), vec4f(1.0, 0.0, 0.0, 1.0));
}

@fragment fn paint(shaded: Shaded) -> @location(0) vec4f { return shaded.colour; }";

fn pipeline(
    device: &wgpu::Device,
    entry: &str,
    array_stride: usize,
    step_mode: VertexStepMode,
    topology: PrimitiveTopology,
) -> wgpu::RenderPipeline {
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(SHADER.into()),
    });
    let buffers = &[Some(wgpu::VertexBufferLayout {
        array_stride: array_stride as u64,
        step_mode,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3],
    })];
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: Some(entry),
            compilation_options: Default::default(),
            buffers,
        },
        primitive: wgpu::PrimitiveState { topology, ..Default::default() },
        depth_stencil: None,
        multisample: Default::default(),
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(FORMAT.into())],
        }),
        multiview_mask: None,
        cache: None,
    })
}

fn render() -> Outcome<Vec<u8>> {
    let adapter = skewline::adapters().into_iter().next().ok_or("no adapter")?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let buffer = |contents: &[u8], usage| {
        device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
    };
    let vertices = buffer(bytemuck::cast_slice(&VERTICES), BufferUsages::VERTEX | BufferUsages::STORAGE);
    let indices = buffer(bytemuck::cast_slice(&INDICES), BufferUsages::INDEX | BufferUsages::STORAGE);
    let points = buffer(&[0; 64 * size_of::<Intersection<f32>>()], BufferUsages::VERTEX | BufferUsages::STORAGE);
    let pixels = buffer(&vec![0; (4 * SIZE * SIZE) as usize], BufferUsages::MAP_READ | BufferUsages::COPY_DST);
    let mut encoder = device.create_command_encoder(&Default::default());

    let kernels = Kernels::new(&device);
    let (mut index, hits) = (Index::<Segment2>::new(&kernels, 5)?, Hits::new(&kernels, 64)?.vertex_count(4));
    let edges =
        || Input::<Segment2>::vertices(vertices.slice(..), 12, 0).indexed(indices.slice(..), wgpu::IndexFormat::Uint32);
    kernels.record(&mut encoder).build(&mut index, edges().skip_shared_ends())?;
    kernels.record(&mut encoder).self_join(Cross::new(), &index, &hits)?;
    kernels.record(&mut encoder).pairs_at(Intersect::new(), edges(), edges(), &hits, points.slice(..))?;

    let size = wgpu::Extent3d { width: SIZE, height: SIZE, depth_or_array_layers: 1 };
    let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
    let target = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size,
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage,
        view_formats: &[],
    });
    let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store: wgpu::StoreOp::Store };
    let attachment = wgpu::RenderPassColorAttachment {
        view: &target.create_view(&Default::default()),
        depth_slice: None,
        resolve_target: None,
        ops,
    };
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(attachment)],
        ..Default::default()
    });
    pass.set_pipeline(&pipeline(&device, "edge", 12, VertexStepMode::Vertex, PrimitiveTopology::LineList));
    pass.set_vertex_buffer(0, vertices.slice(..));
    pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
    pass.draw_indexed(0..10, 0, 0..1);
    pass.set_pipeline(&pipeline(
        &device,
        "hit",
        size_of::<Intersection<f32>>(),
        VertexStepMode::Instance,
        PrimitiveTopology::TriangleStrip,
    ));
    pass.set_vertex_buffer(0, points.slice(..));
    pass.draw_indirect(hits.status(), 0);
    drop(pass);

    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * SIZE), ..Default::default() };
    encoder.copy_texture_to_buffer(target.as_image_copy(), wgpu::TexelCopyBufferInfo { buffer: &pixels, layout }, size);
    encoder.map_buffer_on_submit(&pixels, wgpu::MapMode::Read, .., drop);
    queue.submit([encoder.finish()]);
    device.poll(wgpu::PollType::wait_indefinitely())?;

    let mut file = Vec::new();
    let mut png = png::Encoder::new(&mut file, SIZE, SIZE);
    png.set_color(png::ColorType::Rgba);
    png.write_header()?.write_image_data(&pixels.get_mapped_range(..)?)?;
    Ok(file)
}

fn main() -> Outcome<()> {
    Ok(std::fs::write(std::env::args().nth(1).unwrap_or("crossings.png".into()), render()?)?)
}

#[test]
fn the_five_inner_corners_are_red_and_nothing_else_is() {
    let mut pixels = vec![0; (4 * SIZE * SIZE) as usize];
    png::Decoder::new(std::io::Cursor::new(render().unwrap())).read_info().unwrap().next_frame(&mut pixels).unwrap();
    let is_red = |pixel: &[u8]| pixel == [255, 0, 0, 255];
    for corner in 0..5 {
        let (x, y) = (36.0 + 72.0 * corner as f32).to_radians().sin_cos();
        let [column, row] = [x, -y].map(|unit| (128.0 + 128.0 * 0.344 * unit) as usize);
        assert!(is_red(&pixels[4 * (row * 256 + column)..][..4]), "corner {corner}");
    }
    // Five squares of 7.68 pixels a side.
    assert!((5 * 49..=5 * 64).contains(&pixels.chunks(4).filter(|pixel| is_red(pixel)).count()));
    assert!(pixels.chunks(4).filter(|pixel| pixel[1] > 100).count() > 800, "the edges are missing");
}
