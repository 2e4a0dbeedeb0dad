//! The choice among the readings that each bus finds in the signals.

use super::candidate::{Candidate, Rank, Support};
use super::evidence::Evidence;
use super::names::Name;
use crate::bus::BUSES;
use crate::bus::descriptor::Content;
use crate::bus::kind::{BusKind, Wire};
use crate::bus::spec::BusSpec;
use crate::capture::{AnalyzerSetting, ChannelId, Header};

const MOST_ALTERNATIVES: usize = 4;
/// Two buses whose ranks differ by less are about as likely.
const CLOSE_RANKS: f64 = 0.3;
/// A bus that has shown fewer bits than this is worth a longer look.
const CONVINCING_BITS: u64 = 64;

/// What the user has said about the buses.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// Nothing, so only what the signals support counts.
    Any,
    /// A declared chip is on one of these buses, so the best reading counts even if it is weak.
    OneOf(&'a [BusKind]),
    /// This bus is there, and some of its wires are not named.
    Completion(&'a BusSpec),
}

impl Wanted<'_> {
    fn admits(self, spec: &BusSpec) -> bool {
        match self {
            Wanted::Any => true,
            // A log on another wire is worth seeing beside any chip's traffic.
            Wanted::OneOf(kinds) => kinds.contains(&spec.kind) || spec.kind.descriptor().content == Content::Text,
            Wanted::Completion(given) => {
                given.kind == spec.kind && given.wires.iter().all(|wire| spec.wires.contains(wire))
            }
        }
    }

    /// Whether the user's word promises a bus of this kind.
    fn promises(self, kind: BusKind) -> bool {
        match self {
            Wanted::Any => false,
            Wanted::OneOf(kinds) => kinds.contains(&kind),
            Wanted::Completion(given) => given.kind == kind,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Detection {
    /// The buses to decode, the most convincing first.
    pub chosen: Vec<Candidate>,
    /// Readings that were not chosen, as options to try.
    pub alternatives: Vec<BusSpec>,
}

impl Detection {
    /// Whether a look at more of the capture is unlikely to find another bus.
    pub fn is_settled(&self, evidence: &Evidence) -> bool {
        let is_convincing = |chosen: &Candidate| {
            chosen.support >= Support::Signals
                && chosen.trial.bits >= CONVINCING_BITS
                // A log often runs long before the other buses wake.
                && (chosen.spec.kind.descriptor().content != Content::Text || evidence.channels.len() <= 2)
        };
        let is_explained = |channel: ChannelId| {
            self.chosen.iter().any(|chosen| chosen.support >= Support::Signals && chosen.spec.uses(channel))
        };
        let named = evidence.channels.iter().filter(|wire| wire.name.is_telling() || is_a_wire_key(&wire.name));
        let mut waiting = named.filter(|wire| wire.horizon > evidence.span.end);
        self.chosen.iter().any(is_convincing) && waiting.all(|wire| is_explained(wire.channel))
    }

    /// Whether every channel that has moved, or whose name promises a bus, belongs to a bus that is beyond doubt.
    pub fn explains_all_so_far(&self, evidence: &Evidence) -> bool {
        let mut notable = evidence.channels.iter().filter(|wire| !wire.edges.is_empty() || wire.name.is_telling());
        !self.chosen.is_empty()
            && self.chosen.iter().all(Candidate::is_sure)
            && notable.all(|wire| self.chosen.iter().any(|chosen| chosen.spec.uses(wire.channel)))
    }

    pub fn has_support_of_signals(&self) -> bool {
        self.chosen.iter().any(|chosen| chosen.support >= Support::Signals)
    }

    fn has_room_for(&self, candidate: &Candidate) -> bool {
        let spec = &candidate.spec;
        self.chosen
            .iter()
            .all(|chosen| !chosen.spec.shares_a_channel_with(spec) || chosen.spec.shares_a_clock_with(spec))
    }

    /// Whether `copy` is the traffic of a chosen bus again, on other channels.
    fn has_original_of(&self, copy: &Candidate) -> bool {
        let is_original =
            |chosen: &Candidate| chosen.spec.kind == copy.spec.kind && chosen.trial.is_copy_of(&copy.trial);
        self.chosen.iter().any(is_original) && !self.chosen.iter().any(|it| it.spec.shares_a_channel_with(&copy.spec))
    }

    /// Says so if a chosen bus is hardly likelier than `rival`, which is another bus on its clock.
    fn note_rival(&mut self, rival: &Candidate) {
        let clock = rival.spec.channel(Wire::Clock);
        for chosen in &mut self.chosen {
            let is_rival = chosen.spec.kind != rival.spec.kind && chosen.spec.channel(Wire::Clock) == clock;
            let is_close = chosen.support == rival.support && chosen.rank.0 - rival.rank.0 < CLOSE_RANKS;
            let doubt = format!("the signals can also be read as {}", rival.spec.kind.name());
            chosen.doubt_if(clock.is_some() && is_rival && is_close && !chosen.doubts.contains(&doubt), &doubt);
        }
    }

    fn offer(&mut self, candidate: Candidate) {
        let rules_out = |chosen: &Candidate| match chosen.spec.shares_a_channel_with(&candidate.spec) {
            true => chosen.is_sure() || candidate.support < chosen.support || chosen.spec == candidate.spec,
            false => candidate.support == Support::Weak && chosen.support >= Support::Signals,
        };
        let is_ruled_out = self.chosen.iter().any(rules_out);
        if !is_ruled_out && !self.alternatives.contains(&candidate.spec) && self.alternatives.len() < MOST_ALTERNATIVES
        {
            self.alternatives.push(candidate.spec);
        }
    }
}

pub fn detect(evidence: &Evidence, wanted: Wanted) -> Detection {
    let mut detection = Detection::default();
    let mut others = Vec::new();
    let mut copies: Vec<BusSpec> = Vec::new();
    for candidate in ranked_candidates(evidence, wanted) {
        let kind = candidate.spec.kind;
        if copies.iter().any(|copy| copy.shares_a_channel_with(&candidate.spec)) {
            continue;
        }
        if detection.has_original_of(&candidate) {
            copies.push(candidate.spec);
            continue;
        }
        let is_owed = wanted.promises(kind) && !detection.chosen.iter().any(|chosen| wanted.promises(chosen.spec.kind));
        let is_welcome = match wanted {
            Wanted::Completion(_) => is_owed,
            Wanted::Any | Wanted::OneOf(_) => is_owed || candidate.support > Support::Weak,
        };
        if is_welcome && detection.has_room_for(&candidate) {
            detection.chosen.push(candidate);
        } else {
            detection.note_rival(&candidate);
            others.push(candidate);
        }
    }
    others.into_iter().for_each(|candidate| detection.offer(candidate));
    detection
}

fn ranked_candidates(evidence: &Evidence, wanted: Wanted) -> Vec<Candidate> {
    let saved = evidence.header.analyzers.iter().filter_map(|setting| from_setting(evidence, setting));
    let buses = BUSES.iter().filter(|bus| match wanted {
        Wanted::Completion(given) => given.kind == bus.kind,
        Wanted::Any | Wanted::OneOf(_) => wanted.admits(&BusSpec::new(bus.kind, [])),
    });
    let mut candidates: Vec<Candidate> = saved.chain(buses.flat_map(|bus| (bus.detect)(evidence))).collect();
    candidates.extend(BusKind::all().filter(|kind| wanted.promises(*kind)).filter_map(|kind| by_keys(evidence, kind)));
    candidates.retain(|candidate| wanted.admits(&candidate.spec));
    if let Wanted::Completion(given) = wanted {
        candidates.iter_mut().for_each(|candidate| candidate.spec.options = given.options.or(&candidate.spec.options));
    }
    candidates.sort_by(|a, b| {
        b.support.cmp(&a.support).then(b.rank.0.total_cmp(&a.rank.0)).then(b.trial.bits.cmp(&a.trial.bits))
    });
    candidates
}

/// What the user had set up in the capture program, if it decodes anything.
fn from_setting(evidence: &Evidence, setting: &AnalyzerSetting) -> Option<Candidate> {
    let kind = BusKind::from_name(setting.bus).ok()?;
    let wire = |key: &str| kind.wires().iter().find(|(_, known)| *known == key).map(|(wire, _)| *wire);
    let mut spec = BusSpec::new(kind, setting.wires.iter().filter_map(|(key, channel)| Some((wire(key)?, *channel))));
    spec.options = kind.read_options(setting.options.iter().map(|(key, value)| (*key, value.as_str()))).ok()?;
    let trial = spec.is_complete().then(|| evidence.decode(&spec, kind.descriptor().decoder, |_| {}));
    let candidate = Candidate::new(spec, trial.filter(|trial| trial.bits > 0)?, Rank(0.0));
    let remark = Some("the analyzer settings in the file name this bus".to_owned());
    Some(Candidate { support: Support::Settings, remark, ..candidate })
}

/// A promised bus by its channel names alone. Decoding it then says why it gives no frame.
fn by_keys(evidence: &Evidence, kind: BusKind) -> Option<Candidate> {
    let find = |&(wire, key): &(Wire, &str)| {
        let by_key = evidence.channels.iter().find(|channel| channel.name.has_any(&[key]));
        // The roles are those of clocked buses.
        let is_clocked = !kind.key(Wire::Clock).is_empty();
        let by_role = || evidence.channels.iter().find(|channel| is_clocked && channel.name.is(wire));
        Some((wire, by_key.or_else(by_role)?.channel))
    };
    let spec = BusSpec::new(kind, kind.wires().iter().filter_map(find));
    let mut candidate = Candidate::new(spec, Default::default(), Rank(0.0));
    candidate.require(false, "only the channel names suggest this bus");
    candidate.spec.is_complete().then_some(candidate)
}

/// Whether the name is the key of a wire that only one bus has, such as `TX`.
fn is_a_wire_key(name: &Name) -> bool {
    name.role.is_none() && BUSES.iter().flat_map(|bus| bus.wires).any(|(_, key)| name.has_any(&[key]))
}

/// Every channel, those whose names tell most first: a simulation can have more than can be read at once.
pub fn promising_channels(header: &Header) -> Vec<ChannelId> {
    let mut channels: Vec<ChannelId> = (0..header.channels.len()).map(ChannelId).collect();
    channels.sort_by_cached_key(|id| {
        let text = &header.channel(*id).name;
        let name = Name::of(text);
        let in_a_setting = header.analyzers.iter().flat_map(|setting| &setting.wires).any(|(_, channel)| channel == id);
        let is_vector_bit = text.ends_with(']') && !text.ends_with("[0]");
        (!in_a_setting, is_vector_bit, !name.is_telling() && !is_a_wire_key(&name), name.role.is_none())
    });
    channels
}
