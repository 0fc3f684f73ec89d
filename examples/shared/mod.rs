//! What the two examples with a ball share.

use skewline::wgpu::{self, util::DeviceExt};

pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// The triangles of a grid of vertices.
pub fn grid(side: u32) -> Vec<[u32; 3]> {
    let cells = (0..side * (side - 1)).filter(|id| id % side + 1 < side);
    cells.flat_map(|id| [[id, id + 1, id + side], [id + 1, id + side + 1, id + side]]).collect()
}

/// The vertices of such a grid, wrapped round a ball.
pub fn ball(side: u32, radius: f32) -> Vec<[f32; 4]> {
    let vertex = |id: u32| {
        let [down, round] =
            [id / side, 2 * (id % side)].map(|steps| std::f32::consts::PI * steps as f32 / (side - 1) as f32);
        [down.sin() * round.cos(), down.sin() * round.sin(), down.cos(), 0.0].map(|x| radius * x)
    };
    (0..side * side).map(vertex).collect()
}

pub fn open() -> Outcome<(wgpu::Device, wgpu::Queue)> {
    let adapter = skewline::adapters().into_iter().next().ok_or("no adapter")?;
    Ok(pollster::block_on(adapter.request_device(&Default::default()))?)
}

pub fn upload<T: bytemuck::Pod>(device: &wgpu::Device, values: &[T], usage: wgpu::BufferUsages) -> wgpu::Buffer {
    device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
        label: None,
        contents: bytemuck::cast_slice(values),
        usage,
    })
}

pub fn shader(device: &wgpu::Device, source: String) -> wgpu::ShaderModule {
    device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(source.into()),
    })
}

/// Submits the encoder, and gives what it left in a buffer that can be mapped.
pub fn finish<T: bytemuck::Pod>(
    (device, queue): (&wgpu::Device, &wgpu::Queue),
    encoder: wgpu::CommandEncoder,
    result: &wgpu::Buffer,
) -> Outcome<Vec<T>> {
    encoder.map_buffer_on_submit(result, wgpu::MapMode::Read, .., drop);
    queue.submit([encoder.finish()]);
    device.poll(wgpu::PollType::wait_indefinitely())?;
    Ok(bytemuck::pod_collect_to_vec(&result.get_mapped_range(..)?))
}
