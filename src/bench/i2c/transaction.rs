//! One I2C transaction, with the chips' acknowledges and the bytes that they send.

use embedded_hal::i2c::{NoAcknowledgeSource, Operation};

use super::waveform::Waveform;
use crate::bench::errors::I2cError;
use crate::bench::part::Interface;
use crate::bench::state::BenchState;
use crate::bus::{I2cAddress, Wire};
use crate::capture::Lane;
use crate::device::{Chip, I2cAnswer, I2cCall};
use crate::error::Result;
use crate::text::list;
use crate::units::Ticks;

const TEN_BIT_PREFIX: u8 = 0b1111_0000;

/// What the chips do in one frame.
#[derive(Default)]
struct Response {
    answers: Vec<I2cAnswer>,
    /// For a read. SDA is open-drain, so the zeros of several chips add up.
    bytes: Vec<u8>,
}

pub struct Transaction<'a> {
    state: &'a mut BenchState,
    waveform: Waveform,
    address: I2cAddress,
    /// Whether the chip has been sent both bytes of its 10-bit address.
    is_addressed: bool,
}

fn is_read(operation: &Operation) -> bool {
    matches!(operation, Operation::Read(_))
}

fn read_bytes<'a>(operations: &'a mut [Operation]) -> impl Iterator<Item = &'a mut u8> {
    operations.iter_mut().flat_map(|operation| match operation {
        Operation::Read(buffer) => buffer.iter_mut(),
        Operation::Write(_) => [].iter_mut(),
    })
}

fn written_bytes(operations: &[Operation]) -> impl Iterator<Item = u8> {
    operations.iter().flat_map(|operation| match operation {
        Operation::Write(bytes) => bytes.iter().copied(),
        Operation::Read(_) => [].iter().copied(),
    })
}

impl<'a> Transaction<'a> {
    pub fn new(state: &'a mut BenchState, address: I2cAddress, period: Ticks) -> Result<Transaction<'a>> {
        if !state.circuit.has_i2c_traffic {
            state.rewire().has_i2c_traffic = true;
        }
        state.recording.finish_pin_write();
        let scl = state.recording.lane(&state.circuit.scl)?;
        let sda = state.recording.lane(&state.circuit.sda)?;
        Ok(Transaction { state, waveform: Waveform::new(scl, sda, period), address, is_addressed: false })
    }

    /// Adjacent operations of one kind make one frame. A refused byte ends the transaction with a STOP.
    pub fn run(mut self, operations: &mut [Operation]) -> Result<(), I2cError> {
        let mut frames = operations.chunk_by_mut(|first, second| is_read(first) == is_read(second));
        let result = frames.try_for_each(|frame| if is_read(&frame[0]) { self.read(frame) } else { self.write(frame) });
        self.waveform.stop(&mut self.state.recording);
        self.state.recording.ensure_whole().map_err(I2cError::other).and(result)
    }

    fn write(&mut self, operations: &[Operation]) -> Result<(), I2cError> {
        let mut answers = self.call(false, 0)?.answers;
        for (position, byte) in written_bytes(operations).enumerate() {
            answers.retain(|answer| match answer {
                I2cAnswer::AcknowledgesOnly(command) => position == 0 && byte == *command,
                I2cAnswer::Acknowledges | I2cAnswer::Listens => true,
            });
            if !self.send(byte, &answers) {
                let message = format!("{} did not acknowledge data byte {position}, {byte:02X}h", self.address);
                return Err(I2cError::refused(NoAcknowledgeSource::Data, message));
            }
        }
        Ok(())
    }

    fn read(&mut self, operations: &mut [Operation]) -> Result<(), I2cError> {
        if matches!(self.address, I2cAddress::Ten(_)) && !self.is_addressed {
            self.call(false, 0)?;
        }
        let count = read_bytes(operations).count();
        let bytes = self.call(true, count)?.bytes;
        for (position, (target, byte)) in read_bytes(operations).zip(bytes).enumerate() {
            *target = byte;
            self.waveform.byte(byte, position + 1 < count, &mut self.state.recording);
        }
        Ok(())
    }

    /// Sends a START and the address. `count` is the length of a read.
    fn call(&mut self, read: bool, count: usize) -> Result<Response, I2cError> {
        let repeated = self.waveform.start(&mut self.state.recording);
        let call = I2cCall { address: self.address, read, repeated, tick: self.state.recording.now() };
        let response = self.respond(call, count).map_err(I2cError::other)?;
        let is_taken = match self.address {
            I2cAddress::Seven(address) => self.send(address << 1 | u8::from(read), &response.answers),
            I2cAddress::Ten(address) => {
                let [high, low] = address.to_be_bytes();
                let first = TEN_BIT_PREFIX | high << 1 | u8::from(read);
                self.send(first, &response.answers) && (read || self.send(low, &response.answers))
            }
        };
        if !is_taken {
            let message = self.explain_refusal(&response).map_err(I2cError::other)?;
            return Err(I2cError::refused(NoAcknowledgeSource::Address, message));
        }
        self.is_addressed = true;
        Ok(response)
    }

    /// Returns whether the controller goes on. It does for a chip that has no means to acknowledge.
    fn send(&mut self, byte: u8, answers: &[I2cAnswer]) -> bool {
        let answers = if self.state.nacks.refuses_next() { &[] } else { answers };
        let is_acknowledged = answers.iter().any(|answer| *answer != I2cAnswer::Listens);
        self.waveform.byte(byte, is_acknowledged, &mut self.state.recording);
        !answers.is_empty()
    }

    fn respond(&mut self, call: I2cCall, count: usize) -> Result<Response> {
        let levels = self.state.recording.levels();
        let is_deselected = |chip: &Chip| {
            let mut selects = chip.device().own_wires().filter(|(wire, _)| *wire == Wire::Select);
            selects.any(|(_, channel)| levels.is_high(Lane(channel.0 as u8)))
        };
        let mut response = Response { answers: Vec::new(), bytes: vec![0xFF; count] };
        let mut names = Vec::new();
        for chip in self.state.chips_on(self.waveform.sda)?.into_iter().filter(|chip| !is_deselected(chip)) {
            let Some(answer) = chip.i2c_answer(call) else { continue };
            response.answers.push(answer);
            response.bytes.iter_mut().zip(chip.i2c_bytes(call, count)).for_each(|(wire, own)| *wire &= own);
            names.push(chip.device().description.name.clone());
        }
        // An undecided part is already wired to I2C, so nothing needs to be wired again.
        for part in self.state.circuit.parts.iter_mut().filter(|part| names.iter().any(|name| part.has_chip(name))) {
            part.interface.get_or_insert(Interface::I2c);
        }
        Ok(response)
    }

    fn explain_refusal(&mut self, response: &Response) -> Result<String> {
        let address = self.address;
        if !response.answers.is_empty() {
            return Ok(format!("{address} did not acknowledge its address, because the test injected a NACK"));
        }
        let chips = self.state.chips_on(self.waveform.sda)?;
        let own = |chip: &Chip| chip.device().address();
        Ok(if let Some(chip) = chips.iter().find(|chip| own(chip) == Some(address.value())) {
            let label = &chip.device().label;
            format!(
                "{label} did not acknowledge {address}. Check the size of the address, and its pins and multiplexer"
            )
        } else if chips.is_empty() {
            format!("no chip acknowledged {address}, because the bench has no chip on I2C")
        } else {
            let places =
                chips.iter().filter_map(|chip| Some(format!("{} at 0x{:02X}", chip.device().label, own(chip)?)));
            format!("no chip acknowledged {address}. The bench has {}", list(places))
        })
    }
}
