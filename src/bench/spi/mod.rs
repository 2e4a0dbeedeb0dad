//! The SPI controller of a bench.

mod handles;
mod shifter;

pub use handles::{SpiBus, SpiDevice};
