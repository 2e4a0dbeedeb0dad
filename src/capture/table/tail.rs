//! A look at a table's last rows, so that the rounding of its largest times is known before its first edge is decoded.

use super::axis::Axis;
use super::cells::Splitter;
use super::layout::Layout;
use crate::capture::textfile::TextFile;
use crate::error::Result;
use crate::units::Ticks;

const TAIL_BYTES: u64 = 16 << 10;
/// Enough that some time among them does not end in a dropped zero.
const ROWS: usize = 64;

/// The last digit of the last times; 0 where it cannot be coarser than that of the first.
pub fn last_digit(text: &mut TextFile, layout: &Layout, axis: &Axis) -> Result<Ticks> {
    let (Some(mut digits), Some(cell)) = (axis.digits, layout.time_cell) else { return Ok(Ticks(0)) };
    if (text.is_live() || !axis.may_grow_coarser) && !text.has_tail_at_hand() {
        return Ok(Ticks(0));
    }
    let tail = text.tail(TAIL_BYTES)?;
    let mut lines = tail.split(|byte| b"\r\n".contains(byte));
    let _cut_line = lines.next();
    let mut splitter = Splitter::new(layout.delimiter);
    let times = lines.rev().filter_map(|line| {
        splitter.split(line);
        axis.clock.number(splitter.cell(cell)?)
    });
    // The last row marks where the export was cut, often at a round number.
    let times: Vec<_> = times.skip(1).take(ROWS).collect();
    times.iter().for_each(|time| digits.add(*time));
    Ok(times.first().and_then(|last| axis.clock.tick(*last)).map_or(Ticks(0), |last| digits.at(last)))
}
