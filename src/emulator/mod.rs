//! LEDs as a function of a chip's state and the time.

mod capacity;
mod colour;
mod explain;
mod layout;
mod picture;
mod segment;
mod total;

pub use capacity::ensure_leds_fit;
pub use colour::Rgb;
pub use explain::Explanation;
pub use layout::{Block, Folding, Layout, Light, Output, side_by_side};
pub use picture::{Led, LedId, Picture};
pub use segment::{Corner, Segment};
pub use total::{Peak, TotalMeter};
