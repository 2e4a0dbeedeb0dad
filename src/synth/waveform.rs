//! What a script makes: sampled levels on named wires.

use std::path::Path;

use crate::capture::{Capture, Channel, Clip, Header, Sampling, Step};
use crate::error::Result;
use crate::units::{Hertz, Seconds, Tick, Ticks, Timebase};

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
        Clip { rate: Some(self.rate), wires, steps: self.steps.clone(), writer: "busglow synth" }.save(path, inputs)
    }

    pub fn into_capture(self) -> Capture {
        let header = Header {
            digit: Ticks(1),
            format: "synth",
            channels: self.wires.iter().enumerate().map(|(number, name)| Channel::new(name, number)).collect(),
            timebase: Timebase::new(1, self.rate),
            sampling: Sampling::Stated(self.samplerate()),
            analyzers: Vec::new(),
            notes: Vec::new(),
            is_live: false,
            source: self.source,
        };
        Capture::from_steps(header, self.steps)
    }

    pub(super) fn last_sample(&self) -> Tick {
        self.steps.last().map(|step| step.tick).unwrap_or_default()
    }
}
