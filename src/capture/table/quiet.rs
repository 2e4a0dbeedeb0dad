//! Reads a quiet stretch of a table on two threads. Copying the text out of the file is most of that work.
//!
//! Rows with no time and of one shape have one length, so each thread knows where a row begins.

use std::io::Read;

use super::shape::Shape;
use crate::capture::input::Stored;
use crate::capture::window::READ_SIZE;

/// Long enough that starting a thread costs little.
const PART_BYTES: usize = 6 << 20;
/// A part with more changes than this is not quiet. The limit keeps memory flat.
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
    let length = (PART_BYTES / shape.length() * shape.length()) as u64;
    let read_part = |index: u64| runs_of(text.slice(index * length, length), length, shape);
    std::thread::scope(|scope| {
        let helper = std::thread::Builder::new().spawn_scoped(scope, || read_part(1));
        let mut first = read_part(0);
        let second = helper.ok().and_then(|helper| helper.join().ok());
        if let Some(second) = second.filter(|_| first.may_go_on) {
            first.runs.extend(second.runs);
            first.may_go_on = second.may_go_on;
        }
        first
    })
}

/// A failure to read only ends the runs. The ordinary reader then meets it, and reports it.
fn runs_of(mut part: Stored, length: u64, shape: &Shape) -> Runs {
    let block_length = (READ_SIZE / shape.length()).max(1) * shape.length();
    // A shape is compared in whole words, so it looks a little past the last row.
    let mut buffer = vec![0; block_length + size_of::<u64>()];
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
