//! Notices short frames for a strip that follow each other at once, and together are as long as a whole one.

use crate::bus::Scale;
use crate::units::{Seconds, Span};

/// The rest of a split frame follows within an interrupt's time. Whole frames are further apart.
const LONGEST_INTERRUPTION: Seconds = Seconds(2e-3);

/// Frames that follow each other at once, and are each shorter than the strip.
#[derive(Clone, Copy)]
struct Parts {
    bits: u64,
    /// Between the first two, once there is a second.
    first_gap: Option<Span>,
}

#[derive(Default)]
pub struct SplitWatch {
    longest_frame_bits: u64,
    parts: Option<Parts>,
    /// Parts that make a split frame if a whole one of their length shows later.
    unconfirmed: Option<Parts>,
}

impl SplitWatch {
    /// Takes a frame of `bits` that came after `gap`. Returns the gaps that are now known to lie inside a frame.
    pub fn add(&mut self, bits: u64, gap: Option<Span>, strip_bits: u64, scale: Scale) -> Vec<Span> {
        self.longest_frame_bits = self.longest_frame_bits.max(bits);
        let whole_lengths = [self.longest_frame_bits, strip_bits];
        let gap = gap.filter(|gap| gap.length() <= scale.ticks_or_never(LONGEST_INTERRUPTION));
        let joined = Option::zip(self.parts, gap)
            .map(|(parts, gap)| Parts { bits: parts.bits + bits, first_gap: parts.first_gap.or(Some(gap)) });
        let split = joined.filter(|parts| whole_lengths.contains(&parts.bits));
        let confirmed = self.unconfirmed.take_if(|parts| parts.bits == bits);
        self.parts = match joined {
            _ if split.is_some() => None,
            Some(parts) if parts.bits < self.longest_frame_bits => Some(parts),
            _ => Some(Parts { bits, first_gap: None }),
        };
        if split.is_none() && self.unconfirmed.is_none() {
            self.unconfirmed = joined;
        }
        [confirmed, split].into_iter().flatten().filter_map(|parts| parts.first_gap).collect()
    }
}
