//! Copies coordinates straight out of shapely's geometries, on all cores.
//!
//! It calls the GEOS library that shapely has already loaded, through that library's stable C interface.

use crate::call::call_attached;
use crate::collector::{Collected, Structure};
use crate::shapes::{Shapes, Taking};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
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
    /// The addresses of shapely's classes, which last as long as the interpreter.
    classes: Vec<Address>,
    /// Where their objects hold the address of a geometry.
    offset: usize,
    /// The context for work that is not shared among threads, which the GIL guards. Making one takes as long as a small query.
    own_handle: Address,
}

/// GEOS needs one of these for each thread.
struct Context<'g> {
    geos: &'g Geos,
    handle: Address,
}

impl Drop for Context<'_> {
    fn drop(&mut self) {
        if self.handle != self.geos.own_handle {
            // SAFETY: the handle came from `init`, and is not used again.
            unsafe { (self.geos.finish)(self.handle) }
        }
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

impl Geos {
    /// The geometry of an object, which is 0 for `none`. None for an object of any other class than shapely's own.
    ///
    /// # Safety
    /// The object must be alive.
    unsafe fn geometry(&self, object: Address, none: Address) -> Option<Address> {
        if object == none {
            return Some(0);
        }
        // SAFETY: every object has a class, and those of these classes have an address at the offset.
        unsafe {
            let class = pyo3::ffi::Py_TYPE(object as *mut pyo3::ffi::PyObject) as Address;
            self.classes.contains(&class).then(|| *((object + self.offset) as *const Address))
        }
    }

    fn context(&self, is_alone: bool) -> Context<'_> {
        // SAFETY: it takes nothing, and may be called from any thread.
        Context { geos: self, handle: if is_alone { self.own_handle } else { unsafe { (self.init)() } } }
    }
}

#[pymethods]
impl Geos {
    /// `find` gives the address of a function of GEOS by its name. The caller has made sure of the offset.
    #[new]
    #[expect(clippy::missing_transmute_annotations, reason = "the fields give the types")]
    fn new(find: &Bound<'_, PyAny>, classes: Vec<Bound<'_, PyAny>>, offset: usize) -> PyResult<Self> {
        use std::mem::transmute;
        let find = |name: &str| find.call1((name,))?.extract::<std::num::NonZeroUsize>();
        // SAFETY: each field has the signature that geos_c.h gives the function of that name.
        unsafe {
            let init: unsafe extern "C" fn() -> Address = transmute(find("GEOS_init_r")?);
            Ok(Self {
                init,
                own_handle: init(),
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
                classes: classes.into_iter().map(|class| class.into_ptr() as Address).collect(),
                offset,
            })
        }
    }

    /// Of an array of objects. None if one of them is no plain point, line, polygon or collection of shapely's.
    fn shapes(
        &self,
        py: Python<'_>,
        objects: PyReadonlyArray1<'_, Py<PyAny>>,
        taking: Taking,
    ) -> PyResult<Option<Shapes>> {
        self.read(py, objects.as_slice()?, taking)
    }

    /// The same of one object.
    fn shape(&self, py: Python<'_>, object: Py<PyAny>, taking: Taking) -> PyResult<Option<Shapes>> {
        self.read(py, &[object], taking)
    }
}

impl Geos {
    fn read(&self, py: Python<'_>, objects: &[Py<PyAny>], taking: Taking) -> PyResult<Option<Shapes>> {
        let (none, with_z) = (py.None().as_ptr() as Address, taking.2 != Some(false));
        let (dimensions, is_small) = (2 + usize::from(with_z), objects.len() <= TASK_LEN);
        let survey = |objects: &[Py<PyAny>]| {
            let (context, mut survey) = (self.context(is_small), Survey::default());
            for object in objects {
                // SAFETY: the caller's objects stay alive while it holds the GIL, and so do their geometries.
                unsafe {
                    match self.geometry(object.as_ptr() as Address, none)? {
                        0 => {}
                        geometry => context.survey(geometry, &mut survey)?,
                    }
                }
                survey.structure.end_feature();
            }
            Some(survey)
        };
        let copy = |(survey, mut room): (&Survey, &mut [f64])| {
            let context = self.context(is_small);
            survey.sequences.iter().zip(&survey.structure.path_lens).all(|(&sequence, &len)| {
                let Some(path) = room.split_off_mut(..len as usize * dimensions) else { return false };
                // SAFETY: the sequence is alive, and the slice has room for all its numbers.
                len == 0 || unsafe { (self.copy)(context.handle, sequence, path.as_mut_ptr(), with_z.into(), 0) } != 0
            })
        };
        call_attached(py, || {
            let surveys: Option<Vec<Survey>> = match is_small {
                true => survey(objects).map(|only| vec![only]),
                false => objects.par_chunks(TASK_LEN).map(survey).collect(),
            };
            let Some(surveys) = surveys else { return Ok(None) };
            let sizes = Vec::from_iter(surveys.iter().map(|survey| survey.structure.vertex_count() * dimensions));
            let mut coordinates = vec![0.0; sizes.iter().sum()];
            let mut rest = &mut coordinates[..];
            let rooms = Vec::from_iter(sizes.iter().filter_map(|&size| rest.split_off_mut(..size)));
            let is_copied = match is_small {
                true => surveys.iter().zip(rooms).all(copy),
                false => surveys.par_iter().zip(rooms).all(copy),
            };
            if !is_copied {
                return Err(PyValueError::new_err("GEOS could not copy the coordinates"));
            }
            let structures = Vec::from_iter(surveys.iter().map(|survey| &survey.structure));
            Shapes::of(Collected::new(coordinates, dimensions, &structures)?, taking).map(Some)
        })
    }
}
