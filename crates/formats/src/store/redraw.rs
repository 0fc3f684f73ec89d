//! Draws features in other coordinates. An edge that bends there is cut into pieces that follow it.

use super::Geometry;
use crate::geometry::vector::{Vector, length, midpoint, sub};
use crate::layout::{Layout, Offsets};
use crate::parallel;
use std::ops::Range;

/// An edge is followed to within this many metres...
const LEAST_STRAY: f64 = 0.01;
/// ...or this share of its length.
const STRAY_SHARE: f64 = 1e-6;
/// In metres. A longer piece could bend both ways, and still pass through its middle.
const LONGEST_PIECE: f64 = 50e3;
/// In metres. A shorter edge strays by less than a millimetre, unless it is within a kilometre of a pole.
const SHORTEST_BENT: f64 = 2.0;
/// The shortest piece, as a share of its edge.
const LEAST_SHARE: f32 = 1.0 / 65_536.0;
const METRES_A_DEGREE: f64 = 111_320.0;
const TASK_FEATURES: usize = 1 << 10;

/// Part of an edge.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    /// The edge's first vertex, as it was numbered before the cut.
    pub vertex: u32,
    /// The parameters of the piece's ends along the edge.
    pub span: [f32; 2],
}

/// The way from one system to another.
pub struct Redrawing<'r> {
    /// None for a point that the new system does not reach.
    pub convert: &'r (dyn Fn([f64; 2]) -> Option<[f64; 2]> + Sync),
    pub is_from_lonlat: bool,
    /// The metres in the new system's unit. None for longitude and latitude.
    pub metres_a_unit: Option<f64>,
    /// Whether a feature may be left empty if it cannot be drawn.
    pub may_drop: &'r (dyn Fn(u32) -> bool + Sync),
}

/// The end of an edge in degrees, as it is reached the short way. From -180° to 180° is all the way round.
pub fn short_way(from: [f64; 2], to: [f64; 2]) -> [f64; 2] {
    let east = to[0] - from[0];
    let crosses_over = east.abs() > 180.0 && east.abs() < 359.999;
    [to[0] - if crosses_over { 360_f64.copysign(east) } else { 0.0 }, to[1]]
}

/// Some features, redrawn.
#[derive(Default)]
struct Drawn {
    places: Vec<[f64; 2]>,
    pieces: Vec<Piece>,
    /// The vertices in each path.
    lengths: Vec<u32>,
}

impl Redrawing<'_> {
    /// In metres, and well enough for points that are near each other.
    fn offset(&self, from: [f64; 2], to: [f64; 2]) -> Vector<2> {
        match self.metres_a_unit {
            Some(unit) => sub(to, from).map(|step| step * unit),
            None => {
                let [east, north] = sub(short_way(from, to), from);
                let widest = from[1].abs().min(to[1].abs()).to_radians().cos();
                [east * widest * METRES_A_DEGREE, north * METRES_A_DEGREE]
            }
        }
    }

    fn add_path(&self, geometry: &Geometry<'_>, vertices: Range<u32>, drawn: &mut Drawn) -> Option<()> {
        let before = drawn.places.len();
        let mut last = None;
        for vertex in vertices.clone() {
            let (point, place) = (geometry.in_plan(vertex), (self.convert)(geometry.in_plan(vertex))?);
            if let Some((start, from)) = last.replace((point, place)) {
                let step = sub(if self.is_from_lonlat { short_way(start, point) } else { point }, start);
                let at = |share: f32| (self.convert)([0, 1].map(|axis| start[axis] + f64::from(share) * step[axis]));
                let tolerance = LEAST_STRAY.max(STRAY_SHARE * length(self.offset(from, place)));
                let is_whole_turn = self.is_from_lonlat && step[0].abs() > 180.0;
                let whole = Piece { vertex: vertex - 1, span: [0.0, 1.0] };
                if length(self.offset(from, place)) < SHORTEST_BENT && !is_whole_turn {
                    drawn.places.push(from);
                    drawn.pieces.push(whole);
                } else {
                    self.add_piece(whole, [from, place], (&at, tolerance), drawn)?;
                }
            }
        }
        if let Some((_, place)) = last {
            drawn.places.push(place);
            drawn.pieces.push(Piece { vertex: vertices.end - 1, span: [0.0, 1.0] });
        }
        drawn.lengths.push((drawn.places.len() - before) as u32);
        Some(())
    }

    /// Halves a piece until it is straight in the new coordinates. None if it leaves the map, or jumps across it.
    fn add_piece(
        &self,
        piece: Piece,
        [from, to]: [[f64; 2]; 2],
        edge @ (at, tolerance): (&dyn Fn(f32) -> Option<[f64; 2]>, f64),
        drawn: &mut Drawn,
    ) -> Option<()> {
        let [start, end] = piece.span;
        let half = 0.5 * (start + end);
        let middle = at(half)?;
        let on_chord = midpoint(from, if self.metres_a_unit.is_none() { short_way(from, to) } else { to });
        let is_short = length(self.offset(from, middle)) <= LONGEST_PIECE / 2.0;
        let is_straight = is_short && length(self.offset(middle, on_chord)) <= tolerance;
        if is_straight || end - start <= LEAST_SHARE {
            drawn.places.push(from);
            drawn.pieces.push(piece);
            let jumps =
                self.metres_a_unit.is_some() && !is_straight && length(self.offset(from, to)) > 20.0 * LONGEST_PIECE;
            return (!jumps).then_some(());
        }
        self.add_piece(Piece { span: [start, half], ..piece }, [from, middle], edge, drawn)?;
        self.add_piece(Piece { span: [half, end], ..piece }, [middle, to], edge, drawn)
    }

    fn features(&self, geometry: &Geometry<'_>, features: Range<usize>) -> Result<Drawn, u32> {
        let (layout, mut drawn) = (&geometry.layout, Drawn::default());
        for feature in features.start as u32..features.end as u32 {
            let (places, paths) = (drawn.places.len(), drawn.lengths.len());
            let mut add = |path| self.add_path(geometry, layout.paths.of(path), &mut drawn);
            if layout.path_numbers(feature).try_for_each(&mut add).is_some() {
                continue;
            } else if !(self.may_drop)(feature) {
                return Err(feature);
            }
            drawn.places.truncate(places);
            drawn.pieces.truncate(places);
            drawn.lengths.truncate(paths);
            drawn.lengths.extend(layout.path_numbers(feature).map(|_| 0));
        }
        Ok(drawn)
    }
}

impl Geometry<'_> {
    /// The same features in another system, or the first that cannot be drawn there.
    /// Shared vertices are only moved, since a face cannot bend.
    pub fn redrawn(&self, redrawing: &Redrawing<'_>) -> Result<Geometry<'static>, u32> {
        if self.corners.is_some() {
            return self.with_moved_vertices(redrawing.convert);
        }
        let layout = &self.layout;
        let tasks =
            parallel::map(parallel::blocks(self.len(), TASK_FEATURES), |features| redrawing.features(self, features));
        // Paths that are in no feature stay empty.
        let first_path = if self.is_empty() { 0 } else { layout.path_numbers(0).start };
        let (mut coordinates, mut pieces, mut offsets) = (Vec::new(), Vec::new(), vec![0; first_path as usize + 1]);
        for task in tasks {
            let drawn = task?;
            for (place, piece) in drawn.places.iter().zip(&drawn.pieces) {
                coordinates.extend(place);
                coordinates.extend((self.dimensions == 3).then(|| piece.value_of(&|vertex| self.vertex(vertex)[2])));
            }
            pieces.extend(drawn.pieces);
            drawn.lengths.into_iter().for_each(|length| offsets.push(offsets[offsets.len() - 1] + length));
        }
        offsets.resize(layout.paths.len() + 1, offsets[offsets.len() - 1]);
        if pieces.len() == self.vertex_count() && pieces.iter().zip(0..).all(|(piece, vertex)| piece.vertex == vertex) {
            return Ok(self.moved(coordinates, self.dimensions));
        }
        let radii =
            layout.radii.as_ref().map(|radii| pieces.iter().map(|piece| radii[piece.vertex as usize]).collect());
        let layout = Layout { paths: Offsets::Listed(offsets.into()), radii, ..layout.owned() };
        let (owners, points_last) = (self.owners.clone(), self.points_last);
        Ok(Geometry {
            pieces: Some(pieces),
            owners,
            points_last,
            ..Geometry::new(coordinates, self.dimensions, layout)
        })
    }

    /// The same without following any edge.
    pub fn with_moved_vertices(
        &self,
        convert: &(dyn Fn([f64; 2]) -> Option<[f64; 2]> + Sync),
    ) -> Result<Geometry<'static>, u32> {
        let (mut coordinates, width) = (self.coordinates.to_vec(), self.dimensions);
        let outcomes = parallel::chunks(&mut coordinates, parallel::GRAIN * width, |start, chunk| {
            for (point, vertex) in chunk.chunks_exact_mut(width).zip((start / width) as u32..) {
                let place = convert([point[0], point[1]]).ok_or(vertex)?;
                point[..2].copy_from_slice(&place);
            }
            Ok(())
        });
        outcomes.into_iter().collect::<Result<(), u32>>().map_err(|vertex| self.feature_of(vertex))?;
        Ok(self.moved(coordinates, width))
    }

    /// For a parameter along the edge that starts at a vertex: the first vertex of the uncut edge, and the parameter along that.
    pub fn uncut(&self, vertex: u32, parameter: f64) -> (u32, f64) {
        let Some(&Piece { vertex, span }) = self.pieces.as_ref().and_then(|pieces| pieces.get(vertex as usize)) else {
            return (vertex, parameter);
        };
        let [start, end] = span.map(f64::from);
        (vertex, start + parameter * (end - start))
    }
}

impl Piece {
    /// At its start, of a value that each vertex of the uncut edge has.
    fn value_of(&self, value: &dyn Fn(u32) -> f64) -> f64 {
        let (start, share) = (value(self.vertex), f64::from(self.span[0]));
        if share == 0.0 { start } else { start + share * (value(self.vertex + 1) - start) }
    }
}
