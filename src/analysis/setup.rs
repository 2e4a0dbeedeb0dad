//! What the user says is in a capture.

use std::path::{Path, PathBuf};

use crate::board::Board;
use crate::bus::BusRequest;
use crate::capture::OpenOptions;
use crate::device::DeviceRequest;
use crate::timing::{I2cMode, UserLimit};

#[derive(Clone, Debug, Default)]
pub struct Setup {
    pub open: OpenOptions,
    /// Empty to have them detected.
    pub buses: Vec<BusRequest>,
    /// Every chip. Those of the boards come last; [`Setup::declare`] keeps it so.
    pub devices: Vec<DeviceRequest>,
    pub boards: Vec<Board>,
    pub modes: Vec<I2cMode>,
    pub limits: Vec<UserLimit>,
    pub preload: Option<Preload>,
}

impl Setup {
    /// Replaces all chips and boards. `devices` are the chips that are on no board.
    pub fn declare(&mut self, devices: Vec<DeviceRequest>, boards: Vec<Board>) {
        self.devices = devices;
        self.devices.extend(boards.iter().flat_map(|board| board.chips.iter().cloned()));
        self.boards = boards;
    }

    /// The chips that are on no board.
    pub fn loose_devices(&self) -> &[DeviceRequest] {
        let on_boards = self.boards.iter().map(|board| board.chips.len()).sum();
        &self.devices[..self.devices.len().saturating_sub(on_boards)]
    }
}

/// What the chips held when the capture began.
#[derive(Clone, Debug, PartialEq)]
pub enum Preload {
    /// Their reset values, for certain.
    PowerOn,
    /// The usual values of a chip that firmware has started, as assumed.
    Running,
    /// What a `.synth` script or an earlier capture left in them.
    File(PathBuf),
}

impl Preload {
    /// A relative path is sought in `folder`.
    pub fn parse(text: &str, folder: &Path) -> Preload {
        let path = folder.join(text);
        match text.to_ascii_lowercase().as_str() {
            "power-on" => Preload::PowerOn,
            // Stored settings may name a file that has this name.
            "running" if !path.is_file() => Preload::Running,
            _ => Preload::File(path),
        }
    }
}
