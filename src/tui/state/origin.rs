//! What the view knows about where the capture comes from, and what it asks of the session that reads it.

use std::path::PathBuf;

use super::setup_form::Choices;
use crate::units::{Span, Ticks};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct StreamStatus {
    pub is_running: bool,
    /// The history filled up while the user had paused. The view holds still, and the stream is decoded out of sight.
    pub is_frozen: bool,
    /// How much of what has arrived is not decoded yet.
    pub lag: Ticks,
    /// No bus is known yet, and detection goes on.
    pub is_detecting: bool,
    /// Why the stream, or its decoding, has stopped.
    pub failure: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// The chips, boards and thresholds in use. The plan has the buses.
    pub choices: Choices,
    /// Where settings are saved unless the user gives another name.
    pub settings_path: PathBuf,
    /// It is a file or a folder, which can be read again.
    pub is_stored: bool,
    /// Why the file could not be read again after it changed.
    pub reload_failure: Option<String>,
    /// What is being done in the background.
    pub task: Option<String>,
    pub stream: Option<StreamStatus>,
}

impl Origin {
    /// Whether there is a newer moment to go to than the ones that are shown.
    pub fn can_follow(&self) -> bool {
        self.stream.as_ref().is_some_and(|stream| stream.is_running || stream.is_frozen)
    }
}

/// Work that needs files or threads.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    Decode(Choices),
    SaveSettings(PathBuf),
    Export(PathBuf, Span),
    Reload,
    StopStream,
}
