//! Joins and pair queries on arrays, which are borrowed from NumPy as they are.

use crate::call::{Call, call};
use crate::table::{Columns, Float, Table};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use skewline::geometry::{Indexable, Item, MovingEdge, MovingFace, MovingVertex};
use skewline::query::*;
use skewline::{Engine, JoinQuery, PairQuery, Plane, Segment, Set, Shape, Track};

/// One item in each row, in either precision. Both sides of a call have the same.
#[derive(FromPyObject)]
pub enum Sides<'py> {
    Narrow(PyReadonlyArray2<'py, f32>, Option<PyReadonlyArray2<'py, f32>>),
    Wide(PyReadonlyArray2<'py, f64>, Option<PyReadonlyArray2<'py, f64>>),
}

/// The numbers of one side, and how many make an item.
#[derive(Clone, Copy)]
pub struct Rows<'a, T> {
    values: &'a [T],
    pub width: usize,
}

impl<'a, T: Float> Rows<'a, T> {
    pub fn of(array: &'a PyReadonlyArray2<'_, T>) -> PyResult<Self> {
        Ok(Self { values: array.as_slice()?, width: array.shape()[1] })
    }

    pub fn both(
        a: &'a PyReadonlyArray2<'_, T>,
        b: &'a Option<PyReadonlyArray2<'_, T>>,
    ) -> PyResult<(Self, Option<Self>)> {
        Ok((Self::of(a)?, b.as_ref().map(Self::of).transpose()?))
    }

    pub fn items<I: bytemuck::Pod>(self) -> PyResult<&'a [I]> {
        let items =
            bytemuck::try_cast_slice(self.values).ok().filter(|_| self.width * size_of::<T>() == size_of::<I>());
        items.ok_or_else(|| PyValueError::new_err(format!("an item of {} numbers does not fit this query", self.width)))
    }
}

/// The options of a join.
#[derive(FromPyObject)]
pub struct Question {
    /// `near`, `nearest` or `cross`.
    pub kind: String,
    pub within: Option<f64>,
    pub k: u32,
    pub ties: bool,
    pub exclusive: bool,
    pub outlines: bool,
    /// Set to `straight` or `geodesic` for metres on the Earth.
    pub edges: Option<String>,
    /// `positions`, `distances` or `rows`.
    pub output: String,
    pub backend: String,
    pub limit: u64,
}

impl Question {
    pub fn near(&self) -> Near {
        Near::within(self.within.unwrap_or(0.0))
    }

    pub fn nearest(&self) -> KNearest {
        self.within.into_iter().fold(KNearest::new(self.k), KNearest::within)
    }
}

pub fn join<Q: JoinQuery<I, Output: Columns>, I: Indexable>(
    call: &Call,
    engine: &Engine,
    query: Q,
    (a, b): (Set<'_, I>, Option<Set<'_, I>>),
    limit: u64,
) -> PyResult<Table> {
    let join = b.map_or_else(|| engine.self_join(query, a), |b| engine.join(query, a, b));
    call.run(join.limit(limit).collect()).map(|hits| Table::of_hits(&hits))
}

#[pyfunction]
pub fn join_segments(
    py: Python<'_>,
    question: Question,
    sides: Sides<'_>,
    radii: [Option<Bound<'_, PyAny>>; 2],
) -> PyResult<Table> {
    match &sides {
        Sides::Narrow(a, b) => join_in(py, &question, Rows::both(a, b)?, radii),
        Sides::Wide(a, b) => join_in(py, &question, Rows::both(a, b)?, radii),
    }
}

fn join_in<T: Float>(
    py: Python<'_>,
    question: &Question,
    (a, b): (Rows<'_, T>, Option<Rows<'_, T>>),
    radii: [Option<Bound<'_, PyAny>>; 2],
) -> PyResult<Table> {
    fn set<'a, T: Float, const N: usize>(rows: Rows<'a, T>, radii: Option<&'a [T]>) -> PyResult<Set<'a, Segment<T, N>>>
    where
        Segment<T, N>: Indexable<Scalar = T>,
    {
        Ok(radii.into_iter().fold(Set::new(rows.items()?), Set::radii))
    }
    let [a_radii, b_radii] =
        radii.map(|radii| radii.map(|radii| radii.extract::<PyReadonlyArray1<'_, T>>()).transpose());
    let held = [a_radii?, b_radii?];
    let [a_radii, b_radii] = held.each_ref().map(|radii| radii.as_ref().map(|radii| radii.as_slice()).transpose());
    let (a_radii, b_radii) = (a_radii?, b_radii?);
    call(py, |call| {
        let (engine, limit) = (&call.engine(&question.backend)?, question.limit);
        let flat = || PyResult::Ok((set::<T, 2>(a, a_radii)?, b.map(|b| set(b, b_radii)).transpose()?));
        let solid = || PyResult::Ok((set::<T, 3>(a, a_radii)?, b.map(|b| set(b, b_radii)).transpose()?));
        match (question.kind.as_str(), a.width) {
            ("near", 4) => join(call, engine, question.near(), flat()?, limit),
            ("near", _) => join(call, engine, question.near(), solid()?, limit),
            ("nearest", 4) => join(call, engine, question.nearest(), flat()?, limit),
            ("nearest", _) => join(call, engine, question.nearest(), solid()?, limit),
            _ => join(call, engine, Cross::new(), flat()?, limit),
        }
    })
}

fn shape(name: &str) -> PyResult<Shape> {
    match name {
        "segment" => Ok(Shape::Segment),
        "ray" => Ok(Shape::Ray),
        "line" => Ok(Shape::Line),
        other => Err(PyValueError::new_err(format!("{other:?} is not \"segment\", \"ray\" or \"line\""))),
    }
}

/// `amount` is the horizon of `cpa`, or the gap of `collide`.
#[pyfunction]
pub fn pairs(
    py: Python<'_>,
    kind: &str,
    sides: Sides<'_>,
    shapes: [String; 2],
    amount: Option<f64>,
    backend: &str,
) -> PyResult<Table> {
    let shapes = [shape(&shapes[0])?, shape(&shapes[1])?];
    match &sides {
        Sides::Narrow(a, b) => pairs_in(py, kind, Rows::both(a, b)?, shapes, amount, backend),
        Sides::Wide(a, b) => pairs_in(py, kind, Rows::both(a, b)?, shapes, amount, backend),
    }
}

struct Pairs<'a, T> {
    call: &'a Call,
    engine: Engine,
    sides: [Rows<'a, T>; 2],
}

impl<T: Float> Pairs<'_, T> {
    fn answer<A: Item<Scalar = T>, B: Item<Scalar = T>>(
        &self,
        query: impl PairQuery<A, B, Output: Columns>,
    ) -> PyResult<Table> {
        let results =
            self.call.run(self.engine.pairs(query, self.sides[0].items::<A>()?, self.sides[1].items::<B>()?))?;
        Ok(Columns::add(Table::default(), results.iter()))
    }
}

fn pairs_in<T: Float>(
    py: Python<'_>,
    kind: &str,
    (a, b): (Rows<'_, T>, Option<Rows<'_, T>>),
    [a_as, b_as]: [Shape; 2],
    amount: Option<f64>,
    backend: &str,
) -> PyResult<Table> {
    let sides = [a, b.unwrap_or(a)];
    call(py, |call| {
        let pairs = Pairs { call, engine: call.engine(backend)?, sides };
        let (nearest, approach) =
            (Nearest::new().shapes(a_as, b_as), amount.into_iter().fold(Approach::new(), Approach::horizon));
        let collide = Collide::new().gap(amount.unwrap_or(0.0));
        match (kind, sides.map(|side| side.width)) {
            ("nearest", [4, _]) => pairs.answer::<Segment<T, 2>, Segment<T, 2>>(nearest),
            ("nearest", _) => pairs.answer::<Segment<T, 3>, Segment<T, 3>>(nearest),
            ("intersect", _) => pairs.answer::<Segment<T, 2>, Segment<T, 2>>(Intersect::new().shapes(a_as, b_as)),
            ("cpa", [4, _]) => pairs.answer::<Track<T, 2>, Track<T, 2>>(approach),
            ("cpa", _) => pairs.answer::<Track<T, 3>, Track<T, 3>>(approach),
            ("line_plane", _) => pairs.answer::<Segment<T, 3>, Plane<T>>(LinePlane::new().shape(a_as)),
            ("planes", [_, 6]) => pairs.answer::<Plane<T>, Plane<T>>(Planes::new()),
            ("planes", _) => pairs.answer::<Plane<T>, [Plane<T>; 2]>(Planes::new()),
            (_, [6, _]) => pairs.answer::<MovingVertex<T>, MovingFace<T>>(collide),
            _ => pairs.answer::<MovingEdge<T>, MovingEdge<T>>(collide),
        }
    })
}
