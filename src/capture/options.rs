//! The options that change how a file is read.

use super::binary_format::BinaryFormat;
use super::live::StopFlag;
use crate::units::{Hertz, Seconds};

/// What the user says about a file, over what the file says.
#[derive(Clone, Debug, Default)]
pub struct OpenOptions {
    /// `--samplerate`
    pub samplerate: Option<Hertz>,
    /// `--threshold`, as typed: `[CHANNEL=]VOLTS`, `[CHANNEL=]LOW..HIGH` or `[CHANNEL=]vdd:VOLTS`.
    pub thresholds: Vec<String>,
    /// `--encoding`, a label such as `gbk`, for text that is neither UTF-8 nor UTF-16.
    pub encoding: Option<String>,
    /// `--input`
    pub input: Option<BinaryFormat>,
    /// `--for`
    pub duration: Option<Seconds>,
    /// A pipe is decoded while it arrives, so its layout and its buses are worked out from what has come so far.
    pub follow: bool,
    pub stop: StopFlag,
}
