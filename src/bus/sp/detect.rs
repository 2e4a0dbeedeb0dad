//! A pair of channels is SP-D8 or SP-D7 if frames that begin with a device word account for its clocks.

use super::decoder;
use super::spec::is_device_word;
use crate::bus::detect::{Activity, Candidate, Dialect, Evidence, Rank};
use crate::bus::frame::Frame;
use crate::bus::kind::{BusKind, Wire};
use crate::bus::spec::BusSpec;

pub fn candidates(evidence: &Evidence, kind: BusKind) -> Vec<Candidate> {
    let pairs = evidence.clock_and_data_pairs().into_iter();
    pairs.filter_map(|(clock, data)| try_pair(evidence, kind, clock, data)).collect()
}

/// The clocks that a frame accounts for, if it is well formed.
fn clocks_of(frame: &Frame) -> Option<u64> {
    let words = frame.words.len() as u64;
    let is_addressed = frame.data.first().is_some_and(|word| is_device_word(*word, frame.word_bits));
    // The start signal, and a stop that may be as long.
    (is_addressed && words >= 3).then_some((words + 2) * (u64::from(frame.word_bits) + 1))
}

fn try_pair(evidence: &Evidence, kind: BusKind, clock: &Activity, data: &Activity) -> Option<Candidate> {
    let spec = BusSpec::new(kind, [(Wire::Clock, clock.channel), (Wire::Data, data.channel)]);
    let mut explained = 0;
    let mut first_start = None;
    let mut whole_frames = 0;
    let mut other_frames = 0;
    let trial = evidence.decode(&spec, decoder::new, |frame| match clocks_of(frame) {
        Some(clocks) => {
            explained += clocks;
            whole_frames += u32::from(!frame.unfinished);
            first_start.get_or_insert(frame.span.start);
        }
        None => other_frames += u32::from(!frame.unfinished),
    });
    // Clocks before the first frame may belong to one that began before the capture.
    let clocks_until = |end| clock.edges_until(end).len() as f64 / 2.0;
    let before = clocks_until(first_start?) * if whole_frames > 1 { 1.0 } else { 0.5 };
    let share = (explained as f64 / (clocks_until(trial.end) - before).max(1.0)).min(1.0);
    let is_named = clock.name.role == Some((Wire::Clock, Dialect::I2c)) && data.name.is_from(Dialect::I2c);
    let mut candidate = Candidate::new(spec, trial, Rank::FRAMED_WORDS.plus(share + f64::from(is_named)));
    let is_foreign = |wire: &Activity| wire.name.is_from(Dialect::Spi) || wire.name.is_of_another_protocol();
    candidate.require(!is_foreign(clock) && !is_foreign(data), "the channel names are those of another bus");
    let is_framed = if is_named { share > 0.6 } else { share > 0.85 && whole_frames > other_frames * 4 };
    candidate.require(is_framed, "few frames begin with a device word");
    (share >= 0.5).then_some(candidate)
}
