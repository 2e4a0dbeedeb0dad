//! How a chip takes the words of a frame: one file for each way of framing register accesses.

mod bits;
mod burst;
mod command;
mod gradation;
mod latched_pixels;
mod long_word;
mod pixels;
mod pointer;
mod relayed_pixels;
mod select_frame;
mod shift_register;
mod spi_word;
mod split;
mod strip;

use command::CommandPort;
use gradation::GradationPort;
use latched_pixels::LatchedPixelsPort;
use long_word::LongWordPort;
use pointer::PointerPort;
use relayed_pixels::RelayedPixelsPort;
use select_frame::SelectFramePort;
use shift_register::ShiftRegisterPort;
use strip::StripPort;

use super::access::Effects;
use super::description::{Latch, StreamKind};
use super::hardware::Hardware;
use super::instance::Device;
use crate::bus::Frame;
use crate::units::Tick;

/// A chip's bus interface, with what it remembers between frames and between the parts of a very long one.
pub enum Port {
    Pointer(PointerPort),
    SelectFrame(SelectFramePort),
    ShiftRegister(ShiftRegisterPort),
    Gradation(GradationPort),
    Strip(StripPort),
    LongWord(LongWordPort),
    LatchedPixels(LatchedPixelsPort),
    RelayedPixels(RelayedPixelsPort),
    Command(CommandPort),
}

impl Port {
    pub fn new(device: &Device) -> Port {
        if let Some(shift) = device.description.shift.clone() {
            return match (shift.latch.clone(), &shift.pixels) {
                (Latch::OnArrival(arrival), _) => Port::RelayedPixels(RelayedPixelsPort::new(shift, arrival)),
                (Latch::At(_), Some(_)) => Port::LatchedPixels(LatchedPixelsPort::new(shift)),
                (Latch::At(_), None) => Port::LongWord(LongWordPort::new(shift, device.chain.0)),
            };
        }
        if let Some(commands) = device.description.commands.clone() {
            return Port::Command(CommandPort::new(commands, device.attachment().data_mark));
        }
        match (&device.description.stream, device.attachment().spi) {
            (Some(stream), _) => match stream.kind {
                StreamKind::Strip => Port::Strip(StripPort::new(stream.clone())),
                StreamKind::Gradation => Port::Gradation(GradationPort::new(stream.clone())),
            },
            (None, Some(layout)) if layout.shifts => {
                Port::ShiftRegister(ShiftRegisterPort::new(layout, device.chain.0))
            }
            (None, Some(layout)) => Port::SelectFrame(SelectFramePort::new(layout)),
            (None, None) => Port::Pointer(PointerPort::default()),
        }
    }

    /// False for a frame whose address only seems to be the chip's, because the capture began inside it.
    pub fn is_in_step(&self, frame: &Frame) -> bool {
        !matches!(self, Port::Gradation(_)) || GradationPort::is_in_step(frame)
    }

    /// Takes a frame that is meant for the chip.
    pub fn receive(&mut self, frame: &Frame, chip: &mut Hardware, out: &mut Effects) {
        match self {
            Port::Pointer(port) => port.receive(frame, chip, out),
            Port::SelectFrame(port) => port.receive(frame, chip, out),
            Port::ShiftRegister(port) => port.receive(frame, chip, out),
            Port::Gradation(port) => port.receive(frame, chip, out),
            Port::Strip(port) => port.receive(frame, chip, out),
            Port::LongWord(port) => port.receive(frame, chip, out),
            Port::LatchedPixels(port) => port.receive(frame, chip, out),
            Port::RelayedPixels(port) => port.receive(frame, chip, out),
            Port::Command(port) => port.receive(frame, chip, out),
        }
    }

    /// The capture ends at `end`.
    pub fn finish(&mut self, end: Tick, chip: &mut Hardware, out: &mut Effects) {
        if let Port::RelayedPixels(port) = self {
            port.finish(end, chip, out);
        }
    }
}
