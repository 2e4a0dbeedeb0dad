//! A chip that takes commands with arguments, and data for a display memory.

use super::register_map::Assignment;
use crate::device::expr::Formula;
use crate::device::ids::RegisterId;

#[derive(Debug)]
pub struct Commands {
    /// The register that takes the data.
    pub memory: RegisterId,
    /// The instance that the next data byte goes to.
    pub position: Formula,
    /// What each data byte does to the fields that `position` reads.
    pub advance: Vec<Assignment>,
}

/// How the chip tells data from commands on one bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataMark {
    /// Each frame is one command and the bytes that belong to it.
    None,
    /// I2C: a control byte comes first. Its bit 6 means data, and its bit 7 that another follows the next byte.
    ControlByte,
    /// The pin at this position is high for data.
    Pin(usize),
}
