//! A reading of some channels as one bus, and how sure it is.

use std::hash::{Hash, Hasher};

use crate::bus::frame::Frame;
use crate::bus::spec::BusSpec;
use crate::units::{Span, Tick};

/// What speaks for a bus, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Support {
    /// Its decoder gives words, but the signals lack the structure that the bus must have. It is only an option to try.
    Weak,
    /// The channel names promise the bus and the signals do not show it, so it is broken.
    Names,
    /// The signals have the structure that the bus must have.
    Signals,
    /// The capture program was set up for it, and it decodes.
    Settings,
}

/// How unlikely it is that a bus's structure arises by chance. This orders readings of the same channels.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rank(pub f64);

impl Rank {
    /// One wire whose pulses lie on a grid of bit times.
    pub const BIT_GRID: Rank = Rank(1.0);
    /// Data that keeps in step with a clock.
    pub const CLOCKED_DATA: Rank = Rank(2.0);
    /// One wire with frames, at the one rate that its standard allows.
    pub const FIXED_RATE: Rank = Rank(4.5);
    /// Clocked words between start and stop signals on the same two wires.
    pub const FRAMED_WORDS: Rank = Rank(20.0);

    pub fn plus(self, more: f64) -> Rank {
        Rank(self.0 + more)
    }
}

/// What a run of a decoder over the first edges gave.
#[derive(Clone, Debug, Default)]
pub struct Trial {
    /// How far it ran.
    pub end: Tick,
    pub bits: u64,
    /// The errors that the decoder reported.
    pub errors: u64,
    first_frame: Option<Span>,
    /// A hash of the first words.
    digest: u64,
}

impl Trial {
    pub(super) fn add(&mut self, frame: &Frame) {
        const WORDS_COMPARED: usize = 32;
        if self.bits < 8 * WORDS_COMPARED as u64 && !frame.words.is_empty() {
            let mut hasher = rustc_hash::FxHasher::with_seed(self.digest as usize);
            frame.data.iter().chain(&frame.miso).take(WORDS_COMPARED).for_each(|byte| byte.hash(&mut hasher));
            self.digest = hasher.finish();
            self.first_frame.get_or_insert(frame.span);
        }
        self.bits += frame.words.len() as u64 * u64::from(frame.word_bits);
    }

    /// Whether the first frames of both runs overlap.
    pub fn coincides_with(&self, other: &Trial) -> bool {
        Option::zip(self.first_frame, other.first_frame).is_some_and(|(a, b)| a.start <= b.end && b.start <= a.end)
    }

    /// Whether both runs saw the same words at the same time, as on the two wires of a differential pair.
    pub(super) fn is_copy_of(&self, other: &Trial) -> bool {
        self.digest == other.digest && self.coincides_with(other)
    }
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub spec: BusSpec,
    pub support: Support,
    /// What is in doubt, each as a sentence without its capital and full stop. Empty when sure.
    pub doubts: Vec<String>,
    /// What the signals cannot show, or contradict.
    pub remark: Option<String>,
    pub(in crate::bus) trial: Trial,
    pub(in crate::bus) rank: Rank,
}

impl Candidate {
    pub(in crate::bus) fn new(spec: BusSpec, trial: Trial, rank: Rank) -> Candidate {
        Candidate { spec, support: Support::Signals, doubts: Vec::new(), remark: None, trial, rank }
    }

    pub fn is_sure(&self) -> bool {
        self.support >= Support::Signals && self.doubts.is_empty()
    }

    pub(in crate::bus) fn doubt_if(&mut self, condition: bool, doubt: &str) {
        self.doubts.extend(condition.then(|| doubt.to_owned()));
    }

    /// Makes it weak unless something that the bus must have `is_there`.
    pub(in crate::bus) fn require(&mut self, is_there: bool, otherwise: &str) {
        if !is_there {
            self.support = Support::Weak;
            self.doubts.push(otherwise.to_owned());
        }
    }
}
