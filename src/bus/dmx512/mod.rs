//! DMX512: a break, a start code and up to 512 slots, as UART words at 250 kbit/s.

mod decoder;
mod descriptor;
mod detect;
mod entries;
mod spec;
#[cfg(test)]
mod tests;

pub use descriptor::BUS;
