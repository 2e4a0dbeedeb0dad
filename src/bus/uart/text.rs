//! A UART frame as text and as JSON.

use super::spec::{RX, TX};
use crate::bus::frame::Frame;
use crate::bus::json::JsonFields;
use crate::bus::spec::BusSpec;
use crate::text::printable;

/// A frame has words in one direction only.
fn direction(frame: &Frame) -> (&'static str, &[u8]) {
    if frame.miso.is_empty() { (TX.key, &frame.data) } else { (RX.key, &frame.miso) }
}

/// Log text may hold colour codes and UTF-8, but binary data seldom has so few control characters.
fn as_text(frame: &Frame, words: &[u8]) -> Option<String> {
    let is_usual = |c: char| !c.is_control() || matches!(c, '\r' | '\n' | '\t' | '\u{1b}');
    let text = std::str::from_utf8(words).ok().filter(|_| (7..=8).contains(&frame.word_bits))?;
    text.chars().all(is_usual).then(|| text.to_owned())
}

/// Such as ` tx "OK\r\n"` or ` rx 90 3C 7F`.
pub fn push(frame: &Frame, out: &mut String, _: bool) {
    let (key, words) = direction(frame);
    out.extend([" ", key]);
    if frame.marks.is_break {
        out.push_str(" break");
    } else if let Some(text) = as_text(frame, words) {
        let quoted = format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
        out.extend([" ", &printable(&quoted)]);
    } else {
        frame.push_words(out, words);
    }
}

pub fn json(frame: &Frame, _: &BusSpec, fields: &mut JsonFields) {
    let (key, words) = direction(frame);
    fields.add_words(key, frame, words);
    if let Some(text) = as_text(frame, words) {
        fields.add("text", &text);
    }
    fields.add_if_set("break", frame.marks.is_break);
}
