//! Studies the wires of a live stream that no bus uses, because a bus may wake on them long after the first one.

use super::find_buses::{kinds_of_chips, wanted_for};
use super::plan::Plan;
use super::setup::Setup;
use super::spare_wires::{FEWEST_EDGES, SpareWire, all_lanes, count_edge, spare_wires};
use crate::bus::detect::{Candidate, Evidence, Support, detect};
use crate::bus::{BusKind, BusSpec, Scale};
use crate::capture::{ChannelId, Levels, Probe, Step};
use crate::shell::shell_option;
use crate::units::{Seconds, Tick};

/// 4 MB of steps.
const MOST_HELD: usize = 1 << 18;
/// A wire that has shown no bus in this many edges is left alone. It may be a fast clock, which is costly to read.
const MOST_EDGES: usize = 4096;
/// Wires that rest this long are between two frames. Both times are the stream's own.
const PAUSE: Seconds = Seconds(10e-3);
/// How long an unsure reading waits for a better one.
const PATIENCE: Seconds = Seconds(1.0);

/// How far the stream has come.
#[derive(Clone, Copy)]
struct Moment {
    now: Tick,
    has_ended: bool,
    scale: Scale,
}

impl Moment {
    fn is_pause_since(self, change: Tick) -> bool {
        self.now - change >= self.scale.ticks_or_never(PAUSE)
    }

    fn has_waited_since(self, start: Option<Tick>) -> bool {
        start.is_some_and(|start| self.has_ended || self.now - start >= self.scale.ticks_or_never(PATIENCE))
    }
}

/// What a study has found.
#[derive(Default)]
pub struct Woken {
    pub buses: Vec<BusSpec>,
    /// From before the first edge of those buses up to now.
    pub steps: Vec<Step>,
    /// For the user, also on the wires that cannot be decoded.
    pub notes: Vec<String>,
}

pub struct LateBuses {
    kinds_of_chips: Vec<BusKind>,
    spare: Vec<SpareWire>,
    /// The lanes that are decoded.
    used: u64,
    /// From the step before the first change of a spare wire. Until that change, it is only the latest step.
    held: Vec<Step>,
    /// When a spare wire last changed, or else when the stream began.
    last_change: Tick,
    studied_edges: usize,
    new_edges: usize,
    /// When the first of the new edges came.
    waiting_since: Option<Tick>,
    /// When a study first found a bus that is not taken yet.
    likely_since: Option<Tick>,
    /// That bus was found in the middle of its traffic.
    awaits_a_pause: bool,
}

impl LateBuses {
    pub fn new(probes: &[Probe], used: Levels, setup: &Setup) -> LateBuses {
        LateBuses {
            kinds_of_chips: kinds_of_chips(setup),
            spare: spare_wires(probes, used),
            used: used.0,
            held: Vec::new(),
            last_change: Tick(0),
            studied_edges: 0,
            new_edges: 0,
            waiting_since: None,
            likely_since: None,
            awaits_a_pause: false,
        }
    }

    /// The lanes that must still be read.
    pub fn lanes(&self) -> Levels {
        Levels(self.used | all_lanes(&self.spare))
    }

    /// The earliest moment at which a bus that is found later can have a frame.
    pub fn held_since(&self) -> Option<Tick> {
        self.held.get(1).map(|step| step.tick)
    }

    pub fn take(&mut self, mut steps: &[Step]) {
        let Some(first) = steps.first().filter(|_| !self.spare.is_empty()) else { return };
        let spare = all_lanes(&self.spare);
        let wanted = self.lanes().0;
        if self.held.is_empty() {
            self.held.push(Step { levels: Levels(first.levels.0 & wanted), ..*first });
            self.last_change = first.tick;
        }
        if let [start] = &mut self.held[..] {
            let resting = steps.iter().take_while(|step| (step.levels.0 ^ start.levels.0) & spare == 0).count();
            let levels = steps[..resting].last().map_or(start.levels, |step| Levels(step.levels.0 & wanted));
            // The rest before the first edge tells a decoder that a frame begins there.
            *start = Step { tick: self.last_change, levels };
            steps = &steps[resting..];
        }
        for step in steps {
            let changed = (self.held[self.held.len() - 1].levels.0 ^ step.levels.0) & wanted;
            if changed != 0 {
                self.held.push(Step { levels: Levels(step.levels.0 & wanted), ..*step });
            }
            if changed & spare != 0 {
                self.count_edges(changed, step.tick);
            }
        }
    }

    fn count_edges(&mut self, changed: u64, tick: Tick) {
        count_edge(&mut self.spare, changed);
        self.new_edges += 1;
        self.last_change = tick;
        self.waiting_since.get_or_insert(tick);
    }

    /// Call it after each batch. Most calls study nothing.
    pub fn study(&mut self, plan: &Plan, now: Tick, has_ended: bool) -> Woken {
        let moment = Moment { now, has_ended, scale: plan.scale };
        let woken = if self.is_due(moment) { self.decide(plan, moment) } else { Woken::default() };
        if self.is_full() || self.spare.is_empty() {
            self.drop_older_half();
        }
        woken
    }

    fn is_full(&self) -> bool {
        self.held.len() >= MOST_HELD
    }

    /// A study costs more than decoding does, so it needs a reason.
    fn is_due(&self, moment: Moment) -> bool {
        let has_grown = self.new_edges >= FEWEST_EDGES.max(self.studied_edges / 4);
        let has_paused =
            moment.is_pause_since(self.last_change) && (self.awaits_a_pause || self.new_edges >= FEWEST_EDGES);
        let is_overdue = moment.has_waited_since(self.waiting_since) || moment.has_waited_since(self.likely_since);
        self.studied_edges + self.new_edges >= FEWEST_EDGES && (has_grown || has_paused || is_overdue || self.is_full())
    }

    fn decide(&mut self, plan: &Plan, moment: Moment) -> Woken {
        let found = self.candidates(plan, moment.now);
        let is_pause = moment.is_pause_since(self.last_change);
        self.studied_edges += std::mem::take(&mut self.new_edges);
        self.waiting_since = None;
        self.awaits_a_pause = !found.is_empty() && !is_pause;
        self.likely_since = (!found.is_empty()).then(|| self.likely_since.unwrap_or(moment.now));
        let is_plain = is_pause && found.iter().all(Candidate::is_sure);
        if found.is_empty() {
            Woken { notes: self.give_up_busy_wires(plan), ..Woken::default() }
        } else if is_plain || self.is_full() || moment.has_waited_since(self.likely_since) {
            self.accept(plan, &found, moment.now)
        } else {
            Woken::default()
        }
    }

    fn is_spare(&self, channel: ChannelId) -> bool {
        self.spare.iter().any(|wire| wire.channel == channel)
    }

    /// The buses that have a spare wire. The known buses are studied too, so that a late MISO is not taken for a bus.
    fn candidates(&self, plan: &Plan, now: Tick) -> Vec<Candidate> {
        let evidence = Evidence::new(&plan.header, &plan.probes, &self.held).ending_at(Some(now));
        let is_new = |candidate: &Candidate| {
            let spec = &candidate.spec;
            let has_wire_of_another_kind =
                |known: &BusSpec| known.kind != spec.kind && known.shares_a_channel_with(spec);
            candidate.support >= Support::Signals
                && spec.wires.iter().any(|(_, channel)| self.has_moved(*channel))
                && !plan.buses.iter().any(has_wire_of_another_kind)
        };
        let measured = |mut candidate: Candidate| {
            let measure = candidate.spec.kind.descriptor().measure_options;
            let options = measure.and_then(|measure| measure(&evidence, &candidate.spec)).unwrap_or_default();
            candidate.spec.options = options.or(&candidate.spec.options);
            candidate
        };
        detect(&evidence, wanted_for(&self.kinds_of_chips)).chosen.into_iter().filter(is_new).map(measured).collect()
    }

    fn has_moved(&self, channel: ChannelId) -> bool {
        self.spare.iter().any(|wire| wire.channel == channel && wire.edges > 0)
    }

    /// The part of `spec` that can be decoded beside the known buses. A wire cannot be added to one of those.
    fn separate_bus(&self, plan: &Plan, spec: &BusSpec) -> Option<BusSpec> {
        let is_shared = |channel| plan.buses.iter().any(|known| known.shares_a_clock_with(spec) && known.uses(channel));
        let mut separate = spec.clone();
        separate.wires.retain(|(_, channel)| self.is_spare(*channel) || is_shared(*channel));
        separate.is_complete().then_some(separate)
    }

    fn accept(&mut self, plan: &Plan, found: &[Candidate], now: Tick) -> Woken {
        let mut woken = Woken { steps: self.held.clone(), ..Woken::default() };
        woken.steps.extend(self.held.last().filter(|last| last.tick < now).map(|last| Step { tick: now, ..*last }));
        for candidate in found {
            let separate = self.separate_bus(plan, &candidate.spec);
            woken.notes.push(note_on(plan, candidate, separate.as_ref()));
            let is_its_own = |wire: &mut SpareWire| candidate.spec.uses(wire.channel);
            let lanes = self.spare.extract_if(.., is_its_own).fold(0, |all, wire| all | wire.lanes);
            self.used |= if separate.is_some() { lanes } else { 0 };
            woken.buses.extend(separate);
        }
        self.likely_since = None;
        self.awaits_a_pause = false;
        woken
    }

    /// Returns a note on each.
    fn give_up_busy_wires(&mut self, plan: &Plan) -> Vec<String> {
        let note = |wire: SpareWire| {
            let name = &plan.header.channel(wire.channel).name;
            format!("{name} moves, but is not decoded. If it carries a bus, name it with --bus")
        };
        self.spare.extract_if(.., |wire| wire.edges >= MOST_EDGES).map(note).collect()
    }

    /// Also drops what follows, as far as the spare wires rest.
    fn drop_older_half(&mut self) {
        let spare = all_lanes(&self.spare);
        let is_change = |pair: &[Step]| (pair[0].levels.0 ^ pair[1].levels.0) & spare != 0;
        self.held.drain(..self.held.len() / 2);
        let resting = self.held.windows(2).take_while(|pair| !is_change(pair)).count();
        self.held.drain(..resting);
        let kept_edges = self.held.windows(2).filter(|pair| is_change(pair)).count();
        self.new_edges = self.new_edges.min(kept_edges);
        self.studied_edges = kept_edges - self.new_edges;
    }
}

fn note_on(plan: &Plan, candidate: &Candidate, separate: Option<&BusSpec>) -> String {
    let Some(spec) = separate else {
        let option = shell_option("--bus", &candidate.spec.spelling(&plan.header));
        return format!("another wire of a bus has begun to move, and is not decoded. To decode it, give {option}");
    };
    let mut decoded = candidate.clone();
    decoded.spec = spec.clone();
    let detected = plan.detection_note(&decoded);
    let caveat = if spec.kind.descriptor().implies_chip { ". To follow its chip too, give that option" } else { "" };
    format!("another bus has begun, and is decoded too: {detected}{caveat}")
}
