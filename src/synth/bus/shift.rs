//! Bits shifted out against a clock, inside an optional select: the waveform of SPI, SP-D8, SP-D7 and CE-D8.

use super::protocol::{Frame, cut_short};
use super::timing::Interval;
use crate::capture::Lane;
use crate::synth::options::Options;
use crate::synth::signals::{Signals, Time};
use crate::synth::token::Outcome;

/// Long enough for a chip that needs a couple of microseconds to store a write.
const SHORTEST_GAP: Time = Time::nanoseconds(3000);

pub struct Shifter {
    pub clock: Lane,
    pub clock_idles_high: bool,
    pub samples_on_rise: bool,
    pub data: Option<Lane>,
    /// Otherwise it keeps the last bit.
    pub data_idles_high: bool,
    pub reply: Option<Reply>,
    /// With its active level.
    pub select: Option<(Lane, bool)>,
}

#[derive(Clone, Copy)]
pub enum Reply {
    /// Changes together with the data.
    Miso(Lane),
    /// Changes just after the clock of its bit has fallen, to be read in the next one.
    Sdo(Lane),
}

#[derive(Clone, Copy, Default)]
pub struct Bit {
    pub data: bool,
    pub reply: bool,
}

impl Shifter {
    pub fn intervals(&self) -> Vec<Interval> {
        let mut intervals = Interval::OF_A_CLOCKED_BIT.to_vec();
        intervals.extend(self.select.iter().flat_map(|_| [Interval::SelectSetup, Interval::SelectHold]));
        intervals.push(Interval::Gap);
        intervals.extend(matches!(self.reply, Some(Reply::Sdo(_))).then_some(Interval::SdoDelay));
        intervals
    }

    pub fn send(&self, mut bits: Vec<Bit>, frame: &Frame, options: &mut Options, signals: &mut Signals) -> Outcome {
        cut_short(&mut bits, options)?;
        let select = if self.select.is_some() && options.flag("select")? == Some(false) { None } else { self.select };
        let timing = &frame.timing;
        let low = timing.visible(Interval::Low, timing.period.percent(50), signals)?;
        let high = timing.visible(Interval::High, timing.period - timing.period.percent(50), signals)?;
        let (before_sampling, after_sampling) = if self.samples_on_rise { (low, high) } else { (high, low) };
        let period = low + high;
        let data_setup = period - timing.data_hold(period, after_sampling)?;
        // With no select, only the pause tells frames apart.
        let usual_gap = timing.period.times(if self.select.is_some() { 4 } else { 32 }).max(SHORTEST_GAP);
        let gap = timing.visible(Interval::Gap, usual_gap, signals)?;

        let begin = signals.now().max(frame.idle_since + gap);
        let first = begin + timing.or(Interval::SelectSetup, period);
        let mut sampled = first;
        for (index, bit) in bits.iter().enumerate() {
            sampled = first + period.times(index as i64);
            signals.set(self.clock, sampled - before_sampling, !self.samples_on_rise)?;
            signals.set(self.clock, sampled, self.samples_on_rise)?;
            self.data.map_or(Ok(()), |data| signals.set(data, sampled - data_setup, bit.data))?;
            match self.reply {
                Some(Reply::Miso(wire)) => signals.set(wire, sampled - data_setup, bit.reply)?,
                Some(Reply::Sdo(wire)) => signals.set(wire, sampled + high + timing.sdo_delay(), bit.reply)?,
                None => {}
            }
        }
        signals.set(self.clock, sampled + after_sampling, self.clock_idles_high)?;
        if let Some(data) = self.data.filter(|_| self.data_idles_high) {
            signals.set(data, sampled + period - data_setup, true)?;
        }
        let end = sampled + timing.or(Interval::SelectHold, period);
        if let Some((wire, active)) = select {
            signals.set(wire, begin, active)?;
            signals.set(wire, end, !active)?;
        }
        signals.record_until(end + gap)?;
        signals.advance_to(end)
    }
}
