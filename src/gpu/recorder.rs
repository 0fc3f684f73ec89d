//! The calls of the recording layer.

use super::index::DeviceBvh;
use super::inside::FillRule;
use super::join::{Lists, Search, Shortlist};
use super::mesh_index::PartTerms;
use super::pairs::Pairing;
use super::plan::Plan;
use super::source::Source;
use super::{Hits, Index, Input, Kernels, MeshIndex, SafeStep};
use crate::catalog::{JoinQuery, PairQuery, Terms, ThresholdQuery};
use crate::error::{Result, require};
use crate::geometry::{Indexable, Item, Moving, MovingEdge, MovingFace, MovingVertex, Segment, Triangle};
use crate::query::{Cast, Collide, KNearest};
use crate::shader::Range;

/// A search for the nearest has the rounds to look at this many segments.
const MOST_LEAVES: u32 = 100_000;

/// Records one call into an encoder. Output buffers need the `STORAGE` usage, may be longer than
/// needed, and cannot be one of the inputs.
#[derive(Debug)]
#[must_use]
pub struct Recorder<'a> {
    kernels: &'a Kernels,
    encoder: &'a mut wgpu::CommandEncoder,
    label: Option<&'a str>,
    timestamps: Option<wgpu::ComputePassTimestampWrites<'a>>,
}

impl Kernels {
    /// Starts a call that goes into `encoder`.
    pub fn record<'a>(&'a self, encoder: &'a mut wgpu::CommandEncoder) -> Recorder<'a> {
        Recorder { kernels: self, encoder, label: None, timestamps: None }
    }
}

impl<'a> Recorder<'a> {
    /// Names the pass in debuggers, after "skewline".
    pub fn label(self, label: &'a str) -> Self {
        Self { label: Some(label), ..self }
    }

    /// Times the pass. The query set needs [`wgpu::Features::TIMESTAMP_QUERY`].
    pub fn timestamps(self, writes: wgpu::ComputePassTimestampWrites<'a>) -> Self {
        Self { timestamps: Some(writes), ..self }
    }

    fn run<R>(&mut self, label: &str, fill: impl FnOnce(&mut Plan<'_>) -> Result<R>) -> Result<R> {
        let mut plan = Plan::new(self.kernels)?;
        let planned = fill(&mut plan)?;
        plan.record(self.encoder, self.label.unwrap_or(label), self.timestamps.take())?;
        Ok(planned)
    }

    /// Writes a `Q::Output` for each position of the equally long `a` and `b`. A pair with a value
    /// out of range gets the kind `Invalid`, and NaN in every number.
    pub fn pairs<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>(
        mut self,
        query: Q,
        a: Input<A>,
        b: Input<B>,
        output: wgpu::BufferSlice<'_>,
    ) -> Result<()> {
        self.run("pairs", |plan| {
            super::pairs::plan(plan, &query, [&a.source, &b.source], Pairing::InStep, Range::of("output", output))
        })
    }

    /// Writes a `Q::Output` for each pair stored in `hits`, in their order, with room for its
    /// capacity. For a self-join, `a` and `b` are the same input.
    pub fn pairs_at<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>(
        mut self,
        query: Q,
        a: Input<A>,
        b: Input<B>,
        hits: &Hits,
        output: wgpu::BufferSlice<'_>,
    ) -> Result<()> {
        let pairing = Pairing::Listed { pairs: hits.pair_range(), count: Some(hits.stored_count()) };
        self.run("pairs at hits", |plan| {
            super::pairs::plan(plan, &query, [&a.source, &b.source], pairing, Range::of("output", output))
        })
    }

    /// Fills `index` from `items`.
    pub fn build<I: Indexable<Scalar = f32>>(mut self, index: &mut Index<I>, items: Input<I>) -> Result<()> {
        items.source.check_lists()?;
        index.tree = self.run("build", |plan| index.tree.plan(plan, &items.source, false))?;
        Ok(())
    }

    /// Updates `index` for the same number of items, which have moved, without sorting again.
    /// Joins stay right however far they moved, but slow down as neighbours drift apart.
    /// If the build was never submitted, the index stays unbuilt: results on it are incomplete, or NaN.
    pub fn refit<I: Indexable<Scalar = f32>>(mut self, index: &mut Index<I>, items: Input<I>) -> Result<()> {
        items.source.check_lists()?;
        index.tree = self.run("refit", |plan| index.tree.plan(plan, &items.source, true))?;
        Ok(())
    }

    /// Finds the pairs of an item of `a` and one of `b`.
    pub fn join<I: Indexable<Scalar = f32>>(
        self,
        query: impl ThresholdQuery<I>,
        a: &Index<I>,
        b: &Index<I>,
        hits: &Hits,
    ) -> Result<()> {
        self.join_mixed(query, a, b, hits)
    }

    /// The same for items that may differ in kind. [`ThresholdQuery`] lists the kinds that each query takes.
    pub fn join_mixed<A: Indexable<Scalar = f32>, B: Indexable<Scalar = f32>>(
        self,
        query: impl ThresholdQuery<A, B>,
        a: &Index<A>,
        b: &Index<B>,
        hits: &Hits,
    ) -> Result<()> {
        self.search(|has_radii| query.terms(has_radii), &a.tree, Some(&b.tree), hits)
    }

    /// Finds the pairs of two different items of `index`, each once.
    pub fn self_join<I: Indexable<Scalar = f32>>(
        self,
        query: impl ThresholdQuery<I>,
        index: &Index<I>,
        hits: &Hits,
    ) -> Result<()> {
        self.search(|has_radii| query.terms(has_radii), &index.tree, None, hits)
    }

    fn search(
        mut self,
        terms: impl Fn(bool) -> Result<Terms>,
        a: &DeviceBvh,
        b: Option<&DeviceBvh>,
        hits: &Hits,
    ) -> Result<()> {
        let terms = &terms(a.has_radii || b.is_some_and(|b| b.has_radii))?;
        let search = Search::new(terms, a, b);
        self.run("join", |plan| hits.plan(plan, &search))?;
        hits.post(self.kernels, self.encoder);
        Ok(())
    }

    /// Finds the earliest contact within a moving mesh: among its edges and, unless it has only lines,
    /// between its vertices and faces. Each contact that it finds shortens the rest of the search.
    pub fn safe_step(
        self,
        query: Collide,
        edges: &Index<MovingEdge>,
        faces: Option<(&Index<MovingVertex>, &Index<MovingFace>)>,
        output: &SafeStep,
    ) -> Result<()> {
        let terms = PartTerms::new(query)?;
        self.step(&Vec::from_iter(terms.within(edges, faces)), output)
    }

    /// The same for a mesh and some other meshes, such as bodies that stand still and were built once.
    /// It finds the contacts within `mesh`, and between it and each of the others.
    pub fn safe_step_among(
        self,
        query: Collide,
        mesh: &MeshIndex,
        others: &[&MeshIndex],
        output: &SafeStep,
    ) -> Result<()> {
        let terms = PartTerms::new(query)?;
        let within = terms.within(mesh.edges(), mesh.faces().map(|faces| (mesh.vertices(), faces)));
        self.step(&Vec::from_iter(others.iter().flat_map(|other| terms.between(mesh, other)).chain(within)), output)
    }

    /// The same, without the contacts within `mesh`.
    pub fn safe_step_between(
        self,
        query: Collide,
        mesh: &MeshIndex,
        others: &[&MeshIndex],
        output: &SafeStep,
    ) -> Result<()> {
        let terms = PartTerms::new(query)?;
        self.step(&Vec::from_iter(others.iter().flat_map(|other| terms.between(mesh, other))), output)
    }

    fn step(mut self, searches: &[Search<'_>], output: &SafeStep) -> Result<()> {
        self.run("safe step", |plan| output.plan(plan, searches))?;
        output.post(self.kernels, self.encoder);
        Ok(())
    }

    /// Fills `index` from a [`moving`](Input::moving) input of faces or of edges, with a pass for each kind of part.
    /// For a body that stands still, give the same buffer as its start and its end.
    pub fn build_mesh<const CORNERS: usize>(
        self,
        index: &mut MeshIndex,
        mesh: Input<Moving<f32, CORNERS>>,
    ) -> Result<()> {
        self.fill_mesh(index, &mesh.source, false)
    }

    /// As [`refit`](Self::refit), for a whole mesh.
    pub fn refit_mesh<const CORNERS: usize>(
        self,
        index: &mut MeshIndex,
        mesh: Input<Moving<f32, CORNERS>>,
    ) -> Result<()> {
        self.fill_mesh(index, &mesh.source, true)
    }

    fn fill_mesh(self, index: &mut MeshIndex, mesh: &Source, refit: bool) -> Result<()> {
        let plans = index.plan(self.kernels, mesh, refit)?;
        let (label, last) = (self.label.unwrap_or(if refit { "refit mesh" } else { "build mesh" }), plans.len() - 1);
        for (at, ((plan, planned), tree)) in plans.into_iter().zip(index.trees_mut()).enumerate() {
            let timestamps = self.timestamps.clone().map(|writes| wgpu::ComputePassTimestampWrites {
                beginning_of_pass_write_index: writes.beginning_of_pass_write_index.filter(|_| at == 0),
                end_of_pass_write_index: writes.end_of_pass_write_index.filter(|_| at == last),
                ..writes
            });
            let has_write = |writes: &wgpu::ComputePassTimestampWrites<'_>| {
                writes.beginning_of_pass_write_index.or(writes.end_of_pass_write_index).is_some()
            };
            plan.record(self.encoder, label, timestamps.filter(has_write))?;
            *tree = planned;
        }
        Ok(())
    }

    /// Writes a row of k [`Neighbour`](crate::geometry::Neighbour)s for each item of `a`: its nearest
    /// in `b`, or without `b` among the others of `a`. k is at most 256.
    ///
    /// A query that has to look at much more than 100,000 segments gets a row of NaN instead.
    pub fn k_nearest<I: Indexable<Scalar = f32>>(
        self,
        query: KNearest,
        a: &Index<I>,
        b: Option<&Index<I>>,
        output: wgpu::BufferSlice<'_>,
    ) -> Result<()>
    where
        KNearest: JoinQuery<I>,
    {
        self.neighbours(|has_radii| query.terms(has_radii), &a.tree, b.map(|b| &b.tree), output)
    }

    /// The same for items that may differ in kind. [`JoinQuery`] lists the kinds.
    pub fn k_nearest_mixed<A: Indexable<Scalar = f32>, B: Indexable<Scalar = f32>>(
        self,
        query: KNearest,
        a: &Index<A>,
        b: &Index<B>,
        output: wgpu::BufferSlice<'_>,
    ) -> Result<()>
    where
        KNearest: JoinQuery<A, B>,
    {
        self.neighbours(|has_radii| query.terms(has_radii), &a.tree, Some(&b.tree), output)
    }

    /// The same for queries that have no index, as for a pick. It takes one dispatch.
    /// Many queries in no spatial order are quicker with an index of their own.
    ///
    /// A query that has to look at some thousands of items may get NaN instead, and so may its neighbours.
    pub fn k_nearest_from<A: Indexable<Scalar = f32>, B: Indexable<Scalar = f32>>(
        self,
        query: KNearest,
        a: Input<A>,
        b: &Index<B>,
        output: wgpu::BufferSlice<'_>,
    ) -> Result<()>
    where
        KNearest: JoinQuery<A, B>,
    {
        self.neighbours(
            |has_radii| query.terms(has_radii),
            &DeviceBvh::in_place::<A>(&a.source)?,
            Some(&b.tree),
            output,
        )
    }

    /// Writes a [`Neighbour`](crate::geometry::Neighbour) for each ray: what it hits first, and how far along it.
    /// The rays need no index, and it takes one dispatch.
    ///
    /// A ray that passes through the boxes of some thousands of items may get NaN instead, and so may its neighbours.
    pub fn cast<A: Indexable<Scalar = f32>, B: Indexable<Scalar = f32>>(
        self,
        query: Cast,
        rays: Input<A>,
        targets: &Index<B>,
        output: wgpu::BufferSlice<'_>,
    ) -> Result<()>
    where
        Cast: JoinQuery<A, B>,
    {
        let rays = DeviceBvh::in_place::<A>(&rays.source)?;
        self.neighbours(|has_radii| query.terms(has_radii), &rays, Some(&targets.tree), output)
    }

    /// The same for a line of sight. It names anything that the ray hits, with a distance of 0, and is faster.
    pub fn cast_any<A: Indexable<Scalar = f32>, B: Indexable<Scalar = f32>>(
        self,
        query: Cast,
        rays: Input<A>,
        targets: &Index<B>,
        output: wgpu::BufferSlice<'_>,
    ) -> Result<()>
    where
        Cast: JoinQuery<A, B>,
    {
        self.cast(query.any(), rays, targets, output)
    }

    /// Writes a `u32` for each point: 1 if it is on a closed mesh or inside it by the even-odd rule, and 0 if not. Exact.
    ///
    /// It is `u32::MAX` for an invalid point. It is that for all if a face is invalid or the search did not finish.
    /// Nothing here can tell whether the mesh is closed, as [`Mesh::open_edges`](crate::Mesh::open_edges) does.
    pub fn inside(
        mut self,
        points: &Index<[f32; 3]>,
        mesh: &Index<Triangle>,
        output: wgpu::BufferSlice<'_>,
    ) -> Result<()> {
        self.run("inside", |plan| {
            super::inside::plan(plan, [&points.tree, &mesh.tree], FillRule::EvenOdd, Range::of("output", output))
        })
    }

    /// The same for a closed mesh whose faces are wound alike. Its inside is where the winding number is not 0,
    /// so shells that overlap unite.
    pub fn inside_by_winding(
        mut self,
        points: &Index<[f32; 3]>,
        mesh: &Index<Triangle>,
        output: wgpu::BufferSlice<'_>,
    ) -> Result<()> {
        self.run("inside by winding", |plan| {
            super::inside::plan(plan, [&points.tree, &mesh.tree], FillRule::NonZero, Range::of("output", output))
        })
    }

    fn neighbours(
        mut self,
        terms: impl Fn(bool) -> Result<Terms>,
        a: &DeviceBvh,
        b: Option<&DeviceBvh>,
        output: wgpu::BufferSlice<'_>,
    ) -> Result<()> {
        let terms = &terms(a.has_radii || b.is_some_and(|b| b.has_radii))?;
        let (search, k) = (Search::new(terms, a, b), terms.nearest.map_or(1, |nearest| nearest.k));
        search.check()?;
        require(!search.other().flat, "the searched index", "must not be flat")?;
        let lists =
            Lists { shortlist: Shortlist::of(k), most_leaves: MOST_LEAVES, output: Range::of("output", output) };
        self.run(if terms.cast.is_some() { "cast" } else { "k nearest" }, |plan| {
            search.plan_nearest(plan, 0..a.len, lists)
        })
    }

    /// Writes every distance as an `f32`, a row for each item of `a`; NaN where an item is invalid.
    /// Flat indexes will do.
    pub fn distance_matrix<const N: usize>(
        mut self,
        a: &Index<Segment<f32, N>>,
        b: &Index<Segment<f32, N>>,
        output: wgpu::BufferSlice<'_>,
    ) -> Result<()> {
        self.run("distance matrix", |plan| {
            super::tile::plan_matrix(plan, &a.tree, &b.tree, Range::of("output", output))
        })
    }

    /// Writes the nearest [`Neighbour`](crate::geometry::Neighbour) in `b` of each item of `a`, however many it has to
    /// look at. Flat indexes will do, but it then looks at all.
    pub fn min_distances<const N: usize>(
        mut self,
        a: &Index<Segment<f32, N>>,
        b: &Index<Segment<f32, N>>,
        output: wgpu::BufferSlice<'_>,
    ) -> Result<()> {
        super::tile::require_plain(&a.tree, &b.tree)?;
        let terms = &Terms::nearest_segments();
        let lists = Lists { shortlist: Shortlist::of(1), most_leaves: u32::MAX, output: Range::of("output", output) };
        self.run("minimum distances", |plan| {
            Search::new(terms, &a.tree, Some(&b.tree)).plan_nearest(plan, 0..a.tree.len, lists)
        })
    }
}
