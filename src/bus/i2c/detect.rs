//! A pair of channels is I2C if a steady clock runs in frames of nine clocks a byte, between START and STOP.

use super::decoder;
use super::glitch::longest_filtered;
use super::spec::{GLITCH, SKEW};
use crate::bus::detect::{Activity, Candidate, Dialect, Evidence, Rank, Support, Trial, median};
use crate::bus::frame::Frame;
use crate::bus::kind::{BusKind, Wire};
use crate::bus::options::BusOptions;
use crate::bus::spec::BusSpec;
use crate::units::{Seconds, Ticks};

/// A frame has a whole number of nine-clock bytes by chance once in nine times, which is about 3 bits of evidence.
const BITS_PER_WHOLE_FRAME: f64 = 3.0;
/// Unnamed wires need as much evidence as two frames give, or one frame with three acknowledges.
const CONVINCING: f64 = 5.5;

/// How well the frames of one reading have the structure of I2C.
#[derive(Default)]
struct Fit {
    whole_frames: u32,
    /// The bytes of the frames that do not end inside a byte.
    whole_bytes: usize,
    /// Frames that end inside a byte.
    ragged_frames: u32,
    empty_frames: u32,
    /// The clocks inside bytes, and those that set up a START or STOP.
    explained_clocks: u64,
    /// The clocks before the first frame, which may belong to one that began before the capture.
    clocks_before: Option<usize>,
    acknowledges: f64,
    /// A chip that answers on a wire of its own leaves the ninth bit high.
    high_ninth_bits: f64,
}

impl Fit {
    fn add(&mut self, frame: &Frame, clock: &Activity) {
        // A select wire taken for SDA gives nothing but zeros, and a wire that rests high nothing but ones.
        if [0x00, 0xFF].iter().any(|level| frame.data.iter().all(|byte| byte == level)) {
            self.empty_frames += u32::from(!frame.unfinished);
            return;
        }
        let is_whole = !frame.ends_inside_a_word() || (frame.ends_with_nack() && frame.stray.len() < 3);
        self.clocks_before.get_or_insert_with(|| clock.edges_until(frame.span.start).len() / 2);
        self.whole_frames += u32::from(is_whole && !frame.unfinished);
        self.whole_bytes += if is_whole { frame.words.len() } else { 0 };
        self.ragged_frames += u32::from(!is_whole);
        self.explained_clocks += frame.words.len() as u64 * 9 + frame.stray.len() as u64 + 1;
        // A low ninth bit says little after a byte of zeros, and a high one little after a byte of ones.
        for (position, (word, byte)) in frame.words.iter().zip(&frame.data).enumerate() {
            let ones = f64::from(byte.count_ones()) / 4.0;
            let is_last = position + 1 == frame.words.len();
            match word.ack {
                Some(true) => {
                    self.acknowledges += ones.min(1.0);
                    self.high_ninth_bits -= 3.0;
                }
                Some(false) => {
                    self.acknowledges -= if is_last { 0.0 } else { 3.0 };
                    self.high_ninth_bits += (2.0 - ones).min(1.0);
                }
                None => {}
            }
        }
    }

    /// In bits: each halves the chance that the structure is an accident.
    fn evidence(&self) -> f64 {
        let frames = f64::from(self.whole_frames) - f64::from(self.ragged_frames) / 2.0;
        let ninth_bits = self.acknowledges.max(self.high_ninth_bits).max(0.0);
        frames * BITS_PER_WHOLE_FRAME + ninth_bits - f64::from(self.empty_frames) / 2.0
    }

    fn explained_share(&self, clock: &Activity, trial: &Trial) -> f64 {
        let before = self.clocks_before.unwrap_or(0) as f64 * if self.whole_frames > 1 { 1.0 } else { 0.5 };
        let clocks = clock.rises_without_ringing().take_while(|rise| *rise <= trial.end).count() as f64;
        (self.explained_clocks as f64 / (clocks - before).max(1.0)).min(1.0)
    }

    fn faults(&self) -> u32 {
        self.ragged_frames + self.empty_frames
    }
}

struct Reading {
    spec: BusSpec,
    fit: Fit,
    trial: Trial,
}

fn read(evidence: &Evidence, clock: &Activity, spec: BusSpec) -> Reading {
    let mut fit = Fit::default();
    let trial = evidence.decode(&spec, decoder::new, |frame| fit.add(frame, clock));
    Reading { spec, fit, trial }
}

/// The reading with the default options, unless `skew=` or `glitch=` mends its frames.
fn best_reading(evidence: &Evidence, clock: &Activity, data: &Activity) -> Reading {
    let mut spec = BusSpec::new(BusKind::I2C, [(Wire::Clock, clock.channel), (Wire::Data, data.channel)]);
    spec.options = measure_options(evidence, &spec).unwrap_or_default();
    let mut best = read(evidence, clock, spec);
    // Spikes on an idle bus, as at power-on, are no reason to filter the frames.
    for (option, measure, more_bytes) in [(&GLITCH, ringing as Measure, 1), (&SKEW, skew, 0)] {
        let needed = (best.fit.faults() > 0).then(|| measure(evidence, clock, data)).flatten();
        let Some(time) = needed.and_then(|length| evidence.scale.rounded_up(length)) else { continue };
        let spec = BusSpec { options: best.spec.options.clone().with(option, time), ..best.spec.clone() };
        let mended = read(evidence, clock, spec);
        if mended.fit.faults() < best.fit.faults() && mended.fit.whole_bytes >= best.fit.whole_bytes + more_bytes {
            best = mended;
        }
    }
    best
}

type Measure = fn(&Evidence, &Activity, &Activity) -> Option<Ticks>;

/// The length of an ordinary clock pulse at `level`, even if most edges ring.
fn usual_pulse(clock: &Activity, level: bool) -> Option<Ticks> {
    let period = median(clock.periods().filter({
        let middle = median(clock.periods())?;
        move |period| *period >= middle
    }))?;
    median(clock.pulses(level).filter(|pulse| pulse.0 > period.0 / 16))
}

/// A filter width that removes the pulses far shorter than the clock's own.
fn ringing(evidence: &Evidence, clock: &Activity, data: &Activity) -> Option<Ticks> {
    let usual = usual_pulse(clock, true)?.min(usual_pulse(clock, false)?);
    let pulses = [clock, data].into_iter().flat_map(|wire| wire.pulses(true).chain(wire.pulses(false)));
    let longest = pulses.filter(|pulse| pulse.0.saturating_mul(6) <= usual.0).max()?;
    Some(Ticks(longest.0 + (evidence.scale.doubt.ceil() as i64).max(1)))
}

/// How long before SCL falls SDA moves, where that is far less than the clock's high time.
fn skew(evidence: &Evidence, clock: &Activity, data: &Activity) -> Option<Ticks> {
    let limit = usual_pulse(clock, true)?.0 / 4;
    let lead = |edge: &_| {
        let passed = clock.edges_until(*edge).len();
        clock.edges.get(passed).filter(|_| clock.level_after(passed)).map(|fall| *fall - *edge)
    };
    let longest = data.edges.iter().filter_map(lead).filter(|lead| lead.0 <= limit).max()?;
    // Later in the capture, the same lead may show as one sample more.
    Some(Ticks((longest.0 + evidence.scale.period.ceil() as i64).min(limit)))
}

fn try_pair(evidence: &Evidence, clock: &Activity, data: &Activity) -> Option<Candidate> {
    let Reading { spec, fit, trial } = best_reading(evidence, clock, data);
    let share = fit.explained_share(clock, &trial);
    let is_named = clock.name.is_from(Dialect::I2c) && data.name.is_from(Dialect::I2c);
    if share < 0.5 || (fit.whole_frames == 0 && !is_named && fit.evidence() < CONVINCING) {
        return None;
    }
    let mut candidate = Candidate::new(spec, trial, Rank::FRAMED_WORDS.plus(share + f64::from(is_named)));
    if is_named && clock.name.is(Wire::Data) {
        candidate.remark = Some("the channel names look swapped".to_owned());
    }
    if is_named && clock.name.is(Wire::Clock) {
        candidate.doubt_if(fit.ragged_frames > fit.whole_frames, "most frames end inside a byte");
        // With no evidence either, a select on the same wires is the better reading.
        candidate.rank = if fit.evidence() > 0.0 { candidate.rank } else { Rank::CLOCKED_DATA.plus(share) };
        return Some(candidate);
    }
    let is_foreign = |wire: &Activity| wire.name.is_from(Dialect::Spi) || wire.name.is_of_another_protocol();
    candidate.require(!is_foreign(clock) && !is_foreign(data), "the channel names are those of another bus");
    candidate.require(!evidence.runs_freely(clock), "the clock never pauses for a START or a STOP");
    // A clock that moves only inside faultless frames is evidence too.
    let tidiness = if fit.faults() == 0 && fit.clocks_before == Some(0) && share > 0.97 { 2.0 } else { 0.0 };
    let is_framed = share > 0.8 && fit.evidence() + tidiness >= CONVINCING && fit.faults() <= fit.whole_frames.max(1);
    candidate.require(is_framed, "few frames hold whole bytes with their acknowledges");
    Some(candidate)
}

/// Wires named SCL and SDA that make no frame are broken I2C, not another bus.
fn by_names(evidence: &Evidence) -> Vec<Candidate> {
    let named = |wire| evidence.channels.iter().filter(move |it| it.name.role == Some((wire, Dialect::I2c)));
    let is_idle = |wire: &Activity| wire.edges.is_empty() && wire.starts_high;
    let nothing_moves = evidence.moving(1).is_empty();
    let broken = |(clock, data): (&Activity, &Activity)| {
        let spec = BusSpec::new(BusKind::I2C, [(Wire::Clock, clock.channel), (Wire::Data, data.channel)]);
        let mut candidate = Candidate::new(spec, Trial::default(), Rank(0.0));
        candidate.support = Support::Names;
        candidate.doubt_if(true, "the channel names say I2C, but the signals make no frame");
        candidate.require(nothing_moves || !is_idle(clock) || !is_idle(data), "both wires stay idle");
        candidate
    };
    // A simulation may name many nets after one bus, so only the plainest names count there.
    let most = if evidence.scale.period == 0.0 { 1 } else { usize::MAX };
    let fewest_words = |wire| named(wire).map(|it| it.name.extra_words()).min();
    let plainest = |wire| named(wire).filter(move |it| Some(it.name.extra_words()) == fewest_words(wire));
    plainest(Wire::Clock).zip(plainest(Wire::Data)).take(most).map(broken).collect()
}

pub fn candidates(evidence: &Evidence) -> Vec<Candidate> {
    let pairs = evidence.clock_and_data_pairs().into_iter();
    let mut found: Vec<Candidate> = pairs.filter_map(|(clock, data)| try_pair(evidence, clock, data)).collect();
    let is_sound = found.iter().any(|candidate| candidate.support == Support::Signals);
    if !is_sound || evidence.scale.period > 0.0 {
        found.extend(by_names(evidence));
    }
    found
}

/// Turns the spike filter off where it would remove the clock itself, as in a fast simulation.
pub fn measure_options(evidence: &Evidence, spec: &BusSpec) -> Option<BusOptions> {
    const ENOUGH_EDGES: usize = 18;
    let mut options = BusOptions::default();
    let Ok(Some(longest)) = longest_filtered(&spec.options, evidence.scale) else { return Some(options) };
    let clock = evidence.activity(spec.channel(Wire::Clock)?).filter(|clock| clock.edges.len() >= ENOUGH_EDGES)?;
    if usual_pulse(clock, true)?.min(usual_pulse(clock, false)?) <= longest {
        options.set(&GLITCH, Seconds(0.0));
    }
    Some(options)
}
