//! I2C: two open-drain wires, addresses and acknowledges.

mod decoder;
mod descriptor;
mod detect;
mod entries;
mod glitch;
mod refusals;
mod rules;
mod spec;
mod stalls;
#[cfg(test)]
mod tests;
mod text;

pub use descriptor::BUS;
pub use spec::declare_address;
