//! Why a file could not be read or written.

use super::Usage;
use std::fmt;

/// A result with a file's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// It displays as the place and the cause, such as `pairs.csv: line 3: bz1 is "north", not a number`.
#[derive(Debug)]
pub struct Error(anyhow::Error);

impl Error {
    #[doc(hidden)]
    pub fn new(error: anyhow::Error) -> Self {
        // One that has been through `?` keeps its kind.
        if error.chain().count() == 1 { error.downcast().unwrap_or_else(Self) } else { Self(error) }
    }

    /// Whether the options or the call are at fault, and not the file.
    pub fn is_usage(&self) -> bool {
        self.0.is::<Usage>()
    }

    /// The system's reason, if it refused to read or write.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.0.chain().find_map(|cause| cause.downcast_ref::<std::io::Error>()).map(std::io::Error::kind)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#}", self.0)
    }
}

impl std::error::Error for Error {}
