//! A capture that is already in memory.

use super::track::{Changes, Track, Tracks};
use super::{Ending, Header, Levels, Probe, Progress, Reader, Step, StepSource};
use crate::error::Result;
use crate::units::Tick;

pub struct Memory {
    steps: Vec<Step>,
    changes: Changes,
}

impl Memory {
    pub fn new(steps: Vec<Step>) -> Memory {
        Memory { steps, changes: Changes::default() }
    }
}

impl Reader for Memory {
    fn tracks(&mut self, _header: &Header, probes: &[Probe]) -> Result<Tracks> {
        let pick = |step: &Step| {
            let bit = |(lane, probe): (usize, &Probe)| match probe {
                Probe::Level(channel) => (step.levels.0.unbounded_shr(channel.0 as u32) & 1) << lane,
                Probe::Between(_) => 0,
            };
            Step { tick: step.tick, levels: Levels(probes.iter().enumerate().map(bit).sum()) }
        };
        let steps = if self.steps.is_empty() { vec![Step::default()] } else { self.steps.iter().map(pick).collect() };
        Ok(vec![(Levels(u64::MAX), Box::new(Memory::new(steps)))])
    }
}

impl Track for Memory {
    fn advance(&mut self, _wanted: Levels, steps: &mut Vec<Step>) -> Result<bool> {
        self.steps.iter().for_each(|step| self.changes.set(step.tick, step.levels, steps));
        self.changes.flush(steps);
        Ok(false)
    }

    fn reached(&self) -> Tick {
        self.changes.reached(true)
    }

    fn progress(&self) -> Progress {
        Progress::default()
    }
}

/// A capture whose owner starts each pass.
pub struct Sources<F>(pub F);

impl<F: FnMut(&[Probe]) -> Result<Box<dyn StepSource>> + Send> Reader for Sources<F> {
    fn tracks(&mut self, _header: &Header, probes: &[Probe]) -> Result<Tracks> {
        let pass = SourceTrack { source: self.0(probes)?, batch: Vec::new(), reached: Tick(-Tick::LIMIT) };
        Ok(vec![(Levels(u64::MAX), Box::new(pass))])
    }
}

struct SourceTrack {
    source: Box<dyn StepSource>,
    batch: Vec<Step>,
    reached: Tick,
}

impl Track for SourceTrack {
    fn advance(&mut self, _wanted: Levels, steps: &mut Vec<Step>) -> Result<bool> {
        let more = self.source.read(&mut self.batch)?;
        self.reached = self.source.now().or(self.batch.last().map(|step| step.tick)).unwrap_or(self.reached);
        steps.append(&mut self.batch);
        Ok(more)
    }

    fn reached(&self) -> Tick {
        self.reached
    }

    fn progress(&self) -> Progress {
        self.source.progress()
    }

    fn conclude(&self, ending: &mut Ending) {
        *ending = self.source.ending();
    }
}
