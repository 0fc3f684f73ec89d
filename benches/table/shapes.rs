//! Shapes that are hard for an index.

use crate::Engines;
use crate::scenes::{self, Spread};
use crate::timing::{heading, milliseconds, race, seconds};
use anyhow::{Result, ensure};
use skewline::query::Cross;
use skewline::{Segment, Segment2};

/// Shapes that defeat simple indexes, beside a uniform scene of the same size.
pub fn hard_shapes(engines: &Engines) -> Result<()> {
    const SIZE: usize = 1 << 18;
    let uniform = scenes::segments::<2>(SIZE, Spread::Uniform, 1);
    let with = |more: Vec<Segment2>| [&uniform[more.len()..], &more].concat();
    let shuffled = |i: usize| (i * 7919 % SIZE) as f32;
    let scenes: [(&str, Vec<Segment2>); 6] = [
        ("uniform", uniform.clone()),
        (
            "one long across all the others",
            (1..SIZE)
                .map(|i| Segment::new([shuffled(i), -1.0], [shuffled(i), 1.0]))
                .chain([Segment::new([0.0, 0.0], [SIZE as f32, 0.5])])
                .collect(),
        ),
        ("all on one line", (0..SIZE).map(|i| Segment::new([shuffled(i); 2], [shuffled(i) + 1.5; 2])).collect()),
        ("one outlier 10⁹ times farther", with(vec![Segment::new([5e11; 2], [6e11; 2])])),
        (
            "1,000 long diagonals",
            with((0..1000).map(|i| Segment::new([0.1 * i as f32, 0.0], [400.0 + 0.1 * i as f32, 512.0])).collect()),
        ),
        ("2,000 identical", vec![uniform[0]; 2000]),
    ];
    heading(&["Crossings among 2¹⁸ segments", "Hits", "`cpu`", "WGSL"]);
    for (name, lines) in &scenes {
        let join = |engine: &skewline::Engine| engine.self_join(Cross::new(), lines).collect().run();
        let [cpu, gpu] = race([&mut || seconds(|| join(&engines.cpu)), &mut || seconds(|| join(&engines.gpu))])?;
        let hits = join(&engines.cpu)?;
        ensure!(hits == join(&engines.gpu)?, "the back ends disagree on {name}");
        println!("| {name} | {} | {} | {} |", hits.len(), milliseconds(cpu), milliseconds(gpu));
    }
    Ok(())
}

/// Shapes whose boxes say little, at two sizes. A quadratic join would take 16 times as long for the larger.
pub fn ill_fitting_shapes(engines: &Engines) -> Result<()> {
    heading(&["Crossings in `f64`", "`cpu`, 50,000", "`cpu`, 200,000", "WGSL, 50,000", "WGSL, 200,000"]);
    for (name, scene) in crate::support::ill_fitting::SCENES {
        let scenes = [50_000, 200_000].map(scene);
        let count =
            |engine: &skewline::Engine, size: usize| engine.self_join(Cross::new(), &scenes[size]).count().run();
        ensure!(count(&engines.cpu, 0)? == count(&engines.gpu, 0)?, "the back ends disagree on {name}");
        let times = |engine| race([&mut || seconds(|| count(engine, 0)), &mut || seconds(|| count(engine, 1))]);
        let times = [times(&engines.cpu)?, times(&engines.gpu)?];
        println!(
            "| {name} | {} |",
            Vec::from_iter(times.as_flattened().iter().map(|&time| milliseconds(time))).join(" | ")
        );
    }
    Ok(())
}
