//! A bus's clock, and the intervals that a script has set in place of those that follow from it.

use crate::synth::options::{self, Options};
use crate::synth::signals::{Signals, Time};
use crate::synth::token::{Mistake, Outcome};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Interval {
    Low,
    High,
    DataSetup,
    DataHold,
    StartSetup,
    StartHold,
    StopSetup,
    BusFree,
    SelectSetup,
    SelectHold,
    Gap,
    SdoDelay,
    ZeroHigh,
    ZeroLow,
    OneHigh,
    OneLow,
    WordGap,
    Break,
    MarkAfterBreak,
    Latch,
}

impl Interval {
    const COUNT: usize = Interval::Latch as usize + 1;
    pub const OF_A_CLOCKED_BIT: [Interval; 4] =
        [Interval::Low, Interval::High, Interval::DataSetup, Interval::DataHold];

    fn key(self) -> &'static str {
        match self {
            Interval::Low => "low",
            Interval::High => "high",
            Interval::DataSetup => "data_setup",
            Interval::DataHold => "data_hold",
            Interval::StartSetup => "start_setup",
            Interval::StartHold => "start_hold",
            Interval::StopSetup => "stop_setup",
            Interval::BusFree => "bus_free",
            Interval::SelectSetup => "select_setup",
            Interval::SelectHold => "select_hold",
            Interval::Gap => "gap",
            Interval::SdoDelay => "sdo_delay",
            Interval::ZeroHigh => "t0h",
            Interval::ZeroLow => "t0l",
            Interval::OneHigh => "t1h",
            Interval::OneLow => "t1l",
            Interval::WordGap => "word_gap",
            Interval::Break => "break",
            Interval::MarkAfterBreak => "mark",
            Interval::Latch => "latch",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Timing {
    pub period: Time,
    set: [Option<Time>; Interval::COUNT],
}

impl Timing {
    pub fn new(period: Time) -> Timing {
        Timing { period, set: [None; Interval::COUNT] }
    }

    /// Takes `clock` and `intervals` from the options; the value `default` takes one from `declared`.
    pub fn adjust(&mut self, options: &mut Options, intervals: &[Interval], declared: Timing) -> Outcome {
        if let Some(rate) = options.get("clock")? {
            self.period = if rate.is("default") { declared.period } else { options::period(rate)? };
        }
        let mut data_edge_placed = false;
        for &interval in intervals {
            let Some(value) = options.get(interval.key())? else { continue };
            if matches!(interval, Interval::DataSetup | Interval::DataHold) {
                if std::mem::replace(&mut data_edge_placed, true) {
                    return Err(value
                        .mistake("data_setup and data_hold both set the time at which the data changes")
                        .help("give only one of them"));
                }
                self.set[Interval::DataSetup as usize] = None;
                self.set[Interval::DataHold as usize] = None;
            }
            let index = interval as usize;
            self.set[index] = if value.is("default") { declared.set[index] } else { Some(options::time(value)?) };
        }
        Ok(())
    }

    pub fn or(&self, interval: Interval, default: Time) -> Time {
        self.set[interval as usize].unwrap_or(default)
    }

    /// An interval between two edges that must not fall in one sample.
    pub fn visible(&self, interval: Interval, default: Time, signals: &Signals) -> Outcome<Time> {
        signals.visible(interval.key(), self.or(interval, default))
    }

    /// How far into `window` the data line changes: the hold, which leaves the rest as the setup.
    pub fn data_hold(&self, window: Time, default: Time) -> Outcome<Time> {
        let setup = self.set[Interval::DataSetup as usize];
        let hold = setup.map_or(self.or(Interval::DataHold, default), |setup| window - setup);
        if !(Time::ZERO..=window).contains(&hold) {
            let cause = format!("data_setup or data_hold is longer than the {} they share", window.seconds());
            return Err(Mistake::new(cause).help("shorten it, or slow the clock"));
        }
        Ok(hold)
    }

    /// From a falling clock to the chip's answer on SDO.
    pub fn sdo_delay(&self) -> Time {
        self.or(Interval::SdoDelay, Time::nanoseconds(20).min(self.period.percent(10)))
    }
}
