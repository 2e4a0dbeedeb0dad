//! SPI in all its modes, with or without a select.

mod data_wire;
mod decoder;
mod descriptor;
mod detect;
mod entries;
mod frame_end;
mod rules;
mod select_wire;
mod shifter;
mod spec;
#[cfg(test)]
mod tests;
mod watches;

pub(super) use decoder::new as new_decoder;
pub use descriptor::BUS;
pub use detect::NO_SELECT;
pub(super) use detect::candidates;
pub use entries::SELECT_OVERLAP;
pub use frame_end::{FRAME_END, FrameEnd};
pub use spec::{ALWAYS_SHIFTS, CPHA, CPOL, CS_POLARITY, WORD_SIZE, samples_rising};
