//! NumPy's arrays as items, borrowed as they are.

use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use skewline::geometry::Real;

/// A type of coordinate that comes from NumPy.
pub trait Float: Real + numpy::Element {}

impl Float for f32 {}

impl Float for f64 {}

/// One array or two, with an item in each row. Both have the same precision.
#[derive(FromPyObject)]
pub enum ItemArrays<'py> {
    Narrow(Vec<PyReadonlyArray2<'py, f32>>),
    Wide(Vec<PyReadonlyArray2<'py, f64>>),
}

pub fn width<T: numpy::Element>(array: &PyReadonlyArray2<'_, T>) -> usize {
    array.shape()[1]
}

pub fn items<'a, I: bytemuck::Pod, T: numpy::Element + bytemuck::Pod>(
    array: &'a PyReadonlyArray2<'_, T>,
) -> PyResult<&'a [I]> {
    let fits = width(array) * size_of::<T>() == size_of::<I>();
    let items = bytemuck::try_cast_slice(array.as_slice()?).ok().filter(|_| fits);
    items.ok_or_else(|| PyValueError::new_err(format!("an item of {} numbers does not fit this query", width(array))))
}
