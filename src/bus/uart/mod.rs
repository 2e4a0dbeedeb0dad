//! UART: words with a start bit and a stop bit, on one or two wires with no clock.

mod decoder;
mod descriptor;
mod detect;
mod entries;
mod rate;
mod receiver;
mod spec;
#[cfg(test)]
mod tests;
mod text;

pub use descriptor::BUS;
pub(super) use receiver::{Received, Receiver};
pub(super) use spec::{DATA_BITS, Framing};
