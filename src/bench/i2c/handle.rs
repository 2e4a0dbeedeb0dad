//! The I2C handle that a driver is given.

use embedded_hal::i2c::{self, ErrorType, Operation, SevenBitAddress, TenBitAddress};

use super::transaction::Transaction;
use crate::bench::clock::period_of;
use crate::bench::errors::I2cError;
use crate::bench::state::Shared;
use crate::bus::I2cAddress;
use crate::error::Error;
use crate::units::Ticks;

/// An [`embedded_hal::i2c::I2c`] controller, for 7-bit and 10-bit addresses.
///
/// The trait's methods are repeated here, because Rust could not tell from `write(0x40, ..)` which of the two kinds is
/// meant. A plain number or a `u8` is a 7-bit address, and a `u16` is a 10-bit one.
#[derive(Clone, Debug)]
pub struct I2c {
    bench: Shared,
    period: Ticks,
}

/// An address as a test writes it. Other crates cannot name this trait.
pub trait Address {
    /// Its value, and its number of bits.
    fn value_and_bits(self) -> (i32, u32);
}

impl Address for SevenBitAddress {
    fn value_and_bits(self) -> (i32, u32) {
        (self.into(), 7)
    }
}

impl Address for TenBitAddress {
    fn value_and_bits(self) -> (i32, u32) {
        (self.into(), 10)
    }
}

/// The type of a plain number.
impl Address for i32 {
    fn value_and_bits(self) -> (i32, u32) {
        (self, 7)
    }
}

fn checked(address: impl Address) -> Result<I2cAddress, Error> {
    match address.value_and_bits() {
        (value @ 0..=0x7F, 7) => Ok(I2cAddress::Seven(value as u8)),
        (value @ 0..=0x3FF, 10) => Ok(I2cAddress::Ten(value as u16)),
        (value @ 0x80..=0xFF, 7) => Err(Error::new(format!("0x{value:02X} is no 7-bit address"))
            .help(format!("it looks like the 8-bit form, which includes the R/W bit; give 0x{:02X}", value >> 1))),
        (value, bits) => Err(Error::new(format!("0x{value:02X} is no {bits}-bit address"))),
    }
}

impl I2c {
    pub(in crate::bench) fn new(bench: Shared) -> I2c {
        let period = bench.lock().circuit.i2c_period();
        I2c { bench, period }
    }

    /// Sets the rate of SCL, from 1 Hz to 100 MHz. [`Bench::check`](crate::Bench::check) fails if a chip is too slow for it.
    #[must_use]
    pub fn with_clock_hz(self, hertz: u32) -> I2c {
        I2c { period: period_of(hertz), ..self }
    }

    /// As [`embedded_hal::i2c::I2c::transaction`]. With no operations, nothing is sent.
    ///
    /// # Errors
    /// If a byte is not acknowledged, or the address is too large.
    pub fn transaction(&mut self, address: impl Address, operations: &mut [Operation<'_>]) -> Result<(), I2cError> {
        let address = checked(address).map_err(I2cError::other)?;
        if operations.is_empty() {
            return Ok(());
        }
        Transaction::new(&mut self.bench.lock(), address, self.period).map_err(I2cError::other)?.run(operations)
    }

    /// As [`embedded_hal::i2c::I2c::read`].
    ///
    /// # Errors
    /// As [`I2c::transaction`].
    pub fn read(&mut self, address: impl Address, read: &mut [u8]) -> Result<(), I2cError> {
        self.transaction(address, &mut [Operation::Read(read)])
    }

    /// As [`embedded_hal::i2c::I2c::write`].
    ///
    /// # Errors
    /// As [`I2c::transaction`].
    pub fn write(&mut self, address: impl Address, write: &[u8]) -> Result<(), I2cError> {
        self.transaction(address, &mut [Operation::Write(write)])
    }

    /// As [`embedded_hal::i2c::I2c::write_read`].
    ///
    /// # Errors
    /// As [`I2c::transaction`].
    pub fn write_read(&mut self, address: impl Address, write: &[u8], read: &mut [u8]) -> Result<(), I2cError> {
        self.transaction(address, &mut [Operation::Write(write), Operation::Read(read)])
    }
}

impl ErrorType for I2c {
    type Error = I2cError;
}

impl i2c::I2c<SevenBitAddress> for I2c {
    fn transaction(&mut self, address: u8, operations: &mut [Operation<'_>]) -> Result<(), I2cError> {
        I2c::transaction(self, address, operations)
    }
}

impl i2c::I2c<TenBitAddress> for I2c {
    fn transaction(&mut self, address: u16, operations: &mut [Operation<'_>]) -> Result<(), I2cError> {
        I2c::transaction(self, address, operations)
    }
}
