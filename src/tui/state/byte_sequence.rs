//! Bytes in order, as a search asks for them.

/// `None` is any byte.
type Part = Vec<Option<u8>>;

/// The bytes of one part follow each other at once. Any bytes may lie between two parts.
#[derive(Debug, PartialEq)]
pub struct ByteSequence(Vec<Part>);

/// `3F`, `0x3F`, `3Fh` or `??`, or several bytes with no space between them. Letters are in lower case.
fn bytes_of(word: &str) -> Option<Part> {
    let digits = word.strip_prefix("0x").or(word.strip_suffix('h')).unwrap_or(word);
    let byte = |pair: &[u8]| match *pair {
        [b'?', b'?'] => Some(None),
        [high, low] => Some(Some((char::from(high).to_digit(16)? << 4 | char::from(low).to_digit(16)?) as u8)),
        _ => None,
    };
    digits.as_bytes().chunks(2).map(byte).collect::<Option<Part>>().filter(|bytes| !bytes.is_empty())
}

impl ByteSequence {
    /// Whether `word` is one byte, `??` or `..`.
    pub fn has_word(word: &str) -> bool {
        word == ".." || bytes_of(word).is_some_and(|bytes| bytes.len() == 1)
    }

    pub fn parse<'a>(words: impl IntoIterator<Item = &'a str>) -> Result<ByteSequence, String> {
        let mut parts = Vec::new();
        let mut part = Part::new();
        for word in words {
            match bytes_of(word) {
                Some(bytes) => part.extend(bytes),
                None if word == ".." => parts.push(std::mem::take(&mut part)),
                None => return Err(format!("`{word}` is not a byte. Write two hex digits, or ?? for any byte.")),
            }
        }
        parts.push(part);
        parts.retain(|part| !part.is_empty());
        if parts.is_empty() {
            return Err("Give at least one byte, as in [01 60].".to_owned());
        }
        Ok(ByteSequence(parts))
    }

    /// The position in `bytes` at which its first occurrence begins.
    pub fn find_in(&self, bytes: &[u8]) -> Option<usize> {
        let mut start = None;
        let mut next = 0;
        for part in &self.0 {
            let fits = |window: &[u8]| part.iter().zip(window).all(|(wanted, byte)| wanted.is_none_or(|w| w == *byte));
            let found = next + bytes[next..].windows(part.len()).position(fits)?;
            start = start.or(Some(found));
            next = found + part.len();
        }
        start
    }
}
