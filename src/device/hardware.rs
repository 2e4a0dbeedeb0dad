//! What lies behind every port: the registers, the pins that act on them, and the record of refused bytes.

use std::sync::Arc;

use super::access::Effects;
use super::description::{PinRole, PinSpec};
use super::instance::Device;
use super::nack::{Nacks, Refused};
use super::pins::{PinEvent, PinWatch};
use super::registers::{Assumed, Registers, softened};
use super::state::{ChangeKind, Loss, State};
use crate::bus::{Frame, Scale};
use crate::capture::{Levels, Probe, Step};
use crate::common_rules;
use crate::finding::Finding;
use crate::units::{Seconds, Span, Tick, Ticks, Timebase};

/// Pin events wait for the frame under way, but no more than this many.
const MOST_WAITING: usize = 1 << 16;
/// A clock that seems to have fewer samples in a period may be the alias of a faster one.
const FEWEST_CLOCK_SAMPLES: f64 = 3.0;

/// A reset pin that is low.
struct ResetPulse {
    since: Tick,
    pin: usize,
    /// When it has been low long enough, until that has happened.
    resets_at: Option<Tick>,
    /// It was low at the first sample, so the pulse's length is not known.
    initial: bool,
}

/// What holds for the frame under way, through all its parts.
#[derive(Default)]
pub struct FrameNotes {
    /// Why it may not have reached the chip.
    pub assumed: Option<Assumed>,
    pub lost_in_reset: bool,
    first_refused: Option<Refused>,
}

pub struct Hardware {
    pub registers: Registers,
    pub frame: FrameNotes,
    /// The reset pin has acted, and the port has not yet been reset with the registers.
    pub was_reset: bool,
    nacks: Nacks,
    pins: PinWatch,
    reset_pulse: Option<ResetPulse>,
    reset_released: Option<Tick>,
}

impl Hardware {
    pub fn new(device: Arc<Device>, id: usize, state: State, probes: &[Probe], scale: Scale) -> Hardware {
        Hardware {
            pins: PinWatch::new(&device, probes, scale),
            registers: Registers::new(device, id, state, scale),
            frame: FrameNotes::default(),
            was_reset: false,
            nacks: Nacks::default(),
            reset_pulse: None,
            reset_released: None,
        }
    }

    pub fn device(&self) -> &Device {
        &self.registers.device
    }

    pub fn lanes(&self) -> Levels {
        self.pins.lanes()
    }

    /// Reports a fault of the frame under way.
    pub fn report(&self, finding: Finding, out: &mut Effects) {
        self.registers.report(softened(finding, self.frame.assumed.map(Assumed::subject)), out);
    }

    pub fn watch(&mut self, steps: &[Step], now: Tick, out: &mut Effects) {
        if let Some(overdue) = self.pins.events.len().checked_sub(MOST_WAITING) {
            self.advance(self.pins.events[overdue].tick, out);
        }
        self.pins.feed(steps, now);
    }

    /// Lets the pins act up to `now`.
    #[inline]
    pub fn advance(&mut self, now: Tick, out: &mut Effects) {
        if !self.pins.events.is_empty() || self.reset_pulse.is_some() {
            self.take_pin_events(now, out);
        }
    }

    fn take_pin_events(&mut self, now: Tick, out: &mut Effects) {
        while let Some(event) = self.pins.events.pop_front_if(|event| event.tick <= now) {
            self.reset_if_due(event.tick, out);
            self.pin_event(event, out);
        }
        self.reset_if_due(now, out);
    }

    pub fn finish(&mut self, end: Tick, out: &mut Effects) {
        self.pins.feed(&[], end);
        self.advance(end, out);
        self.registers.check_lasting_rules(end, out);
        self.report_unretried(out);
    }

    pub fn report_unretried(&self, out: &mut Effects) {
        self.nacks.never_retried().for_each(|finding| self.registers.report(finding, out));
    }

    fn reset_if_due(&mut self, now: Tick, out: &mut Effects) {
        if let Some(pulse) = &mut self.reset_pulse
            && let Some(tick) = pulse.resets_at.take_if(|tick| *tick <= now)
        {
            self.was_reset = true;
            self.registers.reset(Span::new(pulse.since, tick), tick, None, out);
        }
    }

    fn pin_event(&mut self, event: PinEvent, out: &mut Effects) {
        let PinEvent { tick, pin, value, initial } = event;
        self.registers.change(tick, ChangeKind::Pin { pin: pin as u16, value }, out);
        self.registers.follow_change(tick, out);
        let spec = &self.registers.device.description.pins[pin];
        let scale = self.registers.scale;
        let finding = match spec.role {
            PinRole::Clock => undersampled_clock(spec, event, scale),
            PinRole::Reset if value == 0.0 => {
                let resets_at = Some(tick + shortest_reset(spec, scale));
                self.reset_pulse = Some(ResetPulse { since: tick, pin, resets_at, initial });
                None
            }
            PinRole::Reset => self.reset_pulse.take_if(|pulse| pulse.pin == pin).and_then(|pulse| {
                self.reset_released = Some(tick);
                short_reset(spec, &pulse, tick, scale)
            }),
            PinRole::Level | PinRole::Select | PinRole::Answer | PinRole::Latch => None,
        };
        finding.into_iter().for_each(|finding| self.registers.report(finding, out));
    }

    /// Moves on to `span.end`, and says whether a reset pin was low during `span`.
    pub fn overlaps_reset(&mut self, span: Span, out: &mut Effects) -> bool {
        self.advance(span.end, out);
        self.reset_pulse.is_some() || self.reset_released.is_some_and(|released| released > span.start)
    }

    /// Whether a write that took `span` is lost to a reset. Reports that once a frame.
    pub fn lost_in_reset(&mut self, span: Span, out: &mut Effects) -> Option<Loss> {
        if !self.overlaps_reset(span, out) {
            return None;
        }
        if !std::mem::replace(&mut self.frame.lost_in_reset, true) {
            let message =
                "The reset pin was low during a write, so the chip lost the write. Release the pin first.".to_owned();
            self.report(Finding::error(common_rules::WRITE_IN_RESET, span, message), out);
        }
        Some(Loss::InReset)
    }

    /// Notes the chip's answer to a byte. A frame's first refusal is reported, and the later ones are only remembered.
    pub fn note_answer(&mut self, what: Refused, accepted: bool, span: Span, out: &mut Effects) {
        let finding = if accepted {
            self.nacks.accept(what)
        } else {
            let first = self.frame.first_refused;
            self.frame.first_refused = first.or(Some(what));
            match self.frame.assumed {
                Some(_) => first.is_none().then(|| what.warning(span)),
                None => self.nacks.refuse(what, first, span),
            }
        };
        finding.into_iter().for_each(|finding| self.report(finding, out));
    }

    /// A read with no data is only a probe.
    pub fn refuse_read(&self, frame: &Frame, has_data: bool, out: &mut Effects) {
        let finding = if has_data {
            let message =
                "The chip cannot be read, so this read gives no data. Keep a copy of its registers in the firmware.";
            Finding::error(common_rules::READ_NOT_SUPPORTED, frame.span, message.to_owned())
        } else {
            let message =
                "The controller probes the chip with a read, but the chip cannot be read. Probe it with a write.";
            Finding::warning(common_rules::READ_NOT_SUPPORTED, frame.span, message.to_owned())
        };
        self.report(finding, out);
    }
}

/// A pulse that may have lasted long enough counts, so that sampling gives no false alarm.
fn shortest_reset(spec: &PinSpec, scale: Scale) -> Ticks {
    let Some(timebase) = scale.timebase.filter(|_| spec.shortest.0 > 0.0) else { return Ticks(0) };
    let surely_too_short = (timebase.ticks_in(spec.shortest) - scale.doubt).floor();
    let is_exact = scale.doubt == 0.0;
    Ticks((surely_too_short + if is_exact { 0.0 } else { 1.0 }).max(0.0) as i64)
}

fn short_reset(spec: &PinSpec, pulse: &ResetPulse, end: Tick, scale: Scale) -> Option<Finding> {
    let message = if scale.timebase.is_none() && spec.shortest.0 > 0.0 {
        "The capture has no sample rate, so busglow assumes that the reset pulse is long enough. Give --samplerate."
            .to_owned()
    } else if pulse.resets_at.is_some() && !pulse.initial {
        let name = spec.name.to_uppercase();
        let length = scale.show(end - pulse.since);
        format!(
            "{name} was low for {length}, which is too short to reset the chip. Hold it low for {} or more.",
            spec.shortest
        )
    } else {
        return None;
    };
    Some(Finding::warning(common_rules::SHORT_RESET, Span::new(pulse.since, end), message))
}

fn undersampled_clock(spec: &PinSpec, event: PinEvent, scale: Scale) -> Option<Finding> {
    let is_coarse =
        |timebase: Timebase| timebase.ticks_in(Seconds(1.0 / event.value)) < FEWEST_CLOCK_SAMPLES * scale.doubt;
    (event.value > 0.0 && scale.timebase.is_some_and(is_coarse)).then(|| {
        let message = format!(
            "{} has fewer than {FEWEST_CLOCK_SAMPLES} samples in each period, so its measured rate may be wrong. \
             Record at a higher rate, or give {}=RATE in --device.",
            spec.name.to_uppercase(),
            spec.name
        );
        Finding::warning(common_rules::UNDERSAMPLED, Span::at(event.tick), message)
    })
}
