//! Ends a stream when its time is up or the user asks, and tells how far a live one has come.

use super::live::StopFlag;
use super::track::Merge;
use super::{Ending, Header, Levels, PlaneLanes, Planes, Progress, Step, StepSource};
use crate::error::{Error, Result};
use crate::units::{Seconds, Tick, Ticks};

/// What ends a stream before its input does.
#[derive(Clone, Default)]
pub struct Bounds {
    pub duration: Option<Seconds>,
    pub stop: StopFlag,
    /// The input should never end by itself, so damage is a failure and not a finding.
    pub is_endless: bool,
    /// Results are wanted before the end.
    pub is_followed: bool,
}

pub struct Bounded {
    source: Merge,
    bounds: Bounds,
    length: Option<Ticks>,
    is_live: bool,
    /// The last tick that the time limit allows; known from the first step on.
    last_allowed: Option<Tick>,
    /// Every step up to here has been given.
    reached: Option<Tick>,
    is_cut: bool,
}

impl Bounded {
    pub fn new(source: Merge, header: &Header, bounds: Bounds) -> Result<Bounded> {
        let no_rate = || Error::new("--for needs the sample rate").help("state it with --samplerate");
        let ticks_in = |duration| Ok(Ticks(header.timebase.ok_or_else(no_rate)?.ticks_in(duration).ceil() as i64));
        let length = bounds.duration.map(ticks_in).transpose().map_err(|error: Error| error.in_file(&header.source))?;
        Ok(Bounded {
            source,
            bounds,
            length,
            is_live: header.is_live,
            last_allowed: None,
            reached: None,
            is_cut: false,
        })
    }

    /// A producer may pause between two changes of the same moment, after the first was handed on. The second then
    /// counts one tick later.
    fn delay_late_change(&self, batch: &mut Vec<Step>) {
        let Some(reached) = self.reached else { return };
        let late = batch.partition_point(|step| step.tick <= reached + Ticks(1));
        if late > 0 {
            batch.drain(..late - 1);
            batch[0].tick = reached + Ticks(1);
        }
    }

    fn cut_at_time_limit(&mut self, batch: &mut Vec<Step>) {
        let (Some(length), Some(reached)) = (self.length, self.reached) else { return };
        let start = batch.first().map_or(reached, |first| first.tick);
        let last = *self.last_allowed.get_or_insert(start + Ticks(length.0.max(1) - 1));
        if reached >= last {
            batch.truncate(batch.partition_point(|step| step.tick <= last));
            self.reached = Some(last);
            self.is_cut = true;
        }
    }
}

impl StepSource for Bounded {
    fn read(&mut self, batch: &mut Vec<Step>) -> Result<bool> {
        batch.clear();
        self.is_cut |= self.bounds.stop.is_raised() && self.reached.is_some();
        if self.is_cut {
            return Ok(false);
        }
        if !self.source.read(batch)? {
            let failure = self.bounds.is_endless.then(|| self.source.ending().damage.into_iter().next());
            return failure.flatten().map_or(Ok(false), Err);
        }
        if self.is_live {
            self.delay_late_change(batch);
        }
        self.reached = self.reached.max(self.source.reached()).max(batch.last().map(|step| step.tick));
        self.cut_at_time_limit(batch);
        Ok(true)
    }

    fn narrow(&mut self, lanes: Levels) {
        self.source.narrow(lanes);
    }

    /// Only steps can be cut at a time limit.
    fn allow_planes(&mut self, lanes: PlaneLanes) {
        if self.length.is_none() {
            self.source.allow_planes(lanes);
        }
    }

    fn take_planes(&mut self, planes: &mut Planes) {
        self.source.take_planes(planes);
    }

    fn now(&self) -> Option<Tick> {
        self.reached.filter(|_| self.is_live)
    }

    fn progress(&self) -> Progress {
        self.source.progress()
    }

    fn ending_so_far(&self) -> Option<Ending> {
        self.bounds.is_followed.then(|| self.ending())
    }

    fn ending(&self) -> Ending {
        let mut ending = self.source.ending();
        if self.is_cut {
            // What stopped the reader lies beyond the cut.
            ending.damage.drain(..self.source.damage_count().min(ending.damage.len()));
            ending.span.end = self.reached.unwrap_or(ending.span.end);
        } else {
            ending.span.end = self.now().map_or(ending.span.end, |now| now.max(ending.span.end));
        }
        ending
    }
}
