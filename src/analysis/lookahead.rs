//! A stream whose beginning can be studied before it is decoded, so that no file is read twice.

use std::time::{Duration, Instant};

use crate::capture::{Probe, Step, StepSource};
use crate::error::{Error, Result};
use crate::units::Tick;

/// How many steps are studied: more are read only while the bus stays unclear.
pub const STAGES: [usize; 3] = [12_000, 150_000, 1_000_000];
const BATCH: usize = 1 << 14;
/// Fewer steps than this hold no word of any bus.
const FEWEST_LIVE_STEPS: usize = 16;
/// How long a live stream is studied for something better than what it has shown.
pub const LIVE_PATIENCE: Duration = Duration::from_secs(1);
/// A live stream whose wires never rest is looked at this often.
const LIVE_LOOK_EVERY: Duration = Duration::from_millis(25);

pub struct Lookahead {
    pub source: Box<dyn StepSource>,
    /// Lane n carries `probes[n]`.
    pub probes: Vec<Probe>,
    /// It is live, and results are wanted before its end. Any other stream is studied as thoroughly as a file.
    pub is_followed: bool,
    held: Vec<Step>,
    handed_over: usize,
    ended: bool,
    /// What ended the source. It is told once the held steps are decoded.
    failure: Option<Error>,
    /// When a live stream had its first change, and when it first had enough steps for a word.
    moved_at: Option<Instant>,
    active_since: Option<Instant>,
    /// The latest read found no change.
    is_resting: bool,
}

impl Lookahead {
    pub fn new(source: Box<dyn StepSource>, probes: Vec<Probe>, is_followed: bool) -> Lookahead {
        Lookahead {
            source,
            probes,
            is_followed,
            held: Vec::new(),
            handed_over: 0,
            ended: false,
            failure: None,
            moved_at: None,
            active_since: None,
            is_resting: false,
        }
    }

    /// Reads on until `steps` are held, or until a live stream has shown its first traffic. Returns false if that added
    /// none.
    pub fn fill(&mut self, steps: usize) -> Result<bool> {
        let before = self.held.len();
        while self.held.len() < steps && !self.ended && !self.has_shown_traffic() {
            self.read_more()?;
        }
        Ok(self.held.len() > before)
    }

    fn has_shown_traffic(&self) -> bool {
        self.active_since.is_some_and(|since| self.is_resting || since.elapsed() >= LIVE_LOOK_EVERY)
            || self.moved_at.is_some_and(|moment| moment.elapsed() >= LIVE_PATIENCE)
    }

    /// Reads a live stream for a moment, but not far beyond `steps`. Returns false if that added none.
    pub fn follow(&mut self, steps: usize) -> Result<bool> {
        let before = self.held.len();
        let started = Instant::now();
        while self.held.len() < steps && !self.ended {
            self.read_more()?;
            // A look takes longer the more is held, and must leave time to read.
            let has_grown = self.held.len() >= before + before / 4;
            if self.is_resting || has_grown && started.elapsed() >= LIVE_LOOK_EVERY {
                break;
            }
        }
        Ok(self.held.len() > before)
    }

    fn read_more(&mut self) -> Result<()> {
        let mut batch = Vec::new();
        match self.source.read(&mut batch) {
            Ok(more) => self.ended = !more,
            Err(error) if self.held.is_empty() => return Err(error),
            Err(error) => {
                self.failure = Some(error);
                self.ended = true;
            }
        }
        self.is_resting = batch.is_empty();
        self.held.extend_from_slice(&batch);
        if self.is_followed && self.held.len() > 1 {
            self.moved_at.get_or_insert_with(Instant::now);
        }
        if self.is_followed && self.held.len() >= FEWEST_LIVE_STEPS {
            self.active_since.get_or_insert_with(Instant::now);
        }
        Ok(())
    }

    pub fn is_resting(&self) -> bool {
        self.is_resting
    }

    /// Whether more steps than `steps` cannot be had, or are held already.
    pub fn has_reached(&self, steps: usize) -> bool {
        self.ended || self.held.len() >= steps
    }

    /// As [`StepSource::now`], once the held steps are handed over.
    pub fn now(&self) -> Option<Tick> {
        self.source.now().filter(|_| self.held.is_empty())
    }

    /// What cut the file short, if all of it is held.
    pub fn damage(&self) -> Option<Error> {
        self.failure.clone().or_else(|| self.ended.then(|| self.source.ending().damage.into_iter().next())?)
    }

    /// The last sample, if all of the file is held, or the latest one of a live stream.
    pub fn end(&self) -> Option<Tick> {
        self.source.now().or_else(|| self.ended.then(|| self.source.ending().span.end))
    }

    pub fn held(&self) -> &[Step] {
        &self.held
    }

    /// As [`StepSource::read`], beginning with the steps that are held.
    pub fn read(&mut self, batch: &mut Vec<Step>) -> Result<bool> {
        batch.clear();
        if self.held.is_empty() {
            return self.failure.take().map_or_else(|| Ok(!self.ended && self.source.read(batch)?), Err);
        }
        batch.extend(self.held[self.handed_over..].iter().take(BATCH));
        self.handed_over += batch.len();
        if self.handed_over == self.held.len() {
            self.held = Vec::new();
        }
        Ok(true)
    }
}
