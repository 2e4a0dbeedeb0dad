//! What each kind of bus implements, and what they share.

use super::timing::{Interval, Timing};
use crate::synth::expression::Expression;
use crate::synth::options::Options;
use crate::synth::scope::Scope;
use crate::synth::signals::{Signals, Time};
use crate::synth::token::{Mistake, Outcome};

pub trait Protocol {
    /// The intervals that a script may set.
    fn intervals(&self) -> Vec<Interval>;

    /// The bit period, where the `bus` line has chosen one in its own words.
    fn period(&self) -> Option<Time> {
        None
    }

    fn word_bits(&self) -> u32 {
        8
    }

    fn set_address(&mut self, _address: &Expression, _options: &mut Options, _scope: &mut Scope) -> Outcome {
        Err(Mistake::new("this bus has no addresses").help("send a register's address as the first word of `write`"))
    }

    /// Draws the frame, and moves the current time to its end.
    fn send(&mut self, frame: &Frame, options: &mut Options, signals: &mut Signals) -> Outcome;
}

pub struct Frame {
    pub read: bool,
    pub sent: Vec<u64>,
    pub answer: Vec<u64>,
    pub timing: Timing,
    /// When the bus's previous frame ended.
    pub idle_since: Time,
}

/// The low `count` bits of `word`, the highest first.
pub fn bits_of(word: u64, count: u32) -> impl DoubleEndedIterator<Item = bool> {
    (0..count).rev().map(move |bit| word >> bit & 1 == 1)
}

/// Ends the frame early where the script says `bits=N`.
pub fn cut_short<T>(bits: &mut Vec<T>, options: &mut Options) -> Outcome {
    bits.truncate(options.number("bits", 0..=bits.len())?.unwrap_or(usize::MAX));
    Ok(())
}

pub fn missing_address(example: &str) -> Mistake {
    Mistake::new("this bus has no address yet").help(format!("put a line such as `address {example}` before this one"))
}
