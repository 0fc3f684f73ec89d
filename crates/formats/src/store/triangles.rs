//! The faces of a mesh as triangles.

use super::Geometry;
use crate::geometry::vector::{Vector, cross, dot, main_axis, sub};
use crate::layout::{Kind, Kinds, Offsets};
use earcut::Earcut;

impl Geometry<'_> {
    pub fn is_triangulated(&self) -> bool {
        let layout = &self.layout;
        matches!(layout.kinds, Kinds::All(Kind::Surface)) && layout.paths.are_each(3) && layout.parts.are_each(1)
    }

    /// Only its faces, each as triangles that cover just that face.
    pub fn triangulated(&self) -> Geometry<'static> {
        let (mut triangles, mut offsets, mut cutter) = (Vec::new(), vec![0], Earcut::new());
        let corners = self.corners.as_deref().unwrap_or_default();
        for feature in 0..self.len() as u32 {
            for (_, entries) in self.layout.kinds_and_paths(feature).filter(|(kind, _)| *kind == Kind::Surface) {
                let face = &corners[entries.start as usize..entries.end as usize];
                add_triangles(face, self.coordinates.as_chunks().0, &mut cutter, &mut triangles);
            }
            offsets.push(triangles.len() as u32);
        }
        let mut mesh = Geometry::of_triangles(self.coordinates.to_vec(), triangles.into_flattened());
        mesh.layout.features = Offsets::Listed(offsets.into());
        mesh
    }
}

/// A fan from the first corner covers a face exactly if none of its triangles is turned over.
fn add_triangles(face: &[u32], vertices: &[Vector<3>], cutter: &mut Earcut<f64>, triangles: &mut Vec<[u32; 3]>) {
    let fan = face.windows(2).skip(1).map(|side| [face[0], side[0], side[1]]);
    let area = |corners: [u32; 3]| {
        let [p, q, r] = corners.map(|corner| vertices[corner as usize]);
        cross(sub(q, p), sub(r, p))
    };
    if face.len() == 3 {
        return triangles.extend(fan);
    }
    let normal = fan.clone().map(area).fold([0.0; 3], |sum, own| [0, 1, 2].map(|axis| sum[axis] + own[axis]));
    // Corners that lie on one line but for rounding must not count as a notch.
    let least = -f64::from(f32::EPSILON) * dot(normal, normal);
    if fan.clone().all(|corners| dot(area(corners), normal) >= least) {
        return triangles.extend(fan);
    }
    let (up, origin) = (main_axis(normal), vertices[face[0] as usize]);
    let seen = face.iter().map(|&corner| sub(vertices[corner as usize], origin));
    let mut cut = Vec::<u32>::new();
    cutter.earcut(seen.map(|offset| [offset[(up + 1) % 3], offset[(up + 2) % 3]]), &[], &mut cut);
    for places in cut.as_chunks::<3>().0 {
        let [p, q, r] = places.map(|place| face[place as usize]);
        triangles.push(if dot(area([p, q, r]), normal) < 0.0 { [p, r, q] } else { [p, q, r] });
    }
}
