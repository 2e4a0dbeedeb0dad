//! Reads a quiet stretch of a table on two threads. Copying the text out of the file is most of that work.
//!
//! Rows with no time and of one shape have one length, so each thread knows where a row begins.

use std::collections::BTreeMap;
use std::io::Read;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use super::shape::Shape;
use crate::capture::input::Stored;
use crate::capture::window::READ_SIZE;

const PART_BYTES: usize = 1 << 20;
/// Enough that starting a thread costs little.
const MOST_PARTS: u64 = 64;
/// A stretch ends early once it has this many changes, and a part with as many is not quiet. That keeps memory flat.
const MOST_RUNS: usize = 1 << 15;

/// The rows of one shape at the start of a text.
#[derive(Default)]
pub struct Runs {
    /// The levels of equal rows, and the number of those rows.
    pub runs: Vec<(u64, usize)>,
    /// The stretch ended only because it was long enough.
    pub may_go_on: bool,
}

pub fn read(text: &Stored, shape: &Shape) -> Runs {
    let stretch = Stretch { text, shape, next_part: AtomicU64::new(0), runs: AtomicUsize::new(0) };
    let parts = std::thread::scope(|scope| {
        let helper = std::thread::Builder::new().spawn_scoped(scope, || stretch.read_parts());
        let mut parts = stretch.read_parts();
        parts.extend(helper.ok().and_then(|helper| helper.join().ok()).unwrap_or_default());
        parts
    });
    joined(parts)
}

/// The parts from the first one on, as far as each leads into the next.
fn joined(mut parts: BTreeMap<u64, Runs>) -> Runs {
    let mut all = Runs { runs: Vec::new(), may_go_on: parts.contains_key(&0) };
    for part in (0..).map_while(|index| parts.remove(&index)) {
        all.runs.extend(part.runs);
        if !part.may_go_on {
            all.may_go_on = false;
            break;
        }
    }
    all
}

/// Each thread takes the next part when it is free, since one core is often slower than the other.
struct Stretch<'a> {
    text: &'a Stored,
    shape: &'a Shape,
    next_part: AtomicU64,
    /// Those found so far.
    runs: AtomicUsize,
}

impl Stretch<'_> {
    /// Returns this thread's parts by their position.
    fn read_parts(&self) -> BTreeMap<u64, Runs> {
        let row = self.shape.length();
        let length = ((PART_BYTES / row).max(1) * row) as u64;
        // A shape is compared in whole words, so it looks a little past the last row.
        let mut buffer = vec![0; (READ_SIZE / row).max(1) * row + size_of::<u64>()];
        let mut parts = BTreeMap::new();
        while let index @ ..MOST_PARTS = self.next_part.fetch_add(1, Ordering::Relaxed) {
            let part = runs_of(self.text.slice(index * length, length), length, self.shape, &mut buffer);
            let earlier_runs = self.runs.fetch_add(part.runs.len(), Ordering::Relaxed);
            if !part.may_go_on || earlier_runs + part.runs.len() >= MOST_RUNS {
                self.next_part.store(MOST_PARTS, Ordering::Relaxed);
            }
            parts.insert(index, part);
        }
        parts
    }
}

/// A failure to read only ends the runs. The ordinary reader then meets it, and reports it.
fn runs_of(mut part: Stored, length: u64, shape: &Shape, buffer: &mut [u8]) -> Runs {
    let block_length = buffer.len() - size_of::<u64>();
    let mut runs = Vec::new();
    let mut left = length as usize;
    while left > 0 && runs.len() < MOST_RUNS {
        let block = block_length.min(left);
        if part.read_exact(&mut buffer[..block]).is_err() {
            break;
        }
        let mut taken = 0;
        while let Some((levels, rows)) = shape.run(&buffer[taken..], block - taken) {
            runs.push((levels, rows));
            taken += rows * shape.length();
        }
        left -= taken;
        if taken < block {
            break;
        }
    }
    Runs { runs, may_go_on: left == 0 }
}
