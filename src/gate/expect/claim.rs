//! An expectation as it was written, before its names are looked up.

use std::path::Path;

use super::look::Look;
use super::traffic::TrafficClaim;
use crate::emulator::LedId;
use crate::error::Result;
use crate::units::{Milliamps, Seconds, Unit};

#[derive(Clone, Debug)]
pub struct Expectation {
    /// As written, safe to print.
    pub(super) text: String,
    pub(super) claim: Claim,
}

impl Expectation {
    /// A relative path in it is then sought in `folder`.
    pub fn in_folder(mut self, folder: &Path) -> Expectation {
        if let Claim::Shows { look: Look::PictureFile(path), .. } = &mut self.claim {
            *path = folder.join(&*path);
        }
        self
    }
}

#[derive(Clone, Debug)]
pub enum Claim {
    /// At a time, or at the end.
    At {
        chip: Option<String>,
        fact: Fact,
        time: Option<Seconds>,
    },
    /// On a board or a chip, at a time or at the end.
    Shows {
        display: Option<String>,
        look: Look,
        time: Option<Seconds>,
    },
    Order {
        writes: Vec<Pattern>,
        within: Option<Seconds>,
    },
    Never {
        write: Pattern,
        during: Option<Pattern>,
    },
    Traffic {
        /// A mistake in it counts only if the text is not about registers either.
        claim: Result<TrafficClaim>,
        /// `never TX` is about a register if a chip has one of that name.
        about_registers: Option<Box<Claim>>,
    },
    /// Through the whole capture.
    TotalStays {
        chip: Option<String>,
        test: Test,
    },
}

#[derive(Clone, Debug)]
pub enum Fact {
    /// A field, a register or a rail.
    Value(String, Test),
    Lit(LedId, bool),
    Current(LedId, Test),
    Total(Test),
    Picture(Vec<Vec<char>>),
}

/// A field or register, with the values that count; any value if there is no test.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub text: String,
    pub chip: Option<String>,
    pub name: String,
    pub test: Option<Test>,
}

#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub comparison: Comparison,
    /// In the base unit.
    pub value: f64,
    pub unit: Option<Unit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Test {
    pub fn holds(self, actual: f64) -> bool {
        // Reports show currents to four digits, and such a figure must count as equal.
        let tolerance = match (self.unit, self.comparison) {
            (None, _) => 0.0,
            (_, Comparison::Equal | Comparison::Unequal) => 1e-3,
            _ => 1e-9,
        };
        let equal = (actual - self.value).abs() <= self.value * tolerance;
        match self.comparison {
            Comparison::Equal => equal,
            Comparison::Unequal => !equal,
            Comparison::Less => actual < self.value && !equal,
            Comparison::AtMost => actual < self.value || equal,
            Comparison::Greater => actual > self.value && !equal,
            Comparison::AtLeast => actual > self.value || equal,
        }
    }

    pub fn holds_for(self, current: Milliamps) -> bool {
        self.holds(current.0 / 1e3)
    }
}
