//! Voltages to logic levels: a first pass finds each channel's levels, and the stream slices with hysteresis.

mod histogram;
mod plateau;
mod profile;
mod slicer;
pub mod tap;
mod thresholds;

pub use profile::{Profile, check_count};
pub use slicer::Slicer;
pub use thresholds::{choose_thresholds, share_supply};
