//! Every speed and memory figure, each beside its peer in the same run.
//!
//! `cargo bench` runs all sections; `cargo bench -- joins kernels` runs some;
//! `cargo bench -- --file roads.shp --within 5` joins a file of your own.

#[path = "../../tests/support/mod.rs"]
mod support;

mod accuracy;
mod cloth;
mod encounters;
mod features;
mod files;
mod formats;
mod frame;
mod hardware;
mod heap;
mod host_share;
mod joins;
mod kernels;
mod maps;
mod meshes;
mod nearest;
mod pairs;
mod peers;
mod registers;
mod scaling;
mod scenes;
mod shapes;
mod timing;
mod trees;

use clap::Parser;
use skewline::{Backend, Engine, VectorLevel};
use std::path::PathBuf;

#[derive(Parser)]
struct Arguments {
    /// Of pairs, kernels, joins, nearest, meshes, trees, host, hardware, features, cloth, frame, encounters, shapes, scaling, accuracy, files and formats; all by default
    sections: Vec<String>,
    /// Join this file with itself instead
    #[arg(long)]
    file: Option<PathBuf>,
    /// The distance for a 3D file
    #[arg(long, default_value_t = 0.0)]
    within: f64,
    /// For the features section: streets in metres, and two layers of long lines in degrees
    #[arg(long, num_args = 3)]
    maps: Vec<PathBuf>,
    /// For the cloth section: two frames of a mesh
    #[arg(long, num_args = 2)]
    frames: Vec<PathBuf>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
    /// Measures one size in a process of its own
    #[arg(long, hide = true, num_args = 2)]
    scale: Vec<String>,
    /// Compiles a folder of shaders for AMD in a process of its own
    #[arg(long, hide = true)]
    registers: Option<PathBuf>,
    /// Reads a file in a process of its own
    #[arg(long, hide = true)]
    peak_of_reading: Option<PathBuf>,
    /// Searches so many days of ships in a process of its own
    #[arg(long, hide = true)]
    days: Option<usize>,
}

struct Engines {
    cpu: Engine,
    gpu: Engine,
}

fn main() -> anyhow::Result<()> {
    let arguments = Arguments::parse();
    if let [backend, count] = &arguments.scale[..] {
        return scaling::child(backend, count.parse()?);
    }
    if let Some(folder) = &arguments.registers {
        return registers::child(folder);
    }
    if let Some(path) = &arguments.peak_of_reading {
        return formats::child(path);
    }
    if let Some(days) = arguments.days {
        return encounters::child(days);
    }
    let engines = Engines { cpu: support::engine(Backend::Cpu), gpu: support::engine(Backend::Gpu) };
    let (_, report) = engines
        .gpu
        .self_join(skewline::query::Cross::new(), &support::scattered::<f32, 2>(2, 1.0, 1))
        .count()
        .with_report()
        .run()?;
    println!(
        "cpu: {}, {} threads. WGSL: {report}.\nRatios are the peer's time over ours.",
        VectorLevel::default(),
        rayon::current_num_threads()
    );
    if let Some(path) = &arguments.file {
        return files::own_file(&engines, path, arguments.within);
    }
    let sections: [(&str, &dyn Fn() -> anyhow::Result<()>); 17] = [
        ("pairs", &|| pairs::run(&engines)),
        ("kernels", &kernels::run),
        ("joins", &|| joins::run(&engines)),
        ("nearest", &|| nearest::run(&engines)),
        ("meshes", &|| meshes::run(&engines)),
        ("trees", &trees::run),
        ("host", &|| host_share::run(&engines)),
        ("hardware", &hardware::run),
        ("features", &|| features::run(&engines, &arguments.maps)),
        ("cloth", &|| cloth::run(&engines, &arguments.frames)),
        ("frame", &|| frame::run(&engines)),
        ("encounters", &|| encounters::run(&engines)),
        ("shapes", &|| shapes::hard_shapes(&engines).and_then(|()| shapes::ill_fitting_shapes(&engines))),
        ("scaling", &scaling::run),
        ("accuracy", &|| accuracy::run(&engines)),
        ("files", &files::run),
        ("formats", &formats::run),
    ];
    if let Some(unknown) = arguments.sections.iter().find(|wanted| sections.iter().all(|(name, _)| name != wanted)) {
        anyhow::bail!("there is no section \"{unknown}\"");
    }
    sections
        .iter()
        .filter(|(name, _)| arguments.sections.is_empty() || arguments.sections.iter().any(|wanted| wanted == name))
        .try_for_each(|(_, run)| run())
}
