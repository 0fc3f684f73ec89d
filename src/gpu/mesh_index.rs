//! The indexes of one moving mesh, kept together.

use super::index::DeviceBvh;
use super::join::Search;
use super::plan::Plan;
use super::source::Source;
use super::{Index, Kernels};
use crate::catalog::{JoinQuery, Terms};
use crate::error::{Result, require};
use crate::geometry::{MovingEdge, MovingFace, MovingVertex};
use crate::query::Collide;

/// The vertices, edges and faces of cloth, of hair or of a body, for [`Recorder::safe_step_among`](super::Recorder::safe_step_among).
/// [`Recorder::build_mesh`](super::Recorder::build_mesh) fills it.
#[derive(Debug)]
pub struct MeshIndex {
    vertices: Index<MovingVertex>,
    edges: Index<MovingEdge>,
    faces: Option<Index<MovingFace>>,
}

impl MeshIndex {
    /// For up to so many vertices and triangles.
    pub fn for_triangles(kernels: &Kernels, vertices: u32, triangles: u32) -> Result<Self> {
        let faces = Some(Index::new(kernels, triangles)?);
        Ok(Self { faces, ..Self::for_lines(kernels, vertices, triangles.saturating_mul(3))? })
    }

    /// For up to so many vertices and line segments.
    pub fn for_lines(kernels: &Kernels, vertices: u32, segments: u32) -> Result<Self> {
        Ok(Self { vertices: Index::new(kernels, vertices)?, edges: Index::new(kernels, segments)?, faces: None })
    }

    /// For a join that lists contacts.
    pub fn vertices(&self) -> &Index<MovingVertex> {
        &self.vertices
    }

    /// Those of triangles are numbered as by [`Input::triangle_edges`](super::Input::triangle_edges).
    pub fn edges(&self) -> &Index<MovingEdge> {
        &self.edges
    }

    /// None if it is for lines.
    pub fn faces(&self) -> Option<&Index<MovingFace>> {
        self.faces.as_ref()
    }

    /// Returns its trees as they will be once the plans have run. Each has a plan of its own, since each counts its invalid items.
    pub(super) fn plan<'k>(
        &self,
        kernels: &'k Kernels,
        whole: &Source,
        refit: bool,
    ) -> Result<Vec<(Plan<'k>, DeviceBvh)>> {
        require(whole.end.is_some(), "a mesh", "needs `Input::moving`")?;
        let corners = if self.faces.is_some() { 3 } else { 2 };
        require(whole.moving_corners == corners, "the input", "must be faces for triangles, and edges for lines")?;
        require(whole.groups.is_none() && whole.count.is_none(), "groups and counted", "do not apply to a whole mesh")?;
        whole.check_lists()?;
        let (mut vertices, mut edges) = (whole.of_parts::<MovingVertex>(), whole.of_parts::<MovingEdge>());
        (vertices.indices, vertices.index_range, vertices.strips, vertices.has_triangles) = (None, None, None, false);
        edges.has_triangles |= self.faces.is_some();
        let trees =
            [&self.vertices.tree, &self.edges.tree].into_iter().chain(self.faces.iter().map(|faces| &faces.tree));
        let plan = |(tree, source): (&DeviceBvh, &Source)| {
            let mut plan = Plan::new(kernels)?;
            tree.plan(&mut plan, source, refit).map(|tree| (plan, tree))
        };
        trees.zip([&vertices, &edges, whole]).map(plan).collect()
    }

    pub(super) fn trees_mut(&mut self) -> impl Iterator<Item = &mut DeviceBvh> {
        [&mut self.vertices.tree, &mut self.edges.tree]
            .into_iter()
            .chain(self.faces.iter_mut().map(|faces| &mut faces.tree))
    }
}

/// The three tests between parts of meshes.
pub(super) struct PartTerms {
    edges: Terms,
    vertex_face: Terms,
    face_vertex: Terms,
}

impl PartTerms {
    pub fn new(query: Collide) -> Result<Self> {
        Ok(Self {
            edges: JoinQuery::<MovingEdge>::terms(&query, true)?,
            vertex_face: JoinQuery::<MovingVertex, MovingFace>::terms(&query, true)?,
            face_vertex: JoinQuery::<MovingFace, MovingVertex>::terms(&query, true)?,
        })
    }

    pub fn within<'t>(
        &'t self,
        edges: &'t Index<MovingEdge>,
        faces: Option<(&'t Index<MovingVertex>, &'t Index<MovingFace>)>,
    ) -> impl Iterator<Item = Search<'t>> {
        let faces = faces.map(|(vertices, faces)| Search::new(&self.vertex_face, &vertices.tree, Some(&faces.tree)));
        faces.into_iter().chain([Search::new(&self.edges, &edges.tree, None)])
    }

    /// Only the parts of `mesh` ask, so the cost does not follow the size of `body`.
    pub fn between<'t>(&'t self, mesh: &'t MeshIndex, body: &'t MeshIndex) -> impl Iterator<Item = Search<'t>> {
        let sides = [
            body.faces.as_ref().map(|faces| (&self.vertex_face, &mesh.vertices.tree, &faces.tree)),
            mesh.faces.as_ref().map(|faces| (&self.face_vertex, &faces.tree, &body.vertices.tree)),
            Some((&self.edges, &mesh.edges.tree, &body.edges.tree)),
        ];
        sides.into_iter().flatten().map(|(terms, a, b)| Search { one_way: true, ..Search::new(terms, a, Some(b)) })
    }
}
