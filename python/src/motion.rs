//! Conflicts among tracks, and contacts within a moving mesh.

use crate::call::call;
use crate::segments::{Rows, Sides, join};
use crate::table::{Float, POINTS, Table, contact, points};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use skewline::geodesy::{self, Craft, Position};
use skewline::query::{Collide, Conflicts};
use skewline::{MovingMesh, Set, Touching, Track};

#[derive(FromPyObject)]
pub struct Separation {
    within: f64,
    horizon: f64,
    vertical: Option<f64>,
    backend: String,
    limit: u64,
}

impl Separation {
    fn query(&self) -> Conflicts {
        self.vertical.into_iter().fold(Conflicts::new(self.within, self.horizon), Conflicts::vertical)
    }
}

#[pyfunction]
pub fn conflicts(py: Python<'_>, separation: Separation, sides: Sides<'_>) -> PyResult<Table> {
    fn among<T: Float>(
        py: Python<'_>,
        separation: &Separation,
        (a, b): (Rows<'_, T>, Option<Rows<'_, T>>),
    ) -> PyResult<Table> {
        call(py, |call| {
            let (engine, query, limit) = (&call.engine(&separation.backend)?, separation.query(), separation.limit);
            match a.width {
                4 => join(
                    call,
                    engine,
                    query,
                    (Set::<Track<T, 2>>::new(a.items()?), b.map(Rows::items).transpose()?.map(Set::new)),
                    limit,
                ),
                _ => join(
                    call,
                    engine,
                    query,
                    (Set::<Track<T, 3>>::new(a.items()?), b.map(Rows::items).transpose()?.map(Set::new)),
                    limit,
                ),
            }
        })
    }
    match &sides {
        Sides::Narrow(a, b) => among(py, &separation, Rows::both(a, b)?),
        Sides::Wide(a, b) => among(py, &separation, Rows::both(a, b)?),
    }
}

/// A row is longitude, latitude, height, speed, course and climb.
#[pyfunction]
pub fn conflicts_on_earth(
    py: Python<'_>,
    separation: Separation,
    a: PyReadonlyArray2<'_, f64>,
    b: Option<PyReadonlyArray2<'_, f64>>,
) -> PyResult<Table> {
    let craft = |&[longitude, latitude, height, speed, course, climb]: &[f64; 6]| {
        Craft::new(Position { longitude, latitude, height }, speed, course).climbing(climb)
    };
    let fleet = |rows: Rows<'_, f64>| rows.items().map(|rows| Vec::from_iter(rows.iter().map(craft)));
    let (a, b) = Rows::both(&a, &b)?;
    call(py, |call| {
        let (engine, a, b) = (call.engine(&separation.backend)?, fleet(a)?, b.map(fleet).transpose()?);
        let hits = call.run(geodesy::conflicts(&engine, separation.query(), &a, b.as_deref()))?;
        let found = || hits.iter().map(|hit| &hit.result);
        Ok(Table::default()
            .integers("a,b", hits.iter().map(|hit| [hit.a, hit.b].map(i64::from)))
            .numbers("time", found().map(|found| [found.time]))
            .numbers(POINTS, found().map(|found| points([found.c, found.d, found.p].map(Position::to_cartesian))))
            .numbers(
                "distance,enter,leave,lat,lon,alt",
                found().map(|found| {
                    [found.distance, found.enter, found.leave, found.p.latitude, found.p.longitude, found.p.height]
                }),
            ))
    })
}

#[derive(FromPyObject)]
pub struct Step<'py> {
    triangles: PyReadonlyArray2<'py, u32>,
    lines: PyReadonlyArray2<'py, u32>,
    radii: Option<Bound<'py, PyAny>>,
    gap: f64,
    first: bool,
    backend: String,
    limit: u64,
}

/// The two sides are the vertices at the start and at the end.
#[pyfunction]
pub fn collide(py: Python<'_>, step: Step<'_>, frames: Sides<'_>) -> PyResult<Table> {
    match &frames {
        Sides::Narrow(start, end) => collide_in(py, &step, Rows::both(start, end)?),
        Sides::Wide(start, end) => collide_in(py, &step, Rows::both(start, end)?),
    }
}

fn collide_in<T: Float>(
    py: Python<'_>,
    step: &Step<'_>,
    (start, end): (Rows<'_, T>, Option<Rows<'_, T>>),
) -> PyResult<Table> {
    let radii = step.radii.as_ref().map(|radii| radii.extract::<PyReadonlyArray1<'_, T>>()).transpose()?;
    let mesh = MovingMesh::new(start.items()?, end.unwrap_or(start).items()?);
    let mesh = mesh.triangles(step.triangles.as_slice()?.as_chunks().0).lines(step.lines.as_slice()?.as_chunks().0);
    let mesh = radii.as_ref().map(|radii| radii.as_slice()).transpose()?.into_iter().fold(mesh, MovingMesh::radii);
    let &Step { gap, first, ref backend, limit, .. } = step;
    call(py, |call| {
        let engine = call.engine(backend)?;
        let search = engine.collide(Collide::new().gap(gap), mesh).limit(limit);
        let hits = if first { Vec::from_iter(call.run(search.earliest())?) } else { call.run(search.collect())? };
        let kind = |parts| if matches!(parts, Touching::Edges(..)) { "edges" } else { "vertex-face" };
        let corners = |parts| match parts {
            Touching::Edges([p, q], [r, s]) => [p.into(), q.into(), r.into(), s.into(), -1],
            Touching::VertexFace(p, [q, r, s]) => [p.into(), -1, q.into(), r.into(), s.into()],
        };
        Ok(Table::default()
            .kinds("kind", hits.iter().map(|hit| kind(hit.parts)))
            .integers("a0,a1,b0,b1,b2", hits.iter().map(|hit| corners(hit.parts)))
            .numbers("time,s,t,nx,ny,nz", hits.iter().map(|hit| contact(&hit.result))))
    })
}
