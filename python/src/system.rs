//! Coordinate systems.

use pyo3::prelude::*;
use skewline::io::Crs;
use skewline::layers::front_end::true_unit;

#[pyclass(frozen, module = "skewline._native")]
pub struct System(pub Crs);

#[pymethods]
impl System {
    #[new]
    fn new(definition: &str) -> Self {
        Self(Crs::from_prj(definition))
    }

    fn is_equivalent(&self, other: &Self) -> bool {
        self.0.is_equivalent(&other.0)
    }

    fn converts_to(&self, target: &Self) -> bool {
        self.0.converts_to(&target.0)
    }

    /// The metres to its unit, if it is true to scale at these points.
    fn true_unit(&self, points: Vec<[f64; 2]>) -> Option<f64> {
        true_unit(&self.0, &points)
    }
}
