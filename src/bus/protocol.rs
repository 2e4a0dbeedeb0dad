//! A bus's state machine, and the decoder that drives it from a stream of steps.

use super::interval::IntervalCounters;
use super::scale::Scale;
use super::sink::{BusSink, Output, Timed, Untimed};
use super::spec::BusSpec;
use super::wiring::Wiring;
use crate::capture::{Levels, Step};
use crate::error::Result;
use crate::units::Tick;

/// One bus's state machine. It sees only steps in which one of its own wires changed.
pub trait Protocol: Send + 'static {
    fn begin(&mut self, first: Step);

    fn step<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S);

    /// Takes a whole word from the start of `steps`, if nothing in it needs a closer look, and returns its number of
    /// steps. The result must be that of [`Protocol::step`]. These steps may also change the lanes of other buses.
    fn take_plain_word<S: Output>(&mut self, _before: Levels, _steps: &[Step], _sink: &mut S) -> Option<usize> {
        None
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
}

impl<P: Protocol> Running<P> {
    fn run<S: Output>(&mut self, input: Input, sink: &mut S) {
        let steps = match input {
            Input::Steps(steps) => steps,
            Input::Pause => return self.protocol.release_held_steps(sink),
            Input::Pending(now) => return self.protocol.report_pending(now, sink),
            Input::End(end) => return self.protocol.finish(end, sink),
        };
        let (Some(first), Some(last)) = (steps.first(), steps.last()) else { return };
        let lanes = self.lanes.0;
        let mut before = *self.levels.get_or_insert_with(|| {
            let levels = Levels(first.levels.0 & lanes);
            self.protocol.begin(Step { levels, ..*first });
            levels
        });
        let mut rest = steps;
        while let Some(step) = rest.split_off_first() {
            let levels = Levels(step.levels.0 & lanes);
            if levels == before {
                continue;
            }
            self.protocol.step(before, Step { levels, ..*step }, sink);
            before = levels;
            while let Some(taken) = self.protocol.take_plain_word(before, rest, sink) {
                before = Levels(rest[taken - 1].levels.0 & lanes);
                rest = &rest[taken..];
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
}

impl Decoder {
    pub(super) fn of(protocol: impl Protocol, wiring: Wiring) -> Decoder {
        let lanes = wiring.lanes();
        let running = Running { protocol, lanes, has_slopes: wiring.has_slopes(), levels: None };
        Decoder { protocol: Box::new(running), lanes }
    }

    /// The lanes that this bus reads.
    pub fn lanes(&self) -> Levels {
        self.lanes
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
