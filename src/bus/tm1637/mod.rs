//! The two-wire bus of the TM1637: START, STOP and a ninth clock as on I2C, but no address, and the low bit first.

mod decoder;
mod descriptor;
mod detect;
mod rules;

pub use descriptor::BUS;

impl crate::bus::kind::BusKind {
    pub const TM1637: Self = Self::named("tm1637");
}
