//! How far the intervals measured on one bus can lie from the true ones.

use super::verdict::{Remedy, Threshold};
use crate::bus::{BusSpec, Interval, Wire};
use crate::capture::{Basis, ChannelId, Crossings, Ending, Header};
use crate::units::Seconds;

/// Lengths are in ticks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uncertainty {
    /// From the sample period and the rounding of the times.
    sampling: f64,
    /// The rounding, where it is coarser than the sampling.
    coarse_digit: Option<Seconds>,
    /// From noise on the clock (on any wire, if there is no clock), and on any of the bus's wires.
    clock: Crossings,
    any_wire: Crossings,
    /// A wire did not always pass both 30 % and 70 % of VDD, so some true intervals are shorter than any measured.
    misses_thresholds: bool,
}

impl Uncertainty {
    pub fn of_sampling(sampling: f64) -> Uncertainty {
        Uncertainty { sampling, ..Uncertainty::default() }
    }

    /// Once the whole capture is read.
    pub fn at_end(header: &Header, ending: &Ending, bus: &BusSpec) -> Uncertainty {
        let wires: Vec<ChannelId> = bus.wires.iter().map(|(_, channel)| *channel).collect();
        let edges = |wire: &ChannelId| ending.analog.iter().find(|edges| edges.channel == *wire);
        let clock = bus.channel(Wire::Clock).as_ref().and_then(edges);
        let any_wire =
            wires.iter().filter_map(edges).map(|edges| edges.crossings).fold(Crossings::default(), Crossings::max);
        // A bus with no clock is often not driven from a VDD: its wire may be one half of an RS-485 pair.
        let is_short = |wire: &ChannelId| {
            bus.channel(Wire::Clock).is_some()
                && header.channel(*wire).analog.is_some_and(|levels| levels.basis == Basis::ShortOfSupply)
        };
        Uncertainty {
            coarse_digit: ending.coarse_digit(header.timebase),
            clock: clock.map_or(any_wire, |edges| edges.crossings),
            any_wire,
            misses_thresholds: wires.iter().any(is_short) || clock.is_some_and(|edges| edges.runts > 0),
            ..Uncertainty::of_sampling(ending.sampling.uncertainty(header.timebase, ending.digit))
        }
    }

    /// Of a parameter that is made of `intervals`.
    pub(super) fn total(&self, intervals: &[Interval]) -> f64 {
        self.sampling + self.noise(intervals)
    }

    fn noise(&self, intervals: &[Interval]) -> f64 {
        let Uncertainty { clock, any_wire, .. } = *self;
        let any_start = any_wire.rise_start.max(any_wire.fall_start);
        let any_end = any_wire.rise_end.max(any_wire.fall_end);
        let at_both_ends = |interval: &Interval| match *interval {
            Interval::PERIOD => 2.0 * clock.rise_end,
            Interval::LOW => clock.fall_end + clock.rise_start,
            Interval::HIGH => clock.rise_end + clock.fall_start,
            Interval::RISE => any_wire.rise_start + any_wire.rise_end,
            Interval::FALL => any_wire.fall_start + any_wire.fall_end,
            Interval::DATA_SETUP | Interval::DATA_HOLD => any_end + any_start,
            _ => any_end + any_start.max(any_end),
        };
        intervals.iter().map(at_both_ends).fold(0.0, f64::max)
    }

    pub(super) fn allows_a_pass(&self) -> bool {
        !self.misses_thresholds
    }

    /// What would settle the verdict on a measured `length` of one of the `intervals`.
    pub(super) fn remedy(&self, threshold: Threshold, length: f64, intervals: &[Interval], tick: Seconds) -> Remedy {
        if self.misses_thresholds {
            return Remedy::FullSwing;
        }
        match threshold.remedy(length, self.noise(intervals), tick) {
            Remedy::SampleAt(rate) if self.coarse_digit.is_some_and(|digit| digit.0 * rate.0 > 1.0) => {
                Remedy::MoreDigits
            }
            remedy => remedy,
        }
    }
}
