//! How many boxes and items a query tests. That judges a tree without a clock.

use crate::joins::COUNT;
use crate::scenes::{self, Spread, WITHIN};
use crate::support::{ball, tilted_pipe};
use crate::timing::heading;
use anyhow::Result;
use skewline::query::{Cast, Cross, KNearest, Near};
use skewline::{Backend, Engine, Job, Mesh, Ray3};

/// For 500,000 faces.
const SIDE: u32 = 500;
const MESH_QUERIES: usize = 1 << 16;

fn row<'e>(
    engines: &'e [Engine; 2],
    name: &str,
    queries: usize,
    join: impl Fn(&'e Engine) -> Job<'e, Vec<[u32; 2]>>,
) -> Result<()> {
    let mut cells = Vec::new();
    for engine in engines {
        let (_, report) = join(engine).with_report().run()?;
        cells.extend(report.tested.map(|count| format!("{:.1}", count as f64 / queries as f64)));
    }
    println!("| {name} | {} |", cells.join(" | "));
    Ok(())
}

/// In all directions, from all over a cube.
fn rays(low: f64, high: f64) -> Vec<Ray3<f64>> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut between = |low: f64, high: f64| [(); 3].map(|()| low + (high - low) * rng.f64());
    (0..MESH_QUERIES).map(|_| Ray3::new(between(low, high), between(-1.0, 1.0))).collect()
}

pub fn run() -> Result<()> {
    let counting = |backend| Engine::builder().backend(backend).counting_tests().build();
    let engines = &[counting(Backend::Cpu)?, counting(Backend::Gpu)?];
    heading(&["What one query tests", "Boxes on `cpu`", "Items on `cpu`", "Boxes in WGSL", "Items in WGSL"]);
    for (name, spread) in [("uniform", Spread::Uniform), ("clustered", Spread::Clustered), ("uneven", Spread::Uneven)] {
        let (solid, flat) = (scenes::segments::<3>(COUNT / 4, spread, 1), scenes::segments::<2>(COUNT / 4, spread, 1));
        let len = solid.len();
        row(engines, &format!("3D self-join, {name}"), len, |on| {
            on.self_join(Near::within(WITHIN), &solid).positions()
        })?;
        row(engines, &format!("2D crossings, {name}"), len, |on| on.self_join(Cross::new(), &flat).positions())?;
        row(engines, &format!("The 4 nearest, {name}"), len, |on| on.self_join(KNearest::new(4), &solid).positions())?;
    }
    let ((vertices, faces), pipe) = (ball::<f64>(SIDE), tilted_pipe(25_000));
    let (mesh, round_ball, round_pipe) = (Mesh::new(&vertices, &faces), rays(-1.3, 1.3), rays(0.0, 6.0));
    let (points, len) = (Vec::from_iter(round_ball.iter().map(|ray| ray.origin)), MESH_QUERIES);
    row(engines, "A ray at 500,000 triangles", len, |on| on.join_mixed(Cast::new(), &round_ball, mesh).positions())?;
    row(engines, "A point's nearest of those", len, |on| on.join_mixed(KNearest::new(1), &points, mesh).positions())?;
    let few = &round_pipe[..len / 8];
    row(engines, "A ray at a tilted pipe of 50,000 long triangles", few.len(), |on| {
        on.join_mixed(Cast::new(), few, &pipe).positions()
    })
}
