//! What a capture says about itself before its first edge.

use super::analog::tap::Tap;
use crate::error::{Error, Result};
use crate::text::{list, printable};
use crate::units::{Hertz, Seconds, Ticks, Timebase, Volts};

/// A position in [`Header::channels`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ChannelId(pub usize);

#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    /// Safe to print.
    pub name: String,
    /// Other spellings that `--bus` accepts, such as a VCD signal with its scopes.
    pub aliases: Vec<String>,
    /// What `--bus` takes in place of the name: counted from 0, or the instrument's own.
    pub number: usize,
    pub analog: Option<AnalogLevels>,
    pub(super) tap: Option<Tap>,
}

impl Channel {
    pub fn new(name: &str, number: usize) -> Channel {
        Channel { name: printable(name.trim()).into_owned(), aliases: Vec::new(), number, analog: None, tap: None }
    }
}

/// How an analog channel becomes logic levels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AnalogLevels {
    pub low: Volts,
    pub high: Volts,
    /// The thresholds lie at 30 % and 70 %, where the timing limits are defined.
    pub at_30_and_70: bool,
    pub basis: Basis,
    pub(super) first: Volts,
    /// `None` if the channel holds only noise.
    pub(super) swing: Option<Swing>,
}

/// Where the thresholds of an analog channel come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Basis {
    /// `--threshold`
    Given,
    /// Shares of VDD, counted from 0 V.
    Supply,
    /// Shares of the channel's own swing, which does not pass both shares of VDD.
    ShortOfSupply,
    /// Shares of the channel's own swing, which goes far below 0 V.
    Bipolar,
    /// The channel has one level, and both thresholds lie at it.
    Flat,
}

/// The two levels of an analog channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Swing {
    /// The medians of the low and the high samples.
    pub low: Volts,
    pub high: Volts,
    /// Where it rests once overshoot and slow edges are over.
    pub settled: Volts,
    /// The standard deviation.
    pub noise: Volts,
}

/// How finely the signals were looked at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sampling {
    /// By the file or by `--samplerate`.
    Stated(Hertz),
    /// The coarsest grid that the timestamps fit.
    Inferred(Hertz),
    /// A simulation: times are exact.
    Exact,
    /// One tick is one sample, of unknown length.
    Unknown,
}

impl Sampling {
    pub fn rate(self) -> Option<Hertz> {
        match self {
            Sampling::Stated(rate) | Sampling::Inferred(rate) => Some(rate),
            Sampling::Exact | Sampling::Unknown => None,
        }
    }

    /// Ticks from one sample to the next.
    pub fn period(self, timebase: Option<Timebase>) -> f64 {
        match (self.rate(), timebase) {
            (Some(rate), Some(timebase)) => {
                let ticks = timebase.ticks_in(Seconds(1.0 / rate.0));
                if (ticks - ticks.round()).abs() < 1e-6 && ticks > 0.5 { ticks.round() } else { ticks }
            }
            _ if self == Sampling::Exact => 0.0,
            _ => 1.0,
        }
    }

    /// Ticks by which a measured interval can differ from the true one: a sample, and a `digit` more where the
    /// timestamps are rounded.
    pub fn uncertainty(self, timebase: Option<Timebase>, digit: Ticks) -> f64 {
        let period = self.period(timebase);
        let digit = digit.0 as f64;
        // Times that fit no grid but their last digit may have been sampled at about that step, and then rounded.
        let may_be_rounded = matches!(self, Sampling::Inferred(_)) && period == digit;
        if period % digit == 0.0 && !may_be_rounded { period } else { period + digit }
    }
}

/// A protocol analyzer that the capture program had set up, in `--bus` terms.
#[derive(Clone, Debug, PartialEq)]
pub struct AnalyzerSetting {
    /// `i2c`, `spi` or `uart`.
    pub bus: &'static str,
    /// Such as `("clk", channel)`.
    pub wires: Vec<(&'static str, ChannelId)>,
    /// Such as `("cpol", "1")`.
    pub options: Vec<(&'static str, String)>,
}

impl AnalyzerSetting {
    /// `None` unless `wires` begins with the clock and has a data line, or is a UART's.
    pub(super) fn usable(
        bus: &'static str,
        wires: Vec<(&'static str, ChannelId)>,
        options: Vec<(&'static str, String)>,
    ) -> Option<AnalyzerSetting> {
        let usable = matches!(wires[..], [("scl" | "clk", _), ("sda" | "mosi" | "miso", _), ..] | [("rx", _)]);
        usable.then_some(AnalyzerSetting { bus, wires, options })
    }
}

#[derive(Clone, Debug)]
pub struct Header {
    /// The file as the user named it, for messages.
    pub source: String,
    /// As `info` reports it, such as `sigrok-sr`.
    pub format: &'static str,
    pub channels: Vec<Channel>,
    /// `None` when the file states no rate and has no times.
    pub timebase: Option<Timebase>,
    pub sampling: Sampling,
    /// The coarsest last digit that the times are printed to; 0 where rows are counted and their times not used.
    pub digit: Ticks,
    pub analyzers: Vec<AnalyzerSetting>,
    /// Choices made while reading that the user should hear of, such as a guessed code page.
    pub notes: Vec<String>,
    /// The samples arrive while they are read, and cannot be read again.
    pub is_live: bool,
}

impl Header {
    pub(super) fn new(
        format: &'static str,
        channels: Vec<Channel>,
        timebase: Option<Timebase>,
        sampling: Sampling,
    ) -> Header {
        Header {
            source: String::new(),
            format,
            channels,
            timebase,
            sampling,
            digit: Ticks(1),
            analyzers: Vec::new(),
            notes: Vec::new(),
            is_live: false,
        }
    }

    /// For data with one tick per sample.
    pub(super) fn sampled(format: &'static str, channels: Vec<Channel>, rate: Option<Hertz>) -> Result<Header> {
        let Some(rate) = rate else { return Ok(Header::new(format, channels, None, Sampling::Unknown)) };
        Ok(Header::new(format, channels, Some(sample_timebase(rate)?), Sampling::Stated(rate)))
    }

    /// The channel with the instrument's `number`.
    pub(super) fn numbered(&self, number: u64) -> Option<ChannelId> {
        self.channels.iter().position(|channel| channel.number as u64 == number).map(ChannelId)
    }

    pub fn channel(&self, id: ChannelId) -> &Channel {
        &self.channels[id.0]
    }

    /// Finds a channel by its name, else by its name in any letter case, else by its number.
    pub fn find(&self, wanted: &str) -> Result<ChannelId> {
        let lower_case = wanted.to_lowercase();
        let number = wanted.parse::<usize>().ok();
        let tests: [&dyn Fn(&Channel) -> bool; 4] = [
            &|channel| channel.name == wanted,
            &|channel| channel.aliases.iter().any(|alias| alias == wanted),
            &|channel| channel.aliases.iter().chain([&channel.name]).any(|name| name.to_lowercase() == lower_case),
            &|channel| Some(channel.number) == number,
        ];
        let labelled = |channel: &Channel| format!("{} ({})", channel.name, channel.number);
        for test in tests {
            let found: Vec<usize> = (0..self.channels.len()).filter(|&index| test(&self.channels[index])).collect();
            match found[..] {
                [] => {}
                [index] => return Ok(ChannelId(index)),
                _ => {
                    let twins = list(found.iter().map(|&index| labelled(&self.channels[index])));
                    let error = Error::new(format!("several channels are called `{wanted}`")).in_file(&self.source);
                    return Err(error.help(format!("give the number of one: {twins}")));
                }
            }
        }
        let error = Error::new(format!("the capture has no channel `{wanted}`")).in_file(&self.source);
        let error = error.suggest(wanted, self.channels.iter().map(|channel| &channel.name));
        Err(error.help(format!("the channels are {}", list(self.channels.iter().map(labelled)))))
    }

    /// The shortest way to name a channel in `--bus`: its name where that finds it, else its number.
    pub fn spelling(&self, id: ChannelId) -> String {
        let channel = self.channel(id);
        let plain = !channel.name.is_empty() && !channel.name.contains([':', '=']);
        if plain && self.find(&channel.name).ok() == Some(id) {
            channel.name.clone()
        } else {
            channel.number.to_string()
        }
    }
}

/// One tick per sample.
pub(super) fn sample_timebase(rate: Hertz) -> Result<Timebase> {
    let impossible = || Error::new(format!("{} Hz is not a possible sample rate", rate.0));
    Timebase::from_rate(rate).ok_or_else(|| impossible().help("state the right one with --samplerate"))
}
