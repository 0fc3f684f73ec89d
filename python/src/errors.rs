//! The library's errors and notes, in Python's words.

use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use skewline::{Error, Side, io};

/// Writes the options that a message names as keyword arguments.
pub fn respelled(message: &str) -> String {
    let keyword = |name: &str, value: Option<&str>| {
        let is_option = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
        is_option.then(|| match value {
            None => name.to_owned(),
            Some("false") => format!("{name}=False"),
            Some("true") => format!("{name}=True"),
            Some(pairs) if name == "columns" => {
                let entry = |pair: &str| {
                    pair.split_once('=').map_or(pair.into(), |(ours, theirs)| format!("{ours:?}: {theirs:?}"))
                };
                format!("columns={{{}}}", Vec::from_iter(pairs.split(',').map(entry)).join(", "))
            }
            Some(value) => format!("{name}={value:?}"),
        })
    };
    io::respell_options(message, &keyword)
}

/// A file that cannot be opened gives the `OSError` that Python would.
pub fn refused(error: io::Error) -> PyErr {
    use std::io::ErrorKind::{NotADirectory, NotFound, PermissionDenied};
    match error.io_kind() {
        Some(kind @ (NotFound | NotADirectory | PermissionDenied)) => {
            std::io::Error::new(kind, error.to_string()).into()
        }
        _ => PyValueError::new_err(respelled(&error.to_string())),
    }
}

/// The argument that holds a bad item, by its side and what is wrong with it.
pub type Naming<'n> = &'n (dyn Fn(Side, &str) -> String + Sync);

pub fn raised(error: Error) -> PyErr {
    raised_for(error, &|side, _| side.to_string())
}

pub fn raised_for(error: Error, argument: Naming<'_>) -> PyErr {
    match error {
        Error::TooManyHits { count, limit } => PyMemoryError::new_err(format!(
            "at least {count} rows are more than the limit of {limit}; ask for fewer, or raise limit="
        )),
        Error::OutOfMemory => PyMemoryError::new_err(error.to_string()),
        Error::InvalidItem { side, index, cause } => {
            PyValueError::new_err(format!("{}[{index}] {cause}", argument(side, cause)))
        }
        Error::InvalidOption { .. }
        | Error::InvalidLayer(_)
        | Error::LengthMismatch { .. }
        | Error::TooLarge { .. } => PyValueError::new_err(respelled(&error.to_string())),
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}
