//! SPI for chips that shift at every clock. A frame holds the bits from one latch or pause to the next.

use super::{Spi, state_machine};
use crate::bus::kind::Wire;
use crate::bus::protocol::{Decoder, Protocol};
use crate::bus::scale::Scale;
use crate::bus::sink::Output;
use crate::bus::spec::BusSpec;
use crate::bus::spi::entries;
use crate::bus::spi::frame_end::FrameEnd;
use crate::bus::stopwatch::{SelectWatch, Stopwatch};
use crate::bus::wiring::Wiring;
use crate::capture::{Levels, Step};
use crate::error::{Error, Result};
use crate::finding::Finding;
use crate::units::{Seconds, Span, Tick, Ticks};

/// A pause may seem this much shorter than it is, because of the analyzer's own clock.
const CLOCK_TOLERANCE: f64 = 0.999;

struct Continuous {
    spi: Spi,
    end: FrameEnd,
    /// The shortest rest of the clock that may have been long enough to end a frame.
    shortest_rest: Ticks,
    /// The capture's first sample, until the first frame has ended.
    capture_start: Option<Tick>,
    last_clock_edge: Tick,
    /// The clock has not moved since its sampling edge.
    has_sampled: bool,
    /// Between the last two sampling edges, even if a frame ended there.
    period: Option<Ticks>,
    last_sample: Option<Tick>,
}

pub fn new(spec: &BusSpec, end: FrameEnd, wiring: Wiring, scale: Scale) -> Result<Decoder> {
    if end == FrameEnd::Latch && !wiring.has(Wire::Select) {
        return Err(Error::new("frame_end=latch needs a latch wire").help("give it as cs= in --bus"));
    }
    let shortest_rest = match end {
        FrameEnd::Rest(time) => scale.ticks_or_never(Seconds(time.0 * CLOCK_TOLERANCE)).0 - scale.doubt.ceil() as i64,
        FrameEnd::Latch | FrameEnd::Clocks(_) => 0,
    };
    let bus = Continuous {
        spi: Spi { splits_at_pauses: false, ..state_machine(spec, wiring, scale) },
        end,
        shortest_rest: Ticks(shortest_rest.max(1)),
        capture_start: None,
        last_clock_edge: Tick(0),
        has_sampled: false,
        period: None,
        last_sample: None,
    };
    Ok(Decoder::of(bus, wiring))
}

impl Continuous {
    fn is_open(&self) -> bool {
        self.spi.first_sample.is_some()
    }

    /// When the present pause began, and how long it must last to end a frame.
    fn pause(&self) -> Option<(Tick, Ticks)> {
        match self.end {
            FrameEnd::Latch => None,
            FrameEnd::Rest(_) => Some((self.last_clock_edge, self.shortest_rest)),
            FrameEnd::Clocks(count) => Some((self.last_sample?, Ticks(self.period?.0.saturating_mul(count.into())))),
        }
    }

    /// The moment at which the present pause has become long enough, if that is before `now`.
    #[inline(always)]
    fn end_of_pause(&self, now: Tick) -> Option<Tick> {
        let (since, length) = self.pause()?;
        (now - since > length).then(|| since + length)
    }

    fn rests_at_wrong_level(&self) -> bool {
        matches!(self.end, FrameEnd::Rest(_)) && self.has_sampled
    }

    fn close<S: Output>(&mut self, end: Tick, sink: &mut S) {
        let lead = self.capture_start.take().map(|start| self.spi.frame.span.start - start);
        let is_short = |lead| self.pause().is_some_and(|(_, length)| lead < length);
        self.spi.frame.alignment_unknown = lead.is_some_and(is_short);
        self.spi.close(end, sink);
        self.spi.first_sample = None;
        self.spi.cadence.period = Ticks(0);
        self.spi.stopwatch = Stopwatch::default();
    }

    #[cold]
    fn report_wrong_rest<S: Output>(&self, until: Tick, sink: &mut S) {
        let [seen, needed] = if self.spi.samples_rising { ["high", "low"] } else { ["low", "high"] };
        let message = format!(
            "The clock rests {seen}, but the chip latches only while it rests {needed}. \
             Change the controller's clock polarity."
        );
        sink.finding(Finding::warning(entries::CLOCK_IDLE_LEVEL, Span::new(self.last_clock_edge, until), message));
    }

    /// Call before the shift register takes a step in which the clock moves.
    #[inline(always)]
    fn clock_edge<S: Output>(&mut self, step: Step, sink: &mut S) {
        if self.rests_at_wrong_level() && self.is_open() && self.end_of_pause(step.tick).is_some() {
            self.report_wrong_rest(step.tick, sink);
        }
        self.last_clock_edge = step.tick;
        self.has_sampled = self.spi.wiring.is_high(Wire::Clock, step.levels) == self.spi.samples_rising;
        if self.has_sampled {
            self.period = self.last_sample.replace(step.tick).map(|last| step.tick - last);
            if !self.is_open() {
                self.spi.frame.restart(step.tick);
            }
        }
    }

    fn latch_edge<S: Output>(&mut self, edge: Span, is_active: bool, sink: &mut S) {
        if is_active {
            return;
        }
        self.spi.select_watch.deselect(edge, sink);
        if self.is_open() {
            self.close(edge.end, sink);
        }
    }
}

impl Protocol for Continuous {
    fn begin(&mut self, first: Step) {
        self.capture_start = Some(first.tick);
        self.last_clock_edge = first.tick;
    }

    #[inline(always)]
    fn step<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S) {
        self.wait_until(step.tick, sink);
        self.spi.wiring.follow_slopes::<S>(before, step);
        let wiring = &self.spi.wiring;
        let select = wiring.edge::<S>(Wire::Select, before, step);
        let is_active = wiring.level(Wire::Select, step.levels).is_none_or(|high| high == self.spi.select_high);
        // A select in front of a chip that has none can only be a gate on its clock.
        if self.end != FrameEnd::Latch && !is_active && select.is_none() {
            self.spi.select_watch = SelectWatch::default();
            return;
        }
        if wiring.edge::<S>(Wire::Clock, before, step).is_some() {
            self.clock_edge(step, sink);
        }
        self.spi.shift(before, step, sink);
        if let Some(edge) = select.filter(|_| self.end == FrameEnd::Latch) {
            self.latch_edge(edge, is_active, sink);
        }
    }

    #[inline(always)]
    fn wait_until<S: Output>(&mut self, now: Tick, sink: &mut S) {
        if let Some(end) = self.end_of_pause(now).filter(|_| self.is_open() && !self.rests_at_wrong_level()) {
            self.close(end, sink);
        }
    }

    fn finish<S: Output>(&mut self, end: Tick, sink: &mut S) {
        self.wait_until(end, sink);
        if !self.is_open() {
            return;
        }
        if self.end_of_pause(end).is_some() {
            self.report_wrong_rest(end, sink);
        }
        self.spi.frame.unfinished = true;
        self.spi.frame.marks.clock_rests_wrong = self.rests_at_wrong_level();
        self.close(end, sink);
    }

    fn open_since(&self) -> Option<Tick> {
        self.is_open().then_some(self.spi.frame.span.start)
    }
}
