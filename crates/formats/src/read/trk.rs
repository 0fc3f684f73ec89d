//! TrackVis streamlines, in RAS millimetres.
//!
//! The trk-io crate reads only from a path, and panics on a damaged file.

use super::{Document, LayerBuilder, Reader};
use crate::messages::quoted;
use anyhow::{Context, Result, bail, ensure};
use std::array::from_fn;

const HEADER_BYTES: usize = 1000;
// Where each field of the header is.
const DIMENSIONS_AT: usize = 6;
const VOXEL_SIZES_AT: usize = 12;
const SCALARS_AT: usize = 36;
const PROPERTIES_AT: usize = 238;
const AFFINE_AT: usize = 440;
const VOXEL_ORDER_AT: usize = 948;
const COUNT_AT: usize = 988;
const VERSION_AT: usize = 992;
const HEADER_BYTES_AT: usize = 996;

/// Numbers in either byte order.
#[derive(Clone, Copy)]
struct Numbers<'b> {
    bytes: &'b [u8],
    is_big_endian: bool,
}

impl Numbers<'_> {
    /// In little-endian order. Past the end they are zeros.
    fn at<const N: usize>(self, at: usize) -> [u8; N] {
        let bytes = self.bytes.get(at..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; N]);
        if self.is_big_endian { from_fn(|i| bytes[N - 1 - i]) } else { bytes }
    }

    fn short(self, at: usize) -> usize {
        u16::from_le_bytes(self.at(at)).into()
    }

    fn count(self, at: usize) -> usize {
        u32::from_le_bytes(self.at(at)) as usize
    }

    fn float(self, at: usize) -> f64 {
        f32::from_le_bytes(self.at(at)).into()
    }
}

/// The world's axis that a voxel axis runs along, and whether it runs toward right, anterior or superior.
type Direction = (usize, bool);

/// A file has millimetres from the corner of the voxel grid, along the axes of its voxel order.
struct Grid {
    voxel_sizes: [f64; 3],
    dimensions: [f64; 3],
    /// For each voxel axis of the affine: the file's axis that it is taken from, and whether that is reversed.
    axes: [(usize, bool); 3],
    affine: [[f64; 4]; 3],
}

impl Grid {
    fn new(name: &str, header: Numbers<'_>, reader: &Reader) -> Result<Self> {
        let voxel_sizes: [f64; 3] = from_fn(|axis| header.float(VOXEL_SIZES_AT + 4 * axis));
        ensure!(voxel_sizes.iter().all(|&size| size > 0.0), "its voxel sizes {voxel_sizes:?} are not all positive");
        let entry = |row: usize, column: usize| header.float(AFFINE_AT + 16 * row + 4 * column);
        let affine = if header.count(VERSION_AT) > 1 && entry(3, 3) != 0.0 {
            from_fn(|row| from_fn(|column| entry(row, column)))
        } else {
            reader.note(format!("{name}: its header has no affine, so its origin is the first voxel"));
            from_fn(|row| from_fn(|column| if row == column { voxel_sizes[row] } else { 0.0 }))
        };
        let (stored, wanted) = (voxel_order(&header.bytes[VOXEL_ORDER_AT..][..3])?, directions(&affine));
        // This pairs the axes as nibabel does, which most files are written with.
        let axes = stored.map(|(world, is_forward)| {
            let axis = wanted.iter().position(|&(other, _)| other == world).unwrap_or(world);
            (axis, is_forward != wanted[axis].1)
        });
        Ok(Self {
            voxel_sizes,
            dimensions: from_fn(|axis| header.short(DIMENSIONS_AT + 2 * axis) as f64),
            axes,
            affine,
        })
    }

    fn to_world(&self, point: [f64; 3]) -> [f64; 3] {
        let [i, j, k] = from_fn(|axis| {
            let (from, is_reversed) = self.axes[axis];
            let voxel = point[from] / self.voxel_sizes[from] - 0.5;
            if is_reversed { self.dimensions[axis] - 1.0 - voxel } else { voxel }
        });
        self.affine.map(|row| row[0] * i + row[1] * j + row[2] * k + row[3])
    }
}

fn voxel_order(letters: &[u8]) -> Result<[Direction; 3]> {
    // TrackVis takes a file that names no order as LPS.
    let letters = if letters[0] == 0 { b"LPS" } else { letters };
    let direction = |at: usize| {
        b"LRPAIS"
            .iter()
            .position(|letter| letter.eq_ignore_ascii_case(&letters[at]))
            .map(|code| (code / 2, code % 2 == 1))
    };
    match from_fn(direction) {
        [Some(p), Some(q), Some(r)] if p.0 != q.0 && q.0 != r.0 && r.0 != p.0 => Ok([p, q, r]),
        _ => bail!("its voxel order {} is not one such as LPS", quoted(&String::from_utf8_lossy(letters))),
    }
}

/// For each voxel axis in turn, the nearest of the world's axes that are left.
fn directions(affine: &[[f64; 4]; 3]) -> [Direction; 3] {
    let mut is_taken = [false; 3];
    from_fn(|column| {
        let size = |row: usize| affine[row][column].abs();
        let world =
            (0..3).rev().filter(|&row| !is_taken[row]).max_by(|&p, &q| size(p).total_cmp(&size(q))).unwrap_or(column);
        is_taken[world] = true;
        (world, affine[world][column] >= 0.0)
    })
}

pub fn read(document: Document, reader: &Reader) -> Result<LayerBuilder> {
    let bytes = &document.bytes[..];
    let orders = [false, true].map(|is_big_endian| Numbers { bytes, is_big_endian });
    let file =
        orders.into_iter().find(|file| bytes.starts_with(b"TRACK") && file.count(HEADER_BYTES_AT) == HEADER_BYTES);
    let file = file.context("it is not a TrackVis file, or is truncated")?;
    let (grid, mut layer) = (Grid::new(&document.name, file, reader)?, LayerBuilder::of_streamlines(&document.name));
    // Each point is followed by its scalars, and each streamline by its properties.
    let (point_bytes, property_bytes) = (4 * (3 + file.short(SCALARS_AT)), 4 * file.short(PROPERTIES_AT));
    let mut at = HEADER_BYTES;
    while at < bytes.len() {
        let (number, points) = (layer.labels.len(), file.count(at));
        let size = points.saturating_mul(point_bytes).saturating_add(4 + property_bytes);
        ensure!(
            size <= bytes.len() - at,
            "streamline {number}: it is truncated, or claims more points than the file has"
        );
        let vertex = |point: usize| {
            let [x, y, z] = grid.to_world(from_fn(|axis| file.float(at + 4 + point * point_bytes + 4 * axis)));
            (x, y, Some(z), None)
        };
        layer.push_line((0..points).map(vertex)).with_context(|| format!("streamline {number}"))?;
        layer.end_feature(None::<&str>);
        at += size;
    }
    let (claimed, found) = (file.count(COUNT_AT), layer.labels.len());
    ensure!(
        claimed == 0 || claimed == found,
        "it is truncated or damaged: its header claims {claimed} streamlines and it has {found}"
    );
    Ok(layer)
}
