//! Short segments against the triangles of a mesh. The other peers for meshes are in `python_faces.py`.

use crate::Engines;
use crate::support::ball;
use crate::timing::{milliseconds, race, ratio, seconds};
use crate::{joins, peers};
use anyhow::{Result, ensure};
use skewline::query::Cross;
use skewline::{Engine, Mesh, Segment, Segment3};

/// For 500,000 faces.
const SIDE: u32 = 500;
/// Along each axis of the grid of segments.
const STEPS: usize = 100;
/// About two edges of the mesh.
const LENGTH: f32 = 0.02;

fn compare(engines: &Engines, name: &str, lines: &[Segment3]) -> Result<()> {
    let (vertices, faces) = ball::<f32>(SIDE);
    let ours = |engine: &Engine| engine.join_mixed(Cross::new(), lines, Mesh::new(&vertices, &faces)).positions().run();
    let theirs = || anyhow::Ok(peers::parry_crossings(lines, &vertices, &faces));
    let (found, wanted) = (ours(&engines.cpu)?, theirs()?.len());
    ensure!(found == ours(&engines.gpu)?, "the back ends disagree on {name}");
    ensure!(found.len().abs_diff(wanted) < wanted / 1000, "parry3d finds {wanted}, and we find {}", found.len());
    let [peer, cpu, gpu] = race([&mut || seconds(theirs), &mut || seconds(|| ours(&engines.cpu)), &mut || {
        seconds(|| ours(&engines.gpu))
    }])?;
    let [cpu, gpu] = [ratio(peer, cpu, Some(4.0)), ratio(peer, gpu, Some(0.8))];
    println!("| {name} | {}; the peer's {wanted} | parry3d, {} | {cpu} | {gpu} |", found.len(), milliseconds(peer));
    Ok(())
}

pub fn run(engines: &Engines) -> Result<()> {
    let mut rng = fastrand::Rng::with_seed(1);
    let line = |at: usize| {
        let start = [at, at / STEPS, at / STEPS / STEPS].map(|step| 2.6 * (step % STEPS) as f32 / STEPS as f32 - 1.3);
        Segment::new(start, start.map(|x| x + LENGTH * (2.0 * rng.f32() - 1.0)))
    };
    let mut lines = Vec::from_iter((0..STEPS.pow(3)).map(line));
    joins::columns();
    compare(engines, "A million short segments' crossings, coherent", &lines)?;
    rng.shuffle(&mut lines);
    compare(engines, "The same, scattered", &lines)
}
