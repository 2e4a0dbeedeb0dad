//! The segments of a digit, as strokes between the corners of a small grid.

/// A point of a digit: `x` from 0 (left) to 2 (right), and `y` from 0 (top) to 2 (bottom). An `x` of 3 lies beside
/// the digit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Corner {
    pub x: u8,
    pub y: u8,
}

/// A stroke that ends no higher than it begins, and goes down by at most 1. One with no length is a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment {
    pub from: Corner,
    pub to: Corner,
}

impl Segment {
    /// The decimal point, then segments A to G.
    pub const SEVEN: [Segment; 8] = [
        Segment::new((3, 2), (3, 2)),
        Segment::new((0, 0), (2, 0)),
        Segment::new((2, 0), (2, 1)),
        Segment::new((2, 1), (2, 2)),
        Segment::new((0, 2), (2, 2)),
        Segment::new((0, 1), (0, 2)),
        Segment::new((0, 0), (0, 1)),
        Segment::new((0, 1), (2, 1)),
    ];

    pub const fn new(from: (u8, u8), to: (u8, u8)) -> Segment {
        Segment { from: Corner { x: from.0, y: from.1 }, to: Corner { x: to.0, y: to.1 } }
    }

    /// It touches the digit's centre line, as some of 14 segments do.
    pub(super) fn needs_centre(self) -> bool {
        self.from.x == 1 || self.to.x == 1
    }

    /// The one of `[point, across, upright, falling, rising]` that has its direction.
    pub fn stroke<T>(self, [point, across, upright, falling, rising]: [T; 5]) -> T {
        match (self.from.y == self.to.y, self.from.x.cmp(&self.to.x)) {
            (true, std::cmp::Ordering::Equal) => point,
            (true, _) => across,
            (false, std::cmp::Ordering::Equal) => upright,
            (false, std::cmp::Ordering::Less) => falling,
            (false, std::cmp::Ordering::Greater) => rising,
        }
    }

    /// The character columns that it covers, in a digit whose right side is in column `right`. A stroke across
    /// leaves out its corners.
    pub fn columns(self, right: usize) -> std::ops::Range<usize> {
        let from = self.from.column(right);
        let to = self.to.column(right);
        if self.from.y == self.to.y && from != to {
            return from.min(to) + 1..from.max(to);
        }
        (from + to) / 2..(from + to) / 2 + 1
    }
}

impl Corner {
    /// Its character column, in a digit whose right side is in column `right`.
    pub fn column(self, right: usize) -> usize {
        (usize::from(self.x) * right / 2).min(right + 1)
    }
}
