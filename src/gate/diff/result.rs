//! What a comparison found.

use crate::units::Seconds;

/// The most differences that a report lists, of the traffic and of each chip's final state.
pub const MOST_LISTED: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub struct Side {
    pub time: Option<Seconds>,
    /// The number of its frame, as `decode` gives it.
    pub frame: Option<u64>,
    pub text: String,
}

impl Side {
    pub(super) fn untimed(text: String) -> Side {
        Side { time: None, frame: None, text }
    }
}

/// Changed if it has both sides, else removed or added.
#[derive(Clone, Debug)]
pub struct Difference {
    /// A chip or a bus.
    pub subject: String,
    pub old: Option<Side>,
    pub new: Option<Side>,
}

#[derive(Clone, Debug, Default)]
pub struct Diff {
    pub old: String,
    pub new: String,
    /// The first differences in the traffic.
    pub traffic: Vec<Difference>,
    pub count: u64,
    /// Some are missing from `traffic`. One entry there can stand for several words of one frame.
    pub has_unlisted: bool,
    /// There are more than `count`.
    pub gave_up: bool,
    pub equal: u64,
    /// Registers whose final values differ.
    pub state: Vec<Difference>,
    /// Some bus has no chip, so its frames were compared as they are.
    pub by_frames: bool,
    /// Frames of both captures that were for none of the declared chips on their bus.
    pub ignored_frames: u64,
    /// Some values that were read are not compared, because the chip changes them by itself.
    pub has_ignored_values: bool,
}

impl Diff {
    pub fn is_empty(&self) -> bool {
        self.count == 0 && self.state.is_empty()
    }
}
