//! The I2C spike filter, and the watches for odd edges that it lets through.

use std::collections::VecDeque;

use super::entries;
use super::spec::{GLITCH, SKEW, WORD_EDGES};
use crate::bus::kind::Wire;
use crate::bus::options::{BusOption, BusOptions};
use crate::bus::protocol::Protocol;
use crate::bus::scale::Scale;
use crate::bus::sink::Output;
use crate::bus::wiring::Wiring;
use crate::bus::word_edges::WordEdges;
use crate::capture::{Levels, Step};
use crate::common_rules;
use crate::error::Result;
use crate::finding::Finding;
use crate::units::{Seconds, Span, Tick, Ticks};

/// The spikes that I2C inputs must suppress.
const DEFAULT_WIDTH: Seconds = Seconds(50e-9);
const MOST_HELD: usize = 256;
/// "Far shorter" means by this factor.
const FAR: i64 = 6;

/// The longest pulse that is surely shorter than the filter width, if the capture can show one at all.
pub fn longest_filtered(options: &BusOptions, scale: Scale) -> Result<Option<Ticks>> {
    let timebase = match options.get(&GLITCH) {
        Some(width) if width.0 > 0.0 => Some(scale.timebase_for("glitch=")?),
        _ => scale.timebase,
    };
    Ok(timebase.and_then(|timebase| {
        let width = timebase.ticks_in(options.get(&GLITCH).unwrap_or(DEFAULT_WIDTH));
        let longest = if scale.doubt > 0.0 { (width - scale.doubt).floor() } else { width.ceil() - 1.0 };
        (longest >= scale.period.floor().max(1.0)).then_some(Ticks(longest as i64))
    }))
}

/// Holds each change back until it is known not to begin a spike.
pub struct Filtered<P> {
    inner: P,
    wiring: Wiring,
    scale: Scale,
    longest: Ticks,
    released: Levels,
    /// When, and which lanes changed.
    held: VecDeque<(Tick, u64)>,
}

impl<P: Protocol> Filtered<P> {
    pub fn new(inner: P, wiring: Wiring, longest: Ticks, scale: Scale) -> Self {
        Filtered { inner, wiring, scale, longest, released: Levels(0), held: VecDeque::new() }
    }

    /// Hands on the changes that can no longer begin a spike at `now`.
    #[inline]
    fn release_before<S: Output>(&mut self, now: Tick, sink: &mut S) {
        while self.held.front().is_some_and(|(tick, _)| now - *tick > self.longest || self.held.len() >= MOST_HELD) {
            self.release_oldest(sink);
        }
    }

    fn release_oldest<S: Output>(&mut self, sink: &mut S) {
        if let Some((tick, changed)) = self.held.pop_front().filter(|(_, changed)| *changed != 0) {
            let levels = Levels(self.released.0 ^ changed);
            self.inner.step(std::mem::replace(&mut self.released, levels), Step { tick, levels }, sink);
        }
    }
}

impl<P: Protocol> Protocol for Filtered<P> {
    fn begin(&mut self, first: Step) {
        self.released = first.levels;
        self.inner.begin(first);
    }

    fn step<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S) {
        self.release_before(step.tick, sink);
        let mut changed = before.0 ^ step.levels.0;
        for (tick, held) in &mut self.held {
            for (wire, name) in [(Wire::Clock, "SCL"), (Wire::Data, "SDA")] {
                let spike = *held & changed & self.wiring.mask(wire);
                if spike != 0 {
                    *held ^= spike;
                    changed ^= spike;
                    let message = format!(
                        "A spike of {} on {name} was filtered out. Look for ringing or crosstalk, and shorten the ground lead.",
                        self.scale.show(step.tick - *tick)
                    );
                    sink.finding(Finding::warning(common_rules::GLITCH, Span::new(*tick, step.tick), message));
                }
            }
        }
        self.held.push_back((step.tick, changed));
    }

    fn wait_until<S: Output>(&mut self, now: Tick, sink: &mut S) {
        self.release_before(now, sink);
        self.inner.wait_until(self.held.front().map_or(now, |(tick, _)| *tick), sink);
    }

    fn report_pending<S: Output>(&self, now: Tick, sink: &mut S) {
        self.inner.report_pending(self.held.front().map_or(now, |(tick, _)| *tick), sink);
    }

    fn release_held_steps<S: Output>(&mut self, sink: &mut S) {
        while !self.held.is_empty() {
            self.release_oldest(sink);
        }
    }

    fn finish<S: Output>(&mut self, end: Tick, sink: &mut S) {
        self.release_held_steps(sink);
        self.inner.finish(end, sink);
    }

    fn open_since(&self) -> Option<Tick> {
        self.inner.open_since().or(self.held.front().map(|(tick, _)| *tick))
    }
}

/// Reports pulses that were decoded although they are far shorter than their neighbours.
pub struct RuntWatch {
    scale: Scale,
    doubt: i64,
    /// The last five SCL pulses, oldest first.
    widths: [i64; 5],
    last_edge: Option<Tick>,
}

impl RuntWatch {
    pub fn new(scale: Scale) -> RuntWatch {
        RuntWatch { scale, doubt: scale.doubt.ceil() as i64, widths: [0; 5], last_edge: None }
    }

    #[inline]
    pub fn clock_edge<S: Output>(&mut self, tick: Tick, sink: &mut S) {
        let newest = self.last_edge.replace(tick).map_or(0, |last| (tick - last).0);
        let [_, oldest, before, middle, after] = self.widths;
        self.widths = [oldest, before, middle, after, newest];
        // Compared with pulses of its own level as well, so that a lopsided or stretched clock is no runt.
        let far = middle.saturating_add(self.doubt).saturating_mul(FAR);
        if far < oldest && far < newest && far / 2 < before.max(after) {
            let end = Tick(tick.0 - newest - after);
            self.report("SCL", Span::new(Tick(end.0 - middle), end), sink);
        }
    }

    /// As [`RuntWatch::clock_edge`] for each edge of a word.
    #[inline(always)]
    pub fn word<S: Output>(&mut self, word: &WordEdges<WORD_EDGES>, sink: &mut S) {
        let first = self.last_edge.map_or(0, |last| (word.tick(0) - last).0);
        self.look_for_runts(word, first, sink);
        for (edge, width) in (WORD_EDGES - 5..).zip(&mut self.widths) {
            *width = (word.tick(edge) - word.tick(edge - 1)).0;
        }
        self.last_edge = Some(word.tick(WORD_EDGES - 1));
    }

    /// `first` is the width of the pulse that the word's first edge ends.
    #[inline(always)]
    fn look_for_runts<S: Output>(&mut self, word: &WordEdges<WORD_EDGES>, first: i64, sink: &mut S) {
        let pulses = word.pulses();
        // The word's first edges can still end a runt that came before it.
        let shortest = pulses.shortest.0.min(first).min(self.widths[3]).min(self.widths[4]);
        let can_end_a_runt = self.is_far_shorter(shortest, pulses.longest.0.max(first));
        let can_hold_a_runt = self.is_far_shorter(pulses.shortest.0, pulses.longest.0);
        if can_end_a_runt {
            self.each_edge(word.ticks().take(if can_hold_a_runt { WORD_EDGES } else { 3 }), sink);
        }
    }

    #[inline(always)]
    fn is_far_shorter(&self, width: i64, other: i64) -> bool {
        width.saturating_add(self.doubt).saturating_mul(FAR) < other
    }

    #[inline(never)]
    fn each_edge<S: Output>(&mut self, edges: impl Iterator<Item = Tick>, sink: &mut S) {
        edges.for_each(|tick| self.clock_edge(tick, sink));
    }

    pub fn last_edge(&self) -> Option<Tick> {
        self.last_edge
    }

    /// 0 until there have been a few.
    pub fn shortest_recent_pulse(&self) -> Ticks {
        Ticks(self.widths[1..].iter().min().copied().unwrap_or(0))
    }

    /// SDA went there and back while SCL was high, which reads as a START and a STOP.
    pub fn data_pulse<S: Output>(&self, pulse: Span, sink: &mut S) {
        if pulse.length().0.saturating_add(self.doubt).saturating_mul(FAR) < self.shortest_recent_pulse().0 {
            self.report("SDA", pulse, sink);
        }
    }

    #[cold]
    fn report<S: Output>(&self, wire: &str, pulse: Span, sink: &mut S) {
        let remedy = match self.scale.rounded_up(Ticks(pulse.length().0.saturating_add(self.doubt.max(1)))) {
            Some(width) => format!("add glitch={} to --bus", GLITCH.spell(width)),
            None => "give --samplerate, and add glitch=TIME to --bus".to_owned(),
        };
        let width = self.scale.show(pulse.length());
        let message = format!(
            "A pulse of {width} on {wire} is far shorter than its neighbours, and it was decoded. To filter it out, {remedy}."
        );
        sink.finding(Finding::warning(common_rules::GLITCH, pulse, message));
    }
}

/// Notices data that moves just before SCL falls, and so reads as a START or a STOP.
pub struct EarlyDataWatch {
    scale: Scale,
    /// The latest START or STOP, if it stands where a real one would not.
    misplaced: Option<Tick>,
    /// The first instance, the longest lead of any, and their number.
    seen: Option<(Span, Ticks, u64)>,
}

impl EarlyDataWatch {
    pub fn new(scale: Scale) -> EarlyDataWatch {
        EarlyDataWatch { scale, misplaced: None, seen: None }
    }

    /// It is `misplaced` if a falling SCL cannot rightly follow it: it is a STOP, or a START inside a byte.
    pub fn condition(&mut self, tick: Tick, misplaced: bool) {
        self.misplaced = misplaced.then_some(tick);
    }

    /// SCL falls after a START or STOP. It `rose` before them, if that was inside a frame.
    #[inline]
    pub fn clock_fell(&mut self, tick: Tick, rose: Option<Tick>) {
        let (Some(changed), Some(rose)) = (self.misplaced.take(), rose) else { return };
        let lead = tick - changed;
        let is_shortly_before = lead.0.saturating_mul(4) <= (tick - rose).0 && lead <= self.longest_skew();
        if is_shortly_before {
            let (_, longest, count) = self.seen.get_or_insert((Span::new(changed, tick), lead, 0));
            *longest = lead.max(*longest);
            *count += 1;
        }
    }

    /// A slow edge may take 300 ns, and sampling adds to that.
    fn longest_skew(&self) -> Ticks {
        let edge = self.scale.timebase.map_or(0.0, |timebase| timebase.ticks_in(Seconds(300e-9)));
        Ticks((edge + self.scale.doubt) as i64)
    }

    pub fn finish<S: Output>(&self, sink: &mut S) {
        let Some((span, lead, count)) = self.seen else { return };
        let remedy = match self.scale.rounded_up(lead) {
            Some(skew) => format!("Add skew={} to --bus", SKEW.spell(skew)),
            None => "Give --samplerate, and add skew=TIME to --bus".to_owned(),
        };
        let message = format!(
            "SDA changes up to {} before SCL falls, so data reads as a START or a STOP. \
             The probe probably sees a slow SCL edge late. {remedy} to read these changes as data.",
            self.scale.show(lead)
        );
        sink.finding(Finding { count, ..Finding::warning(entries::EARLY_DATA, span, message) });
    }
}
