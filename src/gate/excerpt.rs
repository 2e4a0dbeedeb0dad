//! The waveforms around one interval of a capture.

use crate::bus::{BusSpec, Scale};
use crate::capture::{AnalogLevels, ChannelId, Header, Lane, Probe, Step};
use crate::units::{Seconds, Span, Tick, Ticks, Volts};

/// A trace is kept in this many columns, each with at most its first, lowest, highest and last value.
const COLUMNS: i64 = 240;

/// One wire. A logic level is 0 or 1, and an analog one is in volts.
pub struct Trace {
    pub channel: ChannelId,
    pub name: String,
    pub analog: Option<AnalogLevels>,
    /// In order of time. The first may lie before the excerpt, and the last after it.
    pub points: Vec<(Tick, f64)>,
    /// Where the latest column's points begin.
    column_start: usize,
    lane: Option<Lane>,
}

impl Trace {
    fn add(&mut self, window: Span, tick: Tick, value: f64) {
        let column = |tick: Tick| (tick - window.start).0 / (window.length().0 / COLUMNS + 1);
        match self.points.last() {
            Some((last, _)) if *last >= window.end => return,
            _ if tick <= window.start => self.points.clear(),
            Some((last, _)) if *last > window.start && column(*last) == column(tick) => self.thin_last_column(),
            _ => self.column_start = self.points.len(),
        }
        self.points.push((tick, value));
    }

    /// Keeps the column's first point and its two extremes.
    fn thin_last_column(&mut self) {
        let column = &self.points[self.column_start..];
        let by_value = |a: &&(Tick, f64), b: &&(Tick, f64)| a.1.total_cmp(&b.1);
        let kept = [column.first(), column.iter().min_by(by_value), column.iter().max_by(by_value)];
        let mut kept: Vec<(Tick, f64)> = kept.into_iter().flatten().copied().collect();
        kept.sort_by_key(|(tick, _)| *tick);
        kept.dedup();
        self.points.truncate(self.column_start);
        self.points.extend(kept);
    }
}

pub struct Excerpt {
    pub interval: Span,
    /// The interval and some time on each side.
    pub window: Span,
    pub traces: Vec<Trace>,
}

impl Excerpt {
    pub(super) fn around(interval: Span, capture: Span, bus: &BusSpec, header: &Header, probes: &[Probe]) -> Excerpt {
        let scale = Scale::of(header);
        let least =
            if scale.period > 0.0 { (scale.period * 10.0) as i64 } else { scale.ticks_or_never(Seconds(20e-9)).0 };
        let margin = interval.length().0.saturating_add(interval.length().0 / 2).max(least).max(1);
        let start = (interval.start + Ticks(-margin)).max(capture.start);
        let end = (interval.end + Ticks(margin)).min(capture.end).max(start + Ticks(1));
        let trace = |&(_, channel): &(_, ChannelId)| Trace {
            channel,
            name: header.channel(channel).name.clone(),
            analog: header.channel(channel).analog,
            points: Vec::new(),
            column_start: 0,
            lane: probes.iter().position(|probe| *probe == Probe::Level(channel)).map(|lane| Lane(lane as u8)),
        };
        Excerpt { interval, window: Span::new(start, end), traces: bus.wires.iter().map(trace).collect() }
    }

    /// Takes the logic wires from the next steps of the capture.
    pub(super) fn add_steps(&mut self, steps: &[Step]) {
        let first = steps.partition_point(|step| step.tick <= self.window.start).saturating_sub(1);
        let inside = &steps[first..steps.partition_point(|step| step.tick <= self.window.end).max(first)];
        for trace in self.traces.iter_mut().filter(|trace| trace.analog.is_none()) {
            let Some(lane) = trace.lane else { continue };
            for step in inside {
                let level = f64::from(step.levels.is_high(lane));
                if trace.points.last().is_none_or(|(_, last)| *last != level) {
                    trace.add(self.window, step.tick, level);
                }
            }
        }
    }

    pub(super) fn add_sample(&mut self, channel: ChannelId, tick: Tick, volts: Volts) {
        let traces = self.traces.iter_mut().filter(|trace| trace.channel == channel);
        traces.for_each(|trace| trace.add(self.window, tick, volts.0));
    }
}
