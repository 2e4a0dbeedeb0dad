//! The SPI handles that a driver is given.

use embedded_hal::spi::{self, ErrorType, Operation};

use super::shifter::Shifter;
use crate::bench::clock::Rate;
use crate::bench::errors::SpiError;
use crate::bench::part::Part;
use crate::bench::state::{BenchState, Shared};
use crate::error::Result;

/// An [`embedded_hal::spi::SpiDevice`] in its chip's mode, which drives the chip's select.
#[derive(Clone, Debug)]
pub struct SpiDevice {
    bench: Shared,
    /// The position of its part, or why it has none.
    part: Result<usize>,
    rate: Option<Rate>,
}

/// An [`embedded_hal::spi::SpiBus`] in its chip's mode. The select, if the chip has one, is a [`Pin`](crate::bench::Pin).
#[derive(Clone, Debug)]
pub struct SpiBus {
    bench: Shared,
    part: Result<usize>,
    rate: Option<Rate>,
}

impl SpiDevice {
    pub(in crate::bench) fn new(bench: Shared, part: Result<usize>) -> SpiDevice {
        SpiDevice { bench, part, rate: None }
    }

    /// Sets the clock rate, from 1 Hz to 100 MHz. [`Bench::check`](crate::Bench::check) fails if the chip is too slow for it.
    #[must_use]
    pub fn with_clock_hz(self, hertz: u32) -> SpiDevice {
        SpiDevice { rate: Some(Rate::from_hertz(hertz)), ..self }
    }
}

impl SpiBus {
    pub(in crate::bench) fn new(bench: Shared, part: Result<usize>) -> SpiBus {
        SpiBus { bench, part, rate: None }
    }

    /// Sets the clock rate, from 1 Hz to 100 MHz. [`Bench::check`](crate::Bench::check) fails if the chip is too slow for it.
    #[must_use]
    pub fn with_clock_hz(self, hertz: u32) -> SpiBus {
        SpiBus { rate: Some(Rate::from_hertz(hertz)), ..self }
    }

    fn run(&mut self, mut operation: Operation<'_, u8>) -> Result<(), SpiError> {
        let mut state = self.bench.lock();
        let part = self.part.clone().map(|own| selected_part(&state, own));
        part.and_then(|part| Shifter::new(&mut state, part, self.rate)?.run(&mut operation)).map_err(SpiError::new)
    }
}

/// The part that is selected on the wires of the part `own`, or else `own`.
fn selected_part(state: &BenchState, own: usize) -> usize {
    let parts = &state.circuit.parts;
    let is_on_its_wires =
        |part: &Part| Option::zip(part.link.as_ref(), parts[own].link.as_ref()).is_some_and(|(a, b)| a.data == b.data);
    let is_selected = |part: &Part| part.link.as_ref().is_some_and(|link| state.is_selected(link));
    let takes_it =
        |at: &usize| is_on_its_wires(&parts[*at]) && is_selected(&parts[*at]) && state.circuit.spi_link(*at).is_ok();
    [own].into_iter().chain(0..parts.len()).find(takes_it).unwrap_or(own)
}

impl ErrorType for SpiDevice {
    type Error = SpiError;
}

impl ErrorType for SpiBus {
    type Error = SpiError;
}

impl spi::SpiDevice for SpiDevice {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), SpiError> {
        let mut state = self.bench.lock();
        let run = |part| Shifter::new(&mut state, part, self.rate)?.transaction(operations);
        self.part.clone().and_then(run).map_err(SpiError::new)
    }
}

impl spi::SpiBus for SpiBus {
    fn read(&mut self, words: &mut [u8]) -> Result<(), SpiError> {
        self.run(Operation::Read(words))
    }

    fn write(&mut self, words: &[u8]) -> Result<(), SpiError> {
        self.run(Operation::Write(words))
    }

    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), SpiError> {
        self.run(Operation::Transfer(read, write))
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), SpiError> {
        self.run(Operation::TransferInPlace(words))
    }

    /// Every operation has finished when it returns.
    fn flush(&mut self) -> Result<(), SpiError> {
        Ok(())
    }
}
