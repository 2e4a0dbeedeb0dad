//! A comparator with hysteresis, which also measures how uncertain noise makes the times of its edges.

use super::tap::Tap;
use crate::capture::header::Basis;
use crate::capture::samples::Scanner;
use crate::capture::{AnalogEdges, AnalogLevels, ChannelId, Crossings, Ending, Header, Lane, Levels, Probe, Step};
use crate::units::Tick;

/// A flat channel that rests above this reads as high.
const RESTING_HIGH: f64 = 0.9;
/// A crossing is uncertain by this many standard deviations of the noise, divided by the slope.
const SIGMAS: f64 = 4.0;
/// One or two edges that are this many times as uncertain as all the others are no traffic, but a supply coming up.
const OUTLIER: f64 = 8.0;

/// The three largest values so far, the largest first.
#[derive(Clone, Copy, Default)]
struct Largest([Option<f64>; 3]);

impl Largest {
    fn add(&mut self, value: f64) {
        if Some(value) > self.0[2] {
            self.0[2] = Some(value);
            self.0.sort_by(|a, b| b.unwrap_or(-1.0).total_cmp(&a.unwrap_or(-1.0)));
        }
    }

    fn without_outliers(self) -> f64 {
        let most = self.0[2].map_or(f64::INFINITY, |third| OUTLIER * third.max(1.0));
        self.0.into_iter().flatten().find(|value| *value <= most).unwrap_or(0.0)
    }
}

/// The samples since the voltage was last clear of the thresholds.
#[derive(Clone, Copy, Default)]
struct Transition {
    /// Ticks spent in the band above the lower threshold, and in that below the upper one. They give the slopes there.
    near_low: i64,
    near_high: i64,
    /// The most ticks from one sample to the next; more than 1 where rows are uneven or cells empty.
    longest_step: i64,
    passed_middle: bool,
}

#[derive(Clone)]
pub struct Slicer {
    channel: ChannelId,
    low: f32,
    high: f32,
    /// The width of the two bands.
    band: f32,
    /// The uncertainty that each tick in a band adds.
    uncertainty_per_tick: f64,
    /// Beyond these voltages a sample is clear of the thresholds and the bands.
    clear_below: f32,
    clear_above: f32,
    /// Whether the beginning of an edge is timed apart from its end.
    has_slopes: bool,
    is_high: bool,
    last_tick: Option<Tick>,
    transition: Option<Transition>,
    /// Of a rising and of a falling edge: the uncertainties at its start and at its end.
    rises: [Largest; 2],
    falls: [Largest; 2],
    runts: u64,
    level_lanes: u64,
    between_lanes: u64,
    given: Option<u64>,
    tap: Option<Tap>,
    /// The last sample that was scanned for the tap.
    tapped: Option<f32>,
}

impl Slicer {
    /// Drives the lanes that probe `channel`; `None` unless the channel is analog.
    pub fn of(header: &Header, channel: ChannelId, probes: &[Probe]) -> Option<Slicer> {
        let levels = header.channel(channel).analog?;
        let (low, high) = match levels.basis {
            Basis::Flat if levels.low.0 > RESTING_HIGH => (f32::NEG_INFINITY, f32::NEG_INFINITY),
            Basis::Flat => (f32::INFINITY, f32::INFINITY),
            _ => (levels.low.0 as f32, levels.high.0 as f32),
        };
        let (band, uncertainty_per_tick) = slope_band(levels);
        Some(Slicer {
            channel,
            low,
            high,
            band,
            uncertainty_per_tick,
            clear_below: low.min(high - band),
            clear_above: high.max(low + band),
            has_slopes: levels.at_30_and_70,
            is_high: levels.first.0 as f32 > (low + high) / 2.0,
            last_tick: None,
            transition: None,
            rises: Default::default(),
            falls: Default::default(),
            runts: 0,
            level_lanes: Lane::carrying(Probe::Level(channel), probes).0,
            between_lanes: Lane::carrying(Probe::Between(channel), probes).0,
            given: None,
            tap: header.channel(channel).tap.clone(),
            tapped: None,
        })
    }

    pub fn lanes(&self) -> Levels {
        Levels(self.level_lanes | self.between_lanes)
    }

    /// The lanes that are high at `volts`. NaN, a missing sample, keeps the level.
    #[inline]
    pub fn slice(&mut self, volts: f32, tick: Tick) -> u64 {
        self.tap.iter().for_each(|tap| tap.add(tick, volts));
        let stays_clear = if self.is_high { volts > self.clear_above } else { volts < self.clear_below };
        if stays_clear && self.transition.is_none() {
            self.last_tick = Some(tick);
            return self.level_lanes * u64::from(self.is_high);
        }
        if !volts.is_nan() {
            self.follow_transition(volts, tick);
        }
        let is_between = if volts.is_nan() {
            self.transition.is_some()
        } else {
            self.low <= volts && volts <= self.high && self.low.is_finite()
        };
        (self.level_lanes * u64::from(self.is_high)) | (self.between_lanes * u64::from(is_between))
    }

    /// How many of the first `samples` stay clear of the thresholds.
    fn clear_run(&self, samples: &[[u8; 4]]) -> usize {
        let volts = samples.iter().map(|sample| f32::from_le_bytes(*sample));
        if self.is_high {
            volts.take_while(|volts| *volts > self.clear_above).count()
        } else {
            volts.take_while(|volts| *volts < self.clear_below).count()
        }
    }

    fn follow_transition(&mut self, volts: f32, tick: Tick) {
        let step = self.last_tick.replace(tick).map_or(1, |last| (tick - last).0);
        let mut transition = self.transition.take().unwrap_or_default();
        transition.longest_step = transition.longest_step.max(step);
        if (self.low..self.low + self.band).contains(&volts) {
            transition.near_low += step;
        }
        if (self.high - self.band..self.high).contains(&volts) {
            transition.near_high += step;
        }
        transition.passed_middle |= !self.is_high && volts > (self.low + self.high) / 2.0;
        let has_crossed = if self.is_high { volts < self.low } else { volts > self.high };
        if has_crossed {
            self.is_high = !self.is_high;
            self.note_edge(transition);
        } else if (self.clear_below..=self.clear_above).contains(&volts) {
            self.transition = Some(transition);
        } else {
            self.runts += u64::from(transition.passed_middle);
        }
    }

    fn note_edge(&mut self, transition: Transition) {
        let uncertainty =
            |ticks: i64| ticks as f64 * self.uncertainty_per_tick + (transition.longest_step - 1).max(0) as f64;
        let at_low = uncertainty(transition.near_low);
        let at_high = uncertainty(transition.near_high);
        let (largest, start, end) =
            if self.is_high { (&mut self.rises, at_low, at_high) } else { (&mut self.falls, at_high, at_low) };
        largest[0].add(if self.has_slopes { start } else { end });
        largest[1].add(end);
    }

    /// Adds what the edges so far have shown.
    pub fn report(&self, ending: &mut Ending) {
        let [rise_start, rise_end] = self.rises.map(Largest::without_outliers);
        let [fall_start, fall_end] = self.falls.map(Largest::without_outliers);
        let crossings = Crossings { rise_start, rise_end, fall_start, fall_end };
        ending.analog.push(AnalogEdges { channel: self.channel, crossings, runts: self.runts });
    }
}

/// The width of the band in which a slope is measured, and the uncertainty that each tick in it stands for.
fn slope_band(levels: AnalogLevels) -> (f32, f64) {
    let Some(swing) = levels.swing else { return (0.0, 0.0) };
    let range = swing.high.0 - swing.low.0;
    let noise = swing.noise.0;
    let band = (10.0 * noise).min(0.2 * range).max(0.1 * range);
    // Noise ends an edge early, at its first sample beyond the threshold, so the edge covers less than the whole band.
    let covered = (band - 2.0 * noise).max(band / 2.0);
    (band as f32, SIGMAS * noise / covered)
}

/// Little-endian 32-bit floats.
impl Scanner for Slicer {
    fn unit(&self) -> usize {
        4
    }

    fn scan(&mut self, units: &[u8], tick: Tick, _wanted: Levels, steps: &mut Vec<Step>) {
        let samples = units.as_chunks().0;
        if let (Some(tap), Some(last)) = (&self.tap, samples.last()) {
            // A run of equal samples is not scanned, so the trace needs the point at which that run ends.
            let before = self.tapped.replace(f32::from_le_bytes(*last));
            let run_ends = before.filter(|_| self.last_tick < Some(Tick(tick.0 - 1)));
            run_ends.into_iter().for_each(|volts| tap.add(Tick(tick.0 - 1), volts));
        }
        let mut index = 0;
        while let Some(sample) = samples.get(index) {
            let tick = Tick(tick.0 + index as i64);
            // Any samples that were skipped were clear of the thresholds, or repeated the one before them.
            self.last_tick = Some(Tick(tick.0 - 1));
            let levels = self.slice(f32::from_le_bytes(*sample), tick);
            if self.given.replace(levels) != Some(levels) {
                steps.push(Step { tick, levels: Levels(levels) });
            }
            index += 1;
            if self.transition.is_none() && self.tap.is_none() {
                index += self.clear_run(&samples[index..]);
            }
        }
    }

    fn conclude(&self, ending: &mut Ending) {
        self.report(ending);
    }
}
