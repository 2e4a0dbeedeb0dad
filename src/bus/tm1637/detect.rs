//! A pair of channels is a TM1637's if each frame, read low bit first, is one of its commands.

use super::decoder;
use crate::bus::detect::{Activity, Candidate, Evidence, Rank};
use crate::bus::frame::Frame;
use crate::bus::kind::{BusKind, Wire};
use crate::bus::spec::BusSpec;

#[derive(Clone, Copy, PartialEq)]
enum Command {
    Mode,
    ReadKeys,
    Segments,
    Display,
}

fn command_of(frame: &Frame) -> Option<Command> {
    match frame.data[..] {
        _ if !frame.stray.is_empty() => None,
        [0x40 | 0x44] => Some(Command::Mode),
        [0x42 | 0x46, _] => Some(Command::ReadKeys),
        // The TM1640 has the same commands, with 16 addresses.
        [0xC0..=0xCF, _, ..] if frame.data.len() <= 17 => Some(Command::Segments),
        [0x80..=0x8F] => Some(Command::Display),
        _ => None,
    }
}

fn try_pair(evidence: &Evidence, clock: &Activity, data: &Activity) -> Option<Candidate> {
    let spec = BusSpec::new(BusKind::TM1637, [(Wire::Clock, clock.channel), (Wire::Data, data.channel)]);
    let mut commands = Vec::new();
    let mut is_unlike_i2c = false;
    let trial = evidence.decode(&spec, decoder::new, |frame| {
        commands.extend((!frame.unfinished).then(|| command_of(frame)));
        // On I2C these two would be the reserved address 0x01.
        is_unlike_i2c |= matches!(frame.data[..], [0x40] | [0xC0, _, ..]);
    });
    let has = |command| commands.contains(&Some(command));
    is_unlike_i2c |= has(Command::Segments) && (has(Command::Mode) || has(Command::Display));
    let known = commands.iter().flatten().count();
    let is_convincing = (is_unlike_i2c && trial.bits >= 24) || data.name.has_any(&["dio"]);
    let explains_the_clock = trial.bits as usize * 4 >= clock.edges_until(trial.end).len();
    // Its frames also read as I2C, so it must rank above any reading as that.
    let candidate = Candidate::new(spec, trial, Rank::FRAMED_WORDS.plus(3.0));
    (known > 0 && known * 10 >= commands.len() * 8 && is_convincing && explains_the_clock).then_some(candidate)
}

pub fn candidates(evidence: &Evidence) -> Vec<Candidate> {
    evidence.clock_and_data_pairs().into_iter().filter_map(|(clock, data)| try_pair(evidence, clock, data)).collect()
}
