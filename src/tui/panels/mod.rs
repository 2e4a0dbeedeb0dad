//! Drawing: one file per panel, each formatting only what is on screen. Panels only read the state.

mod bars;
mod fields;
mod findings;
mod frames;
mod help;
mod histogram;
mod layout;
mod leds;
mod levels;
mod loading;
mod painter;
mod registers;
mod screen;
mod setup;
mod timing;
mod waves;
mod why;

pub use loading::loading;
pub use screen::draw;
