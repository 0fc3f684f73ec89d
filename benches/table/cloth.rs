//! One step of a cloth, beside the IPC Toolkit.

use crate::Engines;
use crate::timing::{heading, milliseconds, race, ratio, seconds};
use anyhow::{Context, Result, ensure};
use skewline::query::Collide;
use skewline::{Engine, MovingMesh};
use std::path::PathBuf;
use std::process::Command;

/// Vertices along each side, for 99,458 faces.
const SIDE: u32 = 224;

pub struct Cloth {
    pub frames: [Vec<[f64; 3]>; 2],
    pub triangles: Vec<[u32; 3]>,
}

impl Cloth {
    /// A square of unit cells, rolled up with its layers one unit apart. In the step it turns and falls by
    /// more than an edge, and ripples so that the layers cross in places.
    pub fn rolled() -> Self {
        let vertex = |id: u32, time: f64| {
            let (along, across) = (f64::from(id / SIDE), f64::from(id % SIDE));
            let radius = (36.0 + along / std::f64::consts::PI).sqrt();
            let angle = std::f64::consts::TAU * radius + 0.15 * time;
            let ripple = 0.8 * time * (0.23 * along).sin() * (0.17 * across + 0.05 * along).sin();
            let radius = radius + 0.2 * (0.3 * across).sin() + ripple;
            [radius * angle.cos(), across + 0.3 * time, radius * angle.sin() - 0.8 * time]
        };
        let cells = (0..SIDE * (SIDE - 1)).filter(|id| id % SIDE + 1 < SIDE);
        Self {
            frames: [0.0, 1.0].map(|time| (0..SIDE * SIDE).map(|id| vertex(id, time)).collect()),
            triangles: cells.flat_map(|id| [[id, id + 1, id + SIDE], [id + 1, id + SIDE + 1, id + SIDE]]).collect(),
        }
    }

    /// The peer's seconds and step.
    fn by_ipctk(&self) -> Result<(f64, f64)> {
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("start"), bytemuck::cast_slice(&self.frames[0]))?;
        std::fs::write(folder.path().join("end"), bytemuck::cast_slice(&self.frames[1]))?;
        std::fs::write(folder.path().join("triangles"), bytemuck::cast_slice(&self.triangles))?;
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/ipctk_step.py");
        let output = String::from_utf8(Command::new("python3").arg(script).arg(folder.path()).output()?.stdout)?;
        let (time, step) = output.trim().split_once(' ').context("the peer did not run: `pip install ipctk`")?;
        Ok((time.parse()?, step.parse()?))
    }
}

/// `files` are two frames of a mesh. Without them, a cloth is generated.
pub fn run(engines: &Engines, files: &[PathBuf]) -> Result<()> {
    let cloth = match files {
        [start, end] => {
            let frames = skewline::io::Reader::default().frames(start, end)?;
            Cloth { frames: frames.vertices().map(<[_]>::to_vec), triangles: frames.triangles().to_vec() }
        }
        _ => Cloth::rolled(),
    };
    let mesh = MovingMesh::new(&cloth.frames[0], &cloth.frames[1]).triangles(&cloth.triangles);
    let earliest = |engine: &Engine| engine.collide(Collide::new(), mesh).earliest().run();
    let every = |engine: &Engine| engine.collide(Collide::new(), mesh).collect().run();
    let (first, all) = (earliest(&engines.cpu)?, every(&engines.cpu)?);
    ensure!(first == earliest(&engines.gpu)? && all == every(&engines.gpu)?, "the back ends disagree on the cloth");
    let (time, (peer, step)) = (first.map_or(1.0, |hit| hit.result.time), cloth.by_ipctk()?);
    // The peer stops a tenth of the distance short of a contact.
    ensure!(step <= time && step > 0.5 * time, "the peer's step is {step} where ours is {time}");

    heading(&[
        &format!("{} faces, with build", cloth.triangles.len()),
        "Answer",
        "ipctk, the earliest",
        "`cpu`",
        "WGSL",
    ]);
    let row = |name: &str, answer: String, [cpu, gpu]: [f64; 2], targets: [f64; 2]| {
        let (cpu, gpu) = (ratio(peer, cpu, Some(targets[0])), ratio(peer, gpu, Some(targets[1])));
        println!("| {name} | {answer} | {} | {cpu} | {gpu} |", milliseconds(peer));
    };
    let times = race([&mut || seconds(|| earliest(&engines.cpu)), &mut || seconds(|| earliest(&engines.gpu))])?;
    row("The earliest contact", format!("{time:.3e}; the peer's {step:.3e}"), times, [6.0, 2.0]);
    let times = race([&mut || seconds(|| every(&engines.cpu)), &mut || seconds(|| every(&engines.gpu))])?;
    row("Every contact", all.len().to_string(), times, [3.0, 1.0]);
    Ok(())
}
