//! Notices an I2C bus that stands still inside a frame, for a while or for good.

use super::entries;
use crate::bus::frame::Frame;
use crate::bus::scale::Scale;
use crate::bus::sink::Output;
use crate::finding::Finding;
use crate::units::{Seconds, Span, Tick, Ticks};

/// SMBus devices give up after this long.
const HELD: Seconds = Seconds(25e-3);
const STUCK: Seconds = Seconds(100e-3);
/// On a very slow bus, a stall must also be this many times as long as the clock's pulses.
const PULSES_IN_A_STALL: i64 = 8;
/// A controller frees SDA with up to nine clocks, and one more sets up the STOP.
const MOST_RECOVERY_CLOCKS: u64 = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Wires {
    pub scl_high: bool,
    pub sda_high: bool,
}

impl Wires {
    const IDLE: Wires = Wires { scl_high: true, sda_high: true };

    fn state(self) -> &'static str {
        match (self.scl_high, self.sda_high) {
            (true, true) => "SCL and SDA rest high",
            (true, false) => "SDA stays low",
            (false, true) => "SCL stays low",
            (false, false) => "SCL and SDA stay low",
        }
    }

    fn likely_cause(self) -> &'static str {
        match (self.scl_high, self.sda_high) {
            (true, true) => "The controller probably paused. Look for a long interrupt, a timeout or a missing STOP.",
            (true, false) => {
                "A target probably holds SDA because it waits for more clocks. Send nine clocks and a STOP to free it."
            }
            (false, _) => {
                "A target may stretch the clock, or the controller stopped before its STOP. Check both, and add a timeout."
            }
        }
    }
}

/// Where a frame has come to.
#[derive(Clone, Copy)]
pub struct Progress {
    /// Rising clock edges since the START.
    pub clocks: u64,
    /// The shortest of the latest clock pulses, or 0 if there are too few.
    pub pulse: Ticks,
}

#[derive(Clone, Copy)]
struct Stall {
    span: Span,
    wires: Wires,
    clocks_before: u64,
}

pub struct StallWatch {
    scale: Scale,
    shortest: Ticks,
    /// When SCL or SDA last changed.
    last_move: Tick,
    /// The longest stall of the frame under way.
    stall: Option<Stall>,
}

impl StallWatch {
    pub fn new(scale: Scale) -> StallWatch {
        StallWatch { scale, shortest: scale.ticks_or_never(HELD), last_move: Tick(0), stall: None }
    }

    /// Call when SCL or SDA changes. Gives the time before it, if that was long enough for a stall.
    #[inline(always)]
    pub fn moved(&mut self, tick: Tick) -> Option<Span> {
        let rest = Span::new(std::mem::replace(&mut self.last_move, tick), tick);
        (rest.length() >= self.shortest).then_some(rest)
    }

    /// Whether the time from the latest change to `tick` is long enough to hold a stall.
    #[inline(always)]
    pub fn may_stall_before(&self, tick: Tick) -> bool {
        tick - self.last_move >= self.shortest
    }

    /// The wires stood at `wires` during `span`, inside a frame.
    #[cold]
    pub fn rested(&mut self, span: Span, wires: Wires, progress: Progress) {
        let is_long = span.length().0 / PULSES_IN_A_STALL > progress.pulse.0;
        if is_long && self.stall.is_none_or(|longest| longest.span.length() < span.length()) {
            self.stall = Some(Stall { span, wires, clocks_before: progress.clocks });
        }
    }

    /// Reports the stall of a frame that ends, if it had one.
    #[inline]
    pub fn frame_ended<S: Output>(&mut self, frame: &Frame, clocks: u64, sink: &mut S) {
        if let Some(stall) = self.stall.take() {
            sink.finding(self.held(stall, frame, clocks.saturating_sub(stall.clocks_before)));
        }
    }

    #[cold]
    fn held(&self, stall: Stall, frame: &Frame, clocks_after: u64) -> Finding {
        let end = if frame.marks.stopped { "a STOP" } else { "a repeated START" };
        let holds_sda = !stall.wires.sda_high && (stall.wires.scl_high || frame.ends_inside_a_word());
        let is_recovered = holds_sda && !frame.unfinished && (2..=MOST_RECOVERY_CLOCKS).contains(&clocks_after);
        let how = match clocks_after {
            _ if frame.unfinished => "The frame has not ended when the capture does.".to_owned(),
            _ if is_recovered => format!("Then recovery clocks and {end} free the bus."),
            ..=1 => format!("Then {end} ends the frame."),
            _ => format!("Then the frame goes on, and {end} ends it."),
        };
        let cause = match stall.clocks_before {
            0 => "The frame has had no clock yet, so the board may have been switched off.",
            _ if is_recovered => {
                "A target probably held SDA because it waited for more clocks. Find out why the controller stopped there."
            }
            _ => stall.wires.likely_cause(),
        };
        let length = self.rounded(stall.span.length());
        let message = format!("{} for {length} inside a frame. {how} {cause}", stall.wires.state());
        Finding::warning(entries::BUS_HELD, stall.span, message)
    }

    /// To two digits, so that repeats of one stall read alike.
    fn rounded(&self, length: Ticks) -> String {
        self.scale.timebase.map(|timebase| format!("about {:.2}", timebase.length(length))).unwrap_or_default()
    }

    /// Reports wires that stand at `wires` up to the `end` of the capture. `progress` is that of an open frame.
    pub fn finish<S: Output>(&self, end: Tick, wires: Wires, progress: Option<Progress>, sink: &mut S) {
        let rest = Span::new(self.last_move, end);
        let pulse = progress.map_or(0, |progress| progress.pulse.0);
        if wires == Wires::IDLE || rest.length() < self.shortest || rest.length().0 / PULSES_IN_A_STALL <= pulse {
            return;
        }
        let seen = format!("{} for the last {} of the capture", wires.state(), self.scale.show(rest.length()));
        if progress.is_none_or(|progress| progress.clocks == 0) {
            let cause = "The board may have been switched off. If it was not, check the pull-ups and each device.";
            sink.finding(Finding::warning(
                entries::BUS_HELD,
                rest,
                format!("{seen}, before any clock of a frame. {cause}"),
            ));
        } else if rest.length() >= self.scale.ticks_or_never(STUCK) {
            let message = format!("{seen}, and the frame never ends. {}", wires.likely_cause());
            sink.finding(Finding::error(entries::BUS_STUCK, rest, message));
        }
    }
}
