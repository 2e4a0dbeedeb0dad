//! Expectations: what the user says must be true of a capture.

mod checker;
mod claim;
mod fact;
mod look;
mod parse;
mod target;
mod tokens;
mod total;
mod traffic;
mod verdict;
mod writes;

pub use checker::ExpectationChecker;
pub use claim::Expectation;
pub use verdict::ExpectationResult;
