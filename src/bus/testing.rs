//! Waveforms drawn as strings of levels, for the decoders' tests.

use std::collections::BTreeMap;

use super::{
    BusRequest, BusSink, Decoder, Frame, Input, Interval, IntervalCounter, IntervalCounters, Regime, Scale,
    UsualLengths,
};
use crate::capture::{Channel, ChannelId, Header, Levels, Probe, Sampling, Step, scan_bytes};
use crate::finding::Finding;
use crate::units::{Hertz, Span, Tick, Ticks, Timebase};

#[derive(Debug, Default, PartialEq)]
pub struct Decoded {
    pub frames: Vec<Frame>,
    pub findings: Vec<Finding>,
    intervals: Vec<(Interval, Span)>,
    /// Once lengths can be usual: the shortest and the longest of each interval, by regime.
    extremes: Option<BTreeMap<(usize, usize), (Ticks, Ticks)>>,
    /// What the counters held at the end.
    counts: Vec<u64>,
}

impl Decoded {
    pub fn lengths(&self, wanted: Interval) -> Vec<i64> {
        self.intervals.iter().filter(|(interval, _)| *interval == wanted).map(|(_, span)| span.length().0).collect()
    }
}

impl BusSink for Decoded {
    fn frame(&mut self, frame: &Frame) {
        self.frames.push(frame.clone());
    }

    fn finding(&mut self, finding: Finding) {
        self.findings.push(finding);
    }

    fn interval(&mut self, regime: Regime, interval: Interval, span: Span) -> UsualLengths {
        self.intervals.push((interval, span));
        let Some(extremes) = &mut self.extremes else { return UsualLengths::default() };
        let length = span.length();
        let (shortest, longest) = extremes.entry((regime as usize, interval.index())).or_insert((length, length));
        *shortest = length.min(*shortest);
        *longest = length.max(*longest);
        UsualLengths::between(*shortest, *longest)
    }
}

/// Each wire is its `--bus` key and one character a sample; a short wire keeps its last level.
pub fn decode(bus: &str, rate: f64, wires: &[(&str, &str)]) -> Decoded {
    let samples = wires.iter().map(|(_, levels)| levels.len()).max().unwrap();
    let level = |sample: usize| {
        let bit = |(lane, (_, levels)): (usize, &(&str, &str))| {
            u8::from(levels.as_bytes()[sample.min(levels.len() - 1)] == b'1') << lane
        };
        wires.iter().enumerate().map(bit).sum()
    };
    let samples: Vec<u8> = (0..samples).map(level).collect();
    let keys: Vec<&str> = wires.iter().map(|(key, _)| *key).collect();
    decode_samples(bus, rate, &keys, &samples, Feed::Steps, Keep::EveryInterval)
}

/// The form in which a decoder gets its input.
#[derive(Clone, Copy, PartialEq)]
pub enum Feed {
    Steps,
    Planes,
}

/// The intervals that reach the sink. The others are only counted.
#[derive(Clone, Copy, PartialEq)]
pub enum Keep {
    EveryInterval,
    NewExtremes,
}

/// Bit n of a sample is the wire with the `--bus` key `wires[n]`.
pub fn decode_samples(bus: &str, rate: f64, wires: &[&str], samples: &[u8], feed: Feed, keep: Keep) -> Decoded {
    let header = Header {
        digit: Ticks(1),
        source: "test".into(),
        format: "test",
        channels: wires.iter().enumerate().map(|(number, name)| Channel::new(name, number)).collect(),
        timebase: Timebase::from_rate(Hertz(rate)),
        sampling: Sampling::Stated(Hertz(rate)),
        analyzers: Vec::new(),
        notes: Vec::new(),
        is_live: false,
    };
    let keys: String = wires.iter().map(|name| format!(":{name}={name}")).collect();
    let spec = BusRequest::parse(&format!("{bus}{keys}")).unwrap().resolve(&header).unwrap();
    let probes: Vec<Probe> = (0..wires.len()).map(|channel| Probe::Level(ChannelId(channel))).collect();
    let mut decoder = Decoder::new(&spec, &probes, Scale::of(&header)).unwrap();
    let mut decoded = Decoded { extremes: (keep == Keep::NewExtremes).then(BTreeMap::new), ..Decoded::default() };
    let mut counters = IntervalCounters::new(|_| {
        let mut counter = IntervalCounter::default();
        counter.long_periods = Some([4, 7, 20].map(|least| (Ticks(least), 0)));
        counter
    });
    let lanes = (feed == Feed::Planes).then(|| decoder.plane_lanes().unwrap());
    scan_bytes(samples, 1000, decoder.lanes(), lanes, |planes, steps| {
        decoder.take(Input::Planes(planes), Some(&mut counters), &mut decoded);
        decoder.take(Input::Steps(steps), Some(&mut counters), &mut decoded);
    });
    let last = Tick(samples.len() as i64 - 1);
    let last_step = Step { tick: last, levels: Levels(samples[samples.len() - 1].into()) };
    decoder.take(Input::Steps(&[last_step]), Some(&mut counters), &mut decoded);
    decoder.take(Input::End(last), Some(&mut counters), &mut decoded);
    decoded.intervals.sort_by_key(|(interval, _)| interval.index());
    for counter in Regime::ALL.map(|regime| counters.of(regime)) {
        let clock_and_data =
            [Interval::PERIOD, Interval::LOW, Interval::HIGH, Interval::DATA_SETUP, Interval::DATA_HOLD];
        decoded.counts.extend(clock_and_data.map(|interval| counter.count(interval)));
        decoded.counts.extend(counter.long_periods.iter().flatten().map(|(_, count)| count));
    }
    decoded
}

/// A clock and a data wire that send `bits` on rising edges; `.` is a period with no clock.
pub fn clocked(bits: &str) -> (String, String) {
    let period = |bit| match bit {
        '1' => Some(("0011", "1111")),
        '0' => Some(("0011", "0000")),
        '.' => Some(("0000", "0000")),
        _ => None,
    };
    bits.chars().filter_map(period).unzip()
}

/// I2C traffic written as bits, `S` and `P`.
pub fn i2c(options: &str, traffic: &str) -> Decoded {
    let symbol = |symbol| match symbol {
        'S' => Some(("0011", "1110")),
        'P' => Some(("0011", "0001")),
        '1' => Some(("0011", "1111")),
        '0' => Some(("0011", "0000")),
        _ => None,
    };
    let (scl, sda): (String, String) = traffic.chars().filter_map(symbol).unzip();
    decode(&format!("i2c{options}"), 1e6, &[("scl", &scl), ("sda", &sda)])
}
