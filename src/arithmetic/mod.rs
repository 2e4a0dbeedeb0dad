//! The one parser and evaluator for the arithmetic in chip descriptions and in scripts.
//!
//! Both have the same operators. Each is a [`Dialect`] with its own operands, and has its own kind of [`Number`].
//! "Arithmetic" in `docs/synth.md` states the differences, which version 1 of each format fixes for good.

mod evaluate;
mod expression;
mod parse;

pub use evaluate::{Number, Undefined, evaluate, is_true};
pub use expression::{Binary, Expression, Unary};
pub use parse::{Dialect, Parser};
