//! One JSON object, written key by key, so that each bus can add its own keys at no cost.

use serde::Serialize;

use super::frame::Frame;
use super::spec::BusSpec;

/// Beyond this a JSON number is no longer exact in most readers.
const WIDEST_NUMBER: u32 = 53;

pub struct JsonFields(Vec<u8>);

impl Default for JsonFields {
    fn default() -> JsonFields {
        JsonFields(Vec::with_capacity(512))
    }
}

impl JsonFields {
    /// `key` must need no escaping.
    pub fn add(&mut self, key: &str, value: &(impl Serialize + ?Sized)) {
        self.0.push(if self.0.is_empty() { b'{' } else { b',' });
        for part in ["\"", key, "\":"] {
            self.0.extend(part.as_bytes());
        }
        serde_json::to_writer(&mut self.0, value).expect("plain values can always be written to memory");
    }

    /// Adds a flag that appears only where it is set.
    pub fn add_if_set(&mut self, key: &str, flag: bool) {
        if flag {
            self.add(key, &true);
        }
    }

    /// Adds the whole words of `wire`, which is the frame's `data` or `miso`.
    pub(super) fn add_words(&mut self, key: &str, frame: &Frame, wire: &[u8]) {
        let words = wire.chunks(frame.word_bytes());
        let number = |word: &[u8]| word.iter().fold(0u64, |number, byte| number << 8 | u64::from(*byte));
        let hex = |word: &[u8]| {
            let mut digits = String::new();
            frame.push_words(&mut digits, word);
            digits.replace(' ', "0x")
        };
        match frame.word_bits {
            ..=8 => self.add(key, wire),
            9..=WIDEST_NUMBER => self.add(key, &words.map(number).collect::<Vec<_>>()),
            _ => self.add(key, &words.map(hex).collect::<Vec<_>>()),
        }
    }

    pub fn finish(self, out: &mut String) {
        out.push_str(&String::from_utf8_lossy(&self.0));
        out.push('}');
    }
}

/// The keys of a bus whose frames are a plain list of words.
pub fn plain_words(frame: &Frame, _: &BusSpec, fields: &mut JsonFields) {
    fields.add_words("words", frame, &frame.data);
}
