//! Items in a caller's buffers, which kernels read where they are.

use super::source::{Source, Strips};
use crate::geometry::{Item, Moving, MovingEdge, Scalar, Segment, Track, Triangle};
use crate::shader::Range;
use std::marker::PhantomData;

/// Where a kernel finds items of type `I`, whose scalar is `f32` (or `i32` for grids).
///
/// Buffers need the `STORAGE` usage, and slices must start at a multiple of the device's
/// `min_storage_buffer_offset_alignment`. For a mesh inside a shared buffer, pass the whole buffer
/// and give its [`vertex_range`](Self::vertex_range) and [`index_range`](Self::index_range).
#[derive(Clone, Debug)]
#[must_use]
pub struct Input<I> {
    pub(crate) source: Source,
    item: PhantomData<I>,
}

impl<I: Item<Scalar: Scalar<Code = u32>>> Input<I> {
    /// A packed array of `I`, as `bytemuck::cast_slice` gives.
    pub fn new(items: wgpu::BufferSlice<'_>) -> Self {
        Self { source: Source::packed::<I>(Range::of("input", items)), item: PhantomData }
    }

    /// A vertex buffer with a vertex every `stride` bytes and its coordinates `offset` bytes in.
    /// Two consecutive vertices make a segment, as in a line list; likewise a ray, a track or a plane.
    /// Three make a triangle.
    pub fn vertices(vertices: wgpu::BufferSlice<'_>, stride: u32, offset: u32) -> Self {
        let mut input = Self::new(vertices);
        input.source.strided = Some([stride, offset]);
        input
    }

    /// Takes the vertices in the order of an index buffer. An index out of range makes its item invalid.
    pub fn indexed(mut self, indices: wgpu::BufferSlice<'_>, format: wgpu::IndexFormat) -> Self {
        self.source.indices = Some((Range::of("index", indices), format));
        self
    }

    /// Uses only these vertices, which may start anywhere. Indices count from the first of them, as they do
    /// from the base vertex of a draw call. Only this part is bound, so the buffer may be larger than a binding.
    pub fn vertex_range(mut self, vertices: std::ops::Range<u32>) -> Self {
        self.source.vertex_range = Some(vertices);
        self
    }

    /// Uses only these entries of the [index buffer](Self::indexed), which may start anywhere.
    /// Positions in the results count from the first item of the range.
    pub fn index_range(mut self, indices: std::ops::Range<u32>) -> Self {
        self.source.index_range = Some(indices);
        self
    }

    /// Uses only as many items as the `u32` at the start of `count` says when the pass runs.
    /// That buffer needs the `COPY_SRC` usage. The rest are neither read nor answered.
    pub fn counted(mut self, count: wgpu::BufferSlice<'_>) -> Self {
        self.source.count = Some(Range::of("count", count));
        self
    }

    /// For an index: exactly one `u32` for each item. Joins leave out pairs with the same one.
    pub fn groups(mut self, groups: wgpu::BufferSlice<'_>) -> Self {
        self.source.groups = Some(Range::of("groups", groups));
        self
    }
}

impl<const N: usize> Input<Segment<f32, N>> {
    /// Reads a triangle list. Segment `3 t + c` goes from corner `c` of triangle `t` to its next corner.
    ///
    /// An edge of two triangles therefore comes twice. [`skip_shared_ends`](Self::skip_shared_ends) leaves out that pair too.
    pub fn triangle_edges(mut self) -> Self {
        self.source.has_triangles = true;
        self
    }

    /// Reads line strips of so many vertices each. Their segments are numbered one strip after another.
    ///
    /// Each strip is a group, numbered from 0, unless [`groups`](Self::groups) gives others. A self-join therefore leaves out
    /// the pairs within one, or with [`skip_shared_ends`](Self::skip_shared_ends) only its joints.
    pub fn strips(mut self, vertices_each: u32) -> Self {
        self.source.strips = Some(Strips::Of(vertices_each));
        self
    }

    /// The same for [indices](Self::indexed) in which the largest value, `0xffff` or `0xffffffff`, ends a strip.
    /// Segment `i` goes from index `i` to the next, so the numbers beside a restart are not used.
    pub fn restarting_strips(mut self) -> Self {
        self.source.strips = Some(Strips::AtRestarts);
        self
    }

    /// For an index: exactly one `f32` radius for each segment, which [`Near`](crate::query::Near) adds to its distance.
    pub fn radii(mut self, radii: wgpu::BufferSlice<'_>) -> Self {
        self.source.radii = Some(Range::of("radii", radii));
        self
    }

    /// For an index: joins leave out segments that share an end point, unless they overlap.
    /// They also leave out a triangle that has a corner at a segment's end.
    pub fn skip_shared_ends(mut self) -> Self {
        self.source.skip_shared_ends = true;
        self
    }
}

impl Input<Triangle> {
    /// For an index: joins leave out every pair with a corner in common, wherever else the two may meet.
    pub fn skip_shared_corners(mut self) -> Self {
        self.source.skip_shared_ends = true;
        self
    }
}

impl<const N: usize> Input<Track<f32, N>> {
    /// For an index: how far ahead it looks, which must be at least a join's horizon.
    pub fn horizon(mut self, horizon: f64) -> Self {
        self.source.horizon = horizon;
        self
    }
}

impl<const CORNERS: usize> Input<Moving<f32, CORNERS>> {
    /// A mesh during one step: two vertex buffers of one layout, with a vertex every `stride` bytes and its
    /// coordinates `offset` bytes in. Consecutive vertices, or [indices](Self::indexed), make an edge or a face.
    ///
    /// Joins leave out pairs that share a vertex, if both indexes were built from the same vertices of `start`.
    pub fn moving(start: wgpu::BufferSlice<'_>, end: wgpu::BufferSlice<'_>, stride: u32, offset: u32) -> Self {
        let mut input = Self::vertices(start, stride, offset);
        input.source.end = Some(Range::of("end", end));
        input
    }

    /// For a [`moving`](Self::moving) input: an `f32` radius for each of its vertices, which is added to the gap.
    /// An edge or a face is as thick as its thickest vertex.
    pub fn vertex_radii(mut self, radii: wgpu::BufferSlice<'_>) -> Self {
        self.source.vertex_radii = Some(Range::of("radii", radii));
        self
    }

    /// For a [`moving`](Self::moving) input: a `u32` for each of its vertices. An edge or a face is in the group of its first.
    /// Pairs within one group are left out, wherever both sides have groups.
    pub fn vertex_groups(mut self, groups: wgpu::BufferSlice<'_>) -> Self {
        self.source.vertex_groups = Some(Range::of("groups", groups));
        self
    }
}

impl Input<MovingEdge> {
    /// For a [`moving`](Self::moving) input: reads line strips of so many vertices each. Each is a group, as for segments.
    pub fn strips(mut self, vertices_each: u32) -> Self {
        self.source.strips = Some(Strips::Of(vertices_each));
        self
    }

    /// The same for indices in which the largest value ends a strip.
    pub fn restarting_strips(mut self) -> Self {
        self.source.strips = Some(Strips::AtRestarts);
        self
    }

    /// For a [`moving`](Self::moving) input: reads a triangle list. Edge `3 t + c` goes from corner `c` of triangle `t`
    /// to its next corner. An index takes each edge once, under its lowest number.
    pub fn triangle_edges(mut self) -> Self {
        self.source.has_triangles = true;
        self
    }
}
