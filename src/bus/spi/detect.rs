//! Channels are SPI if a steady clock comes in bursts of whole words, and data moves on one side of that clock.

use super::data_wire::DataWire;
use super::decoder;
use super::select_wire::{Select, rests_high, selects_of};
use super::spec::{CPHA, CPOL, CS_POLARITY};
use crate::bus::detect::{Activity, Candidate, Dialect, Evidence, Rank, Support, median};
use crate::bus::kind::{BusKind, Polarity, Wire};
use crate::bus::spec::BusSpec;
use crate::units::Tick;

/// A doubt that a chip with no select removes.
pub const NO_SELECT: &str = "no wire looks like a select";
const FEWEST_CLOCK_EDGES: usize = 12;
/// Quad SPI with a data/command wire has this many wires that follow the clock. A parallel bus has more.
const MOST_DATA_WIRES: usize = 5;

pub fn candidates(evidence: &Evidence) -> Vec<Candidate> {
    let mut found = in_first_edges(evidence);
    found.extend(with_late_selects(evidence, &found));
    let is_unused = |wire: &&Activity| found.iter().all(|candidate| !candidate.spec.uses(wire.channel));
    let mut selects = evidence.channels.iter().filter(|wire| wire.name.role == Some((Wire::Select, Dialect::Spi)));
    if let Some(unused) = selects.find(is_unused).filter(|_| evidence.scale.period > 0.0) {
        let name = &evidence.header.channel(unused.channel).name;
        for remark in found.iter_mut().filter_map(|candidate| candidate.remark.as_mut()) {
            *remark += &format!("; {name} is named like another select, which needs a --bus of its own");
        }
    }
    found
}

/// The buses of selects that first move after the kept edges of a clock that was `found`.
fn with_late_selects(evidence: &Evidence, found: &[Candidate]) -> Vec<Candidate> {
    const MOST_TRIED: usize = 4;
    let real = found.iter().filter(|bus| bus.support == Support::Signals && bus.spec.channel(Wire::Select).is_some());
    let clocks = real.filter_map(|bus| evidence.activity(bus.spec.channel(Wire::Clock)?));
    let Some(horizon) = clocks.map(|clock| clock.horizon).min() else { return Vec::new() };
    let is_late = |wire: &&Activity| wire.edges[0] > horizon && wire.name.allows(&[Wire::Select]);
    let late = evidence.moving(2).into_iter().filter(is_late).take(MOST_TRIED);
    let buses_of = |select: &Activity| {
        let mut buses = in_first_edges(&evidence.starting_before(select.edges[0]));
        buses.retain(|bus| bus.spec.channel(Wire::Select) == Some(select.channel));
        buses
    };
    late.flat_map(buses_of).collect()
}

fn in_first_edges(evidence: &Evidence) -> Vec<Candidate> {
    let could_be_clock = |clock: &&Activity| {
        clock.name.is(Wire::Clock) || (clock.name.role.is_none() && clock.is_steady(evidence.scale.period))
    };
    let clocks = evidence.worth_trying(FEWEST_CLOCK_EDGES).filter(could_be_clock);
    let mut found: Vec<Candidate> = clocks.flat_map(|clock| buses_on(evidence, clock)).collect();
    if evidence.scale.period == 0.0 {
        drop_inner_copies(&mut found);
    }
    found
}

/// Inside a simulated design, the synchronisers and edge detectors of one bus look like more buses.
fn drop_inner_copies(found: &mut Vec<Candidate>) {
    let all = found.clone();
    let is_original = |other: &Candidate, copy: &Candidate| {
        other.support == Support::Signals
            && other.rank.0 > copy.rank.0 + 0.01
            && other.spec.channel(Wire::Clock) != copy.spec.channel(Wire::Clock)
            && other.trial.coincides_with(&copy.trial)
    };
    found.retain(|copy| !all.iter().any(|other| is_original(other, copy)));
}

/// One bus for each select, or one bus with none.
fn buses_on(evidence: &Evidence, clock: &Activity) -> Vec<Candidate> {
    let still = evidence.channels.iter().filter(|other| other.edges.is_empty());
    let mut others: Vec<&Activity> = evidence.moving(1).into_iter().chain(still).collect();
    others.retain(|other| other.channel != clock.channel);
    others.sort_by_key(|other| other.channel);
    let selects = selects_of(evidence, clock, &others);
    others.retain(|other| selects.iter().all(|select| select.activity.channel != other.channel));
    let shared = selects.iter().map(|select| select.encloses).sum::<f64>();
    let each: Vec<Option<Select>> =
        if selects.is_empty() { vec![None] } else { selects.into_iter().map(Some).collect() };
    let wirings = each.into_iter().filter_map(|select| Wires::find(clock, select, &others));
    wirings.flat_map(|wires| wires.readings(evidence, shared)).collect()
}

/// The channels of one bus.
struct Wires<'a> {
    clock: &'a Activity,
    select: Option<Select<'a>>,
    mosi: Option<DataWire<'a>>,
    miso: Option<DataWire<'a>>,
    /// How many channels move in step with the clock.
    followers: usize,
}

impl<'a> Wires<'a> {
    /// `None` if no channel could carry the data.
    fn find(clock: &'a Activity, select: Option<Select<'a>>, others: &[&'a Activity]) -> Option<Wires<'a>> {
        let possible = others.iter().filter(|other| other.name.allows(&[Wire::Data, Wire::Miso]));
        let mut data: Vec<DataWire> = possible.map(|other| DataWire::of(other, clock, select.as_ref())).collect();
        let followers = data.iter().filter(|wire| wire.follows_the_clock(clock)).count();
        data.sort_by_key(|wire| {
            let name = &wire.activity.name;
            (!wire.follows_the_clock(clock), !name.is_from(Dialect::Spi), name.role.map(|_| name.extra_words()))
        });
        // A wire with a telling name belongs to the bus even if it never moves.
        let belongs = |wire: &DataWire| {
            wire.follows_the_clock(clock)
                || clock.name.is(Wire::Clock) && (wire.inside() > 0 || wire.activity.name.is_telling())
        };
        let mut take = |is_wanted: &dyn Fn(&DataWire) -> bool| Some(data.remove(data.iter().position(is_wanted)?));
        let mut mosi = take(&|wire| wire.activity.name.is(Wire::Data) && belongs(wire));
        let mut miso = take(&|wire| wire.activity.name.is(Wire::Miso) && belongs(wire));
        if mosi.is_none() && miso.is_none() {
            mosi = Some(take(&|wire| wire.follows_the_clock(clock))?);
            miso = take(&|wire| wire.follows_the_clock(clock));
        }
        Some(Wires { clock, select, mosi, miso, followers })
    }

    fn data(&self) -> impl Iterator<Item = &DataWire<'a>> {
        self.mosi.iter().chain(&self.miso)
    }

    /// The data wire that shows the clock phase: MOSI, unless it hardly moves.
    fn phase_wire(&self) -> &DataWire<'a> {
        let moving = self.data().find(|wire| wire.inside() >= 2);
        moving.or(self.data().next()).expect("a bus is found only with a data wire")
    }

    fn roles(&self) -> impl Iterator<Item = (Wire, &'a Activity)> {
        let roles = [
            (Wire::Clock, Some(self.clock)),
            (Wire::Data, self.mosi.as_ref().map(|wire| wire.activity)),
            (Wire::Miso, self.miso.as_ref().map(|wire| wire.activity)),
            (Wire::Select, self.select.map(|select| select.activity)),
        ];
        roles.into_iter().filter_map(|(wire, activity)| Some((wire, activity?)))
    }

    fn spec(&self) -> BusSpec {
        let mut spec = BusSpec::new(BusKind::SPI, self.roles().map(|(wire, activity)| (wire, activity.channel)));
        let cpol = rests_high(self.clock, self.select.as_ref());
        // Where the data does not tell, the rising edge is by far the commoner.
        let samples_rising = self.phase_wire().is_for_rising_edge().unwrap_or(self.phase_wire().inside() > 0 || !cpol);
        spec.options.set(&CPOL, cpol);
        spec.options.set(&CPHA, cpol == samples_rising);
        if let Some(select) = self.select {
            spec.options.set(&CS_POLARITY, if select.active_high { Polarity::ActiveHigh } else { Polarity::ActiveLow });
        }
        spec
    }

    fn rank(&self) -> Rank {
        let by_name = |(_, wire): (Wire, &Activity)| match wire.name.role {
            Some(_) => 1.0 + f64::from(wire.name.is_from(Dialect::Spi)) - wire.name.extra_words() as f64 / 20.0,
            None => 0.0,
        };
        let by_select = self.select.map_or(0.0, |select| 2.0 + select.regular);
        Rank::CLOCKED_DATA.plus(by_select + self.phase_wire().clarity() + self.roles().map(by_name).sum::<f64>())
    }

    /// SDO and DOUT are outputs of the chip or of the controller, depending on who named them.
    fn are_directions_unclear(&self) -> bool {
        let is_telling = |wire: &DataWire| wire.activity.name.is_telling();
        self.phase_wire().activity.name.role.is_none() || (self.miso.is_some() && !self.data().any(is_telling))
    }

    fn is_phase_unclear(&self, evidence: &Evidence) -> bool {
        // With under two samples a half period, a data edge can show on the wrong side of the clock.
        let short = self.clock.periods().filter(|period| (period.0 as f64) < 3.5 * evidence.scale.period);
        let is_barely_sampled = short.count() * 4 > self.clock.periods().count();
        self.phase_wire().inside() > 0 && (self.phase_wire().is_for_rising_edge().is_none() || is_barely_sampled)
    }

    /// Whether the clock pauses only after whole bytes, often enough to rule out chance.
    fn comes_in_bytes(&self, evidence: &Evidence) -> bool {
        let rises: Vec<_> = self.clock.edges_to(true).collect();
        let Some(usual) = median(self.clock.periods()) else { return false };
        let is_pause = |from, to: Tick| (to - from).0 as f64 > usual.0 as f64 * 2.5;
        let starts_idle = is_pause(evidence.span.start, rises[0]);
        let ends_idle = self.clock.horizon > evidence.span.end && is_pause(rises[rises.len() - 1], evidence.span.end);
        let inner = (1..rises.len()).filter(|&next| is_pause(rises[next - 1], rises[next]));
        let pauses: Vec<usize> =
            starts_idle.then_some(0).into_iter().chain(inner).chain(ends_idle.then_some(rises.len())).collect();
        let Some((first, later)) = pauses.split_first() else { return false };
        let whole = later.iter().filter(|clocks| (*clocks - first) % 8 == 0).count();
        let is_busy = self.phase_wire().running >= 16;
        match later.len() {
            0 => starts_idle && self.clock.horizon <= evidence.span.end && is_busy,
            1 => whole == 1 && is_busy,
            bursts => whole * 4 >= bursts * 3 && self.phase_wire().running >= 4,
        }
    }

    /// Makes the candidate weak if something that SPI must have is missing.
    fn require_structure(&self, evidence: &Evidence, candidate: &mut Candidate) {
        let is_steady = self.clock.is_steady(evidence.scale.period);
        let is_foreign = self.roles().any(|(_, wire)| wire.name.is_of_another_protocol());
        candidate.require(!is_foreign, "the channel names are those of another bus");
        candidate.require(candidate.trial.bits >= 8, "the signals hold no whole byte");
        // A select may end just before the clock returns to rest, so one that is named as such may miss a few edges.
        let bounds_the_clock =
            |select: Select| select.encloses >= if select.activity.name.is_from(Dialect::Spi) { 0.9 } else { 1.0 };
        let runs_freely = evidence.runs_freely(self.clock) && !self.select.is_some_and(bounds_the_clock);
        if self.data().any(|wire| wire.activity.name.is_from(Dialect::Spi)) {
            candidate.require(is_steady || self.clock.name.is(Wire::Clock), "the clock is not steady");
            return candidate.require(!runs_freely || self.clock.name.is_telling(), "the clock never pauses");
        }
        let is_named = |wire: Wire| self.roles().any(|(own, activity)| own == wire && activity.name.is(wire));
        let has_named_frames = is_named(Wire::Clock) && is_named(Wire::Select) && is_named(Wire::Data);
        candidate.require(is_steady || has_named_frames, "the clock is not steady");
        candidate.require(!runs_freely, "the clock never pauses");
        // In a simulated design many slow signals are timed by some gated clock. On a board, a select is proof enough.
        let is_data = |wire: &DataWire| {
            wire.has_short_runs() || evidence.scale.period > 0.0 && (self.select.is_some() || wire.changes_by_bytes())
        };
        let follows = self.data().any(|wire| wire.follows_the_clock(self.clock) && is_data(wire));
        candidate.require(follows || has_named_frames, "no data moves in step with the clock");
        let most_followers = if self.select.is_some() { MOST_DATA_WIRES } else { 3 };
        candidate
            .require(self.followers <= most_followers || is_named(Wire::Data), "the signals look like a parallel bus");
        let is_framed = match self.select {
            Some(select) => {
                has_named_frames || (select.regular > 0.7 && 3 * select.frames + self.phase_wire().running >= 5)
            }
            // Wires named SCL and SDA with no select are I2C, sound or broken.
            None => self.comes_in_bytes(evidence) && !self.roles().all(|(_, wire)| wire.name.is_from(Dialect::I2c)),
        };
        candidate.require(is_framed, "the clock does not come in whole bytes");
    }

    /// The likeliest reading, then those with MOSI and MISO swapped or the other clock phase, where these are in doubt.
    /// `selected` is the share of the clocks that some select encloses.
    fn readings(&self, evidence: &Evidence, selected: f64) -> Vec<Candidate> {
        let spec = self.spec();
        let mut ragged = 0;
        let mut frames = 0;
        let trial = evidence.decode(&spec, decoder::new, |frame| {
            frames += u32::from(!frame.unfinished && !frame.alignment_unknown);
            ragged += u32::from(frame.ends_inside_a_word());
        });
        let mut best = Candidate::new(spec, trial, self.rank());
        best.remark = Some("bit order and word size do not show on the wires, so the defaults are used".to_owned());
        self.require_structure(evidence, &mut best);
        best.doubt_if(
            self.are_directions_unclear(),
            "the channel names do not say which wire is MOSI and which is MISO",
        );
        best.doubt_if(self.is_phase_unclear(evidence), "the data does not clearly show the clock phase");
        best.doubt_if(self.select.is_none(), NO_SELECT);
        best.doubt_if(self.select.is_some() && selected < 0.9, "the clock also runs while the select is inactive");
        best.doubt_if(ragged * 2 > frames, "most frames do not hold whole bytes");
        let is_real = best.support > Support::Weak;
        let swapped = (is_real && self.are_directions_unclear()).then(|| with_directions_swapped(&best));
        let shifted = (is_real && self.is_phase_unclear(evidence)).then(|| with_other_phase(&best));
        [Some(best), swapped, shifted].into_iter().flatten().collect()
    }
}

fn with_directions_swapped(best: &Candidate) -> Candidate {
    let mut other = Candidate { rank: best.rank.plus(-0.01), ..best.clone() };
    for (wire, _) in &mut other.spec.wires {
        *wire = match *wire {
            Wire::Data => Wire::Miso,
            Wire::Miso => Wire::Data,
            Wire::Clock | Wire::Select | Wire::Answer => *wire,
        };
    }
    other
}

fn with_other_phase(best: &Candidate) -> Candidate {
    let mut other = Candidate { rank: best.rank.plus(-0.01), ..best.clone() };
    other.spec.options.set(&CPHA, best.spec.options.get(&CPHA) != Some(true));
    other
}
