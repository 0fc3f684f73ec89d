//! Tables with a pair in each row.

use super::table::{Schema, Table};
use super::{Document, Format, Reader, npy};
use crate::InputFiles;
use crate::geometry::Item;
use crate::messages::usage;
use anyhow::{Context, Result, bail, ensure};

/// What the rows of a table of pairs hold. The columns are those of the `pairs` commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PairColumns {
    /// Two segments, in 2D or 3D.
    Segments,
    /// Two segments in 2D.
    FlatSegments,
    /// Two tracks, in 2D or 3D.
    Tracks,
    /// A 3D segment and a plane.
    LineAndPlane,
    /// Two planes, or three.
    Planes,
    /// Two moving edges, or a moving vertex and face; [`PairTable::has_faces`] tells which.
    Moving,
}

impl PairColumns {
    pub(super) fn layouts(self) -> Layouts {
        match self {
            Self::Segments => SEGMENTS,
            Self::FlatSegments => FLAT_SEGMENTS,
            Self::Tracks => TRACKS,
            Self::LineAndPlane => LINE_AND_PLANE,
            Self::Planes => PLANES,
            Self::Moving => MOVING,
        }
    }
}

/// The shorter list of columns, if there is one, and then the longer.
type Layouts = &'static [&'static str];

const SEGMENTS: Layouts = &["ax0,ay0,ax1,ay1,bx0,by0,bx1,by1", "ax0,ay0,az0,ax1,ay1,az1,bx0,by0,bz0,bx1,by1,bz1"];
const FLAT_SEGMENTS: Layouts = &[SEGMENTS[0]];
const TRACKS: Layouts = &["ax,ay,avx,avy,bx,by,bvx,bvy", "ax,ay,az,avx,avy,avz,bx,by,bz,bvx,bvy,bvz"];
const LINE_AND_PLANE: Layouts = &["ax0,ay0,az0,ax1,ay1,az1,px,py,pz,nx,ny,nz"];
const PLANES: Layouts = &[
    "px0,py0,pz0,nx0,ny0,nz0,px1,py1,pz1,nx1,ny1,nz1",
    "px0,py0,pz0,nx0,ny0,nz0,px1,py1,pz1,nx1,ny1,nz1,px2,py2,pz2,nx2,ny2,nz2",
];

/// Equally long, so only the names tell a vertex and a face from two edges.
const MOVING: Layouts = &[
    "ax0,ay0,az0,ax1,ay1,az1,bx0,by0,bz0,bx1,by1,bz1,\
    ax0_end,ay0_end,az0_end,ax1_end,ay1_end,az1_end,bx0_end,by0_end,bz0_end,bx1_end,by1_end,bz1_end",
    "ax,ay,az,bx0,by0,bz0,bx1,by1,bz1,bx2,by2,bz2,\
    ax_end,ay_end,az_end,bx0_end,by0_end,bz0_end,bx1_end,by1_end,bz1_end,bx2_end,by2_end,bz2_end",
];

/// The numbers of a table of pairs.
#[derive(Clone, Debug)]
pub struct PairTable {
    width: usize,
    values: Vec<f64>,
    has_faces: bool,
    #[doc(hidden)]
    pub files: InputFiles,
}

pub(super) fn read(document: Document, reader: &Reader, layouts: Layouts) -> Result<PairTable> {
    let name = document.name.clone();
    let read = || match document.format {
        Format::Table | Format::Parquet => from_table(document, reader, layouts),
        Format::Npy => {
            let (values, shape) = npy::rows(&document.bytes)?;
            let width = shape.iter().product::<u64>() as usize;
            ensure!(
                layouts.iter().any(|layout| layout.split(',').count() == width),
                "its rows have {width} numbers; they must be {}",
                layouts.join(" or ")
            );
            Ok(PairTable { width, values, has_faces: false, files: InputFiles::default() })
        }
        _ => bail!("pairs must come from a table or a .npy file"),
    };
    let mut table = read().context(name)?;
    if layouts == MOVING {
        // A row has both starts and then both ends, where each item has its own start and end together.
        let a_words = if table.has_faces { 3 } else { 6 };
        table.values.chunks_exact_mut(table.width).for_each(|row| row[a_words..12 + a_words].rotate_right(a_words));
    }
    Ok(table)
}

fn from_table(document: Document, reader: &Reader, layouts: Layouts) -> Result<PairTable> {
    let (shorter, longer) = (layouts[0], layouts[layouts.len() - 1]);
    let mut names: Vec<&str> = longer.split(',').collect();
    names.extend(shorter.split(',').filter(|name| !longer.split(',').any(|other| other == *name)));
    let schema = Schema { columns: &names, layouts, is_swc: false };
    let table = Table::open(document, reader, &schema)?;
    let has_faces = layouts == MOVING && table.find("ax")?.is_some();
    let columns = match layouts == MOVING {
        true => table.need_all(layouts[usize::from(has_faces)].split(','))?,
        false => table.need_either(shorter, longer)?,
    };
    let normals: Vec<usize> = (0..columns.len()).filter(|&at| names[at].starts_with("nx")).collect();
    let mut values = Vec::new();
    table.for_each(&columns, |row| {
        let start = values.len();
        for column in &columns {
            values.push(row.number(column)?);
        }
        match normals.iter().find(|&&at| values[start + at..][..3] == [0.0; 3]) {
            Some(&at) => bail!("the normal {} is zero", names[at..at + 3].join(",")),
            None => Ok(()),
        }
    })?;
    Ok(PairTable { width: columns.len(), values, has_faces, files: InputFiles::default() })
}

impl PairTable {
    /// The numbers in a row, which tell 2D from 3D, and two planes from three.
    pub fn width(&self) -> usize {
        self.width
    }

    /// For [`PairColumns::Moving`]: whether a row is a vertex and a face, and not two edges.
    pub fn has_faces(&self) -> bool {
        self.has_faces
    }

    /// The start of each row as an `A`, and the rest as a `B`. It fails unless they fill a row between them.
    pub fn split<A: Item<Scalar = f64>, B: Item<Scalar = f64>>(&self) -> crate::Result<(Vec<A>, Vec<B>)> {
        if size_of::<A>() + size_of::<B>() != size_of::<f64>() * self.width {
            return Err(crate::Error::new(usage(format_args!(
                "the items do not fill a row of {} numbers",
                self.width
            ))));
        }
        let halves = self.values.chunks_exact(self.width).map(|row| bytemuck::cast_slice(row).split_at(size_of::<A>()));
        Ok(halves.map(|(a, b)| (bytemuck::pod_read_unaligned::<A>(a), bytemuck::pod_read_unaligned::<B>(b))).unzip())
    }
}
