//! Keeps a fuzz target to the files that it wrote. Its input can name any path, stdin or an analyzer.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::error::{Error, Result};

static WRITTEN: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// From now on, only these files can be opened.
pub fn allow_only(paths: Vec<PathBuf>) {
    *WRITTEN.lock().unwrap() = paths;
}

pub fn check_allowed(path: &Path) -> Result<()> {
    let is_allowed = WRITTEN.lock().unwrap().iter().any(|written| written == path);
    if is_allowed { Ok(()) } else { Err(Error::new("the fuzz target did not write this file")) }
}
