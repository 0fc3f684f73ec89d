//! Copies coordinates straight out of shapely's geometries, on all cores and without the GIL.
//!
//! It calls the GEOS library that shapely has already loaded, through that library's stable C interface.

use crate::call::call;
use crate::collector::{Collected, Structure};
use numpy::{IntoPyArray, PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use rayon::prelude::*;
use std::ffi::{c_int, c_uint};

/// Geometries in one task of the thread pool.
const TASK_LEN: usize = 1 << 9;
const POINT_OR_LINE: std::ops::RangeInclusive<c_int> = 0..=2;
const POLYGON: c_int = 3;
const COLLECTIONS: std::ops::RangeInclusive<c_int> = 4..=7;

/// A GEOS context, geometry or coordinate sequence. 0 is none.
type Address = usize;

#[pyclass(frozen, module = "skewline._native")]
pub struct Geos {
    init: unsafe extern "C" fn() -> Address,
    finish: unsafe extern "C" fn(Address),
    type_id: unsafe extern "C" fn(Address, Address) -> c_int,
    member_count: unsafe extern "C" fn(Address, Address) -> c_int,
    member: unsafe extern "C" fn(Address, Address, c_int) -> Address,
    shell: unsafe extern "C" fn(Address, Address) -> Address,
    hole_count: unsafe extern "C" fn(Address, Address) -> c_int,
    hole: unsafe extern "C" fn(Address, Address, c_int) -> Address,
    sequence: unsafe extern "C" fn(Address, Address) -> Address,
    size: unsafe extern "C" fn(Address, Address, *mut c_uint) -> c_int,
    copy: unsafe extern "C" fn(Address, Address, *mut f64, c_int, c_int) -> c_int,
    extent: unsafe extern "C" fn(Address, Address, *mut f64, *mut f64, *mut f64, *mut f64) -> c_int,
}

/// GEOS needs one of these for each thread.
struct Context<'g> {
    geos: &'g Geos,
    handle: Address,
}

impl Drop for Context<'_> {
    fn drop(&mut self) {
        // SAFETY: the handle came from `init`, and is not used again.
        unsafe { (self.geos.finish)(self.handle) }
    }
}

/// The structure of some geometries, and the coordinate sequence of each path.
#[derive(Default)]
struct Survey {
    structure: Structure,
    sequences: Vec<Address>,
}

impl Context<'_> {
    /// None for a curve, or if GEOS fails.
    ///
    /// # Safety
    /// `geometry` must be alive, and stay so while the survey's sequences are used.
    unsafe fn survey(&self, geometry: Address, survey: &mut Survey) -> Option<()> {
        let (geos, handle) = (self.geos, self.handle);
        let known = |address: Address| (address != 0).then_some(address);
        // SAFETY: each function gets a geometry of the type that it takes, and a member's number below their count.
        unsafe {
            let mut add_path = |path: Address| {
                let (sequence, mut len) = (known((geos.sequence)(handle, known(path)?))?, 0);
                ((geos.size)(handle, sequence, &raw mut len) != 0).then(|| {
                    survey.sequences.push(sequence);
                    survey.structure.add_path(len);
                })
            };
            match (geos.type_id)(handle, geometry) {
                kind if POINT_OR_LINE.contains(&kind) => add_path(geometry).map(|()| survey.structure.end_part(false)),
                POLYGON => {
                    add_path((geos.shell)(handle, geometry))?;
                    (0..(geos.hole_count)(handle, geometry))
                        .try_for_each(|at| add_path((geos.hole)(handle, geometry, at)))?;
                    survey.structure.end_part(true);
                    Some(())
                }
                kind if COLLECTIONS.contains(&kind) => (0..(geos.member_count)(handle, geometry))
                    .try_for_each(|at| self.survey(known((geos.member)(handle, geometry, at))?, survey)),
                _ => None,
            }
        }
    }
}

/// The caller has checked that each is a shapely geometry or None, and keeps the array to itself, so they stay alive.
fn addresses(py: Python<'_>, geometries: &PyReadonlyArray1<'_, Py<PyAny>>) -> PyResult<Vec<Address>> {
    let address = |object: &Py<PyAny>| {
        if object.is_none(py) {
            return Ok(0);
        }
        // Python converts to a signed number several times as fast.
        let number = object.bind(py).getattr(intern!(py, "_geom"))?;
        number.extract::<isize>().map(isize::cast_unsigned).or_else(|_| number.extract())
    };
    geometries.as_slice()?.iter().map(address).collect()
}

impl Geos {
    fn context(&self) -> Context<'_> {
        // SAFETY: it takes nothing, and may be called from any thread.
        Context { geos: self, handle: unsafe { (self.init)() } }
    }
}

#[pymethods]
impl Geos {
    /// `find` gives the address of a function of GEOS by its name.
    #[new]
    #[expect(clippy::missing_transmute_annotations, reason = "the fields give the types")]
    fn new(find: &Bound<'_, PyAny>) -> PyResult<Self> {
        use std::mem::transmute;
        let find = |name: &str| find.call1((name,))?.extract::<std::num::NonZeroUsize>();
        // SAFETY: each field has the signature that geos_c.h gives the function of that name.
        unsafe {
            Ok(Self {
                init: transmute(find("GEOS_init_r")?),
                finish: transmute(find("GEOS_finish_r")?),
                type_id: transmute(find("GEOSGeomTypeId_r")?),
                member_count: transmute(find("GEOSGetNumGeometries_r")?),
                member: transmute(find("GEOSGetGeometryN_r")?),
                shell: transmute(find("GEOSGetExteriorRing_r")?),
                hole_count: transmute(find("GEOSGetNumInteriorRings_r")?),
                hole: transmute(find("GEOSGetInteriorRingN_r")?),
                sequence: transmute(find("GEOSGeom_getCoordSeq_r")?),
                size: transmute(find("GEOSCoordSeq_getSize_r")?),
                copy: transmute(find("GEOSCoordSeq_copyToBuffer_r")?),
                extent: transmute(find("GEOSGeom_getExtent_r")?),
            })
        }
    }

    /// The box of each, or NaN if it is missing or empty.
    fn bounds<'py>(
        &self,
        py: Python<'py>,
        geometries: PyReadonlyArray1<'py, Py<PyAny>>,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let (addresses, context) = (addresses(py, &geometries)?, self.context());
        let bounds = |&geometry: &Address| {
            let [mut west, mut south, mut east, mut north] = [0.0; 4];
            // SAFETY: the geometry is alive, and the four numbers can be written.
            let has_box = geometry != 0
                && unsafe {
                    (self.extent)(
                        context.handle,
                        geometry,
                        &raw mut west,
                        &raw mut south,
                        &raw mut east,
                        &raw mut north,
                    )
                } != 0;
            if has_box { [west, south, east, north] } else { [f64::NAN; 4] }
        };
        py.detach(|| Vec::from_iter(addresses.iter().map(bounds)).into_flattened())
            .into_pyarray(py)
            .reshape([addresses.len(), 4])
    }

    /// A vertex without a z gets NaN for it.
    fn shapes(&self, py: Python<'_>, geometries: PyReadonlyArray1<'_, Py<PyAny>>, with_z: bool) -> PyResult<Collected> {
        let (addresses, dimensions) = (addresses(py, &geometries)?, 2 + usize::from(with_z));
        let survey = |(task, geometries): (usize, &[Address])| {
            let (context, mut survey) = (self.context(), Survey::default());
            for (&geometry, index) in geometries.iter().zip(task * TASK_LEN..) {
                // SAFETY: the array keeps the geometry alive until this call returns.
                if geometry != 0 && unsafe { context.survey(geometry, &mut survey) }.is_none() {
                    return Err(PyValueError::new_err(format!(
                        "geometry {index} is not made of points, lines and polygons"
                    )));
                }
                survey.structure.end_feature();
            }
            Ok(survey)
        };
        let copy = |(survey, mut room): (&Survey, &mut [f64])| {
            let context = self.context();
            survey.sequences.iter().zip(&survey.structure.path_lens).all(|(&sequence, &len)| {
                let fill = |path: &mut [f64]| {
                    // SAFETY: the sequence is alive, and the slice has room for all its numbers.

                    unsafe {
                        len == 0 || (self.copy)(context.handle, sequence, path.as_mut_ptr(), with_z.into(), 0) != 0
                    }
                };
                room.split_off_mut(..len as usize * dimensions).is_some_and(fill)
            })
        };
        call(py, |_| {
            let surveys: Vec<Survey> =
                addresses.par_chunks(TASK_LEN).enumerate().map(survey).collect::<PyResult<_>>()?;
            let sizes = Vec::from_iter(surveys.iter().map(|survey| survey.structure.vertex_count() * dimensions));
            let mut coordinates = vec![0.0; sizes.iter().sum()];
            let mut rest = &mut coordinates[..];
            let rooms = Vec::from_iter(sizes.iter().filter_map(|&size| rest.split_off_mut(..size)));
            if !surveys.par_iter().zip(rooms).all(copy) {
                return Err(PyValueError::new_err("GEOS could not copy the coordinates"));
            }
            Collected::new(coordinates, dimensions, &Vec::from_iter(surveys.iter().map(|survey| &survey.structure)))
        })
    }
}
