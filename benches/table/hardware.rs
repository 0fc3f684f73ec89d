//! What can be known of the kernels for hardware without a card: their dispatches, and AMD's compiler's view of them.

use crate::joins::COUNT;
use crate::scenes::{self, Spread, WITHIN};
use crate::support::every_shader::every_shader;
use crate::support::rig::Rig;
use crate::timing::heading;
use anyhow::{Result, ensure};
use skewline::geometry::Neighbour;
use skewline::gpu::{Hits, Index, Input, Kernels, Tuning};
use skewline::query::{KNearest, Near};
use skewline::wgpu::CommandEncoder;
use skewline::{Backend, Engine, Segment3};
use std::process::Command;

pub fn run() -> Result<()> {
    heading(&["Dispatches for 2²⁰ segments", "Recorded", "By the engine", "Target"]);
    let lines = scenes::segments::<3>(COUNT, Spread::Uniform, 1);
    let (recorded, by_engine) = (recorded_dispatches(&lines)?, engine_dispatches(&lines)?);
    for (at, (name, most)) in
        [("Build", 40), ("Self-join, sorted", 50), ("The nearest of each", 80)].into_iter().enumerate()
    {
        let missed = if recorded[at].max(by_engine[at]) > most { " **missed**" } else { "" };
        println!("| {name} | {} | {} | {most}{missed} |", recorded[at], by_engine[at]);
    }

    // Mesa reads its variable when the driver is loaded, so the compiler runs in a process of its own.
    let folder = tempfile::tempdir()?;
    for (number, source) in every_shader(Tuning::Hardware).iter().enumerate() {
        std::fs::write(folder.path().join(format!("{number}.wgsl")), source)?;
    }
    let mut compiler = Command::new(std::env::current_exe()?);
    compiler.env("RADV_FORCE_FAMILY", "navi21").arg("--registers").arg(folder.path());
    ensure!(compiler.status()?.success(), "AMD's compiler did not run; it needs Mesa's Vulkan drivers");
    Ok(())
}

/// Nothing is submitted, since the recording layer's dispatches depend only on the sizes.
fn recorded_dispatches(lines: &[Segment3]) -> Result<[u64; 3]> {
    let rig = Rig::new();
    let kernels = Kernels::with_tuning(&rig.device, Tuning::Hardware);
    let (input, rows) = (Input::<Segment3>::new(rig.upload(lines).slice(..)), rig.room_for::<Neighbour>(lines.len()));
    let (mut index, hits) = (Index::new(&kernels, lines.len() as u32)?, Hits::new(&kernels, lines.len() as u32)?);
    let counted = |call: &mut dyn FnMut(&mut CommandEncoder) -> skewline::Result<()>| {
        let before = kernels.dispatches_recorded();
        call(&mut rig.device.create_command_encoder(&Default::default()))
            .map(|()| kernels.dispatches_recorded() - before)
    };
    Ok([
        counted(&mut |encoder| kernels.record(encoder).build(&mut index, input.clone()))?,
        counted(&mut |encoder| kernels.record(encoder).self_join(Near::within(WITHIN), &index, &hits))?,
        counted(&mut |encoder| kernels.record(encoder).k_nearest(KNearest::new(1), &index, None, rows.slice(..)))?,
    ])
}

/// The engine cuts a join into windows by their time, so a slower adapter needs more.
fn engine_dispatches(lines: &[Segment3]) -> Result<[u64; 3]> {
    let engine = Engine::builder().backend(Backend::Gpu).tuning(Tuning::Hardware).build()?;
    let (index, built) = engine.index(lines).with_report().run()?;
    let join = || engine.self_join(Near::within(WITHIN), &index).positions().with_report().run();
    let nearest = || engine.self_join(KNearest::new(1), &index).positions().with_report().run();
    // The first runs compile.
    join().and_then(|_| nearest())?;
    Ok([built.dispatches, join()?.1.dispatches, nearest()?.1.dispatches])
}
