//! A chip's register file, and the rules that an access to it can break.

mod active_rules;
mod file;
mod rules;
mod transfer;

pub use file::Registers;
pub use transfer::{Assumed, Target, Transfer, softened};
