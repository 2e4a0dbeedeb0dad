//! Waveforms drawn as strings of levels, for the decoders' tests.

use super::{BusRequest, BusSink, Decoder, Frame, Input, Interval, IntervalCounters, Regime, Scale, UsualLengths};
use crate::capture::{Channel, ChannelId, Header, Levels, Probe, Sampling, Step};
use crate::finding::Finding;
use crate::units::{Hertz, Span, Tick, Ticks, Timebase};

#[derive(Debug, Default, PartialEq)]
pub struct Decoded {
    pub frames: Vec<Frame>,
    pub findings: Vec<Finding>,
    intervals: Vec<(Interval, Span)>,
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

    fn interval(&mut self, _: Regime, interval: Interval, span: Span) -> UsualLengths {
        self.intervals.push((interval, span));
        UsualLengths::default()
    }
}

/// Each wire is its `--bus` key and one character a sample; a short wire keeps its last level.
pub fn decode(bus: &str, rate: f64, wires: &[(&str, &str)]) -> Decoded {
    let samples = wires.iter().map(|(_, levels)| levels.len()).max().unwrap();
    let step = |sample: usize| {
        let bit = |(lane, (_, levels)): (usize, &(&str, &str))| {
            u64::from(levels.as_bytes()[sample.min(levels.len() - 1)] == b'1') << lane
        };
        Step { tick: Tick(sample as i64), levels: Levels(wires.iter().enumerate().map(bit).sum()) }
    };
    let steps: Vec<Step> = (0..samples).map(step).collect();
    let keys: Vec<&str> = wires.iter().map(|(key, _)| *key).collect();
    decode_steps(bus, rate, &keys, &steps, samples)
}

/// Lane n is the wire with the `--bus` key `wires[n]`. The decoder gets `batch` steps at a time.
pub fn decode_steps(bus: &str, rate: f64, wires: &[&str], steps: &[Step], batch: usize) -> Decoded {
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
    let mut decoded = Decoded::default();
    let mut counters = IntervalCounters::default();
    for input in steps.chunks(batch).map(Input::Steps).chain(steps.last().map(|last| Input::End(last.tick))) {
        decoder.take(input, Some(&mut counters), &mut decoded);
    }
    decoded.intervals.sort_by_key(|(interval, _)| interval.index());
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
