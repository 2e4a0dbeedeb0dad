//! The one-wire bus of addressable LED strips: a bit is the length of a high pulse, and a long low latches.

mod decoder;
mod descriptor;
mod detect;
mod entries;
mod spec;
#[cfg(test)]
mod tests;
mod widths;

pub use descriptor::BUS;
