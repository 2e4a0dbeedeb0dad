//! Expectations about what a person sees on a display: its text, one pixel, or the whole picture.

mod check;
mod claim;

pub use check::LookCheck;
pub use claim::{Look, look};
