//! A stream whose beginning can be studied before it is decoded, so that no file is read twice.

use crate::capture::{Probe, Step, StepSource};
use crate::error::{Error, Result};
use crate::units::Tick;

/// How many steps are studied: more are read only while the bus stays unclear.
pub const STAGES: [usize; 3] = [12_000, 150_000, 1_000_000];
const BATCH: usize = 1 << 14;

pub struct Lookahead {
    pub source: Box<dyn StepSource>,
    /// Lane n carries `probes[n]`.
    pub probes: Vec<Probe>,
    held: Vec<Step>,
    handed_over: usize,
    ended: bool,
}

impl Lookahead {
    pub fn new(source: Box<dyn StepSource>, probes: Vec<Probe>) -> Lookahead {
        Lookahead { source, probes, held: Vec::new(), handed_over: 0, ended: false }
    }

    /// Reads on until `steps` are held. Returns false if that added none.
    pub fn fill(&mut self, steps: usize) -> Result<bool> {
        let before = self.held.len();
        let mut batch = Vec::new();
        while self.held.len() < steps && !self.ended {
            self.ended = !self.source.read(&mut batch)?;
            self.held.extend_from_slice(&batch);
        }
        Ok(self.held.len() > before)
    }

    /// What cut the file short, if all of it is held.
    pub fn damage(&self) -> Option<Error> {
        self.ended.then(|| self.source.ending().damage.into_iter().next())?
    }

    /// The last sample, if all of the file is held.
    pub fn end(&self) -> Option<Tick> {
        self.ended.then(|| self.source.ending().span.end)
    }

    pub fn held(&self) -> &[Step] {
        &self.held
    }

    /// As [`StepSource::read`], beginning with the steps that are held.
    pub fn read(&mut self, batch: &mut Vec<Step>) -> Result<bool> {
        batch.clear();
        if self.held.is_empty() {
            return Ok(!self.ended && self.source.read(batch)?);
        }
        batch.extend(self.held[self.handed_over..].iter().take(BATCH));
        self.handed_over += batch.len();
        if self.handed_over == self.held.len() {
            self.held = Vec::new();
        }
        Ok(true)
    }
}
