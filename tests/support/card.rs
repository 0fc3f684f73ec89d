//! Counts what would cost a card its time: dispatches, waits, pipelines and new objects. The tests and the benchmark share it.

use super::rig::Rig;
use super::{ball, scattered};
use skewline::geometry::{NearestPoints, Neighbour};
use skewline::gpu::{Hits, Index, Input, Kernels};
use skewline::query::{Cast, Near, Nearest};
use skewline::wgpu::{self, CommandEncoder};
use skewline::{Backend, Engine, Mesh, Result, Segment3};

const MILLION: u32 = 1 << 20;
const FRAME_ITEMS: u32 = 10_000;

pub fn card() -> Engine {
    Engine::builder().backend(Backend::Gpu).as_on_a_card().build().expect("an adapter is needed")
}

/// What is only recorded needs no driver.
fn recording_rig() -> Rig {
    let (device, queue) = wgpu::Device::noop(&Default::default());
    Rig { kernels: Kernels::as_on_a_card(&device), device, queue, turn: Default::default() }
}

/// The dispatches of some calls, and the buffers and bind groups that they make.
fn cost(rig: &Rig, calls: &mut dyn FnMut(&mut CommandEncoder) -> Result<()>) -> Result<[u64; 2]> {
    let so_far = || [rig.kernels.dispatches_recorded(), rig.kernels.created().buffers + rig.kernels.bind_groups_made()];
    let before = so_far();
    rig.frame(calls).map(|()| [0, 1].map(|at| so_far()[at] - before[at]))
}

/// Of a steady frame.
fn frame() -> Result<[u64; 2]> {
    let rig = recording_rig();
    let (kernels, lines) = (&rig.kernels, rig.room_for::<Segment3>(FRAME_ITEMS as usize));
    let (input, results) = (Input::<Segment3>::new(lines.slice(..)), rig.room_for::<NearestPoints<f32, 3>>(1 << 16));
    let (mut index, hits) = (Index::new(kernels, FRAME_ITEMS)?, Hits::new(kernels, 1 << 16)?);
    let mut calls = |encoder: &mut CommandEncoder| {
        kernels.record(encoder).build(&mut index, input.clone())?;
        kernels.record(encoder).self_join(Near::within(0.01), &index, &hits)?;
        kernels.record(encoder).pairs_at(Nearest::new(), input.clone(), input.clone(), &hits, results.slice(..))
    };
    // The first frame's working buffers grow from call to call, so the second makes a few bind groups again.
    cost(&rig, &mut calls).and_then(|_| cost(&rig, &mut calls))?;
    cost(&rig, &mut calls)
}

fn min_distances() -> Result<u64> {
    let rig = recording_rig();
    let (lines, output) = (rig.room_for::<Segment3>(MILLION as usize), rig.room_for::<Neighbour>(MILLION as usize));
    let mut index = Index::<Segment3>::new(&rig.kernels, MILLION)?;
    rig.frame(|encoder| rig.kernels.record(encoder).build(&mut index, Input::new(lines.slice(..))))?;
    Ok(cost(&rig, &mut |encoder| rig.kernels.record(encoder).min_distances(&index, &index, output.slice(..)))?[0])
}

/// Short segments, of which one in 500 is long.
fn uneven(count: usize, seed: u64) -> Vec<Segment3> {
    let length = (count as f64).cbrt().recip();
    [scattered(count - count / 500, length, seed), scattered(count / 500, 20.0 * length, seed + 9)].concat()
}

/// Each count with its name and the most that it may be. A large join has `large` segments a side.
pub fn counts(large: usize) -> Result<Vec<(&'static str, u64, u64)>> {
    let neurons = [1, 2].map(|seed| uneven(4500, seed));
    let (_, near) = card().join(Near::within(0.02), &neurons[0], &neurons[1]).collect().with_report().run()?;
    let (vertices, faces) = ball::<f32>(48);
    let (_, cast) =
        card().join_mixed(Cast::new(), &neurons[0], Mesh::new(&vertices, &faces)).collect().with_report().run()?;

    let (engine, sets) = (card(), [3, 4].map(|seed| uneven(large, seed)));
    let query = Near::within(0.15 / (large as f64).cbrt());
    let self_join = || engine.self_join(query, &sets[0]).collect().with_report().run().map(|(_, report)| report);
    let (one_set, made) = (self_join()?, engine.made());
    let made_again = self_join().map(|_| engine.made())?;
    let (_, two_sets) = engine.join(query, &sets[0], &sets[1]).positions().with_report().run()?;
    let [frame_dispatches, frame_objects] = frame()?;
    Ok(vec![
        ("Dispatches: two sets of 4,500 segments, with results", near.dispatches, 24),
        ("Dispatches: a frame of 10,000 (build, self-join, results)", frame_dispatches, 14),
        ("Dispatches: a large self-join, with results", one_set.dispatches, 60),
        ("Dispatches: recorded `min_distances` of 2²⁰", min_distances()?, 60),
        ("Waits: a large self-join", one_set.waits, 3),
        ("Waits: a large join of two sets", two_sets.waits, 3),
        ("Pipelines: a first `Near` of 4,500 segments", near.pipelines, 8),
        ("Pipelines: a first `Cast`", cast.pipelines, 8),
        ("Buffers and bind groups made in a steady frame", frame_objects, 0),
        ("Buffers made in a second large join", made_again[0] - made[0], 0),
        ("Bind groups made in that", made_again[1] - made[1], 0),
    ])
}
