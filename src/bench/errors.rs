//! The errors that a driver gets from a bench.

use std::fmt;

use embedded_hal::{i2c, spi};

use crate::error::Error;

/// Why an I2C transaction failed. Its `kind()` is `NoAcknowledge` for a refused byte, and otherwise `Other`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct I2cError {
    kind: i2c::ErrorKind,
    message: String,
}

/// Why an SPI transfer failed, such as a bench that has no SPI chip. Its `kind()` is `Other`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SpiError {
    message: String,
}

impl I2cError {
    pub(super) fn refused(source: i2c::NoAcknowledgeSource, message: String) -> I2cError {
        I2cError { kind: i2c::ErrorKind::NoAcknowledge(source), message }
    }

    pub(super) fn other(error: Error) -> I2cError {
        I2cError { kind: i2c::ErrorKind::Other, message: error.one_line() }
    }
}

impl SpiError {
    pub(super) fn new(error: Error) -> SpiError {
        SpiError { message: error.one_line() }
    }
}

impl i2c::Error for I2cError {
    fn kind(&self) -> i2c::ErrorKind {
        self.kind
    }
}

impl spi::Error for SpiError {
    fn kind(&self) -> spi::ErrorKind {
        spi::ErrorKind::Other
    }
}

impl fmt::Display for I2cError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl fmt::Display for SpiError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for I2cError {}

impl std::error::Error for SpiError {}

impl From<I2cError> for Error {
    fn from(error: I2cError) -> Error {
        Error::new(error)
    }
}

impl From<SpiError> for Error {
    fn from(error: SpiError) -> Error {
        Error::new(error)
    }
}
