//! A channel is UART if its pulses lie on one grid of bits, and a stop bit follows each start bit at the same distance.

use std::collections::BTreeSet;

use super::decoder;
use super::rate::{Edges, Rate, bits_in, rate_of};
use super::receiver::{Received, Receiver};
use super::spec::{BAUD_RATE, DATA_BITS, Direction, Framing, KIND, PARITY, Parity, RX, TX};
use crate::bus::detect::{Activity, Candidate, Evidence, Rank, Support};
use crate::bus::options::BusOptions;
use crate::bus::spec::BusSpec;
use crate::units::{Tick, Ticks};

const FEWEST_EDGES: usize = 6;
/// Bits of evidence that a wire needs, each of which halves the chance of an accident.
const CONVINCING: f64 = 11.0;
/// This many different words must keep a parity, or a high last bit, before that counts as the framing.
const WORDS_FOR_A_PATTERN: usize = 10;

/// What a receiver makes of a wire with one framing.
#[derive(Default)]
struct Fit {
    words: usize,
    /// Words with a low stop bit, and pulses too short for a start bit.
    faults: usize,
    breaks: usize,
    bursts: usize,
    /// The different bit patterns between start bit and stop bit.
    values: BTreeSet<u16>,
}

impl Fit {
    /// `bits` is the number of bits between the start bit and the stop bit.
    fn of(evidence: &Evidence, edges: Edges, bit: f64, bits: u32) -> Fit {
        const WORDS_TO_GET_IN_STEP: usize = 8;
        let mut receiver = Receiver::new(Framing { data_bits: bits, ..Framing::USUAL }, bit, evidence.scale);
        receiver.begin(edges.first_falls);
        let is_idle = |from: Tick, to: Tick| (to - from).0 as f64 > bit * f64::from(bits + 2);
        let mut in_step = edges.first_falls && is_idle(evidence.span.start, edges.ticks[0]);
        let mut fit = Fit { bursts: 1, ..Fit::default() };
        let mut last_end = None;
        let last = edges.ticks[edges.ticks.len() - 1] + Ticks((bit * 12.0) as i64);
        let mut all: Vec<Received> = edges.ticks.iter().filter_map(|tick| receiver.edge(*tick)).collect();
        all.extend(receiver.wait_until(last.min(evidence.span.end)).filter(|_| receiver.is_high()));
        for received in all {
            in_step |= fit.words >= WORDS_TO_GET_IN_STEP;
            match received {
                Received::Word { span, value, has_stop_bit, .. } => {
                    let after_pause = last_end.replace(span.end).is_some_and(|end| is_idle(end, span.start));
                    in_step |= after_pause;
                    fit.bursts += usize::from(after_pause);
                    fit.words += 1;
                    fit.faults += usize::from(!has_stop_bit && (in_step || edges.ticks.len() < 200));
                    fit.values.extend(has_stop_bit.then_some(value));
                }
                Received::Break(_) => fit.breaks += 1,
                Received::FalseStart(_) => fit.faults += 1,
            }
        }
        fit
    }

    /// A stop bit is high by chance as often as a data bit is, so each different word is that much evidence.
    fn evidence(&self, bits: u32) -> f64 {
        let ones: u32 = self.values.iter().map(|value| value.count_ones()).sum();
        let share_of_ones = f64::from(ones) / (f64::from(bits) * self.values.len().max(1) as f64);
        self.values.len() as f64 * -share_of_ones.max(0.4).log2() - 2.0 * self.faults.min(self.values.len()) as f64
    }

    fn all(&self, holds: impl Fn(u16) -> bool) -> bool {
        self.values.len() >= WORDS_FOR_A_PATTERN && self.values.iter().all(|value| holds(*value))
    }
}

/// One channel read as UART.
struct Reading<'a> {
    wire: &'a Activity,
    inverted: bool,
    rate: Rate,
    framing: Framing,
    /// What UART must have and this wire lacks.
    lacks: Option<&'static str>,
}

fn named_direction(wire: &Activity) -> Option<Direction> {
    let is_tx = wire.name.has_any(&["tx", "txd", "utx", "uarttx"]).then_some(TX);
    is_tx.or(wire.name.has_any(&["rx", "rxd", "urx", "uartrx"]).then_some(RX))
}

/// Whether the wire is idle at its low level: that is where its longest rest is.
fn rests_low(evidence: &Evidence, wire: &Activity) -> bool {
    let last = wire.edges.len() - 1;
    let longest = |level: bool| {
        let first = (wire.starts_high == level).then(|| wire.edges[0] - evidence.span.start);
        let end = evidence.span.end.min(wire.horizon);
        let last = (wire.level_after(last + 1) == level).then(|| end - wire.edges[last]);
        wire.pulses(level).chain(first).chain(last).max()
    };
    longest(false).map(|low| low.0 / 2) > longest(true).map(|high| high.0)
}

/// The framing with the fewest faults. Among equals, eight bits come first, since idle time lets longer words fit too.
fn best_framing(evidence: &Evidence, edges: Edges, bit: f64) -> (Framing, Fit, u32) {
    let fits = [8, 9, 7, 6, 5].map(|bits| (bits, Fit::of(evidence, edges, bit, bits)));
    let faults = |fit: &Fit| fit.faults + fit.breaks;
    let fewest = fits.iter().map(|(_, fit)| faults(fit)).min().unwrap_or(0);
    // A last bit that is always high is the stop bit of a shorter word.
    let is_padded =
        |(bits, fit): &(u32, Fit)| *bits > 5 && fit.values.len() > 16 && fit.all(|value| value >> (bits - 1) == 1);
    let is_best = |fit: &(u32, Fit)| faults(&fit.1) <= fewest + fit.1.words / 100;
    let position = fits.iter().position(|fit| is_best(fit) && !is_padded(fit)).unwrap_or(0);
    let (bits, fit) = fits.into_iter().nth(position).expect("a position in the same list");
    let keeps = |parity: &Parity| bits >= 8 && fit.all(|value| parity.accepts(value, false));
    let framing = match [Parity::Even, Parity::Odd].into_iter().find(keeps) {
        Some(parity) => Framing { data_bits: bits - 1, parity, ..Framing::USUAL },
        None => Framing { data_bits: bits, ..Framing::USUAL },
    };
    (framing, fit, bits)
}

fn read_with<'a>(evidence: &Evidence, wire: &'a Activity, inverted: bool) -> Option<Reading<'a>> {
    let scale = evidence.scale;
    let edges = Edges { ticks: &wire.edges, first_falls: wire.starts_high != inverted };
    let bit = edges.bit_time(scale)?;
    let rate = rate_of(bit, scale)?;
    let on_grid = edges.share_on_grid(bit, scale);
    let low_runs: BTreeSet<u32> =
        edges.lows().filter_map(|low| bits_in(low, bit, scale)).filter(|bits| *bits <= 10).collect();
    // Pulse-width and Manchester codes have only two lengths of pulse.
    let is_named = named_direction(wire).is_some() || wire.name.has_any(&["uart", "usart", "serial"]);
    if on_grid < 0.9 || low_runs.len() < if is_named { 2 } else { 3 } {
        return None;
    }
    let (framing, fit, bits) = best_framing(evidence, edges, bit);
    let tolerated = match (is_named, rate.is_standard) {
        (true, _) => fit.words / 8,
        (false, true) => (fit.words / 50).min(fit.bursts / 4 + fit.words / 200),
        (false, false) => 0,
    };
    // With many channels, some fit by chance.
    let needed = CONVINCING + (evidence.channels.iter().filter(|it| !it.edges.is_empty()).count() as f64).log2();
    let found = fit.evidence(bits) + if is_named { 9.0 } else { 0.0 } + if rate.is_standard { 3.0 } else { 0.0 };
    let lacks = [
        (wire.name.is_of_another_protocol(), "the channel's name is that of another bus"),
        (fit.faults > tolerated || fit.breaks * 2 > fit.words, "too many words lack their stop bit"),
        (found < needed || fit.values.len() < 2, "there are too few different words to be sure"),
    ];
    let lacks = lacks.into_iter().find(|(applies, _)| *applies).map(|(_, reason)| reason);
    (fit.faults * 4 <= fit.words).then_some(Reading { wire, inverted, rate, framing, lacks })
}

fn read<'a>(evidence: &Evidence, wire: &'a Activity) -> Option<Reading<'a>> {
    // Text sent back to back also reads without a fault upside down, so the resting level goes first.
    let inverted = rests_low(evidence, wire).then(|| read_with(evidence, wire, true)).flatten();
    inverted.filter(|inverted| inverted.lacks.is_none()).or_else(|| read_with(evidence, wire, false))
}

impl Reading<'_> {
    fn options(&self, direction: Direction) -> BusOptions {
        let mut options = BusOptions::default().with(&BAUD_RATE, self.rate.baud);
        if self.framing != Framing::USUAL {
            options.set(&DATA_BITS, self.framing.data_bits);
            options.set(&PARITY, self.framing.parity);
        }
        if self.inverted {
            options.set(direction.invert, true);
        }
        options
    }

    /// Whether `other`, which may be too brief to read by itself, fits the same rate and framing.
    fn fits(&self, evidence: &Evidence, other: &Activity) -> bool {
        let Some(timebase) = evidence.scale.timebase else { return false };
        let bit = 1.0 / (f64::from(self.rate.baud) * timebase.length(Ticks(1)).0);
        let edges = Edges { ticks: &other.edges, first_falls: other.starts_high != self.inverted };
        let fit = Fit::of(evidence, edges, bit, self.framing.stop_position() - 1);
        edges.share_on_grid(bit, evidence.scale) >= 0.9 && fit.words > 0 && fit.faults * 8 <= fit.words
    }

    fn candidate(&self, evidence: &Evidence) -> Candidate {
        let direction = named_direction(self.wire).unwrap_or(RX);
        let mut spec = BusSpec::new(KIND, [(direction.wire, self.wire.channel)]);
        spec.options = self.options(direction);
        let is_partner = |other: &&Activity| {
            named_direction(self.wire).is_some()
                && named_direction(other).is_some_and(|theirs| theirs.wire != direction.wire)
                && self.fits(evidence, other)
        };
        let distance = |other: &&Activity| other.channel.0.abs_diff(self.wire.channel.0);
        let partner = evidence.moving(2).into_iter().filter(is_partner).min_by_key(distance);
        if let Some((partner, theirs)) = partner.and_then(|partner| Some((partner, named_direction(partner)?))) {
            spec.wires.push((theirs.wire, partner.channel));
            spec.wires.sort();
            spec.options = spec.options.or(&self.options(theirs));
        }
        let trial = evidence.decode(&spec, decoder::new, |_| {});
        let rank = Rank::BIT_GRID.plus(0.2 * f64::from(partner.is_some()) - 0.1 * f64::from(self.inverted));
        let mut candidate = Candidate::new(spec, trial, rank);
        candidate.require(self.lacks.is_none(), self.lacks.unwrap_or_default());
        candidate.doubt_if(!self.rate.is_standard, "the rate is not a standard one");
        if named_direction(self.wire).is_none() && candidate.support == Support::Signals {
            candidate.remark = Some("the channel names do not say which wire is RX and which is TX".to_owned());
        }
        candidate
    }
}

pub fn candidates(evidence: &Evidence) -> Vec<Candidate> {
    let wires = evidence.moving(FEWEST_EDGES).into_iter();
    wires.filter_map(|wire| read(evidence, wire)).map(|reading| reading.candidate(evidence)).collect()
}

/// Finds the rate and the framing of a bus that was given with no rate.
pub fn measure_options(evidence: &Evidence, spec: &BusSpec) -> Option<BusOptions> {
    if spec.options.get(&BAUD_RATE).is_some() {
        return Some(BusOptions::default());
    }
    let options = |direction: Direction| {
        let wire = evidence.activity(spec.channel(direction.wire)?).filter(|wire| wire.edges.len() >= FEWEST_EDGES)?;
        let reading = read_with(evidence, wire, spec.options.get(direction.invert) == Some(true))?;
        let states_framing = spec.options.get(&DATA_BITS).is_some() || spec.options.get(&PARITY).is_some();
        let framing = if states_framing { Framing::USUAL } else { reading.framing };
        Some((wire.edges.len(), Reading { framing, ..reading }.options(direction)))
    };
    [RX, TX].into_iter().filter_map(options).max_by_key(|(edges, _)| *edges).map(|(_, options)| options)
}
