//! The segments of a digit, as strokes between the corners of a small grid.

/// A point of a digit: `x` from 0 (left) to 2 (right), and `y` from 0 (top) to 2 (bottom). The decimal point
/// has an `x` of 3, and a colon of 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Corner {
    pub x: u8,
    pub y: u8,
}

/// A to F run clockwise from the top, and G is the middle. Fourteen segments split G into G1 and G2, and add H, J
/// and K in the upper half and L, M and N in the lower half, each from the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Segment {
    A,
    B,
    C,
    D,
    E,
    F,
    G,
    G1,
    G2,
    H,
    J,
    K,
    L,
    M,
    N,
    Point,
    /// Both dots of the colon after a digit.
    Colon,
}

use Segment::*;

impl Segment {
    /// The columns of a chip that shows digits.
    pub const SEVEN: [Segment; 8] = [Point, A, B, C, D, E, F, G];
    /// All but the colon.
    pub const OF_DIGITS: [Segment; 16] = [A, B, C, D, E, F, G, G1, G2, H, J, K, L, M, N, Point];

    pub fn name(self) -> &'static str {
        ["A", "B", "C", "D", "E", "F", "G", "G1", "G2", "H", "J", "K", "L", "M", "N", "DP", "colon"][self as usize]
    }

    pub fn named(name: &str) -> Option<Segment> {
        Segment::OF_DIGITS.into_iter().chain([Colon]).find(|segment| segment.name().eq_ignore_ascii_case(name))
    }

    /// A stroke ends no higher than it begins, and goes down by at most 1. A point and a colon have no length.
    pub fn ends(self) -> [Corner; 2] {
        let ends = match self {
            A => [(0, 0), (2, 0)],
            B => [(2, 0), (2, 1)],
            C => [(2, 1), (2, 2)],
            D => [(0, 2), (2, 2)],
            E => [(0, 1), (0, 2)],
            F => [(0, 0), (0, 1)],
            G => [(0, 1), (2, 1)],
            G1 => [(0, 1), (1, 1)],
            G2 => [(1, 1), (2, 1)],
            H => [(0, 0), (1, 1)],
            J => [(1, 0), (1, 1)],
            K => [(2, 0), (1, 1)],
            L => [(1, 1), (0, 2)],
            M => [(1, 1), (1, 2)],
            N => [(1, 1), (2, 2)],
            Point => [(3, 2); 2],
            Colon => [(4, 1); 2],
        };
        ends.map(|(x, y)| Corner { x, y })
    }

    /// It touches the digit's centre line, as only those of fourteen segments do.
    pub(super) fn needs_centre(self) -> bool {
        self.ends().iter().any(|corner| corner.x == 1)
    }

    /// The one of `[point, across, upright, falling, rising]` that has its direction.
    pub fn stroke<T>(self, [point, across, upright, falling, rising]: [T; 5]) -> T {
        let [from, to] = self.ends();
        match (from.y == to.y, from.x.cmp(&to.x)) {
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
        let ends = self.ends();
        let [from, to] = ends.map(|corner| corner.column(right));
        if ends[0].y == ends[1].y && from != to {
            return from.min(to) + 1..from.max(to);
        }
        (from + to) / 2..(from + to) / 2 + 1
    }
}

impl Corner {
    /// Its character column, in a digit whose right side is in column `right`.
    pub fn column(self, right: usize) -> usize {
        match usize::from(self.x) {
            x @ ..=2 => x * right / 2,
            x => right + x - 2,
        }
    }
}
