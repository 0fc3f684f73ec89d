//! `collide`.

use super::Options;
use super::join::{Join, Run, Search, answer};
use super::measure::{self, require_true_scale};
use super::notes::Notes;
use super::scene::{Scene, Strokes};
use crate::engine::Boxed;
use crate::geometry::{CollisionKind, Real};
use crate::io::messages::counted;
use crate::io::{self, Columns, Crs, Format, Frames, Row};
use crate::query::Collide;
use crate::table::Widen;
use crate::{MeshHit, MovingMesh, Touching};
use anyhow::{Context, Result, bail, ensure};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Enough for three vertex names of 64 bits, and what parts them.
const ID_WIDTH: usize = 62;

/// Each contact, or the [earliest](Options::first), as a mesh moves between two frames.
pub fn collide<'a>(frames: &'a Frames, options: &'a Options) -> io::Result<Join<'a>> {
    let join = Step::join(frames.mesh(), Some(frames), options);
    join.with_context(|| frames.names()[0].to_owned()).map_err(io::Error::new)
}

/// The same for a mesh that came from no file. Its rows have no names.
pub fn collide_mesh<'a, T: Real>(mesh: MovingMesh<'a, T>, options: &'a Options) -> io::Result<Join<'a>> {
    Step::join(mesh, None, options).map_err(io::Error::new)
}

struct Step<'a, T> {
    mesh: MovingMesh<'a, T>,
    frames: Option<&'a Frames>,
    query: Collide,
    is_first: bool,
}

impl<'a, T: Real> Step<'a, T> {
    fn join(mesh: MovingMesh<'a, T>, frames: Option<&'a Frames>, options: &Options) -> Result<Join<'a>> {
        let (notes, crs) = (Notes::default(), frames.map(Frames::crs).cloned().unwrap_or_default());
        let gap = gap(&mesh, &crs, frames.map_or(Format::Table, Frames::format), options, &notes)?;
        let columns = Columns::default().words("kind").numbers("time");
        let columns = columns.texts(if frames.is_some() { "a_id,b_id" } else { "" }, ID_WIDTH);
        let columns =
            Columns { has_z: true, crs, ..columns.numbers("s,t,nx,ny,nz,px,py,pz").integers("a0,a1,b0,b1,b2") };
        let step = Self { mesh, frames, query: Collide::new().gap(gap), is_first: options.first };
        Ok(Join::new(step, columns, "contact", notes))
    }

    /// The points of A and of B that touch, at the time that they do.
    fn places(&self, hit: &MeshHit<T>) -> [[f64; 3]; 2] {
        let ([start, end], result) = (self.mesh.frames(), hit.result.widen());
        let (time, s, t) = (result.time, result.s, result.t);
        let now = |id: u32, axis: usize| {
            let [start, end] = [start, end].map(|frame| frame[id as usize][axis].widen());
            start + time * (end - start)
        };
        let blend = |weights: &[(u32, f64)]| {
            [0, 1, 2].map(|axis| weights.iter().map(|&(id, weight)| weight * now(id, axis)).sum())
        };
        match hit.parts {
            Touching::Edges(a, b) => [blend(&[(a[0], 1.0 - s), (a[1], s)]), blend(&[(b[0], 1.0 - t), (b[1], t)])],
            Touching::VertexFace(a, b) => [blend(&[(a, 1.0)]), blend(&[(b[0], 1.0 - s - t), (b[1], s), (b[2], t)])],
        }
    }

    fn fill(&self, hit: &MeshHit<T>, row: &mut Row<'_>) {
        let (kind, a, b): (_, &[u32], &[u32]) = match &hit.parts {
            Touching::Edges(a, b) => ("edges", a, b),
            Touching::VertexFace(a, b) => ("vertex-face", std::slice::from_ref(a), b),
        };
        let (result, [c, d]) = (hit.result.widen(), self.places(hit));
        row.text(kind);
        row.number(result.time);
        if let Some(frames) = self.frames {
            for ids in [a, b] {
                row.text(&Vec::from_iter(ids.iter().map(|&id| frames.vertex_name(id))).join("_"));
            }
        }
        row.numbers(&[result.s, result.t]);
        row.numbers(&result.normal);
        row.numbers(&[0, 1, 2].map(|axis| 0.5 * (c[axis] + d[axis])));
        for vertex in [a.first(), a.get(1), b.first(), b.get(1), b.get(2)] {
            row.optional_integer(vertex.copied());
        }
        row.place(Some([c, d]));
    }
}

/// In the mesh's own unit. Contact itself is the same in any coordinates, but a gap needs them to be true to scale.
fn gap<T: Real>(mesh: &MovingMesh<'_, T>, crs: &Crs, format: Format, options: &Options, notes: &Notes) -> Result<f64> {
    let (gap, frames, is_lonlat) = (options.gap, mesh.frames(), crs.is_lonlat == Some(true));
    ensure!(
        !(gap.has_unit && is_lonlat),
        "it is in longitude and latitude, which collide takes as flat; give `gap` no unit"
    );
    let has_heights = || frames.into_iter().flatten().any(|vertex| vertex[2] != T::default());
    let heights_differ = (is_lonlat && crs.epsg.is_some())
        || crs.metres_a_height_unit.is_some_and(|unit| Some(unit) != crs.metres_a_unit);
    ensure!(
        gap.value == 0.0 || !(heights_differ && has_heights()),
        "its heights are in another unit than its x and y, so `gap` has no meaning"
    );
    require_true_scale(crs, gap, frames[0].first().map(|vertex| vertex.map(T::widen)))?;
    let unit = measure::metres_a_unit(crs, format, options, Some(gap));
    if gap.has_unit && unit.is_none() {
        if let Some(cause) = crs.fault() {
            bail!("its system, {crs}, is not understood ({cause}); say what it is with `crs` or `unit`");
        }
        notes.note(measure::TAKEN_AS_METRES);
    }
    Ok(gap.in_unit(unit.unwrap_or(1.0)))
}

impl<T: Real> Search for Step<'_, T> {
    fn run<'r>(&'r self, run: Run<'r>) -> Boxed<'r, u64> {
        Box::pin(async move {
            let (search, unfinished) = (run.engine.collide(self.query, self.mesh), AtomicUsize::new(0));
            let fill = |hit: &MeshHit<T>, row: &mut Row<'_>| {
                if hit.result.kind() == CollisionKind::Unfinished {
                    unfinished.fetch_add(1, Relaxed);
                }
                self.fill(hit, row);
            };
            let rows = if self.is_first {
                let earliest = search.earliest().within(&run.progress).await?;
                run.emit_all(earliest.as_slice(), fill)?
            } else {
                answer!(run, run.progress.clone(), search, fill)?
            };
            if let count @ 1.. = unfinished.into_inner() {
                run.notes
                    .note(format_args!("{} ran out of steps, and have their last safe time", counted(count, "pair")));
            }
            Ok(rows)
        })
    }

    fn inputs(&self) -> String {
        format!(
            "{} and {}",
            counted(self.mesh.triangles.len(), "triangle"),
            counted(self.mesh.lines.len(), "line segment")
        )
    }

    fn scene(&self) -> crate::Result<Scene> {
        self.mesh.check()?;
        let strokes = |(name, frame): (&str, &[[T; 3]])| {
            let sides = self.mesh.triangles.iter().flat_map(|&[p, q, r]| [[p, q], [q, r], [r, p]]);
            let ends = sides.chain(self.mesh.lines.iter().copied()).flatten();
            Strokes::new(name, 3, ends.flat_map(|id| frame[id as usize].map(T::widen)).collect())
        };
        let names = self.frames.map_or(["start", "end"], Frames::names);
        Ok(Scene {
            layers: names.into_iter().zip(self.mesh.frames()).map(strokes).collect(),
            metres_a_unit: self.frames.and_then(|frames| frames.crs().metres_a_unit),
            ..Scene::default()
        })
    }
}
