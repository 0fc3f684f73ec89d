//! The files that some data was read from, which no output may replace.

use super::messages::usage;
use super::{Error, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Every file that a read opened: the members of a folder and a shapefile's companions too.
#[derive(Clone, Debug, Default)]
pub struct InputFiles(Arc<[PathBuf]>);

impl InputFiles {
    /// The paths are made absolute, since the working folder may change before anything is written.
    #[doc(hidden)]
    pub fn new(paths: &[PathBuf]) -> Self {
        Self(paths.iter().filter_map(|path| std::path::absolute(path).ok()).collect())
    }

    #[doc(hidden)]
    pub fn union<'f>(all: impl IntoIterator<Item = &'f Self>) -> Self {
        Self(all.into_iter().flat_map(|files| files.0.iter().cloned()).collect())
    }

    /// Fails if `output` is one of them, under any name or through any link. The error calls it the option `option`.
    pub fn require_spared(&self, option: &str, output: &Path) -> Result<()> {
        // Pipes and devices can be shared, and opening one to compare it could block.
        let is_output = |input: &PathBuf| input.is_file() && same_file::is_same_file(input, output).unwrap_or(false);
        if output.is_file() && self.0.iter().any(is_output) {
            return Err(Error::new(usage(format_args!(
                "`{option}` would replace an input file, {}",
                output.display()
            ))));
        }
        Ok(())
    }
}
