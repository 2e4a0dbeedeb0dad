//! The inflated bytes: those that are given next, and before them those that a copy can still reach.

/// How far back a copy can reach.
pub const REACH: usize = 1 << 15;
/// Bytes given at once: few enough to be scanned while they are in the cache.
pub const PIECE: usize = 1 << 15;
pub const LONGEST_COPY: usize = 258;
/// Copies move whole chunks, which needs no call and no exact length.
const CHUNK: usize = 32;
/// Any copy may write this many bytes.
const WIDEST_WRITE: usize = LONGEST_COPY + CHUNK;
/// The buffer slides when it is this full. More room means fewer slides, and more misses of the cache.
const SLIDES_AT: usize = REACH + 3 * PIECE;

pub struct History {
    buffer: Vec<u8>,
    filled: usize,
    /// The unit that the buffer's first [`REACH`] bytes repeat, or nothing if they do not.
    opening_unit: Vec<u8>,
}

impl History {
    pub fn new() -> History {
        let buffer = vec![0; SLIDES_AT + REACH + PIECE + LONGEST_COPY + WIDEST_WRITE];
        History { buffer, filled: 0, opening_unit: Vec::new() }
    }

    /// Forgets every byte, so that the buffer can serve another stream.
    pub fn clear(&mut self) {
        self.filled = 0;
        self.opening_unit.clear();
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.filled]
    }

    #[inline(always)]
    pub fn filled(&self) -> usize {
        self.filled
    }

    /// Makes room for a piece. This moves the bytes that were given.
    pub fn make_room(&mut self) {
        if self.filled > SLIDES_AT {
            self.buffer.copy_within(self.filled - REACH..self.filled, 0);
            self.filled = REACH;
            self.opening_unit.clear();
        }
    }

    /// The last `unit` bytes are repeated for at least [`REACH`] bytes, so nothing before them can be reached again.
    pub fn forget_before_run(&mut self, unit: usize) {
        let last = &self.buffer[self.filled - unit..self.filled];
        let length = REACH.next_multiple_of(unit);
        // A bus mostly rests at the same levels, so the buffer often begins with this run already.
        if self.opening_unit != last {
            self.opening_unit = last.to_vec();
            self.buffer[..unit].copy_from_slice(&self.opening_unit);
            self.filled = unit;
            self.copy_long(unit, length - unit);
        }
        self.filled = length;
    }

    #[inline(always)]
    pub fn push(&mut self, byte: u8) {
        self.buffer[self.filled] = byte;
        self.filled += 1;
    }

    /// Appends `length` bytes, each equal to the one `distance` before it.
    #[inline(always)]
    pub fn copy(&mut self, distance: usize, length: usize) {
        let from = self.filled - distance;
        let window = &mut self.buffer[from..self.filled + WIDEST_WRITE];
        self.filled += length;
        // No processor can predict a length, so it is quicker to copy too much than to branch on it.
        if distance >= length {
            return window.copy_within(..LONGEST_COPY, distance);
        }
        if distance >= CHUNK {
            for done in (0..length).step_by(CHUNK) {
                window.copy_within(done..done + CHUNK, distance + done);
            }
            return;
        }
        let pattern = repeated(&window[..CHUNK], distance);
        let step = usize::from(WHOLE_REPEATS[distance]);
        if step == CHUNK {
            return window[distance..].as_chunks_mut().0[..LONGEST_COPY.div_ceil(CHUNK)].fill(pattern);
        }
        for done in (0..length).step_by(step) {
            window[distance + done..][..CHUNK].copy_from_slice(&pattern);
        }
    }

    /// As [`History::copy`], for thousands of bytes.
    pub fn copy_long(&mut self, distance: usize, length: usize) {
        let from = self.filled - distance;
        let end = self.filled + length;
        // The copy overlaps itself, so each round can take all that the earlier ones wrote.
        while self.filled < end {
            let count = (self.filled - from).min(end - self.filled);
            self.buffer.copy_within(from..from + count, self.filled);
            self.filled += count;
        }
    }
}

/// For each distance, the bytes of a chunk that hold whole repeats.
const WHOLE_REPEATS: [u8; CHUNK] = {
    let mut table = [1; CHUNK];
    let mut distance = 1;
    while distance < CHUNK {
        table[distance] = (CHUNK - CHUNK % distance) as u8;
        distance += 1;
    }
    table
};

/// A chunk that repeats the first `period` bytes of `bytes`.
#[inline(always)]
fn repeated(bytes: &[u8], period: usize) -> [u8; CHUNK] {
    match period {
        1 => [bytes[0]; CHUNK],
        2 => std::array::from_fn(|position| bytes[position % 2]),
        _ => {
            let mut wide = [0; 2 * CHUNK];
            for start in (0..CHUNK).step_by(period) {
                wide[start..][..CHUNK].copy_from_slice(bytes);
            }
            std::array::from_fn(|position| wide[position])
        }
    }
}
