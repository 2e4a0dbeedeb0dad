//! The samples of analog channels, kept so that the lowest and highest voltage of any stretch are found quickly.

use crate::capture::{Capture, ChannelId};
use crate::error::Result;
use crate::units::{Span, Tick, Volts};

/// For all channels together. Of a longer capture, the lowest and highest sample of each short stretch are kept.
const MOST_SAMPLES: usize = 8 << 20;
/// How many entries of one summary are covered by one entry of the next.
const FAN_OUT: usize = 32;

/// The lowest and the highest of some voltages.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extremes {
    pub low: Volts,
    pub high: Volts,
}

impl Extremes {
    pub fn of(volts: Volts) -> Extremes {
        Extremes { low: volts, high: volts }
    }

    pub fn with(self, other: Extremes) -> Extremes {
        Extremes { low: Volts(self.low.0.min(other.low.0)), high: Volts(self.high.0.max(other.high.0)) }
    }
}

type Sample = (Tick, Volts);

#[derive(Default)]
pub struct AnalogTrace {
    samples: Vec<Sample>,
    /// The first has an entry for every [`FAN_OUT`] samples, and each later one for that many entries before it.
    summaries: Vec<Vec<Extremes>>,
    /// How often the samples were halved.
    halvings: u32,
    /// Samples that wait to be thinned out as much as the earlier ones were.
    waiting: Vec<Sample>,
}

/// In order of time.
fn lowest_and_highest(samples: &[Sample]) -> impl Iterator<Item = Sample> {
    let by_voltage = |a: &&Sample, b: &&Sample| a.1.0.total_cmp(&b.1.0);
    let mut both = [samples.iter().min_by(by_voltage).copied(), samples.iter().max_by(by_voltage).copied()];
    both.sort_by_key(|sample| sample.map(|(tick, _)| tick));
    both.into_iter().flatten()
}

impl AnalogTrace {
    fn push(&mut self, sample: Sample, most: usize) {
        if self.halvings == 0 {
            self.samples.push(sample);
        } else {
            self.waiting.push(sample);
            if self.waiting.len() == 2 << self.halvings {
                self.take_waiting();
            }
        }
        if self.samples.len() > most {
            self.samples = self.samples.chunks(4).flat_map(lowest_and_highest).collect();
            self.halvings += 1;
        }
    }

    fn take_waiting(&mut self) {
        self.samples.extend(lowest_and_highest(&self.waiting));
        self.waiting.clear();
    }

    fn finish(&mut self) {
        self.take_waiting();
        let of_samples =
            |samples: &[Sample]| samples.iter().map(|sample| Extremes::of(sample.1)).reduce(Extremes::with);
        let mut summary: Vec<Extremes> = self.samples.chunks(FAN_OUT).filter_map(of_samples).collect();
        while summary.len() > 1 {
            let next = summary.chunks(FAN_OUT).filter_map(|part| part.iter().copied().reduce(Extremes::with)).collect();
            self.summaries.push(std::mem::replace(&mut summary, next));
        }
    }

    /// Whether only the extremes of each short stretch were kept.
    pub fn is_thinned(&self) -> bool {
        self.halvings > 0
    }

    /// The voltage `offset` ticks after `origin`, on the line between the two nearest samples.
    pub fn at(&self, origin: Tick, offset: f64) -> Option<Volts> {
        let distance = |sample: &Sample| (sample.0 - origin).0 as f64 - offset;
        let next = self.samples.partition_point(|sample| distance(sample) <= 0.0);
        let before = self.samples.get(next.checked_sub(1)?)?;
        let Some(after) = self.samples.get(next) else { return Some(before.1) };
        let share = distance(before) / (distance(before) - distance(after));
        Some(Volts(before.1.0 + share * (after.1.0 - before.1.0)))
    }

    /// Of the samples in `span`, its end included.
    pub fn extremes(&self, span: Span) -> Option<Extremes> {
        let mut start = self.samples.partition_point(|sample| sample.0 < span.start);
        let mut end = self.samples.partition_point(|sample| sample.0 <= span.end);
        let mut found: Option<Extremes> = None;
        for level in 0..=self.summaries.len() {
            let entry = |position: usize| match level {
                0 => Extremes::of(self.samples[position].1),
                _ => self.summaries[level - 1][position],
            };
            let whole = start.div_ceil(FAN_OUT)..end / FAN_OUT;
            if whole.is_empty() || level == self.summaries.len() {
                return (start..end).map(entry).chain(found).reduce(Extremes::with);
            }
            let margins = (start..whole.start * FAN_OUT).chain(whole.end * FAN_OUT..end);
            found = margins.map(entry).chain(found).reduce(Extremes::with);
            start = whole.start;
            end = whole.end;
        }
        found
    }
}

#[derive(Default)]
pub struct Voltages(Vec<(ChannelId, AnalogTrace)>);

impl Voltages {
    /// Reads the capture through, if it has analog channels.
    pub fn read(capture: &mut Capture) -> Result<Voltages> {
        let header = capture.header();
        let all = (0..header.channels.len()).map(ChannelId);
        let analog: Vec<ChannelId> = all.filter(|channel| header.channel(*channel).analog.is_some()).collect();
        let mut traces: Vec<_> = analog.iter().map(|channel| (*channel, AnalogTrace::default())).collect();
        let most = MOST_SAMPLES / analog.len().max(1);
        capture.voltages(&analog, &mut |channel, tick, volts| {
            if let Some(position) = analog.binary_search(&channel).ok().filter(|_| volts.0.is_finite()) {
                traces[position].1.push((tick, volts), most);
            }
        })?;
        traces.retain(|(_, trace)| !trace.samples.is_empty());
        traces.iter_mut().for_each(|(_, trace)| trace.finish());
        Ok(Voltages(traces))
    }

    pub fn of(&self, channel: ChannelId) -> Option<&AnalogTrace> {
        self.0.iter().find(|(own, _)| *own == channel).map(|(_, trace)| trace)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_thinned(&self) -> bool {
        self.0.iter().any(|(_, trace)| trace.is_thinned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn trace(volts: &[f64], most: usize) -> AnalogTrace {
        let mut trace = AnalogTrace::default();
        (0..).zip(volts).for_each(|(tick, volts)| trace.push((Tick(tick), Volts(*volts)), most));
        trace.finish();
        trace
    }

    #[test]
    fn the_extremes_of_any_stretch_are_those_of_its_samples() {
        let volts: Vec<f64> = (0..5000).map(|sample| f64::from(sample * 7919 % 4999)).collect();
        let trace = trace(&volts, usize::MAX);
        for (start, end) in (0..5000).step_by(97).flat_map(|start| [0, 31, 32, 1100, 4999].map(|n| (start, start + n)))
        {
            let plain = volts[start..=end.min(4999)].iter().map(|volts| Extremes::of(Volts(*volts)));
            assert_eq!(trace.extremes(Span::new(Tick(start as i64), Tick(end as i64))), plain.reduce(Extremes::with));
        }
        assert_eq!(trace.at(Tick(0), 0.25), Some(Volts(730.0)));
    }

    #[test]
    fn a_spike_survives_the_thinning() {
        let mut volts = vec![1.0; 100_000];
        volts[777] = 5.0;
        volts[99_999] = -2.0;
        let trace = trace(&volts, 1000);
        assert!(trace.is_thinned() && trace.samples.len() <= 1002);
        assert_eq!(trace.extremes(Span::at(Tick(777))), Some(Extremes::of(Volts(5.0))));
        assert_eq!(trace.extremes(Span::at(Tick(99_999))), Some(Extremes::of(Volts(-2.0))));
    }
}
