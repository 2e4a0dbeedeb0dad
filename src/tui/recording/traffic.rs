//! One bus's frames, packed into blocks of long lists.

use std::collections::VecDeque;
use std::ops::Range;

use crate::analysis::{FrameNumber, Plan};
use crate::bus::{Content, Frame, I2cHead, Marks, Word};
use crate::device::Access;
use crate::units::{Span, Tick};

/// In bytes. Levels and text up to this length are never cut.
const LONGEST_WHOLE_SUMMARY: usize = 1024;

/// A block takes no more frames once it is this large.
const BLOCK_BYTES: usize = 64 << 10;

/// Positions in the lists of a block.
#[derive(Clone, Copy, Default)]
struct Offsets {
    words: u32,
    data: u32,
    miso: u32,
    stray: u32,
    accesses: u32,
}

/// How many of a frame's accesses are of each sort. A burst can be too long to count at every redraw.
#[derive(Clone, Copy)]
pub struct Counts {
    /// The register held another value, or one that the capture had not shown.
    pub new: u32,
    pub unknown_before: u32,
    pub lost: u32,
}

pub struct Record {
    pub span: Span,
    pub number: FrameNumber,
    counts: Counts,
    /// The number of its block, and where its parts are in it.
    block: u32,
    starts: Offsets,
    ends: Offsets,
    head: Option<I2cHead>,
    repeated: bool,
    alignment_unknown: bool,
    unfinished: bool,
    continued: bool,
    marks: Marks,
}

/// The parts of some frames.
struct Block {
    /// Its lists hold those of every frame, end to end.
    all: Frame,
    /// In the order of the words that carried them.
    accesses: Vec<Access>,
}

impl Block {
    fn ends(&self) -> Offsets {
        let Block { all, accesses } = self;
        let [words, data, miso, stray, accesses] =
            [all.words.len(), all.data.len(), all.miso.len(), all.stray.len(), accesses.len()].map(|n| n as u32);
        Offsets { words, data, miso, stray, accesses }
    }

    fn bytes(&self) -> usize {
        let Block { all, accesses } = self;
        size_of_val(&all.words[..]) + all.data.len() + all.miso.len() + all.stray.len() + size_of_val(&accesses[..])
    }

    fn push(&mut self, frame: &Frame, accesses: &[Access]) {
        self.all.words.extend(&frame.words);
        self.all.data.extend(&frame.data);
        self.all.miso.extend(&frame.miso);
        self.all.stray.extend(&frame.stray);
        let first = self.accesses.len();
        self.accesses.extend(accesses);
        self.accesses[first..].sort_by_key(|access| access.span.start);
    }

    fn shrink_to_fit(&mut self) {
        self.all.words.shrink_to_fit();
        self.accesses.shrink_to_fit();
    }
}

/// Frames and blocks have numbers that stay the same when earlier ones are dropped. The numbers may wrap around.
pub struct Traffic {
    bus: usize,
    pub frames: VecDeque<Record>,
    first_frame: u32,
    blocks: VecDeque<Block>,
    first_block: u32,
    block_bytes: usize,
}

/// One frame of a [`Traffic`].
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub bus: usize,
    pub span: Span,
    pub head: Option<I2cHead>,
    pub word_bits: u32,
    pub words: &'a [Word],
    pub data: &'a [u8],
    pub miso: &'a [u8],
    pub accesses: &'a [Access],
    stray: &'a [bool],
    record: &'a Record,
    all: &'a Frame,
}

impl Traffic {
    pub(super) fn new(bus: usize) -> Traffic {
        Traffic {
            bus,
            frames: VecDeque::new(),
            first_frame: 0,
            blocks: VecDeque::new(),
            first_block: 0,
            block_bytes: 0,
        }
    }

    /// The position of a block that has room for `frame`.
    fn block_for(&mut self, frame: &Frame) -> usize {
        if self.blocks.back().is_none_or(|block| block.bytes() >= BLOCK_BYTES) {
            self.blocks.back_mut().into_iter().for_each(Block::shrink_to_fit);
            self.blocks.push_back(Block { all: emptied(frame), accesses: Vec::new() });
        }
        self.blocks.len() - 1
    }

    /// Returns the number by which [`Traffic::position_of`] finds it.
    pub(super) fn push(&mut self, frame: &Frame, number: FrameNumber, accesses: &[Access]) -> u32 {
        let position = self.block_for(frame);
        let block = &mut self.blocks[position];
        let starts = block.ends();
        self.block_bytes -= block.bytes();
        block.push(frame, accesses);
        self.block_bytes += block.bytes();
        let count = |test: fn(&&Access) -> bool| accesses.iter().filter(test).count() as u32;
        let counts = Counts {
            new: count(|access| access.old != Some(access.value)),
            unknown_before: count(|access| access.old.is_none()),
            lost: count(|access| !access.has_effect()),
        };
        let Frame { span, head, repeated, alignment_unknown, unfinished, continued, marks, .. } = *frame;
        self.frames.push_back(Record {
            span,
            number,
            counts,
            block: self.first_block.wrapping_add(position as u32),
            starts,
            ends: block.ends(),
            head,
            repeated,
            alignment_unknown,
            unfinished,
            continued,
            marks,
        });
        self.first_frame.wrapping_add(self.frames.len() as u32 - 1)
    }

    pub(super) fn position_of(&self, number: u32) -> usize {
        number.wrapping_sub(self.first_frame) as usize
    }

    fn block_of(&self, record: &Record) -> usize {
        record.block.wrapping_sub(self.first_block) as usize
    }

    /// Drops the frames that start before `tick`.
    pub(super) fn drop_before(&mut self, tick: Tick) {
        let frames = self.frames.partition_point(|record| record.span.start < tick);
        self.frames.drain(..frames);
        self.first_frame = self.first_frame.wrapping_add(frames as u32);
        let blocks = self.frames.front().map_or(self.blocks.len(), |record| self.block_of(record));
        self.block_bytes -= self.blocks.drain(..blocks).map(|block| block.bytes()).sum::<usize>();
        self.first_block = self.first_block.wrapping_add(blocks as u32);
    }

    pub(super) fn bytes(&self) -> usize {
        self.frames.len() * size_of::<Record>() + self.block_bytes
    }

    pub fn entry(&self, position: usize) -> Entry<'_> {
        let record = &self.frames[position];
        let Block { all, accesses } = &self.blocks[self.block_of(record)];
        let part = |of: fn(Offsets) -> u32| -> Range<usize> { of(record.starts) as usize..of(record.ends) as usize };
        Entry {
            bus: self.bus,
            span: record.span,
            head: record.head,
            word_bits: all.word_bits,
            words: &all.words[part(|at| at.words)],
            data: &all.data[part(|at| at.data)],
            miso: &all.miso[part(|at| at.miso)],
            accesses: &accesses[part(|at| at.accesses)],
            stray: &all.stray[part(|at| at.stray)],
            record,
            all,
        }
    }
}

fn emptied(frame: &Frame) -> Frame {
    Frame { words: Vec::new(), data: Vec::new(), miso: Vec::new(), stray: Vec::new(), ..*frame }
}

impl Entry<'_> {
    /// When all that it did has taken effect.
    pub fn settled(&self) -> Tick {
        self.accesses.last().map_or(self.span.end, |access| access.tick.max(self.span.end))
    }

    /// As `decode` counts.
    pub fn number(&self) -> FrameNumber {
        self.record.number
    }

    pub fn content(&self) -> Content {
        self.all.kind.descriptor().content
    }

    pub fn is_break(&self) -> bool {
        self.record.marks.is_break
    }

    /// `S` for a START and `Sr` for a repeated one, on a bus that has them.
    pub fn start_sign(&self) -> Option<&'static str> {
        let Record { marks, repeated, continued, .. } = *self.record;
        (marks.has_ack_clocks && !continued).then_some(if repeated { "Sr" } else { "S" })
    }

    pub fn stop_sign(&self) -> Option<&'static str> {
        self.record.marks.stopped.then_some("P")
    }

    /// The level of each slot from the first, if that is what the frame holds.
    pub fn levels(&self) -> Option<&[u8]> {
        self.data.strip_prefix(&[0]).filter(|levels| self.content() == Content::Levels && !levels.is_empty())
    }

    pub fn counts(&self) -> Counts {
        self.record.counts
    }

    /// It writes so many values that only those that change are worth a look.
    pub fn is_burst(&self) -> bool {
        self.accesses.len() > 4 && !self.accesses[0].read
    }

    /// False where the ninth bit of an I2C byte means nothing.
    pub fn is_acknowledged_on_sda(&self, plan: &Plan) -> bool {
        self.accesses.first().is_none_or(|access| plan.devices[access.device].attachment().acknowledges)
    }

    /// The word at `position` of `wire`, which is its `data` or its `miso`. Empty without that wire.
    pub fn word<'w>(&self, wire: &'w [u8], position: usize) -> &'w [u8] {
        let bytes = self.all.word_bytes();
        wire.get(position * bytes..(position + 1) * bytes).unwrap_or_default()
    }

    /// Some words in hex.
    pub fn hex(&self, words: &[u8]) -> String {
        let mut text = String::new();
        self.all.push_words(&mut text, words);
        text.trim_start().to_owned()
    }

    /// The frame as `decode` prints it, but with no more than `most` bytes of each wire.
    pub fn summary(&self, plan: &Plan, most: usize) -> String {
        let Record { span, head, repeated, alignment_unknown, unfinished, continued, marks, .. } = *self.record;
        // Cutting would change the count of slots, and could split a letter.
        let most = if self.content() == Content::Words { most } else { most.max(LONGEST_WHOLE_SUMMARY) };
        let most = most.div_ceil(self.all.word_bytes());
        let cut = |wire: &[u8]| wire[..wire.len().min(most.saturating_mul(self.all.word_bytes()))].to_vec();
        let frame = Frame {
            span,
            head,
            repeated,
            alignment_unknown,
            unfinished,
            continued,
            marks,
            words: self.words[..self.words.len().min(most)].to_vec(),
            data: cut(self.data),
            miso: cut(self.miso),
            stray: self.stray.to_vec(),
            ..*self.all
        };
        let mut text = String::new();
        frame.push_summary(&mut text, self.is_acknowledged_on_sda(plan));
        text.trim_start().to_owned()
    }
}
