//! Traffic patterns, such as `write 0x48 [01 ..]` or `tx "OK"`: their text, and the frames that they match.

mod automaton;
mod matcher;
mod model;
mod nearest;
mod parse;
#[cfg(test)]
mod tests;

pub use matcher::{FrameMatch, FrameMatcher, Quality};
pub use model::TrafficPattern;
pub use nearest::NearestFrame;
pub use parse::i2c_address;
