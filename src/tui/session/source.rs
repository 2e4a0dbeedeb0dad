//! What the view is asked to show.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::gate::Settings;
use crate::units::Seconds;

pub struct Source<'a> {
    pub path: &'a Path,
    /// Reads the settings files, and lays the flags over them.
    pub read_settings: &'a dyn Fn() -> Result<Settings>,
    /// The file that `--settings` names.
    pub settings_file: Option<PathBuf>,
    /// Where the cursor starts.
    pub at: Option<Seconds>,
    /// How many bytes of a stream's history are kept.
    pub history: usize,
}

/// Whether it is a file or a folder, which can be read again.
pub fn is_stored(path: &Path) -> bool {
    path != Path::new("-") && (path.is_file() || path.is_dir())
}
