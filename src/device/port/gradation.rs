//! Chips that take a device word, a register word and then brightness values of 8, 7 or 4 bits, one LED after another.

use crate::bus::{BusKind, Frame, Word};
use crate::common_rules;
use crate::device::access::Effects;
use crate::device::description::{Action, RegisterMap, Stream};
use crate::device::expr::Variables;
use crate::device::hardware::Hardware;
use crate::device::ids::Place;
use crate::device::nack::Refused;
use crate::device::registers::{Assumed, Target, Transfer};
use crate::device::state::Loss;
use crate::finding::Finding;
use crate::units::Span;

/// In the register word: each data word holds two values.
const NIBBLES: u8 = 0x80;
/// The device word and the register word.
const HEAD_WORDS: usize = 2;

pub struct GradationPort {
    stream: Stream,
}

impl GradationPort {
    pub fn new(stream: Stream) -> GradationPort {
        GradationPort { stream }
    }

    pub fn is_in_step(frame: &Frame) -> bool {
        !frame.alignment_unknown || (!is_read(frame) && frame.stray.is_empty())
    }

    pub fn receive(&self, frame: &Frame, chip: &mut Hardware, out: &mut Effects) {
        if frame.continued {
            // The rest of a frame that has long run past the last LED.
            return;
        }
        if is_read(frame) {
            return chip.refuse_read(frame, frame.words.len() > 1, out);
        }
        let counts = |word: &&Word| !word.deselected && (frame.kind != BusKind::I2C || word.ack.is_some());
        let (words, rest) = frame.words.split_at(frame.words.iter().take_while(counts).count());
        let is_refused = frame.words[0].answer == Some(false);
        if let Some(values) = words.get(HEAD_WORDS..) {
            self.write_values(frame, values, is_refused, chip, out);
        }
        if words.iter().any(|word| word.answer.is_some()) && !chip.frame.lost_in_reset {
            note_answers(frame, words, chip, out);
        }
        if let Some(lost) = rest.first().filter(|word| word.deselected && !is_refused) {
            let message = "CE went high inside a frame, so busglow assumes that the chip lost the words from there on. \
                           Keep CE low until the last word has been sent.";
            chip.report(
                Finding::error(
                    common_rules::DESELECTED_IN_FRAME,
                    Span::new(lost.span.start, frame.span.end),
                    message.to_owned(),
                ),
                out,
            );
        }
    }

    fn write_values(&self, frame: &Frame, words: &[Word], is_refused: bool, chip: &mut Hardware, out: &mut Effects) {
        let map = &chip.device().description.map;
        let register_word = frame.data[1];
        let pointer = u16::from(register_word & !NIBBLES);
        let special = Some(chip.registers.target(Some(pointer))).filter(|target| target.place.is_some());
        let is_brightness = special.and_then(|target| target.place).is_none_or(|place| sets_leds(map, place));
        let scope = chip.registers.scope().with(Variables { pointer, ..Variables::default() });
        let length =
            (scope.eval(&self.stream.length).number as u32).min(map.register(self.stream.register).instances());
        let mut index = scope.eval(&self.stream.first).number as u32;
        let assumed = chip.frame.assumed.or(frame.alignment_unknown.then_some(Assumed::Alignment));
        for (position, (word, &byte)) in words.iter().zip(&frame.data[HEAD_WORDS..]).enumerate() {
            let values = match (is_brightness, register_word & NIBBLES != 0) {
                (true, true) => [Some(widen(byte >> 4, 4)), Some(widen(byte & 0xF, 4))],
                (true, false) => [Some(widen(byte, frame.word_bits)), None],
                (false, _) => [Some(byte.into()), None],
            };
            let in_reset = chip.lost_in_reset(Span::new(frame.span.start, word.span.end), out);
            let lost = in_reset.or(is_refused.then_some(Loss::NotAcknowledged));
            for (half, value) in values.into_iter().flatten().enumerate() {
                if special.is_none() && index >= length {
                    let is_padding = half == 1 && position + 1 == words.len();
                    if !is_padding && !is_refused {
                        chip.report(past_last_led(frame, word, pointer, length), out);
                    }
                    return;
                }
                let target = special.unwrap_or(Target::in_stream(self.stream.register, index));
                chip.registers.write(
                    target,
                    Transfer { span: word.span, tick: word.span.end, value, assumed, lost },
                    out,
                );
                index = index.saturating_add(1);
            }
        }
    }
}

fn is_read(frame: &Frame) -> bool {
    frame.kind != BusKind::SP_D7 && frame.data[0] & 1 == 1
}

/// A special address holds a brightness only if it hands it on to the LEDs.
fn sets_leds(map: &RegisterMap, place: Place) -> bool {
    map.fields_of(place.register).iter().any(|field| matches!(field.action, Some(Action::Copy(_))))
}

/// A narrow value stands for the top of the range that it covers; 0 stays dark.
fn widen(value: u8, bits: u32) -> u16 {
    if value == 0 { 0 } else { ((u16::from(value) + 1) << (8 - bits)) - 1 }
}

fn past_last_led(frame: &Frame, word: &Word, pointer: u16, length: u32) -> Finding {
    let message = format!(
        "The values that start at {pointer:02X}h run past the last of the {length} LEDs. busglow assumes that the \
         extra values have no effect. Send fewer values, or check matrix= in --device."
    );
    let finding = if frame.alignment_unknown { Finding::warning } else { Finding::error };
    finding(common_rules::ADDRESS_OUT_OF_RANGE, word.span, message)
}

/// A value is refused by the answer to its own word, or to the device or register word.
fn note_answers(frame: &Frame, words: &[Word], chip: &mut Hardware, out: &mut Effects) {
    let refusal = |word: &Word| (word.answer == Some(false)).then_some(word.span);
    let (head, values) = words.split_at(words.len().min(HEAD_WORDS));
    let refused_head = head.iter().find_map(refusal);
    if values.is_empty() || refused_head.is_none() {
        chip.note_answer(Refused::Address, refused_head.is_none(), refused_head.unwrap_or(frame.span), out);
    }
    for (position, (word, &value)) in (0..=u8::MAX).zip(values.iter().zip(frame.data.iter().skip(HEAD_WORDS))) {
        let address = u16::from(frame.data[1] & !NIBBLES) + u16::from(position);
        let refused = refused_head.or(refusal(word));
        let what = Refused::Write { page: None, address, value: value.into() };
        chip.note_answer(what, refused.is_none(), refused.unwrap_or(word.span), out);
    }
}
