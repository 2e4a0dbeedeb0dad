//! Watches for SPI wires that do not keep to their parts: the data's phase, the select's pulses, the clock's rest.

use super::entries;
use crate::bus::scale::Scale;
use crate::bus::sink::Output;
use crate::common_rules;
use crate::finding::Finding;
use crate::units::{Seconds, Span, Tick, Ticks};

/// The latest sampling edge, and the clock period that ended there if the frame has had one.
#[derive(Clone, Copy, Default)]
pub struct Cadence {
    pub last_sample: Tick,
    pub period: Ticks,
}

impl Cadence {
    /// The cadence after a further sampling edge at `tick`.
    #[inline(always)]
    pub fn after_sample(self, tick: Tick) -> Cadence {
        Cadence { last_sample: tick, period: tick - self.last_sample }
    }

    /// Whether a sampling edge at `tick` follows on with no pause.
    fn goes_on_at(self, tick: Tick) -> bool {
        (tick - self.last_sample).0 <= self.period.0.saturating_add(self.period.0 / 4)
    }
}

/// Notices a frame in which every data change comes just after the sampling edge, as if set for the other edge.
pub struct PhaseWatch {
    /// With a shorter clock period, sampling can put a change on the wrong side of an edge.
    shortest_period: Ticks,
    just_after: u32,
    /// The latest change that came elsewhere. It counts only if a bit follows it, since a wire may rest as it likes.
    elsewhere: Option<Tick>,
}

impl PhaseWatch {
    pub fn new(scale: Scale) -> PhaseWatch {
        PhaseWatch { shortest_period: Ticks(((scale.period * 6.0) as i64).max(1)), just_after: 0, elsewhere: None }
    }

    /// Whether later changes in this frame can make no difference.
    #[inline(always)]
    pub fn is_settled(&self) -> bool {
        self.elsewhere.is_some()
    }

    /// `after_sampling_edge` says that the clock has not moved since its sampling edge.
    #[inline(always)]
    pub fn data_changed(&mut self, tick: Tick, cadence: Cadence, after_sampling_edge: bool) {
        if self.is_settled() || cadence.period == Ticks(0) {
            return;
        }
        let is_close = (tick - cadence.last_sample).0 <= cadence.period.0 / 4;
        if after_sampling_edge && is_close && cadence.period >= self.shortest_period {
            self.just_after += 1;
        } else {
            self.elsewhere = Some(tick);
        }
    }

    /// Whether a clock with no pulse longer than this is too fast to show where the data changes.
    #[inline(always)]
    pub fn is_too_fast(&self, longest_pulse: Ticks) -> bool {
        longest_pulse.0.saturating_mul(2) < self.shortest_period.0
    }

    /// Whether the frame that ends here had its data on the wrong edge.
    pub fn take_verdict(&mut self, cadence: Cadence) -> bool {
        let was_elsewhere = self.elsewhere.take().is_some_and(|tick| tick <= cadence.last_sample);
        std::mem::take(&mut self.just_after) >= 2 && !was_elsewhere
    }
}

/// Notices a clock that runs straight on when the select ends.
#[derive(Default)]
pub struct OverrunWatch {
    /// When the select ended, the clock's cadence since, and how many more edges kept it.
    running_on: Option<(Tick, Cadence, u32)>,
    last_unselected: Option<Tick>,
}

impl OverrunWatch {
    /// A frame whose first sampling edge was `first_sample` ends at `tick`.
    pub fn deselected(&mut self, tick: Tick, cadence: Cadence, first_sample: Tick) {
        let before = self.last_unselected.take().map(|last_sample| Cadence { last_sample, ..cadence });
        // A clock that also ran straight into the frame never stops, and the select alone marks the frames.
        let runs_freely = before.is_some_and(|before| before.goes_on_at(first_sample));
        self.running_on = (!runs_freely && cadence.period > Ticks(0)).then_some((tick, cadence, 0));
    }

    /// A sampling edge with no select.
    pub fn unselected_sample<S: Output>(&mut self, tick: Tick, sink: &mut S) {
        const EDGES_TO_BE_SURE: u32 = 3;
        self.last_unselected = Some(tick);
        let Some((since, cadence, edges)) = self.running_on.take().filter(|(_, cadence, _)| cadence.goes_on_at(tick))
        else {
            return;
        };
        if edges + 1 < EDGES_TO_BE_SURE {
            self.running_on = Some((since, Cadence { last_sample: tick, ..cadence }, edges + 1));
            return;
        }
        let message = "CS ends while the clock is still running, so the device misses the last bits. \
                       Wait until the SPI peripheral is idle before you release CS.";
        sink.finding(Finding::warning(entries::CLOCK_AFTER_DESELECT, Span::new(since, tick), message.to_owned()));
    }
}

/// Notices a pulse on the select that is far too short to be meant.
pub struct SpikeWatch {
    scale: Scale,
    doubt: Ticks,
    longest_spike: Ticks,
    last_edge: Option<Tick>,
}

impl SpikeWatch {
    pub fn new(scale: Scale) -> SpikeWatch {
        let longest_spike = Ticks(scale.timebase.map_or(0.0, |timebase| timebase.ticks_in(Seconds(50e-9))) as i64);
        SpikeWatch { scale, doubt: Ticks(scale.doubt as i64), longest_spike, last_edge: None }
    }

    /// `period` is the latest clock period. `cuts_a_word` says that this edge ends a pulse that came inside a word.
    #[inline]
    pub fn select_edge<S: Output>(&mut self, tick: Tick, period: Ticks, cuts_a_word: bool, sink: &mut S) {
        let Some(pulse) = self.last_edge.replace(tick).map(|start| Span::new(start, tick)) else { return };
        let length = pulse.length().0.saturating_add(self.doubt.0);
        // Firmware can toggle a select much faster than its slow clock, so a short pulse alone proves nothing.
        if length.saturating_mul(8) < period.0 && (cuts_a_word || length <= self.longest_spike.0) {
            self.report(pulse, sink);
        }
    }

    #[cold]
    fn report<S: Output>(&self, pulse: Span, sink: &mut S) {
        let message = format!(
            "A pulse of {} on CS is far shorter than a clock period, and a device may take it for the end of a frame. \
             Look for crosstalk or ringing on CS.",
            self.scale.show(pulse.length())
        );
        sink.finding(Finding::warning(common_rules::GLITCH, pulse, message));
    }
}

/// Notices a stated `cpol` that the clock's level at every select contradicts.
pub struct IdleWatch {
    /// Forgotten once a frame agrees with it.
    rests_high: Option<bool>,
    contradicted: Option<(Tick, u64)>,
}

impl IdleWatch {
    pub fn new(cpol: Option<bool>) -> IdleWatch {
        IdleWatch { rests_high: cpol, contradicted: None }
    }

    /// The select of a frame came at `tick`.
    #[inline]
    pub fn frame(&mut self, tick: Tick, clock_was_high: bool) {
        if self.rests_high == Some(!clock_was_high) {
            self.contradicted.get_or_insert((tick, 0)).1 += 1;
        } else {
            self.rests_high = None;
        }
    }

    pub fn finish<S: Output>(&self, sink: &mut S) {
        let (Some(stated), Some((tick, count))) = (self.rests_high, self.contradicted) else { return };
        let message = format!(
            "The clock rests {} when CS becomes active, but --bus says cpol={}. Give cpol={}, and check cpha.",
            if stated { "low" } else { "high" },
            u8::from(stated),
            u8::from(!stated)
        );
        sink.finding(Finding { count, ..Finding::warning(entries::CLOCK_IDLE_LEVEL, Span::at(tick), message) });
    }
}
