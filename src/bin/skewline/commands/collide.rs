//! `collide`

use super::measure::require_true_scale;
use super::results::Results;
use crate::args::{self, Device};
use crate::messages::{counted, note};
use crate::plot::{Scene, Strokes};
use crate::reading;
use anyhow::{Context, Result, bail, ensure};
use skewline::geometry::CollisionKind;
use skewline::io::{Columns, Frames, Row};
use skewline::query::Collide;
use skewline::{MeshHit, Touching};
use std::path::Path;

/// Enough for three vertex names of 64 bits, and what parts them.
const ID_WIDTH: usize = 62;

pub fn run(device: &Device, flags: &args::Collide) -> Result<()> {
    let session = super::start(device, &[&flags.start, &flags.end], &flags.output)?;
    let (mut options, end) = (flags.reading.to_library(), reading::source(&flags.end)?);
    options.radii = flags.radii;
    let frames = reading::read(&flags.start, options, |reader, start| reader.frames(start, end))?;

    let (crs, gap) = (frames.crs(), gap(&frames, flags).with_context(|| flags.start.display().to_string())?);

    let columns = Columns::default().words("kind").numbers("time").texts("a_id,b_id", ID_WIDTH);
    let mut columns = columns.numbers("s,t,nx,ny,nz,px,py,pz");
    (columns.has_z, columns.crs) = (true, crs.clone());
    let scene = || Scene {
        layers: vec![strokes(&frames, &flags.start, 0), strokes(&frames, &flags.end, 1)],
        is_lonlat: false,
        metres_a_unit: crs.metres_a_unit,
    };
    let mut results = Results::new(&session, &flags.output, columns, "contact", scene)?;
    let search = session.engine.collide(Collide::new().gap(gap), frames.mesh()).limit(u64::MAX);
    let hits = if flags.first {
        Vec::from_iter(session.run(search.earliest())?)
    } else if results.only_counts() {
        results.add_count(session.run(search.count())?);
        Vec::new()
    } else {
        session.run(search.collect())?
    };
    let unfinished = hits.iter().filter(|hit| hit.result.kind() == CollisionKind::Unfinished).count();
    if unfinished > 0 {
        note(format_args!("{} ran out of steps, and have their last safe time", counted(unfinished, "pair")));
    }
    results.add_placed(&hits, |hit| Some(places(&frames, hit)), |hit, row| fill(&frames, hit, row))?;
    let sizes = format!(
        "{} and {}",
        counted(frames.triangles().len(), "triangle"),
        counted(frames.lines().len(), "line segment")
    );
    results.finish(&session, &sizes)
}

/// In the frames' own unit. Contact itself is the same in any coordinates, but a gap needs them to be true to scale.
fn gap(frames: &Frames, flags: &args::Collide) -> Result<f64> {
    let (crs, gap, vertices) = (frames.crs(), flags.gap, frames.vertices());
    let is_lonlat = crs.is_lonlat == Some(true);
    ensure!(
        !(gap.has_unit && is_lonlat),
        "it is in longitude and latitude, which collide takes as flat; give --gap no unit"
    );
    let has_heights = vertices.iter().copied().flatten().any(|vertex| vertex[2] != 0.0);
    let heights_differ = (is_lonlat && crs.epsg.is_some())
        || crs.metres_a_height_unit.is_some_and(|unit| Some(unit) != crs.metres_a_unit);
    ensure!(
        gap.value == 0.0 || !(has_heights && heights_differ),
        "its heights are in another unit than its x and y, so --gap has no meaning"
    );
    require_true_scale(crs, gap, vertices[0].first().copied())?;
    let unit = flags.reading.metres_a_unit(crs, frames.format(), Some(gap));
    if let Some(cause) = crs.fault().filter(|_| gap.has_unit && unit.is_none()) {
        bail!("its system, {crs}, is not understood ({cause}); say what it is with --crs or --unit");
    }
    if gap.has_unit && unit.is_none() {
        crate::messages::note(super::measure::TAKEN_AS_METRES);
    }
    Ok(gap.in_unit(unit.unwrap_or(1.0)))
}

fn strokes(frames: &Frames, path: &Path, frame: usize) -> Strokes {
    let sides = frames.triangles().iter().flat_map(|&[p, q, r]| [[p, q], [q, r], [r, p]]);
    let ends = sides.chain(frames.lines().iter().copied()).flatten();
    Strokes::new(&path.display().to_string(), 3, ends.flat_map(|id| frames.vertices()[frame][id as usize]).collect())
}

/// The points of A and of B that touch, at the time that they do.
fn places(frames: &Frames, hit: &MeshHit<f64>) -> [[f64; 3]; 2] {
    let ([start, end], (time, s, t)) = (frames.vertices(), (hit.result.time, hit.result.s, hit.result.t));
    let blend = |weights: &[(u32, f64)]| {
        let now = |id: usize, axis: usize| start[id][axis] + time * (end[id][axis] - start[id][axis]);
        [0, 1, 2].map(|axis| weights.iter().map(|&(id, weight)| weight * now(id as usize, axis)).sum())
    };
    match hit.parts {
        Touching::Edges(a, b) => [blend(&[(a[0], 1.0 - s), (a[1], s)]), blend(&[(b[0], 1.0 - t), (b[1], t)])],
        Touching::VertexFace(a, b) => [blend(&[(a, 1.0)]), blend(&[(b[0], 1.0 - s - t), (b[1], s), (b[2], t)])],
    }
}

fn fill(frames: &Frames, hit: &MeshHit<f64>, row: &mut Row<'_>) {
    let (kind, sides): (_, [&[u32]; 2]) = match &hit.parts {
        Touching::Edges(a, b) => ("edges", [a, b]),
        Touching::VertexFace(a, b) => ("vertex-face", [std::slice::from_ref(a), b]),
    };
    row.text(kind);
    row.number(hit.result.time);
    for ids in sides {
        row.text(&Vec::from_iter(ids.iter().map(|&id| frames.vertex_name(id))).join("_"));
    }
    let [c, d] = places(frames, hit);
    row.numbers(&[hit.result.s, hit.result.t]);
    row.numbers(&hit.result.normal);
    row.numbers(&[0, 1, 2].map(|axis| 0.5 * (c[axis] + d[axis])));
}
