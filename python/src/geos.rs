//! Copies coordinates straight out of shapely's geometries, on all cores.
//!
//! It calls the GEOS library that shapely has already loaded, through that library's stable C interface.

use crate::call::call_attached;
use crate::shapes::{Facts, Shapes};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::prelude::*;
use skewline::layers::front_end::{Geometry, Kind, LayoutBuilder};
use std::ffi::{c_char, c_int, c_uint};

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
    has_z: unsafe extern "C" fn(Address, Address) -> c_char,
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

/// The layout of some geometries.
#[derive(Default)]
struct Survey {
    layout: LayoutBuilder,
    paths: Vec<Path>,
    vertices: usize,
    has_z: bool,
}

struct Path {
    sequence: Address,
    len: u32,
    has_z: bool,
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
                    let has_z = len > 0 && (geos.has_z)(handle, path) == 1;
                    survey.paths.push(Path { sequence, len, has_z });
                    survey.layout.add_path(len);
                    survey.vertices += len as usize;
                    survey.has_z |= has_z;
                })
            };
            match (geos.type_id)(handle, geometry) {
                kind if POINT_OR_LINE.contains(&kind) => {
                    add_path(geometry).map(|()| survey.layout.end_part(Kind::Line))
                }
                POLYGON => {
                    add_path((geos.shell)(handle, geometry))?;
                    (0..(geos.hole_count)(handle, geometry))
                        .try_for_each(|at| add_path((geos.hole)(handle, geometry, at)))?;
                    survey.layout.end_part(Kind::Area);
                    Some(())
                }
                kind if COLLECTIONS.contains(&kind) => (0..(geos.member_count)(handle, geometry))
                    .try_for_each(|at| self.survey(known((geos.member)(handle, geometry, at))?, survey)),
                _ => None,
            }
        }
    }

    /// Gives whether a path that has a z has NaN for one, or None if GEOS fails.
    fn copy(&self, survey: &Survey, dimensions: usize, mut room: &mut [f64]) -> Option<bool> {
        let mut has_nan_z = false;
        for &Path { sequence, len, has_z } in survey.paths.iter().filter(|path| path.len > 0) {
            let path = room.split_off_mut(..len as usize * dimensions)?;
            // SAFETY: the survey's sequences are alive, and the slice has room for all the numbers of this one.
            if unsafe { (self.geos.copy)(self.handle, sequence, path.as_mut_ptr(), (dimensions == 3).into(), 0) } == 0 {
                return None;
            }
            has_nan_z |= has_z && path.iter().skip(2).step_by(3).any(|z| z.is_nan());
        }
        Some(has_nan_z)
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
                has_z: transmute(find("GEOSHasZ_r")?),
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
        facts: Facts,
    ) -> PyResult<Option<Shapes>> {
        self.read(py, objects.as_slice()?, facts)
    }

    /// The same of one object.
    fn shape(&self, py: Python<'_>, object: Py<PyAny>, facts: Facts) -> PyResult<Option<Shapes>> {
        self.read(py, &[object], facts)
    }
}

impl Geos {
    fn read(&self, py: Python<'_>, objects: &[Py<PyAny>], facts: Facts) -> PyResult<Option<Shapes>> {
        let (none, is_small) = (py.None().as_ptr() as Address, objects.len() <= TASK_LEN);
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
                survey.layout.end_feature();
            }
            Some(survey)
        };
        call_attached(py, || {
            let surveys: Option<Vec<Survey>> = match is_small {
                true => survey(objects).map(|only| vec![only]),
                false => objects.par_chunks(TASK_LEN).map(survey).collect(),
            };
            let Some(surveys) = surveys else { return Ok(None) };
            let dimensions = 2 + usize::from(surveys.iter().any(|survey| survey.has_z));
            let vertices: usize = surveys.iter().map(|survey| survey.vertices).sum();
            if vertices >= u32::MAX as usize {
                return Err(PyValueError::new_err("a layer can have at most 4,294,967,294 vertices"));
            }
            let mut coordinates = vec![0.0; vertices * dimensions];
            let mut rest = &mut coordinates[..];
            let rooms =
                Vec::from_iter(surveys.iter().filter_map(|survey| rest.split_off_mut(..survey.vertices * dimensions)));
            let copy = |(survey, room)| self.context(is_small).copy(survey, dimensions, room);
            let either = |first: Option<bool>, second: Option<bool>| Some(first? | second?);
            let has_nan_z: Option<bool> = match is_small {
                true => surveys.iter().zip(rooms).map(copy).fold(Some(false), either),
                false => surveys.par_iter().zip(rooms).map(copy).reduce(|| Some(false), either),
            };
            let has_nan_z = has_nan_z.ok_or_else(|| PyValueError::new_err("GEOS could not copy the coordinates"))?;
            let mut layout = LayoutBuilder::default();
            surveys.iter().for_each(|survey| layout.append(&survey.layout));
            Shapes::of(Geometry::new(coordinates, dimensions, layout.finish()), facts, has_nan_z).map(Some)
        })
    }
}
