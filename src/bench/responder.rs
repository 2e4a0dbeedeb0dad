//! A pipeline that follows the bench as it goes, so that the chips can answer from their registers.

use super::recording::{Recording, start_pipeline};
use crate::analysis::{Depth, Pipeline, Setup};
use crate::capture::{Lane, Levels, Probe};
use crate::device::Chip;
use crate::error::Result;
use crate::units::Tick;

pub struct Responder {
    pipeline: Pipeline,
    /// It has been fed everything before this.
    reached: Tick,
}

impl Responder {
    pub fn start(setup: &Setup, recording: &Recording) -> Result<Responder> {
        let pipeline = start_pipeline(recording.first_sample(), setup, Depth::Frames)?;
        Ok(Responder { pipeline, reached: Tick(0) })
    }

    pub fn catch_up(&mut self, recording: &Recording) {
        let mut steps = recording.steps_since(self.reached);
        let probes = &self.pipeline.plan().probes;
        steps.iter_mut().for_each(|step| step.levels = as_probed(step.levels, probes));
        self.pipeline.feed(&steps, &mut ());
        self.reached = recording.now();
    }

    /// The chips whose bus has this wire. Channel n of the plan is lane n of the recording.
    pub fn chips_on(&self, wire: Lane) -> impl Iterator<Item = &Chip> {
        let buses = &self.pipeline.plan().buses;
        let has_wire = move |bus: usize| buses[bus].wires.iter().any(|(_, channel)| channel.0 == usize::from(wire.0));
        self.pipeline.chips().iter().filter(move |chip| has_wire(chip.device().bus))
    }
}

/// Moves each wire to the lane on which the pipeline expects it.
fn as_probed(wires: Levels, probes: &[Probe]) -> Levels {
    let bit = |(lane, probe): (usize, &Probe)| match probe {
        Probe::Level(channel) => (wires.0 >> channel.0 & 1) << lane,
        Probe::Between(_) => 0,
    };
    Levels(probes.iter().enumerate().map(bit).sum())
}
