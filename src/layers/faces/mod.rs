//! `near`, `nearest` and `cross` against the triangles of a mesh.

mod objects;
mod places;
mod rows;

use super::join::{Run, Search, answer, sides};
use super::lines::{Layers, Question, k_nearest};
use super::notes::Notes;
use super::pieces::Pieces;
use super::scene::Scene;
use super::surface::Surface;
use super::{By, Options, segment_rows};
use crate::catalog::{JoinQuery, ThresholdQuery};
use crate::engine::Boxed;
use crate::error::Result;
use crate::geometry::{FaceIntersection, FacePoints, Indexable};
use crate::io::messages::counted;
use crate::io::{Cells, Columns};
use crate::query::{Cross, KNearest, Near};
use crate::{Segment3, Set, Triangle};
use rows::{FaceRows, Found};

pub(super) struct Faces<'a> {
    question: Question,
    pub layers: Layers<'a>,
    /// Whether each object has an inside. It is empty if the join takes none to have one.
    solids: Vec<bool>,
}

impl<'a> Faces<'a> {
    pub fn new(question: Question, layers: Layers<'a>, notes: &Notes) -> anyhow::Result<Self> {
        let is_filled = layers.options.by == By::Feature && !layers.options.outlines;
        let surface = || Surface::new(sides(&layers.inputs)[1], &layers.measure);
        let solids = if is_filled { surface().solids(notes)? } else { Vec::new() };
        Ok(Self { question, layers, solids })
    }

    pub fn columns(&self) -> Columns {
        let (layers, positions) = (&self.layers, Columns::default().integers("a,b"));
        let ([lines, mesh], is_by_segment) = (sides(&layers.inputs), layers.options.by == By::Segment);
        let mut columns = match self.question {
            Question::Cross => FaceIntersection::columns(positions),
            _ => FacePoints::columns(positions),
        };
        if layers.has_names() {
            columns = columns.texts("a_id", lines.name_width(is_by_segment)).texts("b_id", mesh.name_width(false));
        }
        columns = columns.numbers(if layers.has_radii() { segment_rows::RADII } else { "" });
        if !is_by_segment {
            columns = columns.integers("a_segment,b_segment").numbers("a_along");
        }
        Columns { has_z: true, crs: layers.crs.clone(), ..columns }
    }

    fn is_self(&self) -> bool {
        self.layers.inputs.len() == 1
    }

    async fn search(&self, run: Run<'_>) -> Result<u64> {
        let (Layers { inputs, options, measure, .. }, is_self) = (&self.layers, self.is_self());
        let [lines, mesh] = sides(inputs);
        let (pieces, surface) =
            (Pieces::new(lines, !is_self && !lines.has_radii(), measure), Surface::new(mesh, measure));
        // An object's nearest are other objects.
        let wants_others = self.question == Question::Nearest && options.by == By::Feature;
        let has_groups = is_self && (options.between || wants_others);
        let has_owners = has_groups || options.by != By::Segment;
        let owners = if has_owners { [pieces.owners(), surface.owners()] } else { Default::default() };
        let skips_joints = is_self && !options.adjacent && !has_groups;
        let sides = Sides { faces: self, pieces: &pieces, surface: &surface, owners, has_groups, skips_joints };
        if pieces.are_points { sides.answer::<[f64; 3]>(run).await } else { sides.answer::<Segment3<f64>>(run).await }
    }
}

/// What one run of the join works on.
struct Sides<'s> {
    faces: &'s Faces<'s>,
    pieces: &'s Pieces<'s>,
    surface: &'s Surface<'s>,
    /// The feature of each piece and the object of each face, unless nothing needs them.
    owners: [Vec<u32>; 2],
    /// Whether the pairs within one object are left out.
    has_groups: bool,
    /// Whether an edge leaves out the faces that share a vertex with it.
    skips_joints: bool,
}

impl Sides<'_> {
    fn options(&self) -> &Options {
        self.faces.layers.options
    }

    fn sets<A: Indexable<Scalar = f64>>(&self) -> (Set<'_, A>, Set<'_, Triangle<f64>>) {
        let [a, b] = self.owners.each_ref().map(|owners| self.has_groups.then_some(&owners[..]));
        let vertex_ids = self.pieces.layer.and_then(|layer| layer.vertex_ids()).filter(|_| self.skips_joints);
        (Set { groups: a, vertex_ids, ..self.pieces.set() }, Set { groups: b, ..self.surface.mesh().into() })
    }

    async fn answer<A: Indexable<Scalar = f64>>(&self, run: Run<'_>) -> Result<u64>
    where
        Near: ThresholdQuery<A, Triangle<f64>, Output = FacePoints<f64>>,
        KNearest: JoinQuery<A, Triangle<f64>, Output = FacePoints<f64>>,
        Cross: ThresholdQuery<A, Triangle<f64>, Output = FaceIntersection<f64>>,
    {
        let (options, within, (a, b)) = (self.options(), self.faces.layers.measure.within, self.sets::<A>());
        let (engine, progress, rows) = (run.engine, run.progress.clone(), FaceRows::new(self)?);
        let near = Near::within(within.unwrap_or(0.0));
        let nearest = KNearest { ties: options.ties, ..k_nearest(options.k, within) };
        match (self.faces.question, options.by) {
            (Question::Near, By::Segment) => {
                answer!(run, progress, engine.join_mixed(near, a, b), |hit, row| rows.fill(Found::Pair(hit), row))
            }
            (Question::Nearest, By::Segment) => {
                answer!(run, progress, engine.join_mixed(nearest, a, b), |hit, row| rows.fill(Found::Pair(hit), row))
            }
            (Question::Cross, By::Segment) => {
                answer!(run, progress, engine.join_mixed(Cross::new(), a, b), |hit, row| rows
                    .fill(Found::Pair(hit), row))
            }
            (Question::Cross, By::Point) => {
                let hits = engine.join_mixed(Cross::new(), a, b).limit(u64::MAX).collect().within(&progress).await?;
                let places = progress.timed(|stages| &mut stages.results, || self.distinct_places(hits));
                run.emit_all(&places, |hit, row| rows.fill(Found::Pair(hit), row))
            }
            (Question::Near, _) => self.emit_within(near, (a, b), &rows, &run).await,
            (Question::Cross, _) => self.emit_within(Cross::new(), (a, b), &rows, &run).await,
            (Question::Nearest, _) => self.emit_nearest(nearest, (a, b), &rows, &run).await,
        }
    }
}

impl Search for Faces<'_> {
    fn run<'r>(&'r self, run: Run<'r>) -> Boxed<'r, u64> {
        Box::pin(self.search(run))
    }

    fn inputs(&self) -> String {
        let [lines, mesh] = sides(&self.layers.inputs);
        self.layers.with_unit([self.layers.size(lines), counted(mesh.face_count(), "triangle")].into_iter())
    }

    fn output_factor(&self) -> f64 {
        self.layers.measure.output_factor
    }

    fn scene(&self) -> Result<Scene> {
        self.layers.scene()
    }
}
