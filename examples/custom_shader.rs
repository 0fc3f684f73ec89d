//! Calls the WGSL library from a shader of your own: how near does each ray pass a cable?

use skewline::wgpu::{self, BufferUsages};
use skewline::wgsl::{Module, compose};

const SHADER: &str = "
@group(0) @binding(0) var<storage, read_write> clearances: array<f32>;

@compute @workgroup_size(4)
fn main(@builtin(local_invocation_index) i: u32) {
    let eye = vec3f(0.0, 0.0, f32(i));
    var options: SkewlineNearestOptions;
    options.a_shape = SKEWLINE_RAY;
    clearances[i] = skewline_nearest(eye, eye + vec3f(1.0, 0.0, 0.0), vec3f(50.0, -1.0, 1.0), vec3f(50.0, 1.0, 1.0), options).distance;
}";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let adapter = skewline::adapters().into_iter().next().ok_or("no adapter")?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let source = wgpu::ShaderSource::Wgsl((compose(&[Module::Nearest]) + SHADER).into());
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let [output, copy] =
        [BufferUsages::STORAGE | BufferUsages::COPY_SRC, BufferUsages::MAP_READ | BufferUsages::COPY_DST].map(
            |usage| {
                device.create_buffer(&wgpu::BufferDescriptor {
                    label: None,
                    size: 16,
                    usage,
                    mapped_at_creation: false,
                })
            },
        );
    let entries = &[wgpu::BindGroupEntry { binding: 0, resource: output.as_entire_binding() }];

    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(
        0,
        &device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries,
        }),
        &[],
    );
    pass.dispatch_workgroups(1, 1, 1);
    drop(pass);
    encoder.copy_buffer_to_buffer(&output, 0, &copy, 0, None);
    encoder.map_buffer_on_submit(&copy, wgpu::MapMode::Read, .., drop);
    queue.submit([encoder.finish()]);
    device.poll(wgpu::PollType::wait_indefinitely())?;

    let clearances: Vec<f32> = bytemuck::pod_collect_to_vec(&copy.get_mapped_range(..)?);
    println!("{clearances:?}");
    assert!(clearances.iter().zip([1.0, 0.0, 1.0, 2.0]).all(|(found, wanted)| (found - wanted).abs() < 1e-4));
    Ok(())
}
