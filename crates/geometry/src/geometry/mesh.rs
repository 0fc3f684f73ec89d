//! Triangles by their vertices, and the items of a set wherever they are stored.

use super::{Indexable, Item, Scalar, Triangle};
use std::ops::Range;

/// A vertex buffer and an index buffer. As a side of a join it is a set of [`Triangle`]s, numbered as its faces are.
///
/// Faces may wind either way, be repeated, or have no area.
///
/// ```
/// use skewline::{Engine, Mesh, query::KNearest};
///
/// let vertices = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [0.0, 0.0, 4.0]];
/// let tent = Mesh::new(&vertices, &[[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]);
/// let hits = Engine::new().join_mixed(KNearest::new(1), &[[1.0, -2.0, 1.0]], tent).collect().run()?;
/// assert_eq!((hits[0].b, hits[0].result.d), (1, [1.0, 0.0, 1.0]));
/// # Ok::<(), skewline::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Mesh<'a, T> {
    #[doc(hidden)]
    pub vertices: &'a [[T; 3]],
    #[doc(hidden)]
    pub faces: &'a [[u32; 3]],
}

impl<'a, T: Scalar> Mesh<'a, T> {
    /// Nothing is copied. A join refuses a face with a vertex that is not there.
    pub fn new(vertices: &'a [[T; 3]], faces: &'a [[u32; 3]]) -> Self {
        Self { vertices, faces }
    }

    #[inline(always)]
    #[doc(hidden)]
    pub fn triangle(&self, face: usize) -> Triangle<T> {
        let [p, q, r] = self.faces[face];
        Triangle::new([self.vertices[p as usize], self.vertices[q as usize], self.vertices[r as usize]])
    }

    #[doc(hidden)]
    pub fn face_fault(&self, face: usize) -> Option<&'static str> {
        let is_outside = self.faces[face].iter().any(|&vertex| vertex as usize >= self.vertices.len());
        is_outside.then_some("is a face with a vertex that the mesh does not have")
    }
}

/// The items of a set.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub enum Items<'a, I: Item> {
    Packed(&'a [I]),
    /// Only for triangles.
    Faces(Mesh<'a, I::Scalar>),
}

impl<'a, I: Item> Items<'a, I> {
    pub fn len(&self) -> usize {
        match self {
            Self::Packed(items) => items.len(),
            Self::Faces(mesh) => mesh.faces.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> I {
        match self.mesh() {
            Some(mesh) => bytemuck::pod_read_unaligned(bytemuck::bytes_of(&mesh.triangle(at))),
            None => self.packed()[at],
        }
    }

    pub fn iter(self, places: Range<usize>) -> impl Iterator<Item = I> {
        places.map(move |at| self.get(at))
    }

    #[inline(always)]
    pub fn mesh(&self) -> Option<&Mesh<'a, I::Scalar>> {
        match self {
            Self::Faces(mesh) if const { I::VERTICES == 3 } => Some(mesh),
            _ => None,
        }
    }

    /// It is empty for a mesh.
    #[inline(always)]
    pub fn packed(&self) -> &'a [I] {
        if let Self::Packed(items) = self { items } else { &[] }
    }

    /// Every number that the items are made of.
    pub fn words(&self) -> &'a [I::Scalar] {
        self.mesh().map_or(bytemuck::cast_slice(self.packed()), |mesh| mesh.vertices.as_flattened())
    }

    #[inline(always)]
    pub fn fault(&self, at: usize) -> Option<&'static str> {
        self.mesh().and_then(|mesh| mesh.face_fault(at)).or_else(|| self.get(at).fault())
    }
}

impl<I: Indexable> Items<'_, I> {
    #[inline(always)]
    pub fn stray(&self, at: usize) -> f64 {
        self.packed().get(at).map_or(0.0, I::stray)
    }
}
