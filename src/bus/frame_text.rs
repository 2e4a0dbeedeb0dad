//! A frame's words as text. Long captures print millions of these, so it avoids the formatting machinery.

use super::frame::Frame;

const DIGITS: &[u8; 16] = b"0123456789ABCDEF";

/// ` 00 01 … FF`
const SPACED_BYTES: &str = {
    const TEXT: [u8; 768] = {
        let mut text = [b' '; 768];
        let mut byte = 0;
        while byte < 256 {
            text[3 * byte + 1] = DIGITS[byte >> 4];
            text[3 * byte + 2] = DIGITS[byte & 0xF];
            byte += 1;
        }
        text
    };
    let Ok(text) = std::str::from_utf8(&TEXT) else { panic!("hex digits are ASCII") };
    text
};

/// Each byte in hex, with a space before it.
#[inline]
pub fn push_bytes(out: &mut String, bytes: &[u8]) {
    let (rows, rest) = bytes.as_chunks();
    rows.iter().for_each(|row| push_row(out, row));
    rest.iter().for_each(|byte| out.push_str(&SPACED_BYTES[3 * usize::from(*byte)..][..3]));
}

/// The string then grows once for many bytes.
#[inline(never)]
fn push_row(out: &mut String, row: &[u8; 16]) {
    let text = row.map(|byte| SPACED_BYTES.as_bytes().as_chunks::<3>().0[usize::from(byte)]);
    out.push_str(std::str::from_utf8(text.as_flattened()).unwrap_or_default());
}

fn push_digit(out: &mut String, nibble: u8) {
    out.push(char::from(DIGITS[usize::from(nibble & 0xF)]));
}

/// The low `digits` hex digits of a word whose bytes come high first.
pub fn push_word(out: &mut String, word: &[u8], digits: usize) {
    for (position, byte) in word.iter().enumerate() {
        if position > 0 || digits == word.len() * 2 {
            push_digit(out, byte >> 4);
        }
        push_digit(out, *byte);
    }
}

impl Frame {
    /// The words of `wire`, which is [`Frame::data`], a tail of it, or [`Frame::miso`], in hex with a space before each.
    #[inline]
    pub fn push_words(&self, out: &mut String, wire: &[u8]) {
        if self.word_bits <= 8 {
            push_bytes(out, wire);
        } else {
            self.push_wide_words(out, wire);
        }
    }

    #[inline(never)]
    fn push_wide_words(&self, out: &mut String, wire: &[u8]) {
        let digits = self.word_bits.div_ceil(4) as usize;
        for word in wire.chunks(self.word_bytes()) {
            out.push(' ');
            push_word(out, word, digits);
        }
    }

    pub fn stray_text(&self) -> String {
        self.stray.iter().map(|bit| if *bit { '1' } else { '0' }).collect()
    }

    #[inline]
    pub(super) fn push_stray(&self, out: &mut String) {
        if !self.stray.is_empty() {
            out.extend([" (stray bits: ", &self.stray_text(), ")"]);
        }
    }
}

/// The text of a bus whose frames are a plain list of words.
pub fn plain_words(frame: &Frame, out: &mut String, _: bool) {
    frame.push_words(out, &frame.data);
    frame.push_stray(out);
}
