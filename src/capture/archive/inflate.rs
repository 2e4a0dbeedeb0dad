//! Inflates samples (RFC 1951) without writing out their long runs.
//!
//! Most of a capture is idle, and deflate stores that as one short code over and over. A general inflater writes all
//! of it out, to be checksummed and scanned; counting the codes instead is many times faster.

use std::ops::Range;

use super::history::{History, LONGEST_COPY, PIECE, REACH};
use super::huffman::{Bits, Code, MOST_SYMBOLS};
use crate::capture::input::Stored;
use crate::cpu::with_bit_instructions;

const END_OF_BLOCK: usize = 256;
/// The order in which a block's header lists the lengths of the code for its code lengths.
const LENGTH_ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

pub enum Output {
    /// A part of [`Inflater::buffer`].
    Bytes(Range<usize>),
    /// So many bytes, a whole number of units, each equal to the byte one unit before it.
    Repeat(u64),
    End,
}

#[derive(Clone, Copy, PartialEq)]
enum Block {
    None,
    /// With the bytes left.
    Stored(usize),
    Coded,
}

pub struct Inflater {
    bits: Bits,
    /// The length of a sample, if runs may be left out.
    unit: Option<usize>,
    block: Block,
    is_last_block: bool,
    lengths: Code,
    distances: Code,
    history: History,
    /// Bytes of a run that are still to give, and their period, which divides `unit`.
    run: (u64, usize),
}

impl Inflater {
    /// `unit` is the length of a sample. With `None`, every byte is given.
    pub fn new(packed: Stored, unit: Option<usize>, mut history: History) -> Inflater {
        history.clear();
        // One copy must show a whole repeat of the unit, or nothing is known to repeat.
        let unit = unit.filter(|unit| 2 * unit <= LONGEST_COPY);
        Inflater {
            bits: Bits::new(packed),
            unit,
            block: Block::None,
            is_last_block: false,
            lengths: Code::EMPTY,
            distances: Code::EMPTY,
            history,
            run: (0, 0),
        }
    }

    /// Gives the buffer up for the next stream.
    pub fn into_history(self) -> History {
        self.history
    }

    pub fn buffer(&self) -> &[u8] {
        self.history.bytes()
    }

    /// The last unit that was given.
    pub fn last_unit(&self) -> &[u8] {
        &self.buffer()[self.history.filled() - self.unit.unwrap_or(0)..]
    }

    /// `None` where the data is damaged or cut off, once what came before has been given.
    pub fn next(&mut self) -> Option<Output> {
        let (left, period) = self.run;
        if let Some(unit) = self.unit
            && left >= REACH as u64
        {
            self.history.forget_before_run(unit);
            self.run.0 = left % unit as u64;
            return Some(Output::Repeat(left - self.run.0));
        }
        self.history.make_room();
        let start = self.history.filled();
        self.history.copy_long(period, left as usize);
        self.run.0 = 0;
        let mut is_damaged = false;
        while self.history.filled() < start + PIECE && self.run.0 == 0 && !is_damaged {
            let outcome = match self.block {
                Block::None if self.is_last_block => break,
                Block::None => self.begin_block(),
                Block::Stored(left) => self.read_stored(left, start + PIECE),
                Block::Coded => with_bit_instructions(
                    #[inline(always)]
                    || self.decode(start + PIECE),
                ),
            };
            is_damaged = outcome.is_none();
        }
        if is_damaged {
            // An empty code makes every later call fail too.
            self.block = Block::Coded;
            self.lengths = Code::EMPTY;
        }
        let given = start..self.history.filled();
        if given.is_empty() { (!is_damaged).then_some(Output::End) } else { Some(Output::Bytes(given)) }
    }

    fn begin_block(&mut self) -> Option<()> {
        self.is_last_block = self.bits.read(1)? == 1;
        let (lengths, literal_count) = match self.bits.read(2)? {
            0 => {
                self.bits.take(self.bits.peek().1 % 8)?;
                let length = self.bits.read(16)?;
                self.block = Block::Stored(length);
                return (self.bits.read(16)? == length ^ 0xFFFF).then_some(());
            }
            1 => ([&[8; 144][..], &[9; 112], &[7; 24], &[8; 8], &[5; 32]].concat(), MOST_SYMBOLS),
            2 => self.read_code_lengths()?,
            _ => return None,
        };
        let (literals, distances) = lengths.split_at(literal_count);
        self.lengths.set_lengths(literals)?;
        self.distances.set_lengths(distances)?;
        self.block = Block::Coded;
        Some(())
    }

    /// The lengths of both codes, and how many belong to the first.
    fn read_code_lengths(&mut self) -> Option<(Vec<u8>, usize)> {
        let literal_count = self.bits.read(5)? + 257;
        let total = literal_count + self.bits.read(5)? + 1;
        let mut lengths = [0; LENGTH_ORDER.len()];
        for symbol in &LENGTH_ORDER[..self.bits.read(4)? + 4] {
            lengths[*symbol] = self.bits.read(3)? as u8;
        }
        let mut code = Code::EMPTY;
        code.set_lengths(&lengths)?;
        let mut lengths = Vec::with_capacity(total);
        while lengths.len() < total {
            self.bits.refill();
            let (length, count) = match code.decode(&mut self.bits)? {
                16 => (*lengths.last()?, 3 + self.bits.take(2)?),
                17 => (0, 3 + self.bits.take(3)?),
                18 => (0, 11 + self.bits.take(7)?),
                length => (length as u8, 1),
            };
            lengths.resize(lengths.len() + count, length);
        }
        (lengths.len() == total).then_some((lengths, literal_count))
    }

    fn read_stored(&mut self, left: usize, limit: usize) -> Option<()> {
        let count = left.min(limit - self.history.filled());
        for _ in 0..count {
            self.history.push(self.bits.read(8)? as u8);
        }
        self.block = if count == left { Block::None } else { Block::Stored(left - count) };
        Some(())
    }

    /// Decodes until the buffer is filled to `limit`, the block ends, or a long run begins.
    #[inline(always)]
    fn decode(&mut self, limit: usize) -> Option<()> {
        while self.history.filled() < limit {
            self.bits.refill();
            let (pattern, ready) = self.bits.peek();
            let length = match self.lengths.decode(&mut self.bits)? {
                literal @ ..END_OF_BLOCK => {
                    self.history.push(literal as u8);
                    continue;
                }
                END_OF_BLOCK => {
                    self.block = Block::None;
                    break;
                }
                symbol => LENGTHS.get(symbol - END_OF_BLOCK - 1)?.read(&mut self.bits)?,
            };
            let distance = DISTANCES.get(self.distances.decode(&mut self.bits)?)?.read(&mut self.bits)?;
            if distance > self.history.filled() {
                return None;
            }
            self.history.copy(distance, length);
            if length == LONGEST_COPY && self.unit.is_some_and(|unit| distance <= unit && unit.is_multiple_of(distance))
            {
                let run = self.bits.take_repeats(pattern, ready - self.bits.peek().1) * LONGEST_COPY as u64;
                if run > limit.saturating_sub(self.history.filled()) as u64 {
                    self.run = (run, distance);
                    break;
                }
                self.history.copy_long(distance, run as usize);
            }
        }
        Some(())
    }
}

/// The lengths or the distances that one symbol stands for.
#[derive(Clone, Copy)]
struct Values {
    least: u16,
    extra_bits: u16,
}

const LENGTHS: [Values; 29] = {
    let mut table = Values::table(3, 4);
    table[28] = Values { least: LONGEST_COPY as u16, extra_bits: 0 };
    table
};
const DISTANCES: [Values; 30] = Values::table(1, 2);

impl Values {
    /// After the first two groups of symbols, each group has one extra bit more.
    const fn table<const N: usize>(least: u16, group: usize) -> [Values; N] {
        let mut table = [Values { least, extra_bits: 0 }; N];
        let mut symbol = 1;
        while symbol < N {
            let Values { least, extra_bits } = table[symbol - 1];
            table[symbol] =
                Values { least: least + (1 << extra_bits), extra_bits: (symbol / group).saturating_sub(1) as u16 };
            symbol += 1;
        }
        table
    }

    #[inline(always)]
    fn read(self, bits: &mut Bits) -> Option<usize> {
        Some(usize::from(self.least) + bits.take(self.extra_bits.into())?)
    }
}
