//! Features redrawn so that distances among them are true, with the way back to the file's coordinates.

use super::FeatureLayer;
use super::feature_layer::Piece;
use crate::features::Features;
use crate::features::layer::{Layout, Offsets};
use crate::geodesy::Position;
use crate::geometry::vector::{along, length, midpoint, sub};
use crate::io::messages::usage;
use crate::io::{Error, MapProjection, Result};
use crate::kept::Kept;
use crate::parallel;
use anyhow::anyhow;
use std::borrow::Cow;
use std::sync::Arc;

/// An edge is followed to within this many metres...
const LEAST_STRAY: f64 = 0.01;
/// ...or this share of its length.
const STRAY_SHARE: f64 = 1e-6;
/// In metres. A longer piece could bend both ways, and still pass through its middle.
const LONGEST_PIECE: f64 = 50e3;
/// The shortest piece, as a share of its edge.
const LEAST_SHARE: f32 = 1.0 / 65_536.0;
const TASK_PATHS: usize = 1 << 10;

/// A layer's paths in longitude and latitude.
#[derive(Clone, Debug)]
pub(crate) struct Redrawn<'r> {
    coordinates: Cow<'r, [[f64; 2]]>,
    pieces: Cow<'r, [Piece]>,
    paths: Cow<'r, [u32]>,
    /// Set if the layer is indexed.
    kept: Option<Arc<Kept>>,
}

impl Redrawn<'_> {
    pub fn view(&self) -> Redrawn<'_> {
        let Self { coordinates, pieces, paths, kept } = self;
        Redrawn {
            coordinates: coordinates[..].into(),
            pieces: pieces[..].into(),
            paths: paths[..].into(),
            kept: kept.clone(),
        }
    }
}

/// Some of those paths.
#[derive(Default)]
struct Stretch {
    coordinates: Vec<[f64; 2]>,
    pieces: Vec<Piece>,
    lengths: Vec<u32>,
}

fn ground(from: [f64; 2], to: [f64; 2]) -> f64 {
    let [from, to] = [from, to].map(|[x, y]| Position::new(x, y).to_cartesian());
    length(sub(to, from))
}

impl Stretch {
    /// None if a point is off the map.
    fn add_path(&mut self, points: &[[f64; 2]], first: u32, projection: &MapProjection) -> Option<()> {
        let before = self.coordinates.len();
        let places: Vec<[f64; 2]> = points.iter().map(|&point| projection.to_lonlat(point)).collect::<Option<_>>()?;
        for ((ends, lonlats), vertex) in points.windows(2).zip(places.windows(2)).zip(first..) {
            let at = |share: f32| {
                projection.to_lonlat([0, 1].map(|i| ends[0][i] + f64::from(share) * (ends[1][i] - ends[0][i])))
            };
            let tolerance = LEAST_STRAY.max(STRAY_SHARE * ground(lonlats[0], lonlats[1]));
            self.add_piece(Piece { vertex, span: [0.0, 1.0] }, [lonlats[0], lonlats[1]], &at, tolerance)?;
        }
        if let Some(&last) = places.last() {
            self.coordinates.push(last);
            self.pieces.push(Piece { vertex: first + places.len() as u32 - 1, span: [0.0, 1.0] });
        }
        self.lengths.push((self.coordinates.len() - before) as u32);
        Some(())
    }

    /// Halves a piece until it is as straight in degrees as it is on the map.
    fn add_piece(
        &mut self,
        piece: Piece,
        [from, to]: [[f64; 2]; 2],
        at: &dyn Fn(f32) -> Option<[f64; 2]>,
        tolerance: f64,
    ) -> Option<()> {
        let [start, end] = piece.span;
        let half = 0.5 * (start + end);
        let middle = at(half)?;
        let short_way = [to[0] - 360.0 * ((to[0] - from[0]) / 360.0).round(), to[1]];
        let is_straight =
            ground(middle, midpoint(from, short_way)) <= tolerance && ground(from, middle) <= LONGEST_PIECE / 2.0;
        if is_straight || end - start <= LEAST_SHARE {
            self.coordinates.push(from);
            self.pieces.push(piece);
            return Some(());
        }
        self.add_piece(Piece { span: [start, half], ..piece }, [from, middle], at, tolerance)?;
        self.add_piece(Piece { span: [half, end], ..piece }, [middle, to], at, tolerance)
    }
}

impl<'l, const N: usize> FeatureLayer<'l, N> {
    /// The same features in longitude and latitude, for [`on_earth`](crate::features::FeatureJoin::on_earth).
    /// Each edge is cut into pieces that follow it as it is drawn on the map, to 1 cm or a millionth of its length.
    /// It fails unless the layer is 2D and without radii.
    pub fn unprojected(self, projection: &MapProjection) -> Result<Self> {
        let paths = self.redrawn_paths(projection)?;
        Ok(self.with_paths(paths))
    }

    pub(crate) fn redrawn_paths(&self, projection: &MapProjection) -> Result<Redrawn<'static>> {
        let (layout, name) = (&self.drawn.layout, self.name);
        if N != 2 || layout.radii.is_some() || self.pieces.is_some() {
            return Err(Error::new(usage(format_args!(
                "{name}: only a 2D layer without radii can be unprojected, and only once"
            ))));
        }
        self.drawn.check().map_err(|error| Error::new(error.into()))?;
        let points: &[[f64; 2]] = bytemuck::cast_slice(&self.drawn.coordinates);
        let tasks = parallel::map(parallel::blocks(layout.paths.len(), TASK_PATHS), |paths| {
            let mut stretch = Stretch::default();
            for vertices in paths.map(|path| layout.paths.of(path as u32)) {
                let path = &points[vertices.start as usize..vertices.end as usize];
                stretch.add_path(path, vertices.start, projection).ok_or(vertices.start)?;
            }
            Ok(stretch)
        });
        let (mut coordinates, mut pieces, mut paths) = (Vec::new(), Vec::new(), vec![0]);
        for task in tasks {
            let stretch = task.map_err(|vertex: u32| {
                let feature = self.label(self.drawn.feature_of(vertex)).0;
                Error::new(anyhow!("{name}: feature {feature} lies off the map of its system"))
            })?;
            coordinates.extend(stretch.coordinates);
            pieces.extend(stretch.pieces);
            for length in stretch.lengths {
                paths.push(paths[paths.len() - 1] + length);
            }
        }
        let kept = self.drawn.kept.as_ref().map(|_| Arc::default());
        Ok(Redrawn { coordinates: coordinates.into(), pieces: pieces.into(), paths: paths.into(), kept })
    }

    /// The paths must be its own, so it is 2D.
    pub(crate) fn with_paths(mut self, Redrawn { coordinates, pieces, paths, kept }: Redrawn<'l>) -> Self {
        let coordinates = match coordinates {
            Cow::Borrowed(points) => Cow::Borrowed(bytemuck::cast_slice(points)),
            Cow::Owned(points) => Cow::Owned(bytemuck::cast_vec(points)),
        };
        let layout = Layout { paths: Offsets::Listed(paths), ..self.drawn.layout.clone() };
        self.redrawn = Some(Features { coordinates, layout, exclusions: self.drawn.exclusions, kept });
        self.pieces = Some(pieces);
        self
    }

    /// Multiplies each z, for a layer whose heights are in another unit than its x and y.
    #[must_use]
    pub fn heights_times(mut self, factor: f64) -> Self {
        let redrawn = self.redrawn.get_or_insert_with(|| self.drawn.clone().changed());
        redrawn.coordinates.to_mut().iter_mut().filter_map(|point| point.get_mut(2)).for_each(|z| *z *= factor);
        self
    }

    /// For a hit's vertex and parameter: the parameter along the file's own segment, and that point in the file's coordinates.
    pub fn locate(&self, vertex: u32, parameter: f64) -> Option<(f64, [f64; N])> {
        let [start, end] = self.edge(vertex)?.0.map(|vertex| self.drawn.coordinates[vertex as usize]);
        let span = self.pieces.as_ref().map_or([0.0, 1.0], |pieces| pieces[vertex as usize].span.map(f64::from));
        let share = span[0] + parameter * (span[1] - span[0]);
        Some((share, if share == 1.0 { end } else { along(start, sub(end, start), share) }))
    }
}
