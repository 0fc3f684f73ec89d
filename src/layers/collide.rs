//! `collide`.

use super::Options;
use super::join::{Join, RowRequest, RowSource};
use super::notes::Notes;
use super::scene::{Scene, Strokes};
use super::settle::{Command, extent, settle};
use crate::engine::Boxed;
use crate::geometry::{CollisionKind, Real};
use crate::io::messages::counted;
use crate::io::{self, Columns, Frames, Row};
use crate::locked;
use crate::query::Collide;
use crate::store::About;
use crate::table::Widen;
use crate::{Body, MeshHit, MovingMesh, Touching};
use anyhow::{Context, Result, ensure};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Enough for three vertex names of 64 bits, and what parts them.
const ID_WIDTH: usize = 62;

/// Each contact, or the [earliest](Options::first), as a mesh moves between two frames.
pub fn collide<'a>(frames: &'a Frames, options: &'a Options) -> io::Result<Join<'a>> {
    collide_against(frames, &[], options)
}

/// The same with its contacts against other meshes. Rows then gain `a_mesh` and `b_mesh`, which are 0 for the mesh
/// itself and count the obstacles from 1.
pub fn collide_against<'a>(
    frames: &'a Frames,
    obstacles: &[&'a Obstacle],
    options: &'a Options,
) -> io::Result<Join<'a>> {
    let join = Step::join(frames.mesh(), Some(frames), Obstacle::all(obstacles), options);
    join.map_err(io::Error::new)
}

/// The same for a mesh that came from no file. Its rows have no names.
pub fn collide_mesh<'a, T: Real>(mesh: MovingMesh<'a, T>, options: &'a Options) -> io::Result<Join<'a>> {
    Step::join(mesh, None, Vec::new(), options).map_err(io::Error::new)
}

/// And the same against other meshes.
pub fn collide_mesh_against<'a>(
    mesh: MovingMesh<'a, f64>,
    obstacles: &[&'a Obstacle],
    options: &'a Options,
) -> io::Result<Join<'a>> {
    Step::join(mesh, None, Obstacle::all(obstacles), options).map_err(io::Error::new)
}

/// A [`Body`] for [`collide_against`], with the names and the system of its files if it has any.
#[derive(Debug)]
pub struct Obstacle {
    body: Body<f64>,
    frames: Option<Frames>,
}

impl Obstacle {
    /// For one that stands still, read the same file as both frames.
    pub fn new(frames: Frames) -> io::Result<Self> {
        let body = Body::new(frames.mesh()).with_context(|| frames.names()[0].to_owned()).map_err(io::Error::new)?;
        Ok(Self { body, frames: Some(frames) })
    }

    fn all<'a>(obstacles: &[&'a Self]) -> Vec<Other<'a, f64>> {
        obstacles.iter().map(|own| Other { body: &own.body, frames: own.frames.as_ref() }).collect()
    }
}

impl From<Body<f64>> for Obstacle {
    fn from(body: Body<f64>) -> Self {
        Self { body, frames: None }
    }
}

struct Other<'a, T> {
    body: &'a Body<T>,
    frames: Option<&'a Frames>,
}

struct Step<'a, T> {
    mesh: MovingMesh<'a, T>,
    frames: Option<&'a Frames>,
    others: Vec<Other<'a, T>>,
    /// The object of each vertex, if the pairs within one are left out and the mesh has no groups of its own.
    objects: Option<Vec<u32>>,
    query: Collide,
    is_first: bool,
    marks: Mutex<Vec<[[f64; 3]; 2]>>,
}

impl<'a, T: Real> Step<'a, T> {
    fn join(
        mesh: MovingMesh<'a, T>,
        frames: Option<&'a Frames>,
        others: Vec<Other<'a, T>>,
        options: &Options,
    ) -> Result<Join<'a>> {
        let (notes, crs) = (Notes::default(), frames.map(Frames::crs).cloned().unwrap_or_default());
        let about = About {
            name: frames.map_or("the mesh", |frames| frames.names()[0]).into(),
            format: frames.map(Frames::format),
            ..About::default()
        };
        let extent = extent(about, &crs, 3, &mut mesh.frames()[0].iter().map(|vertex| vertex.map(T::widen)));
        let gap = settle(Command::Collide, vec![extent], options, &notes)?.measure.in_own_unit(options.gap);
        for other in others.iter().filter_map(|other| other.frames).filter(|other| other.crs().is_stated()) {
            let (name, own) = (other.names()[0], other.crs());
            ensure!(!crs.is_stated() || crs.is_equivalent(own), "the mesh is in {crs}, and {name} is in {own}");
        }
        let vertices = mesh.frames()[0].len();
        if mesh.triangles.is_empty() && mesh.lines.iter().all(|[p, q]| p == q) && vertices > 0 {
            let name = frames.map_or("the mesh", |frames| frames.names()[0]);
            notes.note(format_args!(
                "{name} has no faces and no edges, so it is taken as {}",
                counted(vertices, "loose point")
            ));
        }
        let columns = Columns::default().words("kind").numbers("time");
        let columns = columns.texts(if frames.is_some() { "a_id,b_id" } else { "" }, ID_WIDTH);
        let columns = columns.numbers("s,t,nx,ny,nz,px,py,pz").integers("a0,a1,b0,b1,b2");
        let columns =
            Columns { has_z: true, crs, ..columns.integers(if others.is_empty() { "" } else { "a_mesh,b_mesh" }) };
        let objects =
            (options.between && !mesh.has_groups()).then(|| frames.map_or_else(|| vec![0; vertices], Frames::objects));
        let query = Collide { kept_share: options.stop_short, ..Collide::new().gap(gap) };
        let read = Vec::from_iter(frames.into_iter().chain(others.iter().filter_map(|other| other.frames)));
        let step = Self { mesh, frames, others, objects, query, is_first: options.first, marks: Mutex::default() };
        Ok(Join::new(step, columns, "contact", notes).read_from(read.iter().map(|frames| &frames.files)))
    }

    /// The obstacle that a vertex of a hit belongs to, if any, and its number there.
    fn owner(&self, mut vertex: u32) -> (Option<usize>, u32) {
        let (mut owner, mut len) = (None, self.mesh.frames()[0].len() as u32);
        for (at, other) in self.others.iter().enumerate() {
            if vertex < len {
                break;
            }
            (owner, vertex, len) = (Some(at), vertex - len, other.body.vertex_count() as u32);
        }
        (owner, vertex)
    }

    fn vertex_name(&self, vertex: u32) -> String {
        let (owner, vertex) = self.owner(vertex);
        let frames = owner.map_or(self.frames, |at| self.others[at].frames);
        frames.map_or_else(|| vertex.to_string(), |frames| frames.vertex_name(vertex))
    }

    fn place_at(&self, vertex: u32, time: f64) -> [f64; 3] {
        let [start, end] = match self.owner(vertex) {
            (Some(at), vertex) => self.others[at].body.path(vertex),
            (None, vertex) => self.mesh.frames().map(|frame| frame[vertex as usize]),
        };
        [0, 1, 2].map(|axis| start[axis].widen() + time * (end[axis].widen() - start[axis].widen()))
    }

    /// The edges of both parts, at the time that they touch.
    fn strokes(&self, hit: &MeshHit<T>) -> Vec<[[f64; 3]; 2]> {
        let edges = match hit.parts {
            Touching::Edges(a, b) => vec![a, b],
            Touching::VertexFace(a, [p, q, r]) => vec![[a, a], [p, q], [q, r], [r, p]],
        };
        edges.into_iter().map(|ends| ends.map(|end| self.place_at(end, hit.result.time.widen()))).collect()
    }

    /// The points of A and of B that touch, at the time that they do.
    fn places(&self, hit: &MeshHit<T>) -> [[f64; 3]; 2] {
        let result = hit.result.widen();
        let (time, s, t) = (result.time, result.s, result.t);
        let blend = |weights: &[(u32, f64)]| {
            [0, 1, 2].map(|axis| weights.iter().map(|&(id, weight)| weight * self.place_at(id, time)[axis]).sum())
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
        if self.frames.is_some() {
            for ids in [a, b] {
                row.text(&Vec::from_iter(ids.iter().map(|&id| self.vertex_name(id))).join("_"));
            }
        }
        row.numbers(&[result.s, result.t]);
        row.numbers(&result.normal);
        row.numbers(&[0, 1, 2].map(|axis| 0.5 * (c[axis] + d[axis])));
        for vertex in [a.first(), a.get(1), b.first(), b.get(1), b.get(2)] {
            row.optional_integer(vertex.map(|&vertex| self.owner(vertex).1));
        }
        for part in [a, b].into_iter().filter(|_| !self.others.is_empty()) {
            row.integer(self.owner(part[0]).0.map_or(0, |at| at as u32 + 1));
        }
        row.place(Some([c, d]));
    }
}

impl<'a, T: Real> RowSource for Step<'a, T> {
    fn run<'r>(&'r self, request: RowRequest<'r>) -> Boxed<'r, u64> {
        Box::pin(async move {
            let mut search = request.engine.collide(self.query, self.mesh);
            match &self.objects {
                Some(objects) if objects.iter().all(|&object| object == objects[0]) => search = search.only_between(),
                Some(objects) => search = request.engine.collide(self.query, self.mesh.groups(objects)),
                None => {}
            }
            let search = self.others.iter().fold(search, |search, other| search.against(other.body));
            let unfinished = AtomicUsize::new(0);
            let fill = |hit: &MeshHit<T>, row: &mut Row<'_>| {
                if hit.result.kind() == CollisionKind::Unfinished {
                    unfinished.fetch_add(1, Relaxed);
                }
                self.fill(hit, row);
            };
            let rows = if self.is_first {
                let earliest = search.earliest().within(&request.progress).await?;
                *locked(&self.marks) = earliest.iter().flat_map(|hit| self.strokes(hit)).collect();
                request.emit_all(earliest.as_slice(), fill)?
            } else {
                request.answer(&search, &fill).await?
            };
            if let count @ 1.. = unfinished.into_inner() {
                request
                    .notes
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

    fn marks(&self) -> Vec<[[f64; 3]; 2]> {
        locked(&self.marks).clone()
    }

    fn scene(&self) -> crate::Result<Scene> {
        self.mesh.check()?;
        let strokes = |(name, frame): (&str, &[[T; 3]])| {
            let sides = self.mesh.triangles.iter().flat_map(|&[p, q, r]| [[p, q], [q, r], [r, p]]);
            let ends = sides.chain(self.mesh.lines.iter().copied()).flatten();
            Strokes::new(name, 3, ends.flat_map(|id| frame[id as usize].map(T::widen)).collect())
        };
        let names = self.frames.map_or(["start", "end"], Frames::names);
        let mut layers = Vec::from_iter(names.into_iter().zip(self.mesh.frames()).map(strokes));
        if let [first, ..] = &self.others[..] {
            let ends = |other: &Other<'a, T>| {
                let body = other.body;
                body.edges().as_flattened().iter().flat_map(move |&id| body.path(id)[0].map(T::widen))
            };
            let name = first.frames.filter(|_| self.others.len() == 1).map_or("obstacles", |frames| frames.names()[0]);
            layers[1] = Strokes::new(name, 3, self.others.iter().flat_map(ends).collect());
        }
        Ok(Scene {
            layers,
            metres_a_unit: self.frames.and_then(|frames| frames.crs().metres_a_unit),
            ..Scene::default()
        })
    }
}
