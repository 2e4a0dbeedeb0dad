//! Reads rows of levels without splitting them, where they look just like one that the CSV parser has read.

use super::column::Kind;
use super::layout::Layout;
use crate::capture::repeats::repeats;

/// Eight bytes of a row, under a mask that hides the levels.
#[derive(Clone, Copy)]
struct Word {
    bytes: u64,
    mask: u64,
}

/// The part of a row after its time, up to and including the line's end.
pub struct Shape {
    length: usize,
    words: Vec<Word>,
    /// Where each probed level stands, and its lanes.
    digits: Vec<(usize, u64)>,
}

impl Shape {
    /// From a good row in which `lanes[n]` carry column n. `None` unless every channel is a bare `0` or `1`.
    pub fn of(row: &[u8], layout: &Layout, lanes: &[u64]) -> Option<Shape> {
        let is_plain =
            !row.contains(&b'"') && layout.time_cell.is_none_or(|cell| cell == 0) && layout.delimiter != b' ';
        // A lone CR may turn out to be half of a CRLF.
        if !is_plain || !row.ends_with(b"\n") {
            return None;
        }
        let tail = &row[if layout.time_cell.is_some() { memchr::memchr(layout.delimiter, row)? } else { 0 }..];
        let mut mask = vec![0xFF; tail.len()];
        let mut digits = Vec::new();
        let mut columns = layout.columns.iter().zip(lanes).peekable();
        let mut offset = 0;
        for (index, cell) in tail.split(|byte| *byte == layout.delimiter).enumerate() {
            if let Some((column, lanes)) = columns.next_if(|(column, _)| column.cell == index) {
                let (Kind::Logic(_), b"0" | b"1") = (column.kind, cell.trim_ascii()) else { return None };
                let digit = offset + cell.len() - cell.trim_ascii_start().len();
                mask[digit] = 0xFE;
                digits.extend((*lanes != 0).then_some((digit, *lanes)));
            }
            offset += cell.len() + 1;
        }
        let word = |bytes: &[u8]| bytes.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte));
        let words =
            tail.chunks(8).zip(mask.chunks(8)).map(|(bytes, mask)| Word { bytes: word(bytes), mask: word(mask) });
        columns.peek().is_none().then(|| Shape { length: tail.len(), words: words.collect(), digits })
    }

    pub fn length(&self) -> usize {
        self.length
    }

    /// The levels, if `text` begins in this shape.
    #[inline]
    pub fn levels(&self, text: &[u8]) -> Option<u64> {
        let words = text.as_chunks().0.get(..self.words.len())?;
        let differs = |(word, shape): (&[u8; 8], &Word)| (u64::from_le_bytes(*word) ^ shape.bytes) & shape.mask != 0;
        if words.iter().zip(&self.words).any(differs) {
            return None;
        }
        Some(self.digits.iter().fold(0, |levels, (digit, lanes)| levels | (lanes * u64::from(text[*digit] & 1))))
    }

    /// If `text` begins with a whole row in this shape: its levels, and how many equal rows lie in the first `length` bytes.
    #[inline]
    pub fn run(&self, text: &[u8], length: usize) -> Option<(u64, usize)> {
        let levels = self.levels(text).filter(|_| length >= self.length)?;
        Some((levels, 1 + repeats(&text[..length], self.length)))
    }
}
