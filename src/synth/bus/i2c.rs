//! I2C frames.

use super::protocol::{Frame, Protocol, bits_of, cut_short, missing_address};
use super::timing::{Interval, Timing};
use super::wiring::Wiring;
use crate::capture::Lane;
use crate::synth::expression::Expression;
use crate::synth::options::Options;
use crate::synth::scope::Scope;
use crate::synth::signals::{Signals, Time};
use crate::synth::token::{Mistake, Outcome};

const STANDARD_MODE_PERIOD: Time = Time::nanoseconds(10_000);
const TEN_BIT_PREFIX: u64 = 0b1111_0000;

pub struct I2c {
    scl: Lane,
    sda: Lane,
    ce: Option<Lane>,
    sdo: Option<Lane>,
    /// False for a chip whose SDA is only an input.
    acks_on_sda: bool,
    address: Option<Address>,
    /// The last frame had no STOP, so SCL is low and the next START is a repeated one.
    held: bool,
}

#[derive(Clone, Copy)]
enum Address {
    SevenBit(u64),
    TenBit(u64),
}

#[derive(Clone, Copy)]
struct Byte {
    value: u64,
    after_start: bool,
    from_chip: bool,
}

#[derive(Clone, Copy, Default)]
struct Clock {
    after_start: bool,
    sda: bool,
    /// From this clock's falling edge on.
    sdo: bool,
    /// Added to the low time before it.
    stretch: Time,
}

impl I2c {
    pub fn declare(wiring: &mut Wiring) -> Outcome<I2c> {
        let scl = wiring.required("scl", "SCL", true)?;
        let sda = wiring.required("sda", "SDA", true)?;
        let ce = wiring.optional("ce", None, true)?;
        let sdo = wiring.optional("sdo", None, false)?;
        let acks_on_sda = wiring.options.flag("ack")?.unwrap_or(sdo.is_none());
        Ok(I2c { ce, sdo, ..I2c::on_wires(scl, sda, acks_on_sda) })
    }

    pub fn on_wires(scl: Lane, sda: Lane, acks_on_sda: bool) -> I2c {
        I2c { scl, sda, ce: None, sdo: None, acks_on_sda, address: None, held: false }
    }

    fn bytes(&self, frame: &Frame) -> Outcome<Vec<Byte>> {
        if !frame.read && !frame.answer.is_empty() {
            return Err(Mistake::new("an I2C write cannot have an answer").help("use `read POINTER -> BYTES`"));
        }
        let (first, second) = match self.address.ok_or_else(|| missing_address("0x74"))? {
            Address::SevenBit(address) => (address << 1, None),
            Address::TenBit(address) => (TEN_BIT_PREFIX | address >> 8 << 1, Some(address & 0xFF)),
        };
        let sent = |value| Byte { value, after_start: false, from_chip: false };
        let mut bytes = Vec::new();
        if !frame.read || !frame.sent.is_empty() || second.is_some() {
            bytes.push(Byte { after_start: true, ..sent(first) });
            bytes.extend(second.into_iter().chain(frame.sent.iter().copied()).map(sent));
        }
        if frame.read {
            bytes.push(Byte { after_start: true, ..sent(first | 1) });
            bytes.extend(frame.answer.iter().map(|&value| Byte { from_chip: true, ..sent(value) }));
        }
        Ok(bytes)
    }

    fn clocks(&self, bytes: &[Byte], options: &mut Options) -> Outcome<Vec<Clock>> {
        let last = bytes.len() - 1;
        let refused = options.number("nack", 0..=last)?;
        let read_ends_in_ack = options.either("last", ["nack", "ack"])?.unwrap_or(false);
        let stretch = options.time("stretch")?.unwrap_or_default();
        let stretched = options.number("stretch_at", 0..=last)?;
        let mut clocks = Vec::new();
        for (index, byte) in bytes.iter().enumerate() {
            let acked = refused != Some(index) && (!byte.from_chip || index < last || read_ends_in_ack);
            let first = clocks.len();
            clocks.extend(bits_of(byte.value, 8).map(|sda| Clock { sda, ..Clock::default() }));
            clocks[first].after_start = byte.after_start;
            clocks[first + 7].sdo = acked && !byte.from_chip;
            clocks.push(Clock {
                sda: !(acked && (byte.from_chip || self.acks_on_sda)),
                stretch: if stretched.is_none_or(|at| at == index) { stretch } else { Time::ZERO },
                ..Clock::default()
            });
        }
        cut_short(&mut clocks, options)?;
        Ok(clocks)
    }

    /// From a falling SCL at `fell`: puts `level` on SDA and raises SCL. Returns when it rose.
    fn rise(&self, fell: Time, level: bool, lengths: &Lengths, stretch: Time, signals: &mut Signals) -> Outcome<Time> {
        let rose = fell + lengths.low + stretch;
        signals.set(self.sda, fell + lengths.data_hold, level)?;
        signals.set(self.scl, rose, true)?;
        Ok(rose)
    }

    /// A START, or a repeated one if SCL is held low. Returns when SCL fell.
    fn start(&mut self, mut time: Time, lengths: &Lengths, signals: &mut Signals) -> Outcome<Time> {
        if std::mem::replace(&mut self.held, true) {
            time = self.rise(time, true, lengths, Time::ZERO, signals)? + lengths.start_setup;
        }
        signals.set(self.sda, time, false)?;
        signals.set(self.scl, time + lengths.start_hold, false)?;
        Ok(time + lengths.start_hold)
    }

    /// A frame with no address, in which every byte is acknowledged.
    pub fn send_plain(
        &mut self,
        bytes: impl Iterator<Item = u8>,
        frame: &Frame,
        options: &mut Options,
        signals: &mut Signals,
    ) -> Outcome {
        let bytes: Vec<Byte> =
            bytes.map(|byte| Byte { value: byte.into(), after_start: false, from_chip: false }).collect();
        let clocks = self.clocks(&bytes, options)?;
        self.draw(&clocks, frame, options, signals)
    }

    fn draw(&mut self, clocks: &[Clock], frame: &Frame, options: &mut Options, signals: &mut Signals) -> Outcome {
        let stop = options.flag("stop")?.unwrap_or(true);
        let ce = if self.ce.is_some() && options.flag("select")? == Some(false) { None } else { self.ce };
        let lengths = Lengths::of(&frame.timing, signals)?;

        let mut time = signals.now();
        if !self.held {
            // The select setup runs to the first rising clock, so a short one puts CE after the START.
            let to_first_clock = lengths.start_hold + lengths.low;
            let lead = ce.map_or(Time::ZERO, |_| {
                frame.timing.or(Interval::SelectSetup, to_first_clock + lengths.high) - to_first_clock
            });
            time = (time + lead.max(Time::ZERO)).max(frame.idle_since + lengths.bus_free);
            ce.map_or(Ok(()), |ce| signals.set(ce, time - lead, false))?;
        }
        time = self.start(time, &lengths, signals)?;
        for (index, clock) in clocks.iter().enumerate() {
            if clock.after_start && index > 0 {
                time = self.start(time, &lengths, signals)?;
            }
            time = self.rise(time, clock.sda, &lengths, clock.stretch, signals)? + lengths.high;
            signals.set(self.scl, time, false)?;
            self.sdo.map_or(Ok(()), |sdo| signals.set(sdo, time + frame.timing.sdo_delay(), clock.sdo))?;
        }
        if stop {
            let rose = self.rise(time, false, &lengths, Time::ZERO, signals)?;
            time = rose + lengths.stop_setup;
            signals.set(self.sda, time, true)?;
            self.held = false;
            if let Some(ce) = self.ce {
                let released = rose + frame.timing.or(Interval::SelectHold, lengths.stop_setup + lengths.high);
                signals.set(ce, released, true)?;
                time = time.max(released);
            }
        }
        signals.record_until(time + lengths.bus_free)?;
        signals.advance_to(time)
    }
}

impl Protocol for I2c {
    fn intervals(&self) -> Vec<Interval> {
        let mut intervals = Interval::OF_A_CLOCKED_BIT.to_vec();
        intervals.extend([Interval::StartSetup, Interval::StartHold, Interval::StopSetup, Interval::BusFree]);
        intervals.extend(self.ce.iter().flat_map(|_| [Interval::SelectSetup, Interval::SelectHold]));
        intervals.extend(self.sdo.map(|_| Interval::SdoDelay));
        intervals
    }

    fn set_address(&mut self, address: &Expression, options: &mut Options, scope: &mut Scope) -> Outcome {
        let ten_bit = options.either("bits", ["7", "10"])?;
        let highest = if ten_bit == Some(false) { 0x7F } else { 0x3FF };
        let address = scope.within(address, 0..=highest, "an I2C address")? as u64;
        let ten_bit = ten_bit.unwrap_or(address > 0x7F);
        self.address = Some(if ten_bit { Address::TenBit(address) } else { Address::SevenBit(address) });
        Ok(())
    }

    fn send(&mut self, frame: &Frame, options: &mut Options, signals: &mut Signals) -> Outcome {
        let clocks = self.clocks(&self.bytes(frame)?, options)?;
        self.draw(&clocks, frame, options, signals)
    }
}

struct Lengths {
    low: Time,
    high: Time,
    data_hold: Time,
    start_setup: Time,
    start_hold: Time,
    stop_setup: Time,
    bus_free: Time,
}

impl Lengths {
    fn of(timing: &Timing, signals: &Signals) -> Outcome<Lengths> {
        // Standard-mode needs 47 % of its shortest period low and 40 % high, Fast-mode 52 % and 24 %.
        let usual_low = timing.period.percent(if timing.period >= STANDARD_MODE_PERIOD { 54 } else { 60 });
        let low = timing.visible(Interval::Low, usual_low, signals)?;
        Ok(Lengths {
            low,
            high: timing.visible(Interval::High, timing.period - usual_low, signals)?,
            data_hold: timing.data_hold(low, low.percent(20).min(Time::nanoseconds(300)))?,
            start_setup: timing.visible(Interval::StartSetup, usual_low, signals)?,
            start_hold: timing.visible(Interval::StartHold, usual_low, signals)?,
            stop_setup: timing.visible(Interval::StopSetup, usual_low, signals)?,
            bus_free: timing.visible(Interval::BusFree, timing.period.times(2), signals)?,
        })
    }
}
