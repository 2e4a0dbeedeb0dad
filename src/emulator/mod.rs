//! LEDs as a function of a chip's state and the time.

mod address;
mod capacity;
mod colour;
mod drawing;
mod explain;
mod font;
mod layout;
mod picture;
mod placement;
mod read_trace;
mod reading;
mod scene;
mod segment;
mod total;
mod turn;

pub use address::{PixelAddress, PixelQuery};
pub use capacity::ensure_leds_fit;
pub use colour::{Hue, Rgb, Shade};
pub use drawing::Drawing;
pub use explain::Explanation;
pub use layout::{COLON_WIDTH, Layout, Light, Output, Pixel, Place, Shape};
pub use picture::{Grid, Led, LedId, Picture, Reading};
pub use placement::{Block, Folding, side_by_side};
pub use scene::{PixelExplanation, Scene};
pub use segment::{Corner, Segment};
pub use total::{Peak, TotalMeter};
pub use turn::Turn;
