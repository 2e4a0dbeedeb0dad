//! Quarter turns of a rectangle.

use std::ops::Sub;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    None,
    /// 90° clockwise.
    Right,
    Half,
    Left,
}

impl Turn {
    pub fn reversed(self) -> Turn {
        match self {
            Turn::Right => Turn::Left,
            Turn::Left => Turn::Right,
            Turn::None | Turn::Half => self,
        }
    }

    /// Where a point goes, in a rectangle from 0,0 to `last`.
    pub fn apply<T: Sub<Output = T>>(self, (x, y): (T, T), last: (T, T)) -> (T, T) {
        match self {
            Turn::None => (x, y),
            Turn::Right => (last.1 - y, x),
            Turn::Half => (last.0 - x, last.1 - y),
            Turn::Left => (y, last.0 - x),
        }
    }

    /// The width and the height after the turn.
    pub fn size(self, (width, height): (usize, usize)) -> (usize, usize) {
        if matches!(self, Turn::Right | Turn::Left) { (height, width) } else { (width, height) }
    }
}
