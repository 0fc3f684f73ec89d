//! Results as named columns, which are those of the command line.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use skewline::Hit;
use skewline::geometry::*;

/// It becomes a dict of arrays. A column of words becomes their codes and the list of words.
#[derive(Default)]
pub struct Table(Vec<(&'static str, Column)>);

enum Column {
    Integers(Vec<i64>),
    Numbers(Vec<f64>),
    Words(Vec<u32>, Vec<String>),
}

impl Table {
    /// `names` are separated by commas, as in the next two.
    pub fn integers<const K: usize>(
        mut self,
        names: &'static str,
        rows: impl Iterator<Item = [i64; K]> + Clone,
    ) -> Self {
        self.0.extend(
            names
                .split(',')
                .enumerate()
                .map(|(at, name)| (name, Column::Integers(rows.clone().map(|row| row[at]).collect()))),
        );
        self
    }

    pub fn numbers<const K: usize>(
        mut self,
        names: &'static str,
        rows: impl ExactSizeIterator<Item = [f64; K]>,
    ) -> Self {
        let mut columns = [(); K].map(|()| Vec::with_capacity(rows.len()));
        rows.for_each(|row| columns.iter_mut().zip(row).for_each(|(column, value)| column.push(value)));
        self.0.extend(names.split(',').zip(columns.map(Column::Numbers)));
        self
    }

    /// For a column with few distinct words.
    pub fn kinds(self, name: &'static str, rows: impl Iterator<Item = &'static str>) -> Self {
        let mut words: Vec<&str> = Vec::new();
        let mut code = |word| {
            words.iter().position(|&known| known == word).unwrap_or_else(|| {
                words.push(word);
                words.len() - 1
            }) as u32
        };
        let codes = rows.map(&mut code).collect();
        self.words(name, codes, words.into_iter().map(str::to_owned).collect())
    }

    pub fn words(mut self, name: &'static str, codes: Vec<u32>, words: Vec<String>) -> Self {
        self.0.push((name, Column::Words(codes, words)));
        self
    }

    pub fn of_positions(positions: &[[u32; 2]]) -> Self {
        Self::default().integers("a,b", positions.iter().map(|pair| pair.map(i64::from)))
    }

    pub fn of_hits<R: Columns>(hits: &[Hit<R>]) -> Self {
        let positions = Self::default().integers("a,b", hits.iter().map(|hit| [hit.a, hit.b].map(i64::from)));
        R::add(positions, hits.iter().map(|hit| &hit.result))
    }
}

impl<'py> IntoPyObject<'py> for Table {
    type Target = PyDict;
    type Output = Bound<'py, PyDict>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let columns = PyDict::new(py);
        for (name, column) in self.0 {
            match column {
                Column::Integers(values) => columns.set_item(name, values.into_pyarray(py)),
                Column::Numbers(values) => columns.set_item(name, values.into_pyarray(py)),
                Column::Words(codes, words) => columns.set_item(name, (codes.into_pyarray(py), words)),
            }?;
        }
        Ok(columns)
    }
}

/// A type of coordinate that comes from NumPy.
pub trait Float: Real + Into<f64> + numpy::Element {}
impl Float for f32 {}
impl Float for f64 {}

/// A result that has columns.
pub trait Columns: 'static {
    fn add<'r>(table: Table, results: impl ExactSizeIterator<Item = &'r Self> + Clone) -> Table;
}

pub const POINTS: &str = "cx,cy,cz,dx,dy,dz,px,py,pz";

/// A 2D point has a z of 0.
pub fn points<T: Float, const N: usize>(points: [[T; N]; 3]) -> [f64; 9] {
    std::array::from_fn(|at| points[at / 3].get(at % 3).map_or(0.0, |&value| value.into()))
}

/// NaN in place of all but the first `used`.
fn first<T: Float, const K: usize>(used: usize, values: [T; K]) -> [f64; K] {
    std::array::from_fn(|at| if at < used { values[at].into() } else { f64::NAN })
}

impl<T: Float, const N: usize> Columns for NearestPoints<T, N> {
    fn add<'r>(table: Table, results: impl ExactSizeIterator<Item = &'r Self> + Clone) -> Table {
        table
            .numbers("s,t", results.clone().map(|found| [found.s, found.t].map(T::into)))
            .numbers(POINTS, results.clone().map(|found| points([found.c, found.d, found.p])))
            .numbers("distance", results.clone().map(|found| [found.distance.into()]))
            .kinds("kind", results.map(|found| found.kind().name()))
    }
}

impl<T: Float> Columns for Intersection<T> {
    fn add<'r>(table: Table, results: impl ExactSizeIterator<Item = &'r Self> + Clone) -> Table {
        let ends = |found: &Self| {
            let used = match found.kind() {
                IntersectionKind::Disjoint => 0,
                IntersectionKind::Overlap => 4,
                _ => 2,
            };
            first(used, [found.start[0], found.start[1], found.end[0], found.end[1]])
        };
        table.kinds("kind", results.clone().map(|found| found.kind().name())).numbers("x0,y0,x1,y1", results.map(ends))
    }
}

impl<T: Float, const N: usize> Columns for ClosestApproach<T, N> {
    fn add<'r>(table: Table, results: impl ExactSizeIterator<Item = &'r Self> + Clone) -> Table {
        table
            .numbers("time", results.clone().map(|found| [found.time.into()]))
            .numbers(POINTS, results.clone().map(|found| points([found.c, found.d, found.p])))
            .numbers("distance", results.clone().map(|found| [found.distance.into()]))
            .kinds("kind", results.map(|found| found.kind().name()))
    }
}

impl<T: Float, const N: usize> Columns for Conflict<T, N> {
    fn add<'r>(table: Table, results: impl ExactSizeIterator<Item = &'r Self> + Clone) -> Table {
        table
            .numbers("time", results.clone().map(|found| [found.time.into()]))
            .numbers(POINTS, results.clone().map(|found| points([found.c, found.d, found.p])))
            .numbers(
                "distance,enter,leave",
                results.map(|found| [found.distance, found.enter, found.leave].map(T::into)),
            )
    }
}

impl<T: Float> Columns for PlaneHit<T> {
    fn add<'r>(table: Table, results: impl ExactSizeIterator<Item = &'r Self> + Clone) -> Table {
        let cells = |found: &Self| {
            first(
                if found.kind() == PlaneHitKind::Point { 4 } else { 0 },
                [found.s, found.point[0], found.point[1], found.point[2]],
            )
        };
        table.kinds("kind", results.clone().map(|found| found.kind().name())).numbers("s,x,y,z", results.map(cells))
    }
}

impl<T: Float> Columns for PlaneIntersection<T> {
    fn add<'r>(table: Table, results: impl ExactSizeIterator<Item = &'r Self> + Clone) -> Table {
        let cells = |found: &Self| {
            let used = match found.kind() {
                PlanesKind::Point => 3,
                PlanesKind::Line | PlanesKind::Plane => 6,
                _ => 0,
            };
            first(used, bytemuck::cast::<_, [T; 6]>([found.point, found.direction]))
        };
        table
            .kinds("kind", results.clone().map(|found| found.kind().name()))
            .numbers("x,y,z,ux,uy,uz", results.map(cells))
    }
}

/// The time, the parameters and the normal, or NaN for a miss.
pub fn contact<T: Float>(found: &Collision<T>) -> [f64; 6] {
    let [x, y, z] = found.normal;
    first(if found.kind() == CollisionKind::Miss { 0 } else { 6 }, [found.time, found.s, found.t, x, y, z])
}

impl<T: Float> Columns for Collision<T> {
    fn add<'r>(table: Table, results: impl ExactSizeIterator<Item = &'r Self> + Clone) -> Table {
        table
            .kinds("kind", results.clone().map(|found| found.kind().name()))
            .numbers("time,s,t,nx,ny,nz", results.map(contact))
    }
}
