//! Expressions in chip descriptions: what their operands are. The operators are those of [`crate::arithmetic`].

mod eval;
mod formula;
mod parse;
mod simplify;
mod template;

pub use eval::{Scope, Source, Value, Variables};
pub use formula::Formula;
pub use parse::{Names, Symbol};
pub use template::Template;
