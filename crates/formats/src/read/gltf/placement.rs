//! Where a node puts its mesh.

use serde::Deserialize;
use std::array::from_fn;

/// The top three rows of a 4 × 4 matrix.
pub type Affine = [[f64; 4]; 3];
pub const IDENTITY: Affine = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];

/// The nodes' transforms, read a second time. The crate rounds them to `f32`, which would move a surveyed model by metres.
#[derive(Deserialize)]
pub struct Placements {
    #[serde(default)]
    pub nodes: Vec<Placement>,
}

#[derive(Deserialize)]
pub struct Placement {
    /// Column by column.
    matrix: Option<[f64; 16]>,
    translation: Option<[f64; 3]>,
    /// A unit quaternion, with its real part last.
    rotation: Option<[f64; 4]>,
    scale: Option<[f64; 3]>,
    pub skin: Option<usize>,
}

impl Placement {
    pub fn affine(&self) -> Affine {
        if let Some(matrix) = self.matrix {
            return from_fn(|row| from_fn(|column| matrix[4 * column + row]));
        }
        let [x, y, z, w] = self.rotation.unwrap_or([0.0, 0.0, 0.0, 1.0]);
        // Dividing by the norm makes up for a quaternion that was written with few digits.
        let k = 2.0 / (x * x + y * y + z * z + w * w);
        let turn = [
            [1.0 - k * (y * y + z * z), k * (x * y - z * w), k * (x * z + y * w)],
            [k * (x * y + z * w), 1.0 - k * (x * x + z * z), k * (y * z - x * w)],
            [k * (x * z - y * w), k * (y * z + x * w), 1.0 - k * (x * x + y * y)],
        ];
        let (scale, shift) = (self.scale.unwrap_or([1.0; 3]), self.translation.unwrap_or_default());
        from_fn(|row| from_fn(|column| if column < 3 { turn[row][column] * scale[column] } else { shift[row] }))
    }
}

pub fn apply(affine: &Affine, [x, y, z, w]: [f64; 4]) -> [f64; 3] {
    affine.map(|row| row[0] * x + row[1] * y + row[2] * z + row[3] * w)
}

pub fn compose(outer: &Affine, inner: &Affine) -> Affine {
    let columns: [[f64; 3]; 4] =
        from_fn(|at| apply(outer, [inner[0][at], inner[1][at], inner[2][at], f64::from(at == 3)]));
    from_fn(|row| from_fn(|column| columns[column][row]))
}
