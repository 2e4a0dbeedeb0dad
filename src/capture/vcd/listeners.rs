//! What is made of a VCD file's values: steps for some lanes, or the edge counts of every channel.

use super::declarations::{Signal, Variables};
use super::values::{Listener, Values, level};
use crate::capture::track::Track;
use crate::capture::{Ending, Lane, Levels, Progress, Step};
use crate::error::Result;
use crate::units::Tick;

/// Times from which a sample rate is inferred.
const TIMES_KEPT: usize = 8192;

/// Follows every channel. An unknown value keeps the level, so the first known one is no edge.
pub struct EdgeCounter {
    signals: Vec<Signal>,
    settled: Vec<Option<bool>>,
    /// Given since time last moved.
    fresh: Vec<Option<bool>>,
    touched: Vec<usize>,
    pub first_levels: Vec<Option<bool>>,
    pub edges: Vec<u64>,
    pub first_times: Vec<Tick>,
    /// Whether a value at the first time is unknown.
    pub opens_with_x: bool,
}

impl EdgeCounter {
    pub fn new(variables: &Variables) -> EdgeCounter {
        let unknown = vec![None; variables.channel_count];
        EdgeCounter {
            signals: variables.signals.clone(),
            settled: unknown.clone(),
            fresh: unknown.clone(),
            touched: Vec::new(),
            edges: vec![0; unknown.len()],
            first_levels: unknown,
            first_times: Vec::new(),
            opens_with_x: false,
        }
    }
}

impl Listener for EdgeCounter {
    fn end_time_step(&mut self, tick: Tick) {
        for channel in self.touched.drain(..) {
            let now = self.fresh[channel].take();
            match std::mem::replace(&mut self.settled[channel], now) {
                None => self.first_levels[channel] = now,
                before => self.edges[channel] += u64::from(before != now),
            }
        }
        if self.first_times.len() < TIMES_KEPT {
            self.first_times.push(tick);
        }
    }

    fn change(&mut self, signal: usize, digits: &[u8]) {
        let Signal { first, width } = self.signals[signal];
        for bit in 0..width {
            let Some(is_high) = level(digits, bit) else {
                self.opens_with_x |= self.first_times.is_empty();
                continue;
            };
            if self.fresh[first + bit].replace(is_high).is_none() {
                self.touched.push(first + bit);
            }
        }
    }
}

pub struct Pass {
    values: Values,
    lanes: Lanes,
    ended: bool,
}

#[derive(Default)]
struct Lanes {
    /// Per signal: its probed bits, each with its lanes.
    bits: Vec<Vec<(usize, u64)>>,
    /// Per signal: the lanes of all its bits, and those of bit 0.
    masks: Vec<(u64, u64)>,
    levels: u64,
    wanted: u64,
    given: Option<u64>,
    /// Lanes that have had a level, those that are `x` now, and those that were at the last step.
    known: u64,
    unknown: u64,
    were_unknown: u64,
    lost_levels: Vec<(Lane, Tick)>,
    steps: Vec<Step>,
}

impl Pass {
    /// `channels` gives the lanes and the starting level of each probed channel.
    pub fn new(values: Values, signals: &[Signal], channels: impl Iterator<Item = (usize, Levels, bool)>) -> Pass {
        let mut bits = vec![Vec::new(); signals.len()];
        let mut masks = vec![(0, 0); signals.len()];
        let mut levels = 0;
        for (channel, lanes, starts_high) in channels {
            let index = signals.partition_point(|signal| signal.first + signal.width <= channel);
            bits[index].push((channel - signals[index].first, lanes.0));
            masks[index].0 |= lanes.0;
            masks[index].1 |= if channel == signals[index].first { lanes.0 } else { 0 };
            levels |= if starts_high { lanes.0 } else { 0 };
        }
        let lanes = Lanes { bits, masks, levels, wanted: u64::MAX, ..Lanes::default() };
        Pass { values, lanes, ended: false }
    }
}

impl Lanes {
    /// One step may be the end of a frame, as a wire lets go with the select. Two are traffic.
    #[cold]
    fn note_unknown(&mut self, tick: Tick) {
        let mut lanes = self.unknown & self.were_unknown;
        while lanes != 0 {
            let lane = Lane(lanes.trailing_zeros() as u8);
            if self.lost_levels.iter().all(|(other, _)| *other != lane) {
                self.lost_levels.push((lane, tick));
            }
            lanes &= lanes - 1;
        }
    }
}

impl Listener for Lanes {
    #[inline]
    fn end_time_step(&mut self, tick: Tick) {
        if self.given.is_none_or(|given| (given ^ self.levels) & self.wanted != 0) {
            self.given = Some(self.levels);
            self.steps.push(Step { tick, levels: Levels(self.levels) });
            if self.unknown & self.were_unknown != 0 {
                self.note_unknown(tick);
            }
            self.were_unknown = self.unknown;
        }
    }

    #[inline]
    fn change_to(&mut self, signal: usize, is_high: bool) {
        let (all, lowest) = self.masks[signal];
        self.levels = self.levels & !all | (lowest * u64::from(is_high));
        self.known |= all;
        self.unknown &= !all;
    }

    fn change(&mut self, signal: usize, digits: &[u8]) {
        for &(bit, lanes) in &self.bits[signal] {
            if let Some(is_high) = level(digits, bit) {
                self.levels = self.levels & !lanes | (lanes * u64::from(is_high));
                self.known |= lanes;
                self.unknown &= !lanes;
            } else {
                self.unknown |= lanes & self.known;
            }
        }
    }
}

impl Track for Pass {
    fn advance(&mut self, wanted: Levels, steps: &mut Vec<Step>) -> Result<bool> {
        self.lanes.wanted = wanted.0;
        self.lanes.steps = std::mem::take(steps);
        let outcome = self.values.read(&mut self.lanes);
        *steps = std::mem::take(&mut self.lanes.steps);
        self.ended = !matches!(outcome, Ok(true));
        outcome
    }

    fn reached(&self) -> Tick {
        let is_settled = self.ended || self.values.is_paused();
        self.values.span().map_or(Tick(-Tick::LIMIT), |span| Tick(span.end.0 - i64::from(!is_settled)))
    }

    fn progress(&self) -> Progress {
        self.values.progress()
    }

    fn conclude(&self, ending: &mut Ending) {
        self.values.conclude(ending);
        ending.unknown.clone_from(&self.lanes.lost_levels);
    }
}
