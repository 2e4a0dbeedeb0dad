//! A TCA9548A in front of an I2C chip: one byte whose bits connect its eight ports.

use std::fmt;

use crate::bus::{Frame, I2cAddress};
use crate::error::{Error, Result};

/// Where a chip is connected: `mux=0x71.0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MultiplexerPort {
    pub address: u8,
    pub number: u8,
}

impl MultiplexerPort {
    pub fn parse(text: &str) -> Result<MultiplexerPort> {
        let parse = || {
            let (address, number) = text.split_once('.')?;
            let address = match address.to_ascii_lowercase().strip_prefix("0x") {
                Some(digits) => u8::from_str_radix(digits, 16).ok()?,
                None => address.parse().ok()?,
            };
            let number = number.parse().ok()?;
            ((0x08..0x78).contains(&address) && number < 8).then_some(MultiplexerPort { address, number })
        };
        let error = || {
            Error::new(format!(
                "mux={text} is not valid. It must be the multiplexer's 7-bit address, a dot, and a port from 0 to 7"
            ))
        };
        parse().ok_or_else(|| error().help("mux=0x71.0 is port 0 of the TCA9548A at 0x71"))
    }

    pub fn advice(self) -> String {
        format!("Write {:02X}h to the multiplexer and send a STOP first, or check mux= in --device", 1u8 << self.number)
    }

    pub fn is_on(self, ports: u8) -> bool {
        ports >> self.number & 1 == 1
    }
}

impl fmt::Display for MultiplexerPort {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "0x{:02X}.{}", self.address, self.number)
    }
}

/// Follows the frames for one multiplexer.
pub struct Multiplexer {
    address: u8,
    /// A setting that waits for the STOP.
    pub written: Option<u8>,
}

impl Multiplexer {
    pub fn new(port: MultiplexerPort) -> Multiplexer {
        Multiplexer { address: port.address, written: None }
    }

    /// Takes every frame of the bus. Returns the ports that are on during it, if it shows them anew.
    pub fn frame(&mut self, frame: &Frame) -> Option<u8> {
        let applied = self.written.take_if(|_| !frame.repeated && !frame.continued);
        let own = frame.head.filter(|head| head.address == I2cAddress::Seven(self.address) && head.ack == Some(true));
        let Some(head) = own else { return applied };
        let mut bytes = frame.data.iter().zip(&frame.words).skip(head.words);
        if head.read {
            return bytes.next().filter(|_| self.written.is_none()).map(|(byte, _)| *byte).or(applied);
        }
        // Of several bytes, the last one counts.
        self.written = bytes.rfind(|(_, word)| word.ack == Some(true)).map(|(byte, _)| *byte).or(self.written);
        applied
    }

    /// The setting that the last STOP of the capture applied.
    pub fn finish(&mut self) -> Option<u8> {
        self.written.take()
    }
}
