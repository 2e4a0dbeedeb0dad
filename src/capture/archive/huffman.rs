//! The bits and the prefix codes of a deflate stream (RFC 1951).

use std::io::Read;

use crate::capture::input::Stored;
use crate::capture::repeats::repeats;

const LONGEST_CODE: usize = 15;
pub const MOST_SYMBOLS: usize = 288;
/// Codes up to this long are found in one look-up.
const QUICK_BITS: u32 = 10;
/// A refill makes at least this many bits ready, unless the data ends.
const READY_BITS: u32 = 56;
const READ_BYTES: u64 = 1 << 15;

pub struct Bits {
    source: Stored,
    bytes: Vec<u8>,
    used: usize,
    /// The next bits, the first in bit 0. Beyond `count` are only bits that truly follow, or zeros.
    word: u64,
    count: u32,
}

impl Bits {
    pub fn new(source: Stored) -> Bits {
        Bits { source, bytes: Vec::new(), used: 0, word: 0, count: 0 }
    }

    #[inline(always)]
    pub fn refill(&mut self) {
        let Some(next) = self.bytes[self.used..].first_chunk() else { return self.refill_slowly() };
        self.word |= u64::from_le_bytes(*next) << self.count;
        self.used += (63 - self.count as usize) / 8;
        self.count |= READY_BITS;
    }

    #[cold]
    fn refill_slowly(&mut self) {
        self.bytes.drain(..std::mem::take(&mut self.used));
        let kept = self.bytes.len();
        let wanted = self.source.unread().min(READ_BYTES) as usize;
        self.bytes.resize(kept + wanted, 0);
        // A failure to read shows as data that ends too soon.
        if self.source.read_exact(&mut self.bytes[kept..]).is_err() {
            self.bytes.truncate(kept);
            self.source = self.source.slice(0, 0);
        }
        while self.count < READY_BITS && self.used < self.bytes.len() {
            self.word |= u64::from(self.bytes[self.used]) << self.count;
            self.used += 1;
            self.count += 8;
        }
    }

    /// The bits that are ready, and their number.
    #[inline]
    pub fn peek(&self) -> (u64, u32) {
        (self.word, self.count)
    }

    /// Takes bits that are ready.
    #[inline(always)]
    pub fn take(&mut self, count: u32) -> Option<usize> {
        self.count = self.count.checked_sub(count)?;
        let value = self.word & ((1 << count) - 1);
        self.word >>= count;
        Some(value as usize)
    }

    pub fn read(&mut self, count: u32) -> Option<usize> {
        self.refill();
        self.take(count)
    }

    /// Takes every repeat of a pattern of `length` bits, from 1 to 48, and counts them.
    #[inline(always)]
    pub fn take_repeats(&mut self, pattern: u64, length: u32) -> u64 {
        self.refill();
        if (self.word ^ pattern).trailing_zeros() < length { 0 } else { self.take_many_repeats(pattern, length) }
    }

    #[inline(never)]
    fn take_many_repeats(&mut self, pattern: u64, length: u32) -> u64 {
        let mut repeated = pattern & ((1 << length) - 1);
        let mut filled = length;
        while filled < u64::BITS {
            repeated = repeated | repeated << filled;
            filled *= 2;
        }
        let per_word = READY_BITS / length;
        let whole = per_word * length;
        let mut total = 0;
        // Bounded, so that the caller can report progress.
        while total < 1 << 20 {
            self.refill();
            let equal = (self.word ^ repeated).trailing_zeros().min(self.count);
            // A division would hold up every round of a long run.
            if equal < whole {
                self.take(equal / length * length);
                return total + u64::from(equal / length);
            }
            if equal == self.count {
                total += self.skip_repeating_bytes(length);
            }
            self.take(whole);
            total += u64::from(per_word);
        }
        total
    }

    /// All the ready bits repeat a pattern of `length` bits. As many bytes hold eight repeats, so whole bytes can be
    /// compared. Returns the number of repeats that were skipped.
    fn skip_repeating_bytes(&mut self, length: u32) -> u64 {
        let period = length as usize;
        let Some(start) = self.used.checked_sub(period).filter(|_| 8 * length <= self.count) else { return 0 };
        let periods = repeats(&self.bytes[start..], period);
        self.used += periods * period;
        // The bits beyond the ready ones may no longer be those that follow.
        self.word &= (1 << self.count) - 1;
        8 * periods as u64
    }
}

pub struct Code {
    /// By the next bits: the symbol above four bits of length, or 0 for a longer code.
    quick: [u16; 1 << QUICK_BITS],
    /// How many codes there are of each length.
    counts: [u16; LONGEST_CODE + 1],
    /// In the order of their codes.
    symbols: [u16; MOST_SYMBOLS],
}

impl Code {
    /// It matches no bits.
    pub const EMPTY: Code =
        Code { quick: [0; 1 << QUICK_BITS], counts: [0; LONGEST_CODE + 1], symbols: [0; MOST_SYMBOLS] };

    /// Becomes the code with these lengths for its symbols. `None` if there are more codes than bit patterns.
    pub fn set_lengths(&mut self, lengths: &[u8]) -> Option<()> {
        self.sort_symbols(lengths);
        let mut symbols = self.symbols.iter();
        // The next free code, in the highest bits of 16.
        let mut next = 0u32;
        self.quick[0] = 0;
        for length in 1..=LONGEST_CODE {
            let is_quick = length <= QUICK_BITS as usize;
            // With one more bit, each shorter code has twice as many entries.
            if is_quick {
                self.quick.copy_within(..1 << (length - 1), 1 << (length - 1));
            }
            for symbol in symbols.by_ref().take(self.counts[length].into()) {
                let code = u16::try_from(next).ok()?.reverse_bits();
                if is_quick {
                    self.quick[usize::from(code)] = symbol << 4 | length as u16;
                }
                next += 1 << (16 - length);
            }
        }
        Some(())
    }

    fn sort_symbols(&mut self, lengths: &[u8]) {
        let used = || (0..).zip(lengths).filter(|(_, length)| **length > 0);
        self.counts = [0; LONGEST_CODE + 1];
        used().for_each(|(_, length)| self.counts[usize::from(*length)] += 1);
        let mut places = [0; LONGEST_CODE + 1];
        for length in 1..LONGEST_CODE {
            places[length + 1] = places[length] + usize::from(self.counts[length]);
        }
        for (symbol, length) in used() {
            let place = &mut places[usize::from(*length)];
            self.symbols[*place] = symbol;
            *place += 1;
        }
    }

    /// Takes a symbol from bits that are ready.
    #[inline(always)]
    pub fn decode(&self, bits: &mut Bits) -> Option<usize> {
        let entry = self.quick[bits.word as usize % (1 << QUICK_BITS)];
        let (symbol, length) = if entry == 0 { self.search(bits.word)? } else { (entry >> 4, u32::from(entry & 15)) };
        bits.take(length).map(|_| usize::from(symbol))
    }

    #[inline(never)]
    fn search(&self, word: u64) -> Option<(u16, u32)> {
        // `rank` counts among the codes of one length, and then among the prefixes of longer ones.
        let mut rank = 0;
        let mut shorter = 0;
        for (length, count) in (1..).zip(self.counts[1..].iter().map(|count| usize::from(*count))) {
            rank = 2 * rank + (word >> (length - 1) & 1) as usize;
            if rank < count {
                return Some((self.symbols[shorter + rank], length));
            }
            rank -= count;
            shorter += count;
        }
        None
    }
}
