//! How a chip takes the words of a frame: one file for each way of framing register accesses.

mod burst;
mod gradation;
mod pointer;
mod select_frame;
mod shift_register;
mod spi_word;
mod strip;

use gradation::GradationPort;
use pointer::PointerPort;
use select_frame::SelectFramePort;
use shift_register::ShiftRegisterPort;
use strip::StripPort;

use super::access::Effects;
use super::description::StreamKind;
use super::hardware::Hardware;
use super::instance::Device;
use crate::bus::Frame;

/// A chip's bus interface, with what it remembers between frames and between the parts of a very long one.
pub enum Port {
    Pointer(PointerPort),
    SelectFrame(SelectFramePort),
    ShiftRegister(ShiftRegisterPort),
    Gradation(GradationPort),
    Strip(StripPort),
}

impl Port {
    pub fn new(device: &Device) -> Port {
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
        }
    }
}
