//! SPI operations as edges on one chip's wires, in that chip's mode.

use embedded_hal::spi::Operation;

use crate::bench::clock::Rate;
use crate::bench::link::Link;
use crate::bench::recording::Net;
use crate::bench::state::BenchState;
use crate::capture::Lane;
use crate::error::Result;
use crate::units::Ticks;

/// What goes out on MOSI while the driver only reads.
const FILLER: u8 = 0;

pub struct Shifter<'a> {
    state: &'a mut BenchState,
    link: Link,
    clock: Option<Lane>,
    data: Lane,
    miso: Option<Lane>,
    select: Option<Lane>,
    /// Unless the test has taken it as a pin.
    latch: Option<Lane>,
    rate: Rate,
}

impl<'a> Shifter<'a> {
    /// `rate` replaces the one that suits the chips.
    pub fn new(state: &'a mut BenchState, part: usize, rate: Option<Rate>) -> Result<Shifter<'a>> {
        let link = state.circuit.spi_link(part)?.clone();
        state.recording.finish_pin_write();
        state.use_serial_interface(part);
        for other in 0..state.circuit.parts.len() {
            // Chips that differ only in their addresses are driven as one.
            if state.circuit.parts[other].link.as_ref() == Some(&link) {
                state.use_serial_interface(other);
            }
        }
        let sharing = state.circuit.parts.iter().filter_map(|part| part.link.as_ref());
        let slowest = sharing.filter(|other| other.data == link.data).map(|other| other.period).max();
        let latch = link.latch.clone().filter(|_| !state.circuit.parts[part].select_is_taken);
        let mut lane = |net: &Option<Net>| net.as_ref().map(|net| state.recording.lane(net)).transpose();
        Ok(Shifter {
            clock: lane(&link.clock)?,
            miso: lane(&link.miso)?,
            select: lane(&link.select)?,
            latch: lane(&latch)?,
            data: state.recording.lane(&link.data)?,
            rate: rate.unwrap_or(Rate::from_period(slowest.unwrap_or(link.period))),
            link,
            state,
        })
    }

    /// Runs the operations inside the select. One that a pin already holds active stays so. A latch is wired as
    /// the select, so it rises at the end.
    pub fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<()> {
        let select = self.select.filter(|_| !self.state.is_selected(&self.link));
        if let Some(select) = select {
            self.state.prepare_to_select(&self.link, select)?;
            self.toggle(select);
        }
        if let Some(latch) = self.latch.filter(|latch| self.state.recording.is_high(*latch)) {
            self.toggle(latch);
        }
        let result = operations.iter_mut().try_for_each(|operation| self.run(operation));
        select.or(self.latch).into_iter().for_each(|wire| self.toggle(wire));
        result
    }

    fn toggle(&mut self, wire: Lane) {
        let recording = &mut self.state.recording;
        recording.wait(self.rate.period(0));
        recording.set(wire, !recording.is_high(wire));
        recording.wait(self.rate.period(0));
    }

    pub fn run(&mut self, operation: &mut Operation<'_, u8>) -> Result<()> {
        match operation {
            Operation::Read(read) => self.transfer(read, &[])?,
            Operation::Write(write) => self.transfer(&mut [], write)?,
            Operation::Transfer(read, write) => self.transfer(read, write)?,
            Operation::TransferInPlace(words) => {
                for word in words.iter_mut() {
                    *word = self.exchange(*word)?;
                }
            }
            Operation::DelayNs(ns) => self.state.recording.wait(Ticks((*ns).into())),
        }
        self.state.recording.ensure_whole()
    }

    /// Runs for as long as the longer of the two buffers.
    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<()> {
        for position in 0..read.len().max(write.len()) {
            let received = self.exchange(write.get(position).copied().unwrap_or(FILLER))?;
            read.get_mut(position).into_iter().for_each(|word| *word = received);
        }
        Ok(())
    }

    fn exchange(&mut self, word: u8) -> Result<u8> {
        let mut received = 0;
        for position in 0..8 {
            let level = word << position & 0x80 != 0;
            let period = self.rate.period(position);
            let before_sampling = Ticks(period.0 / 2);
            received = received << 1 | u8::from(self.drive_miso(level)?);
            self.state.recording.set(self.data, level);
            self.set_clock(!self.link.samples_rising);
            self.state.recording.wait(before_sampling);
            self.set_clock(self.link.samples_rising);
            self.state.recording.wait(Ticks(period.0 - before_sampling.0));
        }
        self.set_clock(self.link.clock.as_ref().is_some_and(|clock| clock.starts_high));
        Ok(received)
    }

    fn set_clock(&mut self, high: bool) {
        self.clock.into_iter().for_each(|clock| self.state.recording.set(clock, high));
    }

    /// Returns the bit that the chip sends while it is sent `level`.
    fn drive_miso(&mut self, level: bool) -> Result<bool> {
        let (Some(miso), Some(select)) = (self.miso, self.select) else { return Ok(false) };
        if !self.state.is_selected(&self.link) {
            return Ok(false);
        }
        let mut sent = std::mem::take(&mut self.state.miso_frame);
        let now = self.state.recording.now();
        let answer = self.state.chips_on(select)?.first().is_some_and(|chip| chip.miso_after(&sent, now));
        sent.push(level);
        self.state.miso_frame = sent;
        self.state.recording.set(miso, answer);
        Ok(answer)
    }
}
