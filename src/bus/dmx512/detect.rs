//! A channel is DMX512 if each break is followed by a known start code and by slots at 250 kbit/s.

use super::decoder;
use super::spec::{BIT_TIME, INVERT, KIND};
use crate::bus::detect::{Activity, Candidate, Evidence, Rank};
use crate::bus::kind::Wire;
use crate::bus::spec::BusSpec;

const FEWEST_EDGES: usize = 8;
/// The edges of two full packets, so that a capture that begins inside one still shows a break.
const MOST_EDGES: usize = 11_000;
/// Levels, text, test, UTF-8 text, maker's own, RDM and system information.
const START_CODES: [u8; 7] = [0x00, 0x17, TEST_CODE, 0x90, 0x91, 0xCC, 0xCF];
/// A burst of a 125 kHz clock also reads as this start code, followed by slots of the same value.
const TEST_CODE: u8 = 0x55;

/// Whether the pulses at the `active` level are breaks, or whole numbers of bits inside a word.
fn keeps_the_rate(evidence: &Evidence, wire: &Activity, active: bool) -> bool {
    let Some(timebase) = evidence.scale.timebase else { return false };
    let bit = timebase.ticks_in(BIT_TIME);
    let slack = |bits: f64| (bit * (0.1 + 0.04 * bits) + evidence.scale.doubt).min(bit * 0.45);
    let in_words = wire.pulses(active).map(|pulse| pulse.0 as f64).filter(|pulse| *pulse < bit * 11.0);
    let is_whole = |pulse: &f64| {
        let bits = (pulse / bit).round();
        (1.0..=9.0).contains(&bits) && (pulse - bits * bit).abs() <= slack(bits)
    };
    let count = in_words.clone().count();
    bit >= evidence.scale.period * 2.0
        && count * 4 >= wire.edges.len()
        && in_words.filter(is_whole).count() * 10 >= count * 9
}

fn try_wire(evidence: &Evidence, first: &Activity, inverted: bool) -> Option<Candidate> {
    let wire = keeps_the_rate(evidence, first, inverted).then(|| evidence.more_of(first.channel, MOST_EDGES))??;
    let mut spec = BusSpec::new(KIND, [(Wire::Data, wire.channel)]);
    if inverted {
        spec.options.set(&INVERT, true);
    }
    let mut packets = 0;
    let mut test_packets = 0;
    let mut other_frames = 0;
    let mut slots = 0;
    let trial = evidence.decode_wires(&[&wire], &spec, decoder::new, |frame| match frame.data.split_first() {
        Some((code, rest)) if START_CODES.contains(code) && !rest.is_empty() => {
            packets += 1;
            test_packets += usize::from(*code == TEST_CODE);
            slots += rest.len();
        }
        _ => other_frames += usize::from(!frame.unfinished),
    });
    let is_named = wire.name.has_any(&["dmx"]);
    let has_many_errors = trial.errors * 10 > slots as u64;
    let rank = Rank::FIXED_RATE.plus(if has_many_errors { -1.0 } else { 0.0 } - 0.1 * f64::from(inverted));
    let mut candidate = Candidate::new(spec, trial, rank);
    candidate.require(other_frames * 4 <= packets, "few breaks are followed by a known start code");
    candidate.require(is_named || test_packets < packets, "a gated clock would look the same");
    candidate.require(slots >= if is_named { 2 } else { 16 }, "there are too few slots to be sure");
    candidate.require(!has_many_errors || (is_named && !inverted), "too many slots lack their stop bits");
    (packets > 0).then_some(candidate)
}

pub fn candidates(evidence: &Evidence) -> Vec<Candidate> {
    let readings = evidence.worth_trying(FEWEST_EDGES).flat_map(|wire| [(wire, false), (wire, true)]);
    readings.filter_map(|(wire, inverted)| try_wire(evidence, wire, inverted)).collect()
}
