//! Which of the built-in chips a bus's traffic fits.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::shortlist::may_be_on;
use crate::bus::spi::CS_POLARITY;
use crate::bus::{BusKind, BusOptions, BusSink, BusSpec, Decoder, Frame, Polarity, Scale, Wire};
use crate::capture::{Header, Probe, Step};
use crate::device::{
    Access, Chip, DataMark, Description, DeviceRequest, Effects, OptionKind, Place, RegisterId, built_in_on, deliver,
    parse_ahead,
};
use crate::error::Result;
use crate::finding::{Finding, Message};
use crate::units::Tick;

/// Frames and words kept for one address, so that a busy chip does not hide a quiet one.
const MOST_FRAMES: usize = 64;
const MOST_WORDS: usize = 1 << 9;
/// A strip has no address, and its long frames may all be black at first.
const MOST_UNADDRESSED_WORDS: usize = 1 << 13;
const MOST_ADDRESSES: usize = 32;
const LONGEST_CHAIN_TRIED: f64 = 16.0;
/// A bug in the firmware may look like traffic for another chip, but no more often than this.
const ACCESSES_PER_MISFIT: usize = 8;
/// A long register that takes any value proves little, so different misfits are also weighed against different registers.
const REGISTERS_PER_KIND_OF_MISFIT: usize = 6;
/// These say that the traffic is for another chip; any other rule can be broken by a bug.
const MISFITS: [&str; 6] = [
    "address-out-of-range",
    "no-start-frame",
    "read-not-supported",
    "readback-mismatch",
    "reserved-bits",
    "unassigned-address",
];

#[derive(Default)]
struct Frames {
    frames: Vec<Frame>,
    words: usize,
}

/// The first frames of a bus, by their address if it has addresses.
pub struct Sample {
    spec: BusSpec,
    by_address: BTreeMap<Option<u16>, Frames>,
    /// The bus has no addresses, and enough of its frames are kept.
    is_complete: bool,
}

impl BusSink for Sample {
    #[inline]
    fn frame(&mut self, frame: &Frame) {
        // An address with no data, as in a scan, says nothing about registers.
        if self.is_complete || frame.words.len() <= frame.payload_start() {
            return;
        }
        let address = frame.target();
        if self.by_address.len() == MOST_ADDRESSES && !self.by_address.contains_key(&address) {
            return;
        }
        // Some scans read a byte from every address, whether it answers or not.
        if frame.head.is_some_and(|head| head.read && head.ack != Some(true)) {
            return;
        }
        let kept = self.by_address.entry(address).or_insert_with(|| {
            parse_ahead(self.spec.kind, |chip| may_be_on(chip, &self.spec, address.as_slice()));
            Frames::default()
        });
        let most_words = if address.is_some() { MOST_WORDS } else { MOST_UNADDRESSED_WORDS };
        if kept.frames.len() < MOST_FRAMES && kept.words < most_words {
            kept.words += frame.words.len();
            kept.frames.push(frame.clone());
        } else {
            self.is_complete = address.is_none() && self.by_address.len() == 1;
        }
    }

    fn finding(&mut self, _: Finding) {}
}

/// How well a chip takes the traffic.
#[derive(Default)]
struct Fit {
    /// Accesses that reach a register.
    accesses: usize,
    /// Signs that the traffic is for another chip.
    misfits: usize,
    /// The messages of those that are findings.
    kinds_of_misfit: BTreeSet<Message>,
    registers: BTreeSet<RegisterId>,
    written: BTreeSet<Place>,
    values: BTreeSet<u16>,
}

impl Fit {
    fn add(&mut self, effects: &Effects, description: &Description) {
        // What a frame of the wrong length leaves in the chip is chance.
        if effects.findings.iter().any(|finding| finding.rule == "bad-frame-length") {
            self.misfits += 1;
            return;
        }
        for finding in effects.findings.iter().filter(|finding| MISFITS.contains(&&*finding.rule)) {
            self.misfits += 1;
            self.kinds_of_misfit.insert(finding.message.clone());
        }
        // A word that has no address shows whom it is for only by its header.
        if description.shift.is_some() {
            self.misfits += effects.accesses.iter().filter(|access| !access.has_effect()).count();
        }
        for access in effects.accesses.iter().filter(|access| access.has_effect()) {
            self.values.insert(access.value);
            self.accesses += 1;
            self.misfits += usize::from(sets_unused_bits(access, description));
            self.registers.extend(access.place.map(|place| place.register));
            self.written.extend(access.place.filter(|_| !access.read));
        }
    }

    fn is_convincing(&self, description: &Description) -> bool {
        let is_written = |(register, wanted): &(_, u32)| {
            self.written.iter().filter(|place| place.register == *register).count() >= *wanted as usize
        };
        let is_typical = match &description.typical_writes[..] {
            [] => self.written.len() >= 3,
            typical => typical.iter().any(|registers| registers.iter().all(is_written)),
        };
        // A header is little proof, so every word must have it. A wire that goes high for good looks like white pixels.
        let has_clear_words = description.shift.is_none() || self.misfits == 0 && self.values.len() > 1;
        is_typical
            && has_clear_words
            && self.misfits * ACCESSES_PER_MISFIT <= self.accesses
            && self.kinds_of_misfit.len() <= (self.registers.len() / REGISTERS_PER_KIND_OF_MISFIT).max(1)
    }

    /// The lowest is the best.
    fn rank(&self) -> (usize, Reverse<usize>) {
        (self.misfits, Reverse(self.accesses))
    }
}

/// Bits that break no rule, but that the chip would not return and its firmware would not send.
fn sets_unused_bits(access: &Access, description: &Description) -> bool {
    access.place.map(|place| description.map.register(place.register)).is_some_and(|register| {
        let unused = register.ignored | if access.read { register.reserved } else { 0 };
        !register.fields.is_empty() && access.value & unused != 0
    })
}

struct Candidate {
    request: DeviceRequest,
    address: Option<u16>,
    fit: Fit,
}

impl Sample {
    pub fn new(spec: &BusSpec) -> Sample {
        Sample { spec: spec.clone(), by_address: BTreeMap::new(), is_complete: false }
    }

    pub fn of_steps(spec: &BusSpec, probes: &[Probe], steps: &[Step], scale: Scale) -> Result<Sample> {
        let mut decoder = Decoder::new(spec, probes, scale)?;
        let mut sample = Sample::new(spec);
        decoder.feed(steps, &mut sample);
        decoder.finish(steps.last().map_or(Tick(0), |step| step.tick), &mut sample);
        Ok(sample)
    }

    /// Replays `frames` into a chip that has just been powered. Of a chain, the first chip stands for all. The replay
    /// stops once it cannot beat the `rival`.
    fn fit(&self, request: &DeviceRequest, frames: &[Frame], rival: Option<&Fit>, header: &Header) -> Fit {
        let mut fit = Fit::default();
        let Some(device) = request.attach(0, self.spec.kind, header).unwrap_or_default().into_iter().next() else {
            return fit;
        };
        let mut state = device.power_on();
        // A capture that begins late shows that in its reads, so only a write-only chip starts from known values.
        if !device.attachment().readable {
            state.trust();
        }
        let mut chips = [Chip::new(Arc::new(device), 0, state, &[], Scale::of(header))];
        let mut effects = Effects::default();
        for frame in frames {
            deliver(&mut chips, 0, frame, &mut effects);
            fit.add(&effects, &request.description);
            effects.clear();
            if rival.is_some_and(|rival| rival.accesses > 0 && fit.misfits >= rival.misfits) {
                break;
            }
        }
        fit
    }

    /// The request, and its variants with another matrix, colour order or length of chain.
    fn shapes(&self, request: DeviceRequest) -> Vec<DeviceRequest> {
        let description = &request.description;
        let chain = description.on(self.spec.kind).and_then(|attachment| attachment.chain);
        let mut shapes = vec![request.clone()];
        for (position, option) in description.options.iter().enumerate() {
            let is_choice = matches!(option.kind, OptionKind::Choice(_)) && description.stream.is_some();
            if is_choice || chain == Some(position) {
                for value in option.documented_values().filter(|value| *value <= LONGEST_CHAIN_TRIED) {
                    let mut shape = request.clone();
                    shape.options[position] = value;
                    shapes.push(shape);
                }
            }
        }
        shapes
    }

    /// The first shape with the fewest misfits.
    fn best_shape(&self, request: DeviceRequest, address: Option<u16>, header: &Header) -> Option<Candidate> {
        let frames = &self.by_address.get(&address)?.frames;
        let mut best: Option<Candidate> = None;
        for request in self.shapes(request) {
            let fit = self.fit(&request, frames, best.as_ref().map(|best| &best.fit), header);
            let is_better =
                |best: &Candidate| fit.accesses > 0 && (fit.misfits < best.fit.misfits || best.fit.accesses == 0);
            let is_perfect = fit.accesses > 0 && fit.misfits == 0;
            if best.as_ref().is_none_or(is_better) {
                best = Some(Candidate { request, address, fit });
            }
            if is_perfect {
                break;
            }
        }
        best
    }

    /// The chip at each address of the traffic that it can have.
    fn candidates(&self, description: &Arc<Description>, header: &Header) -> Vec<Candidate> {
        let Some(attachment) = description.on(self.spec.kind) else { return Vec::new() };
        let plain = DeviceRequest::new(description.clone());
        if attachment.address.is_none() {
            return Vec::from_iter(self.best_shape(plain, None, header));
        }
        let placed =
            |(address, options)| self.best_shape(DeviceRequest { options, ..plain.clone() }, Some(address), header);
        description.possible_addresses(attachment).into_iter().filter_map(placed).collect()
    }

    /// An SPI chip needs a select of its own polarity.
    fn has_select_for(&self, description: &Description) -> bool {
        let polarity = |options: &BusOptions| options.get(&CS_POLARITY).unwrap_or(Polarity::ActiveLow);
        let Some(spi) = description.on(self.spec.kind).filter(|attachment| attachment.spi.is_some()) else {
            return true;
        };
        self.spec.channel(Wire::Select).is_some() && polarity(&spi.defaults) == polarity(&self.spec.options)
    }

    /// A plain shift register takes any traffic, and a chip with a data pin cannot be followed without that pin.
    fn can_recognise(&self, description: &Description) -> bool {
        let has_data_pin = description.on(self.spec.kind).is_some_and(|bus| matches!(bus.data_mark, DataMark::Pin(_)));
        let is_plain = description.shift.is_some() && description.typical_writes.is_empty();
        let has_unused_select = description.shift.is_some() && self.spec.channel(Wire::Select).is_some();
        !has_data_pin && !is_plain && !has_unused_select
    }

    /// The chips whose registers the traffic fits, the best first.
    pub fn suggestions(&self, header: &Header) -> Result<Vec<DeviceRequest>> {
        let addresses: Vec<u16> = self.by_address.keys().flatten().copied().collect();
        let descriptions = built_in_on(self.spec.kind, |chip| may_be_on(chip, &self.spec, &addresses))?;
        let wired = descriptions.iter().filter(|chip| self.has_select_for(chip) && self.can_recognise(chip));
        let mut fitting: Vec<Candidate> = wired.flat_map(|description| self.candidates(description, header)).collect();
        fitting.retain(|candidate| {
            candidate.fit.is_convincing(&candidate.request.description) && self.is_answered_by(candidate)
        });
        fitting.sort_by_key(|candidate| candidate.fit.rank());
        let is_best_at_its_address = |candidate: &&Candidate| {
            fitting.iter().all(|rival| rival.address != candidate.address || rival.fit.rank() >= candidate.fit.rank())
        };
        Ok(fitting.iter().filter(is_best_at_its_address).map(|candidate| candidate.request.clone()).collect())
    }

    /// An acknowledge on SDA does not come from a chip whose SDA is an input.
    fn is_answered_by(&self, candidate: &Candidate) -> bool {
        let acknowledges = candidate.request.description.on(BusKind::I2C).is_none_or(|i2c| i2c.acknowledges);
        let is_acknowledged = |frame: &Frame| frame.head.is_some_and(|head| head.ack == Some(true));
        acknowledges || !self.by_address[&candidate.address].frames.iter().any(is_acknowledged)
    }
}

/// The chips to take for granted on a bus that exists for them alone.
pub fn implied_chips(sample: &Sample, header: &Header) -> Result<Vec<DeviceRequest>> {
    let mut descriptions = built_in_on(sample.spec.kind, |_| true)?;
    // The bus's own chip, unless a relative takes the traffic with fewer faults.
    descriptions
        .sort_by_key(|description| description.on(sample.spec.kind).is_some_and(|attachment| !attachment.implied));
    let placed = descriptions.iter().map(|description| sample.candidates(description, header));
    let misfits = |candidates: &Vec<Candidate>| candidates.iter().map(|candidate| candidate.fit.misfits).sum::<usize>();
    Ok(match placed.filter(|candidates| !candidates.is_empty()).min_by_key(misfits) {
        Some(candidates) => candidates.into_iter().map(|candidate| candidate.request).collect(),
        None => descriptions.into_iter().take(1).map(DeviceRequest::new).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::ChannelId;

    #[test]
    fn the_shortlist_rules_out_just_the_chips_that_cannot_be_suggested() {
        let i2c = BusSpec::new(BusKind::I2C, []);
        for chip in built_in_on(BusKind::I2C, |_| true).unwrap() {
            let mut possible: Vec<u16> =
                chip.possible_addresses(chip.on(BusKind::I2C).unwrap()).iter().map(|(address, _)| *address).collect();
            possible.sort_unstable();
            possible.dedup();
            let listed: Vec<u16> = (0..0x80).filter(|address| may_be_on(&chip.name, &i2c, &[*address])).collect();
            assert!(listed == possible || listed.len() == 0x80, "{}: {possible:02X?}", chip.name);
        }
        let selected = |polarity| {
            let mut bus = BusSpec::new(BusKind::SPI, [(Wire::Select, ChannelId(0))]);
            bus.options.set(&CS_POLARITY, polarity);
            bus
        };
        let buses = [BusSpec::new(BusKind::SPI, []), selected(Polarity::ActiveLow), selected(Polarity::ActiveHigh)];
        for chip in built_in_on(BusKind::SPI, |_| true).unwrap() {
            let samples = buses.each_ref().map(Sample::new);
            let possible = samples.map(|sample| sample.has_select_for(&chip) && sample.can_recognise(&chip));
            let listed = buses.each_ref().map(|bus| may_be_on(&chip.name, bus, &[]));
            assert!(listed == possible || listed == [true; 3], "{}: {possible:?}", chip.name);
        }
    }
}
