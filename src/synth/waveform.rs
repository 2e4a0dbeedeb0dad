//! What a script makes: sampled levels on named wires.

use std::path::Path;

use crate::capture::{Capture, Clip, Step};
use crate::error::Result;
use crate::units::{Hertz, Seconds, Tick};

const WRITER: &str = "busglow synth";

pub struct Waveform {
    pub(super) source: String,
    /// Samples a second. A tick is a sample.
    pub(super) rate: u64,
    /// Wire n is bit n of each step.
    pub(super) wires: Vec<String>,
    /// The first gives the starting levels, and the last is the last sample.
    pub(super) steps: Vec<Step>,
    pub(super) bus_options: Vec<String>,
}

impl Waveform {
    pub fn samplerate(&self) -> Hertz {
        Hertz(self.rate as f64)
    }

    /// From the first sample to the last.
    pub fn duration(&self) -> Seconds {
        Seconds(self.last_sample().0 as f64 / self.rate as f64)
    }

    /// On all wires together.
    pub fn edge_count(&self) -> u64 {
        self.steps.windows(2).map(|pair| u64::from((pair[0].levels.0 ^ pair[1].levels.0).count_ones())).sum()
    }

    /// For each bus, the value of `--bus` that decodes it.
    pub fn bus_options(&self) -> Vec<String> {
        self.bus_options.clone()
    }

    /// Writes the format that the extension of `path` names.
    pub fn save(&self, path: &Path, inputs: &[&Path]) -> Result<()> {
        let wires = self.wires.clone();
        Clip { rate: Some(self.rate), wires, steps: self.steps.clone(), writer: WRITER }.save(path, inputs)
    }

    pub fn into_capture(self) -> Capture {
        let clip = Clip { rate: Some(self.rate), wires: self.wires, steps: self.steps, writer: WRITER };
        Capture::from_clip(clip, self.source)
    }

    pub(super) fn last_sample(&self) -> Tick {
        self.steps.last().map(|step| step.tick).unwrap_or_default()
    }
}
