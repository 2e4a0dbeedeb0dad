//! SP-D8 and SP-D7, the W2RG012RN's two-wire buses.

mod decoder;
mod descriptor;
mod detect;
mod entries;
mod spec;

pub use descriptor::{D7, D8};
pub(super) use spec::{PARAMETERS, WIRES, is_device_word};
