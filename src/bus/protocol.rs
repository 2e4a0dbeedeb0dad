//! A bus's state machine, and the decoder that drives it from a stream of steps.

use super::clock_pattern::ClockPatterns;
use super::interval::IntervalCounters;
use super::scale::Scale;
use super::sink::{BusSink, Output, Timed, Untimed};
use super::spec::BusSpec;
use super::wiring::Wiring;
use super::word_edges::{CLOCK, DATA, SELECT};
use crate::capture::{Block, Levels, Place, PlaneLanes, Planes, Step};
use crate::cpu::with_bit_instructions;
use crate::error::Result;
use crate::units::Tick;

/// One bus's state machine. It sees only steps in which one of its own wires changed.
pub trait Protocol: Send + 'static {
    fn begin(&mut self, first: Step);

    fn step<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S);

    /// The planes in which [`Protocol::take_plain_words`] finds words, if it can find any.
    fn plane_lanes(&self) -> Option<PlaneLanes> {
        None
    }

    /// Takes the whole words after `place` in which nothing needs a closer look, and moves `place` to their end. The
    /// result must be that of [`Protocol::step`]. Returns whether there was any.
    fn take_plain_words<S: Output>(
        &mut self,
        _place: &mut Place,
        _patterns: &mut ClockPatterns,
        _sink: &mut S,
    ) -> bool {
        false
    }

    /// No wire has changed up to `now`. A frame that ends with a pause can be handed on.
    fn wait_until<S: Output>(&mut self, _now: Tick, _sink: &mut S) {}

    /// The producer has paused, so steps that are held back to see what follows them are due.
    fn release_held_steps<S: Output>(&mut self, _sink: &mut S) {}

    /// Reports the findings and open intervals that `finish` would at `now`, but goes on decoding.
    fn report_pending<S: Output>(&self, _now: Tick, _sink: &mut S) {}

    fn finish<S: Output>(&mut self, end: Tick, sink: &mut S);

    /// The start of the frame under way.
    fn open_since(&self) -> Option<Tick>;
}

pub type NewDecoder = fn(&BusSpec, Wiring, Scale) -> Result<Decoder>;

#[derive(Clone, Copy)]
pub enum Input<'a> {
    /// The last step may repeat the levels, to say that time has passed.
    Steps(&'a [Step]),
    /// Planes of the decoder's [`Decoder::plane_lanes`], after the first step.
    Planes(&'a Planes),
    /// The producer of a live stream has paused.
    Pause,
    /// Asks what would be reported if the capture ended at this moment, apart from frames.
    Pending(Tick),
    /// The capture ends at this moment.
    End(Tick),
}

/// A protocol of any bus.
trait AnyProtocol: Send {
    fn take(&mut self, input: Input, counters: Option<&mut IntervalCounters>, sink: &mut dyn BusSink);

    fn open_since(&self) -> Option<Tick>;
}

struct Running<P> {
    protocol: P,
    lanes: Levels,
    has_slopes: bool,
    levels: Option<Levels>,
    patterns: ClockPatterns,
}

impl<P: Protocol> Running<P> {
    fn run<S: Output>(&mut self, input: Input, sink: &mut S) {
        match input {
            Input::Steps(steps) => self.take_steps(steps, sink),
            Input::Planes(planes) => with_bit_instructions(
                #[inline(always)]
                || self.take_planes(planes, sink),
            ),
            Input::Pause => self.protocol.release_held_steps(sink),
            Input::Pending(now) => self.protocol.report_pending(now, sink),
            Input::End(end) => self.protocol.finish(end, sink),
        }
    }

    #[inline(always)]
    fn take_planes<S: Output>(&mut self, planes: &Planes, sink: &mut S) {
        // The last test lets the compiler drop this loop for a protocol that has no planes.
        let (Some(mut before), Some(mut place), Some(_)) = (self.levels, planes.first(), self.protocol.plane_lanes())
        else {
            return;
        };
        let lanes = self.lanes.0;
        let own = |step: Step| Step { levels: Levels(step.levels.0 & lanes), ..step };
        loop {
            let step = own(place.step());
            self.protocol.step(before, step, sink);
            before = step.levels;
            if self.protocol.take_plain_words(&mut place, &mut self.patterns, sink) {
                before = own(place.step()).levels;
            }
            // MISO is only sampled, so its own edges need no step.
            let edges = |block: &Block| block.changes[CLOCK] | block.changes[DATA] | block.changes[SELECT];
            let Some(next) = place.next_of(edges) else { break };
            place = next;
        }
        self.levels = Some(before);
        self.protocol.wait_until(place.step().tick, sink);
    }

    fn take_steps<S: Output>(&mut self, steps: &[Step], sink: &mut S) {
        let (Some(first), Some(last)) = (steps.first(), steps.last()) else { return };
        let lanes = self.lanes.0;
        let mut before = *self.levels.get_or_insert_with(|| {
            let levels = Levels(first.levels.0 & lanes);
            self.protocol.begin(Step { levels, ..*first });
            levels
        });
        for step in steps {
            let levels = Levels(step.levels.0 & lanes);
            if levels != before {
                self.protocol.step(before, Step { levels, ..*step }, sink);
                before = levels;
            }
        }
        self.levels = Some(before);
        self.protocol.wait_until(last.tick, sink);
    }
}

impl<P: Protocol> AnyProtocol for Running<P> {
    fn take(&mut self, input: Input, counters: Option<&mut IntervalCounters>, sink: &mut dyn BusSink) {
        match (counters, self.has_slopes) {
            (None, _) => self.run(input, &mut Untimed(sink)),
            (Some(counters), true) => self.run(input, &mut Timed::<true> { sink, counters }),
            (Some(counters), false) => self.run(input, &mut Timed::<false> { sink, counters }),
        }
    }

    fn open_since(&self) -> Option<Tick> {
        self.protocol.open_since()
    }
}

/// Decodes one bus from a stream of steps.
pub struct Decoder {
    protocol: Box<dyn AnyProtocol>,
    lanes: Levels,
    plane_lanes: Option<PlaneLanes>,
}

impl Decoder {
    pub(super) fn of(protocol: impl Protocol, wiring: Wiring) -> Decoder {
        let lanes = wiring.lanes();
        let plane_lanes = protocol.plane_lanes();
        let running = Running {
            protocol,
            lanes,
            has_slopes: wiring.has_slopes(),
            levels: None,
            patterns: ClockPatterns::default(),
        };
        Decoder { protocol: Box::new(running), lanes, plane_lanes }
    }

    /// The lanes that this bus reads.
    pub fn lanes(&self) -> Levels {
        self.lanes
    }

    /// The planes that it can take in place of steps.
    pub fn plane_lanes(&self) -> Option<PlaneLanes> {
        self.plane_lanes
    }

    /// Measures intervals too, if there are `counters` for them.
    pub fn take(&mut self, input: Input, counters: Option<&mut IntervalCounters>, sink: &mut dyn BusSink) {
        self.protocol.take(input, counters, sink);
    }

    pub fn feed(&mut self, steps: &[Step], sink: &mut dyn BusSink) {
        self.take(Input::Steps(steps), None, sink);
    }

    /// Gives up the frame under way when the capture ends.
    pub fn finish(&mut self, end: Tick, sink: &mut dyn BusSink) {
        self.take(Input::End(end), None, sink);
    }

    /// No frame still to come starts before this moment, if there is one under way.
    pub fn open_since(&self) -> Option<Tick> {
        self.protocol.open_since()
    }
}
