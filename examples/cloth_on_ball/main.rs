//! Drops cloth on a ball that stands still. Nothing is read back until the last of 500 steps.
//! Usage: `cargo run --release --example cloth_on_ball > cloth.obj`

#[path = "../shared/mod.rs"]
mod shared;

use shared::{Outcome, ball, grid, upload};
use skewline::Triangle;
use skewline::geometry::MovingFace;
use skewline::gpu::{Index, Input, Kernels, MeshIndex, SafeStep};
use skewline::query::Collide;
use skewline::wgpu::{self, BufferUsages, IndexFormat};
use skewline::wgsl::{Module, compose};

const SIDE: u32 = 12;
const BALL_SIDE: u32 = 25;
const RADIUS: f32 = 0.6;
const STEPS: u32 = 500;

/// The cloth's vertices at the end.
fn drop_cloth() -> Outcome<Vec<[f32; 4]>> {
    let (device, queue) = shared::open()?;
    let (kernels, usage) = (Kernels::new(&device), BufferUsages::STORAGE | BufferUsages::COPY_SRC);
    let across = |steps: u32| 2.0 * steps as f32 / (SIDE - 1) as f32 - 1.0;
    let flat = Vec::from_iter((0..SIDE * SIDE).map(|id| [across(id % SIDE), across(id / SIDE), 1.0, 0.0]));
    let [now, next, corners] =
        [&flat, &flat, &ball(BALL_SIDE, RADIUS)].map(|vertices| upload(&device, vertices, usage));
    let [cells, faces] = [SIDE, BALL_SIDE].map(|side| upload(&device, &grid(side), usage));
    let moving = |start: &wgpu::Buffer, end: &wgpu::Buffer, triangles: &wgpu::Buffer| {
        Input::<MovingFace>::moving(start.slice(..), end.slice(..), 16, 0)
            .indexed(triangles.slice(..), IndexFormat::Uint32)
    };
    let room = |side: u32| MeshIndex::for_triangles(&kernels, side * side, 2 * side * side);
    let (mut cloth, mut body, step) = (room(SIDE)?, room(BALL_SIDE)?, SafeStep::new(&kernels)?);
    let mut surface = Index::<Triangle>::new(&kernels, 2 * BALL_SIDE * BALL_SIDE)?;

    let own = format!("const SIDE = {SIDE}u;\n{}", include_str!("cloth.wgsl"));
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &shared::shader(
            &device,
            compose(&[Module::Found, Module::Status]) + &Index::<Triangle>::wgsl("ball", 0, 3)? + &own,
        ),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let entry = |(binding, buffer)| wgpu::BindGroupEntry { binding, resource: wgpu::Buffer::as_entire_binding(buffer) };
    let entries = Vec::from_iter((0..).zip([&now, &next, step.buffer()]).map(entry).chain(surface.bindings(3)));
    let layout = &pipeline.get_bind_group_layout(0);
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries });

    let mut encoder = device.create_command_encoder(&Default::default());
    let triangles = Input::vertices(corners.slice(..), 16, 0).indexed(faces.slice(..), IndexFormat::Uint32);
    kernels.record(&mut encoder).build(&mut surface, triangles)?;
    kernels.record(&mut encoder).build_mesh(&mut body, moving(&corners, &corners, &faces))?;
    kernels.record(&mut encoder).build_mesh(&mut cloth, moving(&now, &next, &cells))?;
    for _ in 0..STEPS {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(1, 1, 1);
        drop(pass);
        // The shader's pushes are only approximate. This is what guarantees that nothing passes through anything.
        kernels.record(&mut encoder).refit_mesh(&mut cloth, moving(&now, &next, &cells))?;
        kernels.record(&mut encoder).safe_step_among(
            Collide::new().gap(1e-3).stop_short(0.2),
            &cloth,
            &[&body],
            &step,
        )?;
        queue.submit([std::mem::replace(&mut encoder, device.create_command_encoder(&Default::default())).finish()]);
    }
    let result = upload(&device, &flat, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
    encoder.copy_buffer_to_buffer(&now, 0, &result, 0, None);
    shared::finish((&device, &queue), encoder, &result)
}

fn main() -> Outcome<()> {
    drop_cloth()?.iter().for_each(|[x, y, z, _]| println!("v {x} {y} {z}"));
    grid(SIDE).iter().for_each(|[p, q, r]| println!("f {} {} {}", p + 1, q + 1, r + 1));
    Ok(())
}

#[test]
fn the_cloth_drapes_and_crosses_neither_the_ball_nor_itself() -> Outcome<()> {
    use skewline::{Engine, Mesh, query::Cross};
    let [draped, round] =
        [drop_cloth()?, ball(BALL_SIDE, RADIUS)].map(|all| Vec::from_iter(all.iter().map(|&[x, y, z, _]| [x, y, z])));
    let (cells, faces) = (grid(SIDE), grid(BALL_SIDE));
    let (cloth, body, engine) = (Mesh::new(&draped, &cells), Mesh::new(&round, &faces), Engine::new());
    let (own_edges, body_edges) = (cloth.edges()?, body.edges()?);
    assert_eq!(engine.join_mixed(Cross::new(), &own_edges, cloth).count().run()?, 0);
    assert_eq!(engine.join_mixed(Cross::new(), &own_edges.segments, body).count().run()?, 0);
    assert_eq!(engine.join_mixed(Cross::new(), &body_edges.segments, cloth).count().run()?, 0);
    let (corner, middle) = (draped[0][2], draped[(SIDE * SIDE / 2 + SIDE / 2) as usize][2]);
    assert!((0.55..0.7).contains(&middle) && corner < 0.3, "it hangs from {middle} to {corner}");
    Ok(())
}
