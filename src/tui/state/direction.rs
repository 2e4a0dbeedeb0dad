//! Moving through a list or through time.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Back,
    Forward,
}

impl Direction {
    pub fn sign(self) -> i64 {
        if self == Direction::Back { -1 } else { 1 }
    }
}

pub fn cycled(position: usize, direction: Direction, count: usize) -> usize {
    (position as i64 + direction.sign()).rem_euclid(count.max(1) as i64) as usize
}

/// `position` moved by `rows`, but kept in a list of `count`.
pub fn moved(position: usize, rows: i64, count: usize) -> usize {
    (position as i64).saturating_add(rows).clamp(0, count.saturating_sub(1) as i64) as usize
}
