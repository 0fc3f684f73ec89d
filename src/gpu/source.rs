//! How an input's items lie in its buffers, and the bindings through which a kernel reads them.

use super::plan::{require_aligned, require_size, trimmed};
use crate::error::{Result, require, require_at_most, require_length};
use crate::geometry::{Item, Scalar};
use crate::shader::{Kernel, Range};

/// No device needs a binding's start to be aligned more coarsely than this.
const BINDING_ALIGNMENT: u64 = 256;

/// `MOST_WORDS` in `item.wgsl`, and what it is raised to for larger items: a face at two times, and the numbers of its vertices.
const MOST_WORDS: [u32; 2] = [12, 21];

pub(super) fn with_room_for(kernel: Kernel, words: u32) -> Kernel {
    if words > MOST_WORDS[0] { kernel.constant("MOST_WORDS", MOST_WORDS[1]) } else { kernel }
}

/// How the vertices of line strips are parted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Strips {
    /// So many to each.
    Of(u32),
    AtRestarts,
}

/// An [`Input`](super::Input) without its type.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    data: Range,
    dimensions: u32,
    pub(super) words: u32,
    vertices: u32,
    is_float: bool,
    pub moving_corners: u32,
    /// The same vertices at the end of a step.
    pub end: Option<Range>,
    pub vertex_radii: Option<Range>,
    /// For packed moving items: the numbers of each one's vertices.
    pub corner_ids: Option<Range>,
    /// Whether the index buffer marks some edges as the twins of earlier ones.
    pub has_twins: bool,
    pub strided: Option<[u32; 2]>,
    pub indices: Option<(Range, wgpu::IndexFormat)>,
    pub vertex_range: Option<std::ops::Range<u32>>,
    pub index_range: Option<std::ops::Range<u32>>,
    pub has_triangles: bool,
    pub strips: Option<Strips>,
    pub count: Option<Range>,
    pub radii: Option<Range>,
    pub groups: Option<Range>,
    pub vertex_groups: Option<Range>,
    pub horizon: f64,
    pub skip_shared_ends: bool,
    /// Whether an index orders the items as they are seen from above.
    pub is_flattened: bool,
}

/// The most of 4, 2 and 1 words that divides all of these counts: one wide load or store costs
/// far less than several narrow ones.
pub(super) fn widest_unit(words: &[u32]) -> u32 {
    [4, 2].into_iter().find(|width| words.iter().all(|count| count % width == 0)).unwrap_or(1)
}

/// Binds `range` as the one of `name_by_1`, `name_by_2` and `name_by_4` that has its width.
pub(super) fn by_width(kernel: Kernel, name: &str, width: u32, range: Range) -> Kernel {
    let bind =
        |kernel: Kernel, own: u32| kernel.buffer(format!("{name}_by_{own}"), (own == width).then(|| range.clone()));
    [1, 2, 4].into_iter().fold(kernel, bind)
}

/// The binding that holds these bytes of `range`, and how many bytes it has before them.
fn binding(range: &Range, bytes: std::ops::Range<u64>) -> (Range, u32) {
    let before = if bytes.is_empty() { 0 } else { bytes.start % BINDING_ALIGNMENT };
    let offset = if bytes.is_empty() { range.offset } else { range.offset + bytes.start - before };
    (Range { offset, size: before + bytes.end.saturating_sub(bytes.start), ..range.clone() }, before as u32)
}

/// The chosen entries, or else all that there are.
fn chosen_or_all(chosen: Option<&std::ops::Range<u32>>, all: u64) -> std::ops::Range<u64> {
    chosen.map_or(0..all, |chosen| chosen.start.into()..chosen.end.into())
}

impl Source {
    /// Items like `I`, in 32-bit words whatever its own scalar is.
    pub fn packed<I: Item>(data: Range) -> Self {
        Self {
            data,
            dimensions: I::DIMENSIONS as u32,
            words: (size_of::<I>() / size_of::<I::Scalar>()) as u32,
            vertices: I::VERTICES as u32,
            is_float: I::Scalar::IS_FLOAT,
            moving_corners: I::MOVING_CORNERS as u32,
            end: None,
            vertex_radii: None,
            corner_ids: None,
            has_twins: false,
            strided: None,
            indices: None,
            vertex_range: None,
            index_range: None,
            has_triangles: false,
            strips: None,
            count: None,
            radii: None,
            groups: None,
            vertex_groups: None,
            horizon: if I::MOVING_CORNERS > 0 { 1.0 } else { 0.0 },
            skip_shared_ends: false,
            is_flattened: false,
        }
    }

    /// The same buffers, read as other parts of a mesh.
    pub fn of_parts<I: Item>(&self) -> Self {
        let Self { words, vertices, moving_corners, .. } = Self::packed::<I>(self.data.clone());
        Self { words, vertices, moving_corners, ..self.clone() }
    }

    /// The words of a vertex, its stride and its offset.
    fn layout(&self) -> [u32; 3] {
        let words = self.words / self.vertices;
        self.strided.map_or([words, words, 0], |[stride, offset]| [words, stride / 4, offset / 4])
    }

    /// Whether whole items follow each other, so that loads need not end with a vertex.
    fn is_packed(&self) -> bool {
        let has_lists = self.has_triangles || self.strips.is_some();
        self.strided.is_none() && self.indices.is_none() && self.vertex_range.is_none() && !has_lists
    }

    fn used_vertices(&self) -> std::ops::Range<u64> {
        let [words, stride, offset] = self.layout().map(u64::from);
        let all = (self.data.size / 4).checked_sub(offset + words).map_or(0, |spare| spare / stride + 1);
        chosen_or_all(self.vertex_range.as_ref(), all)
    }

    /// From the start of the first vertex to the end of the last one's coordinates.
    fn bytes_of(&self, vertices: std::ops::Range<u64>) -> std::ops::Range<u64> {
        let [words, stride, offset] = self.layout().map(|words| 4 * u64::from(words));
        if vertices.is_empty() {
            0..0
        } else {
            vertices.start * stride..((vertices.end - 1) * stride).saturating_add(offset + words)
        }
    }

    /// The index buffer, the bytes of one entry, and the entries that are used.
    fn used_indices(&self) -> Option<(&Range, u64, std::ops::Range<u64>)> {
        let (indices, format) = self.indices.as_ref()?;
        let bytes = u64::from(format.byte_size());
        Some((indices, bytes, chosen_or_all(self.index_range.as_ref(), indices.size.div_ceil(bytes))))
    }

    /// The vertices that it reads through two frames, which tell one mesh from another.
    pub fn moving_vertices(&self) -> Option<Range> {
        let first = self.bytes_of(self.used_vertices()).start;
        self.end.as_ref().map(|_| Range { offset: self.data.offset + first, size: 0, ..self.data.clone() })
    }

    /// How many items the buffers hold.
    pub fn len(&self) -> Result<u32> {
        require(self.dimensions > 0, "the dimension", "must be at least 1")?;
        let needs_frames =
            self.vertex_radii.is_some() || self.vertex_groups.is_some() || self.has_triangles || self.strips.is_some();
        let has_frames = self.end.is_some() || self.moving_corners == 0;
        require(
            has_frames || !needs_frames,
            "vertex_radii, vertex_groups, triangle_edges and strips",
            "need `Input::moving`",
        )?;
        require(self.strips.is_none() || !self.has_triangles, "strips", "do not go with triangle_edges")?;
        require(self.index_range.is_none() || self.indices.is_some(), "index_range", "needs an index buffer")?;
        for (name, range) in [("vertex_range", &self.vertex_range), ("index_range", &self.index_range)] {
            require(range.as_ref().is_none_or(|range| range.start <= range.end), name, "ends before it starts")?;
        }
        if let Some([stride, offset]) = self.strided {
            require_aligned(&self.data, stride.into(), 4)?;
            require_aligned(&self.data, offset.into(), 4)?;
            require(stride / 4 >= self.layout()[0], "the stride", "is less than one vertex")?;
            require(offset / 4 <= stride / 4 - self.layout()[0], "the offset", "puts the coordinates past the stride")?;
        } else if self.vertex_range.is_none() {
            let entry = if self.is_packed() { self.words } else { self.layout()[0] };
            require_size(&self.data, self.data.size.next_multiple_of(4 * u64::from(entry)))?;
        }
        let vertices = self.used_vertices();
        for frame in std::iter::once(&self.data).chain(&self.end) {
            require_size(frame, self.bytes_of(vertices.clone()).end)?;
        }
        let (buffer, entry_bytes, listed, (name, chosen)) = match self.used_indices() {
            Some((indices, bytes, used)) => {
                require_size(indices, used.end * bytes)?;
                (indices, bytes, used, ("index_range", &self.index_range))
            }
            None => (&self.data, 4 * u64::from(self.layout()[1]), vertices, ("vertex_range", &self.vertex_range)),
        };
        if let Some(strips) = self.strips {
            return self.strip_segments(strips, listed.end - listed.start);
        }
        let own_corners = if self.end.is_some() { self.moving_corners } else { self.vertices };
        let (listed, corners) =
            (listed.end - listed.start, if self.has_triangles { 3 } else { u64::from(own_corners) });
        let missing = listed.next_multiple_of(corners) - listed;
        require(missing == 0 || chosen.is_none(), name, "ends in the middle of an item or a triangle")?;
        require_size(buffer, buffer.size + missing * entry_bytes)?;
        let len = if self.has_triangles { listed } else { listed / corners };
        require_at_most("an item count", len, u32::MAX.into()).map(|()| len as u32)
    }

    /// How many items so many vertices or indices make. Those at a restart index keep their numbers.
    fn strip_segments(&self, strips: Strips, listed: u64) -> Result<u32> {
        let len = match strips {
            Strips::Of(each) => {
                require(each >= 2, "strips", "need at least two vertices each")?;
                require(listed.is_multiple_of(each.into()), "strips", "do not divide the vertices evenly")?;
                listed - listed / u64::from(each)
            }
            Strips::AtRestarts => {
                require(self.indices.is_some(), "restarting_strips", "needs an index buffer")?;
                listed.saturating_sub(1)
            }
        };
        require_at_most("an item count", len, u64::from(u32::MAX) / 2).map(|()| len as u32)
    }

    /// A list that is too long is as likely a mistake as one that is too short: it may be for each vertex, and not each item.
    pub fn check_lists(&self) -> Result<()> {
        let (items, vertices) = (self.len()? as usize, self.used_vertices().count());
        let lists = [
            ("radii", &self.radii, items),
            ("groups", &self.groups, items),
            ("vertex_radii", &self.vertex_radii, vertices),
            ("vertex_groups", &self.vertex_groups, vertices),
        ];
        lists.into_iter().try_for_each(|(name, list, len)| {
            let Some(list) = list else { return Ok(()) };
            let may_be_longer = name.starts_with("vertex") && self.vertex_range.is_some();
            let found = ((list.size / 4) as usize).min(if may_be_longer { len } else { usize::MAX });
            require_size(list, 4 * len as u64).and(require_length(name, found, len))
        })
    }

    /// Supplies all that `input.wgsl` declares, when it is imported as `name`.
    pub fn attach(&self, kernel: Kernel, name: &str) -> Result<Kernel> {
        let len = self.len()?;
        let [vertex_words, stride, offset] = if self.is_packed() { [self.words, self.words, 0] } else { self.layout() };
        let width = widest_unit(&[vertex_words, stride, offset]);
        let vertices = self.used_vertices();
        let (data, skipped_bytes) = binding(&self.data, self.bytes_of(vertices.clone()));
        let end = self.end.as_ref().map(|end| binding(end, self.bytes_of(vertices.clone())).0);
        let radii =
            self.vertex_radii.clone().map(|radii| trimmed(radii, 4 * (vertices.end - vertices.start))).transpose()?;
        let kernel = with_room_for(kernel, self.words + self.moving_corners);
        // A shader reads whole words, even where the last holds only one 16-bit index.
        let indices = self.used_indices().map(|(indices, bytes, used)| {
            let (range, skipped) = binding(indices, used.start * bytes..used.end * bytes);
            let size = range.size.next_multiple_of(4).min(range.buffer.size() - range.offset);
            (Range { size, ..range }, skipped / bytes as u32)
        });
        let (indices, skipped_indices) = indices.unzip();
        let index_bits = self.indices.as_ref().map_or(0, |(_, format)| 8 * format.byte_size());
        let upper = name.to_uppercase();
        Ok(by_width(kernel, name, width, data)
            .buffer(format!("{name}_indices"), indices)
            .buffer(format!("{name}_end"), end)
            .switch(format!("{upper}_HAS_VERTEX_RADII"), radii.is_some())
            .buffer(format!("{name}_radii"), radii)
            .constant(format!("{upper}_MOVING_CORNERS"), if self.end.is_some() { self.moving_corners } else { 0 })
            .constant(format!("{upper}_WORDS"), self.words)
            .constant(format!("{upper}_VERTEX_WORDS"), vertex_words)
            .constant(format!("{upper}_STRIDE"), stride)
            .constant(format!("{upper}_OFFSET"), offset)
            .constant(format!("{upper}_WIDTH"), width)
            .constant(format!("{upper}_INDEX_BITS"), index_bits)
            .switch(format!("{upper}_IS_FLOAT"), self.is_float)
            .switch(format!("{upper}_HAS_TRIANGLES"), self.has_triangles)
            .int(format!("{name}.skipped_loads"), skipped_bytes / (4 * width))
            .int(format!("{name}.skipped_indices"), skipped_indices.unwrap_or(0))
            .switch(format!("{upper}_HAS_STRIPS"), self.strips.is_some())
            .int(format!("{name}.segments"), if let Some(Strips::Of(each)) = self.strips { each - 1 } else { u32::MAX })
            .int(format!("{name}.items"), len)
            .int(format!("{name}.vertices"), (vertices.end - vertices.start).min(u32::MAX.into()) as u32)
            .count_from(format!("{name}.used"), self.count.clone()))
    }
}
