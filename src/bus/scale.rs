//! How long a capture's ticks are, and how exact.

use crate::capture::Header;
use crate::error::{Error, Result};
use crate::units::{Seconds, Tick, Ticks, Timebase};

/// How a capture's ticks relate to real time.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub timebase: Option<Timebase>,
    /// Ticks from sample to sample; 0 in a simulation.
    pub period: f64,
    /// Ticks by which a measured interval may be off.
    pub doubt: f64,
}

impl Scale {
    pub fn of(header: &Header) -> Scale {
        let (timebase, sampling) = (header.timebase, header.sampling);
        Scale { timebase, period: sampling.period(timebase), doubt: sampling.uncertainty(timebase, header.digit) }
    }

    /// The timebase, or an error saying that `purpose` cannot do without one.
    pub fn timebase_for(&self, purpose: &str) -> Result<Timebase> {
        let error = || Error::new(format!("the file states no sample rate, and {purpose} needs one"));
        self.timebase.ok_or_else(|| error().help("give it with --samplerate, such as --samplerate 24MHz"))
    }

    /// A length for a message.
    pub fn show(&self, length: Ticks) -> String {
        match self.timebase {
            Some(timebase) => timebase.length(length).to_string(),
            None => crate::text::counted(length.0.unsigned_abs(), "sample"),
        }
    }

    /// A moment for a message.
    pub fn show_time(&self, tick: Tick) -> String {
        match self.timebase {
            Some(timebase) => format!("{:.7}", timebase.time(tick)),
            None => format!("sample {}", tick.0),
        }
    }

    pub fn time(&self, tick: Tick) -> Option<Seconds> {
        self.timebase.map(|timebase| timebase.time(tick))
    }

    /// The whole ticks in `length`. Without a sample rate, no stretch of the capture is that long.
    pub fn ticks_or_never(&self, length: Seconds) -> Ticks {
        Ticks(self.timebase.map_or(i64::MAX, |timebase| timebase.ticks_in(length) as i64))
    }

    /// The shortest time in whole nanoseconds that covers `length`, for an option that a message proposes.
    pub fn rounded_up(&self, length: Ticks) -> Option<Seconds> {
        self.timebase.map(|timebase| Seconds((timebase.length(length).0 * 1e9 - 1e-6).ceil() / 1e9))
    }
}
