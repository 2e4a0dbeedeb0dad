//! Runs an `embedded-hal` driver against emulated chips, with no hardware. Start at [`Bench`].
//!
#![doc = include_str!("../../docs/driver-tests.md")]

mod api;
mod circuit;
mod clock;
mod delay;
mod errors;
mod i2c;
mod link;
mod part;
mod pin;
mod recording;
mod responder;
mod saving;
mod spi;
mod state;
mod tm1637;

pub use api::Bench;
pub use delay::Delay;
pub use errors::{I2cError, SpiError};
pub use i2c::I2c;
pub use pin::Pin;
pub use spi::{SpiBus, SpiDevice};
