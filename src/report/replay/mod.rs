//! `replay`: the LEDs of each board and chip, their currents, and explanations.

mod answer;
mod json;
mod text;

pub use answer::Answer;
pub use json::json;
pub use text::text;
