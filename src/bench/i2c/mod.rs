//! The I2C controller of a bench.

mod handle;
mod transaction;
mod waveform;

pub use handle::I2c;
