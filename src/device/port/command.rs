//! A chip that takes commands with arguments, and data for its display memory.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::bus::{BusKind, Frame, Wire};
use crate::common_rules;
use crate::device::access::Effects;
use crate::device::description::{Commands, DataMark};
use crate::device::hardware::Hardware;
use crate::device::ids::Place;
use crate::device::nack::Refused;
use crate::device::registers::{Assumed, Target, Transfer};
use crate::finding::Finding;
use crate::units::Span;

/// In a control byte: data follows, and not commands.
const DATA: u8 = 0x40;
/// In a control byte: it holds for one byte only.
const ONE_BYTE: u8 = 0x80;

pub struct CommandPort {
    commands: Arc<Commands>,
    mark: DataMark,
    /// The latest command. Its arguments may come in later frames.
    command: u16,
    /// The registers that its remaining arguments go to.
    arguments: VecDeque<Place>,
    progress: Progress,
}

/// How far the frame under way has come.
#[derive(Default)]
struct Progress {
    /// The control byte that holds for the next byte.
    control: Option<u8>,
    has_command: bool,
    /// After its arguments, the command takes data.
    data_follows: bool,
    has_reported_excess: bool,
}

impl CommandPort {
    pub fn new(commands: Arc<Commands>, mark: DataMark) -> CommandPort {
        CommandPort { commands, mark, command: 0, arguments: VecDeque::new(), progress: Progress::default() }
    }

    pub fn receive(&mut self, frame: &Frame, chip: &mut Hardware, out: &mut Effects) {
        if !frame.continued {
            self.start_frame();
        }
        // A select period that began before the capture may begin inside a byte, or inside a command.
        let has_lost_command = self.mark == DataMark::None && frame.alignment_unknown;
        if has_lost_command || (frame.alignment_unknown && !frame.stray.is_empty() && !frame.unfinished) {
            return;
        }
        for (byte, span) in accepted_bytes(frame, chip, out) {
            let lost = chip.lost_in_reset(span, out);
            let transfer = Transfer { span, tick: span.end, value: byte.into(), assumed: chip.frame.assumed, lost };
            self.take_byte(transfer, chip, out);
        }
    }

    fn start_frame(&mut self) {
        self.progress = Progress::default();
        if self.mark == DataMark::None {
            self.arguments.clear();
        }
    }

    fn take_byte(&mut self, transfer: Transfer, chip: &mut Hardware, out: &mut Effects) {
        let is_data = match (self.mark, self.progress.control) {
            (DataMark::ControlByte, None) => return self.take_control_byte(transfer, chip, out),
            (DataMark::ControlByte, Some(control)) => {
                self.progress.control = Some(control).filter(|control| control & ONE_BYTE == 0);
                control & DATA != 0
            }
            (DataMark::Pin(pin), _) => chip.registers.state.pin(pin).is_some_and(|pin| pin.value != 0.0),
            (DataMark::None, _) => self.progress.data_follows && self.arguments.is_empty(),
        };
        if is_data {
            self.take_data(transfer, chip, out);
        } else if let Some(place) = self.arguments.pop_front() {
            self.take_argument(place, transfer, chip, out);
        } else if self.mark == DataMark::None && self.progress.has_command {
            let message = format!(
                "The command {:02X}h is followed by more bytes than it takes. Send each command in a frame of its own.",
                self.command
            );
            self.report_excess(Finding::error(common_rules::BAD_FRAME_LENGTH, transfer.span, message), chip, out);
        } else {
            self.take_command(transfer, chip, out);
        }
    }

    fn take_control_byte(&mut self, transfer: Transfer, chip: &Hardware, out: &mut Effects) {
        let control = transfer.value as u8;
        self.progress.control = Some(control);
        if control & !(DATA | ONE_BYTE) != 0 {
            let message = format!(
                "The control byte is {control:02X}h, but only its two highest bits have a meaning. \
                 Send 00h before commands, and 40h before data."
            );
            chip.report(Finding::warning(common_rules::RESERVED_BITS, transfer.span, message), out);
        }
    }

    fn take_command(&mut self, transfer: Transfer, chip: &mut Hardware, out: &mut Effects) {
        self.command = transfer.value;
        self.progress.has_command = true;
        let target = chip.registers.target(Some(self.command));
        let map = &chip.device().description.map;
        let Some(place) = target.place else { return chip.registers.write(target, transfer, out) };
        let register = map.register(place.register);
        self.arguments.extend(Some(place).filter(|_| !register.command));
        for &next in &register.then {
            if next == self.commands.memory {
                self.progress.data_follows = true;
            } else {
                self.arguments.extend((0..map.register(next).instances()).map(|index| Place { register: next, index }));
            }
        }
        if register.command {
            chip.registers.write(target, transfer, out);
        }
    }

    /// The byte of a read-only register comes from the chip.
    fn take_argument(&self, place: Place, transfer: Transfer, chip: &mut Hardware, out: &mut Effects) {
        let mut target = Target::in_stream(place.register, place.index);
        target.address = Some(self.command);
        if chip.device().description.map.register(place.register).read_only {
            chip.registers.read(target, transfer, out);
        } else {
            chip.registers.write(target, transfer, out);
        }
    }

    fn take_data(&mut self, transfer: Transfer, chip: &mut Hardware, out: &mut Effects) {
        let memory = self.commands.memory;
        let size = chip.device().description.map.register(memory).instances() as usize;
        let position = chip.registers.scope().eval(&self.commands.position);
        if let Some(index) = position.position().filter(|index| *index < size) {
            let assumed = transfer.assumed.or(position.assumed.then_some(Assumed::Pointer));
            chip.registers.write(Target::in_stream(memory, index as u32), Transfer { assumed, ..transfer }, out);
        } else {
            let message = format!(
                "Data is written beyond the {size} bytes of the display memory, and is assumed to have no effect. \
                 Check the start address and the number of bytes."
            );
            self.report_excess(Finding::warning(common_rules::ADDRESS_OUT_OF_RANGE, transfer.span, message), chip, out);
        }
        if transfer.lost.is_none() {
            chip.registers.assign(&self.commands.advance, 0, transfer, out);
        }
    }

    /// Reports the first byte of a frame that nothing takes.
    fn report_excess(&mut self, finding: Finding, chip: &Hardware, out: &mut Effects) {
        if !std::mem::replace(&mut self.progress.has_reported_excess, true) {
            chip.report(finding, out);
        }
    }
}

/// The bytes that the chip takes from a frame. On I2C they end at the first that it refuses.
fn accepted_bytes(frame: &Frame, chip: &mut Hardware, out: &mut Effects) -> Vec<(u8, Span)> {
    if frame.kind == BusKind::SPI && frame.word_bits != 8 {
        let span = |bit: usize| frame.words.get(bit / frame.word_bits as usize).map_or(frame.span, |word| word.span);
        let starts = (0..frame.bit_count() as usize / 8).map(|byte| byte * 8);
        return starts.map(|first| (frame.bits(Wire::Data, first, 8) as u8, span(first + 7))).collect();
    }
    let end = match frame.head {
        Some(head) if head.read => {
            if !chip.device().attachment().readable {
                chip.refuse_read(frame, frame.words.len() > head.words, out);
            }
            0
        }
        Some(_) if chip.device().attachment().acknowledges => acknowledged_words(frame, chip, out),
        _ => frame.words.len(),
    };
    let bytes = frame.data.iter().zip(&frame.words).take(end).skip(frame.payload_start());
    bytes.map(|(byte, word)| (*byte, word.span)).collect()
}

/// How many words of an I2C write the chip acknowledged, from the address on.
fn acknowledged_words(frame: &Frame, chip: &mut Hardware, out: &mut Effects) -> usize {
    let count = frame.words.iter().take_while(|word| word.ack == Some(true)).count();
    let refused = frame.words.get(count).filter(|word| word.ack == Some(false));
    if count > 0 || refused.is_some() {
        chip.note_answer(Refused::Address, refused.is_none(), refused.map_or(frame.span, |word| word.span), out);
    }
    count
}
