//! How an input's items lie in its buffers, and the bindings through which a kernel reads them.

use super::plan::{require_aligned, require_size};
use crate::error::{Result, require, require_at_most};
use crate::geometry::{Item, Scalar};
use crate::shader::{Kernel, Range};

/// An [`Input`](super::Input) without its type.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    data: Range,
    dimensions: u32,
    words: u32,
    vertices: u32,
    is_float: bool,
    pub strided: Option<[u32; 2]>,
    pub indices: Option<(Range, wgpu::IndexFormat)>,
    pub count: Option<Range>,
    pub radii: Option<Range>,
    pub groups: Option<Range>,
    pub horizon: f64,
    pub skip_shared_ends: bool,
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

impl Source {
    /// Items like `I`, in 32-bit words whatever its own scalar is.
    pub fn packed<I: Item>(data: Range) -> Self {
        Self {
            data,
            dimensions: I::DIMENSIONS as u32,
            words: (size_of::<I>() / size_of::<I::Scalar>()) as u32,
            vertices: I::VERTICES as u32,
            is_float: I::Scalar::IS_FLOAT,
            strided: None,
            indices: None,
            count: None,
            radii: None,
            groups: None,
            horizon: 0.0,
            skip_shared_ends: false,
        }
    }

    /// The words of a vertex, its stride and its offset.
    fn layout(&self) -> [u32; 3] {
        let words = self.words / self.vertices;
        self.strided.map_or([words, words, 0], |[stride, offset]| [words, stride / 4, offset / 4])
    }

    fn vertex_count(&self) -> u64 {
        let [words, stride, offset] = self.layout().map(u64::from);
        (self.data.size / 4).checked_sub(offset + words).map_or(0, |spare| spare / stride + 1)
    }

    /// How many items the buffers hold.
    pub fn len(&self) -> Result<u32> {
        require(self.dimensions > 0, "the dimension", "must be at least 1")?;
        if let Some([stride, offset]) = self.strided {
            require_aligned(&self.data, stride.into(), 4)?;
            require_aligned(&self.data, offset.into(), 4)?;
            require(stride / 4 >= self.layout()[0], "the stride", "is less than one vertex")?;
        } else {
            let entry = if self.indices.is_some() { self.layout()[0] } else { self.words };
            require_size(&self.data, self.data.size.next_multiple_of(4 * u64::from(entry)))?;
        }
        let vertices = u64::from(self.vertices);
        let len = match &self.indices {
            Some((indices, format)) => {
                let item = vertices * u64::from(format.byte_size());
                require_size(indices, indices.size.next_multiple_of(item))?;
                indices.size / item
            }
            None => {
                let surplus = self.vertex_count() % vertices;
                require_size(
                    &self.data,
                    self.data.size + (vertices - surplus) % vertices * 4 * u64::from(self.layout()[1]),
                )?;
                self.vertex_count() / vertices
            }
        };
        require_at_most("an item count", len, u32::MAX.into()).map(|()| len as u32)
    }

    /// Supplies all that `input.wgsl` declares, when it is imported as `name`.
    pub fn attach(&self, kernel: Kernel, name: &str) -> Result<Kernel> {
        let len = self.len()?;
        let is_packed = self.strided.is_none() && self.indices.is_none();
        let [vertex_words, stride, offset] = if is_packed { [self.words, self.words, 0] } else { self.layout() };
        let width = widest_unit(&[vertex_words, stride, offset]);
        let data = Range { size: self.data.size - self.data.size % (4 * u64::from(width)), ..self.data.clone() };
        let index_bits = self.indices.as_ref().map_or(0, |(_, format)| 8 * format.byte_size());
        let upper = name.to_uppercase();
        Ok(by_width(kernel, name, width, data)
            .buffer(format!("{name}_indices"), self.indices.as_ref().map(|(range, _)| range.clone()))
            .constant(format!("{upper}_WORDS"), self.words)
            .constant(format!("{upper}_VERTEX_WORDS"), vertex_words)
            .constant(format!("{upper}_STRIDE"), stride)
            .constant(format!("{upper}_OFFSET"), offset)
            .constant(format!("{upper}_WIDTH"), width)
            .constant(format!("{upper}_INDEX_BITS"), index_bits)
            .switch(format!("{upper}_IS_FLOAT"), self.is_float)
            .int(format!("{name}.items"), len)
            .int(format!("{name}.vertices"), self.vertex_count().min(u32::MAX.into()) as u32)
            .count_from(format!("{name}.used"), self.count.clone()))
    }
}
