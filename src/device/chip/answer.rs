//! What a chip would put on the wires if it were asked now. A capture holds these answers, but a bench must make them.

use super::Chip;
use crate::bus::I2cAddress;
use crate::device::addressing::{GENERAL_CALL_RESET, by_target};
use crate::device::description::{Field, PinRole};
use crate::device::expr::Variables;
use crate::device::port::Port;
use crate::units::Tick;

const GENERAL_CALL: I2cAddress = I2cAddress::Seven(0);

/// An I2C address that is about to be sent.
#[derive(Clone, Copy)]
pub struct I2cCall {
    pub address: I2cAddress,
    pub read: bool,
    /// It follows a repeated START.
    pub repeated: bool,
    pub tick: Tick,
}

/// How a chip, or the multiplexer in front of it, treats a frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum I2cAnswer {
    Acknowledges,
    /// It takes the frame, but its SDA is only an input.
    Listens,
    /// It acknowledges the address and this one command.
    AcknowledgesOnly(u8),
}

impl Chip {
    /// `None` if the chip ignores the frame.
    pub fn i2c_answer(&self, call: I2cCall) -> Option<I2cAnswer> {
        if self.is_multiplexer(call.address) {
            return Some(I2cAnswer::Acknowledges);
        }
        let device = self.device();
        let attachment = device.attachment();
        let scope = device.scope(self.state(), call.tick);
        let is_cut_off = device.multiplexer.is_some_and(|port| !port.is_on(self.multiplexer_ports(call)));
        if is_cut_off || self.is_in_reset() || !attachment.needs.iter().all(|need| scope.holds(&need.when)) {
            return None;
        }
        if attachment.general_call_reset && call.address == GENERAL_CALL && !call.read {
            return Some(I2cAnswer::AcknowledgesOnly(GENERAL_CALL_RESET));
        }
        // A 10-bit address below 0x80 is another address than the 7-bit one of the same value.
        if matches!(call.address, I2cAddress::Ten(..0x80)) {
            return None;
        }
        by_target(device, scope, call.address.value())?;
        Some(if attachment.acknowledges { I2cAnswer::Acknowledges } else { I2cAnswer::Listens })
    }

    /// The first `count` bytes of a read that the chip has acknowledged. A write-only chip leaves SDA high.
    pub fn i2c_bytes(&self, call: I2cCall, count: usize) -> Vec<u8> {
        if self.is_multiplexer(call.address) {
            return vec![self.multiplexer_ports(call); count];
        }
        let (Port::Pointer(port), true) = (&self.port, self.device().attachment().readable) else {
            return vec![0xFF; count];
        };
        let pointer = port.pointer.filter(|_| !self.hardware.was_reset).unwrap_or(0);
        let unused_bytes = size_of::<u16>() - self.device().description.map.value_bytes;
        let bytes =
            self.values_from(pointer, call.tick).flat_map(|value| value.to_be_bytes().into_iter().skip(unused_bytes));
        bytes.take(count).collect()
    }

    /// The level on MISO during the bit that follows `sent`, which are the frame's bits so far.
    pub fn miso_after(&self, sent: &[bool], now: Tick) -> bool {
        let attachment = self.device().attachment();
        let Some(layout) = attachment.spi.filter(|_| attachment.readable && !self.is_in_reset()) else { return false };
        let bit_at = |position: usize| 1u64 << (layout.width - 1 - position);
        let under = |mask: u64| (0..layout.width).filter(move |position| mask & bit_at(*position) != 0);
        let was_sent_as = |mask, level| under(mask).any(|position| sent.get(position) == Some(&level));
        if !was_sent_as(layout.read, true) && !was_sent_as(layout.write, false) {
            return false;
        }
        let pointer = under(layout.address).fold(0, |bits, at| bits << 1 | u16::from(sent.get(at) == Some(&true)));
        let data_bits = layout.data_bits();
        let position = match sent.len().checked_sub(layout.width) {
            None => under(layout.data).position(|position| position == sent.len()),
            Some(beyond) => layout.burst.then_some(data_bits + beyond),
        };
        position.is_some_and(|position| {
            let value = self.values_from(pointer, now).nth(position / data_bits).unwrap_or(0);
            value >> (data_bits - 1 - position % data_bits) & 1 == 1
        })
    }

    /// What a burst of reads gives. An unassigned address reads 0. So does a write-only field that has no `reads`.
    fn values_from(&self, pointer: u16, now: Tick) -> impl Iterator<Item = u16> {
        let registers = &self.hardware.registers;
        let map = &self.device().description.map;
        std::iter::successors(Some(pointer), |pointer| Some(registers.next(*pointer))).map(move |address| {
            let Some(place) = registers.target(Some(address)).place else { return 0 };
            let is_readable = |field: &&Field| field.reads.is_some() || !map.register(place.register).write_only;
            let fields = map.fields_of(place.register).iter().filter(is_readable);
            fields.map(|field| self.field_bits(field, place.index, now)).sum()
        })
    }

    /// A field as a read gives it, in its place in the register.
    fn field_bits(&self, field: &Field, index: u32, now: Tick) -> u16 {
        let value = self.state().slot(field.slot(index)).value;
        let scope = self.device().scope(self.state(), now).with(Variables { value, index, ..Variables::default() });
        let value = field.reads.as_ref().map_or(value, |reads| scope.eval(reads).number as u16);
        value << field.shift & field.mask()
    }

    fn is_in_reset(&self) -> bool {
        let is_low = |pin: usize| self.state().pin(pin).is_some_and(|pin| pin.value == 0.0);
        self.device().description.pins.iter().enumerate().any(|(pin, spec)| spec.role == PinRole::Reset && is_low(pin))
    }

    fn is_multiplexer(&self, address: I2cAddress) -> bool {
        self.device().multiplexer.is_some_and(|port| address == I2cAddress::Seven(port.address))
    }

    /// A new setting takes effect at the STOP.
    fn multiplexer_ports(&self, call: I2cCall) -> u8 {
        let written = self.multiplexer.as_ref().and_then(|multiplexer| multiplexer.written);
        written.filter(|_| !call.repeated).or(self.state().multiplexer()).unwrap_or(0)
    }
}
