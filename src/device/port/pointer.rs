//! The usual I2C register chip: a write sets the pointer and fills registers from there, and a read goes on from it.

use super::burst::Burst;
use crate::bus::{Frame, I2cHead, Word};
use crate::common_rules;
use crate::device::access::Effects;
use crate::device::hardware::Hardware;
use crate::device::nack::Refused;
use crate::device::registers::{Assumed, Transfer};
use crate::device::state::Loss;
use crate::finding::Finding;
use crate::units::Span;

#[derive(Default)]
pub struct PointerPort {
    /// The register that the next value belongs to, if the capture has shown it.
    pub pointer: Option<u16>,
    /// Why the frame that last moved the pointer may not have reached the chip.
    pointer_assumed: Option<Assumed>,
    /// The pointer as the latest write set it.
    pointer_as_set: Option<u16>,
    progress: Progress,
}

/// How far the frame under way has come.
#[derive(Default)]
struct Progress {
    /// Bytes so far, after the chip's address.
    received: usize,
    /// The bytes so far of an address or value that takes two.
    partial: u16,
    /// The controller has refused a byte of a read, after which the chip lets go of SDA.
    read_ended: bool,
    burst: Burst,
}

impl Progress {
    /// Adds a byte to the address or value under way, and gives that once it has all its `length` bytes.
    fn gather(&mut self, byte: u8, position: usize, length: usize) -> Option<u16> {
        let earlier = if position.is_multiple_of(length) { 0 } else { self.partial };
        self.partial = earlier << 8 | u16::from(byte);
        (position + 1).is_multiple_of(length).then_some(self.partial)
    }
}

impl PointerPort {
    pub fn receive(&mut self, frame: &Frame, chip: &mut Hardware, out: &mut Effects) {
        let Some(head) = frame.head else { return };
        if !frame.continued {
            self.progress = Progress::default();
        }
        if !head.read {
            self.write(frame, head, chip, out);
        } else if chip.device().attachment().readable {
            self.read(frame, head, chip, out);
        } else {
            chip.refuse_read(frame, frame.words.len() > head.words, out);
        }
    }

    fn write(&mut self, frame: &Frame, head: I2cHead, chip: &mut Hardware, out: &mut Effects) {
        let acknowledges = chip.device().attachment().acknowledges;
        let is_taken = |ack: Option<bool>| ack == Some(true) || !acknowledges;
        let address_refused = !is_taken(head.ack);
        let pointer_before = self.pointer;
        // Whether the value under way is refused, and a refusal that no value has been blamed for yet.
        let mut refused = address_refused;
        let mut unexplained = (refused && head.ack.is_some()).then_some(frame.span);
        if !refused {
            chip.note_answer(Refused::Address, true, frame.span, out);
        }
        let bytes = frame.words[..meant_words(frame, is_taken)].iter().zip(&frame.data).skip(head.words);
        for (word, &byte) in bytes.take_while(|(word, _)| word.ack.is_some()) {
            if !is_taken(word.ack) {
                refused = true;
                unexplained = unexplained.or(Some(word.span));
            }
            let Some(value) = self.take_byte(word, byte, refused, chip, out) else { continue };
            let in_reset = chip.lost_in_reset(Span::new(frame.span.start, word.span.end), out);
            let target = chip.registers.target(self.pointer);
            if let (None, Some(address)) = (in_reset, target.address) {
                let what = Refused::Write { page: target.own_page(), address, value };
                chip.note_answer(what, !refused, unexplained.take().unwrap_or(word.span), out);
            }
            let lost = in_reset.or(refused.then_some(Loss::NotAcknowledged));
            if let (None, Some(address)) = (lost, target.address) {
                self.progress.burst.add(address, value, word.span, chip, out);
            }
            let transfer = Transfer { span: word.span, tick: word.span.end, value, assumed: chip.frame.assumed, lost };
            chip.registers.write(target, transfer, out);
            let was_command = !self.has_received_values(chip);
            self.pointer = self.pointer.filter(|_| !was_command).map(|pointer| chip.registers.next(pointer));
            refused = address_refused;
        }
        if let Some(span) = unexplained.filter(|_| !chip.frame.lost_in_reset) {
            self.report_early_refusal(frame, span, chip, out);
        }
        // A controller that ignores a NACK still shows what it meant, but the chip's pointer stays where it was.
        if address_refused {
            self.pointer = pointer_before;
        }
    }

    fn has_received_values(&self, chip: &Hardware) -> bool {
        self.progress.received > chip.device().description.map.address_bytes
    }

    /// Takes one byte of a write. Returns the value or the command that it completes.
    fn take_byte(
        &mut self,
        word: &Word,
        byte: u8,
        refused: bool,
        chip: &mut Hardware,
        out: &mut Effects,
    ) -> Option<u16> {
        let map = &chip.device().description.map;
        let position = self.progress.received;
        self.progress.received += 1;
        if let Some(position) = position.checked_sub(map.address_bytes) {
            return self.progress.gather(byte, position, map.value_bytes);
        }
        self.pointer = self.progress.gather(byte, position, map.address_bytes);
        self.pointer_as_set = self.pointer;
        self.pointer_assumed = chip.frame.assumed;
        let pointer = self.pointer?;
        let place = chip.registers.target(self.pointer).place;
        let is_command = place.is_some_and(|place| map.register(place.register).command);
        if !refused {
            chip.note_answer(Refused::Pointer(pointer), true, word.span, out);
        }
        is_command.then_some(pointer)
    }

    /// For a frame that was refused and ended before a whole value.
    fn report_early_refusal(&mut self, frame: &Frame, span: Span, chip: &mut Hardware, out: &mut Effects) {
        let has_pointer = self.progress.received >= chip.device().description.map.address_bytes;
        let pointer = self.pointer.take().filter(|_| has_pointer);
        chip.note_answer(pointer.map_or(Refused::Address, Refused::Pointer), false, span, out);
        // It may have been a probe, or the start of a write that the controller then gave up.
        if chip.overlaps_reset(frame.span, out) {
            let message = "The chip refused a frame while its reset pin was low, so a write to it is lost. Release the \
                           pin first.";
            chip.report(Finding::warning(common_rules::WRITE_IN_RESET, span, message.to_owned()), out);
        }
    }

    fn read(&mut self, frame: &Frame, head: I2cHead, chip: &mut Hardware, out: &mut Effects) {
        let Some(accepted) = head.ack else { return };
        chip.note_answer(Refused::Address, accepted, frame.span, out);
        if !accepted {
            return;
        }
        let has_moved_on = !frame.continued && self.pointer != self.pointer_as_set;
        let is_guessed = has_moved_on && chip.device().description.map.is_increment_assumed;
        self.pointer_assumed = chip.frame.assumed.or(self.pointer_assumed).or(is_guessed.then_some(Assumed::Increment));
        let length = chip.device().description.map.value_bytes;
        for (word, &byte) in frame.words.iter().zip(&frame.data).skip(head.words) {
            if self.progress.read_ended {
                return;
            }
            self.progress.read_ended = word.ack == Some(false);
            let position = self.progress.received;
            self.progress.received += 1;
            if let Some(value) = self.progress.gather(byte, position, length) {
                chip.advance(word.span.end, out);
                let transfer =
                    Transfer { span: word.span, tick: word.span.end, value, assumed: self.pointer_assumed, lost: None };
                chip.registers.read(chip.registers.target(self.pointer), transfer, out);
                self.pointer = self.pointer.map(|pointer| chip.registers.next(pointer));
            }
        }
        let last = frame.words[head.words..].last().filter(|_| !frame.unfinished && !frame.continues);
        if let Some(word) = last.filter(|word| word.ack == Some(true)) {
            let message = "The controller acknowledged the last byte of a read, so the chip may go on holding SDA low. \
                           End a read with a NACK.";
            chip.report(Finding::error(common_rules::READ_ENDS_WITH_ACK, word.span, message.to_owned()), out);
        }
    }
}

/// How many words the controller meant to send. Clocks with SDA left high after a NACK are a bus recovery, not bytes.
fn meant_words(frame: &Frame, is_taken: impl Fn(Option<bool>) -> bool) -> usize {
    let all = frame.words.len();
    let after_nack = frame.words.iter().position(|word| !is_taken(word.ack)).map_or(all, |nack| nack + 1);
    let is_spare = |(word, byte): (&Word, &u8)| word.ack != Some(true) && *byte == 0xFF;
    if frame.words.iter().zip(&frame.data).skip(after_nack).all(is_spare) { after_nack } else { all }
}
