//! Runs a plan over a capture's steps, a batch at a time and in flat memory.

use std::path::Path;
use std::sync::Arc;

use super::bus_run::{BusRun, Relay, meter_for};
use super::chip_wires::{ChipWires, as_seen_by};
use super::event::{Event, FrameNumber, Observer};
use super::find_buses::no_bus_found;
use super::late_buses::{LateBuses, Woken};
use super::late_wires::LateWires;
use super::lookahead::Lookahead;
use super::pending::{PendingSink, has_stood};
use super::plan::Plan;
use super::preload::{self, ChipsAtEnd};
use super::setup::Setup;
use super::shared_clocks::SharedClocks;
use super::summary::Summary;
use crate::bus::{Decoder, Input};
use crate::capture::{Capture, Ending, Lane, Levels, OnProgress, PlaneLanes, Planes, Probe, Progress, Step};
use crate::common_rules;
use crate::device::{Chip, Effects, State};
use crate::error::{Error, Result};
use crate::finding::Finding;
use crate::shell::shell_option;
use crate::timing::{BusMeter, Limit, TimingReport, Uncertainty};
use crate::units::{Span, Tick};

/// Findings wait for the next frame, but no more than this many.
const MOST_WAITING: usize = 1024;
/// The producer of a live stream has paused once so many reads in a row bring no sample.
const READS_IN_A_PAUSE: u32 = 2;

/// How much is worked out. Each depth includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    Frames,
    /// Also the counts for each address or select.
    Counts,
    Timing,
    /// Also the steps of every channel that fits.
    TimingAndSteps,
    /// Also histograms, the place of every violation, and the steps of every channel that fits.
    Everything,
}

impl Depth {
    fn keeps_every_channel(self) -> bool {
        self >= Depth::TimingAndSteps
    }

    fn new_summary(self) -> Option<Summary> {
        (self >= Depth::Counts).then(Summary::default)
    }

    fn meter(self, plan: &Plan, bus: usize, of_chips: Vec<Limit>, setup: &Setup) -> Option<BusMeter> {
        (self >= Depth::Timing).then(|| meter_for(plan, bus, of_chips, setup, self == Depth::Everything))?
    }
}

pub struct Outcome {
    pub ending: Ending,
    /// Per bus.
    pub frames: Vec<u64>,
    /// Per bus; empty at [`Depth::Frames`].
    pub summaries: Vec<Summary>,
    /// Per bus; empty below [`Depth::Timing`], and without a sample rate.
    pub timing: Vec<TimingReport>,
    /// Per device, at the last sample.
    pub states: Vec<State>,
    pub addressed: Vec<bool>,
    /// `--device` values that fit the traffic of buses with no chip.
    pub suggestions: Vec<String>,
}

impl Outcome {
    /// For work that a partial capture would make wrong.
    pub fn intact(self, plan: &Plan) -> Result<Outcome> {
        match self.ending.damage.first() {
            Some(damage) => Err(damage.clone().in_file(&plan.header.source)),
            None => Ok(self),
        }
    }

    pub fn suggestion(&self) -> Option<String> {
        let options: Vec<String> =
            self.suggestions.iter().take(4).map(|device| shell_option("--device", device)).collect();
        (!options.is_empty()).then(|| format!("the traffic would fit {}", options.join(" or ")))
    }
}

pub struct Pipeline {
    plan: Arc<Plan>,
    setup: Setup,
    depth: Depth,
    stream: Lookahead,
    /// Only for a stream that is followed, and whose buses were detected.
    late_buses: Option<LateBuses>,
    /// Only for other captures whose buses were detected.
    late_wires: Option<LateWires>,
    /// The lanes of the first buses and of the chips.
    used: Levels,
    decoders: Vec<Decoder>,
    runs: Vec<BusRun>,
    /// `None` also for a bus whose chips are timed through their own wires.
    meters: Vec<Option<BusMeter>>,
    chip_wires: Vec<ChipWires>,
    shared_clocks: SharedClocks,
    chips: Vec<Chip>,
    effects: Effects,
    batch: Vec<Step>,
    planes: Planes,
    latest: Option<Step>,
    /// How far a live stream had come at the latest read, and how many reads in a row have found it there.
    standstill: (Option<Tick>, u32),
}

impl Pipeline {
    pub fn open(path: &Path, setup: &Setup, depth: Depth) -> Result<Pipeline> {
        Pipeline::open_reporting(path, setup, depth, &mut |_| {})
    }

    /// `report` hears of a first pass over analog channels.
    pub fn open_reporting(path: &Path, setup: &Setup, depth: Depth, report: OnProgress) -> Result<Pipeline> {
        Pipeline::start(Capture::open_copy(path, path, &setup.open, report)?, setup, depth)
    }

    /// A capture in which no bus is found is an error, except at [`Depth::Everything`], which still has its steps.
    pub fn start(capture: Capture, setup: &Setup, depth: Depth) -> Result<Pipeline> {
        let pipeline = Pipeline::start_even_without_a_bus(capture, setup, depth)?;
        let Plan { header, buses, detection, .. } = &*pipeline.plan;
        if buses.is_empty() && depth != Depth::Everything {
            return Err(no_bus_found(header, &pipeline.stream, None, &detection.alternatives));
        }
        Ok(pipeline)
    }

    pub fn start_even_without_a_bus(capture: Capture, setup: &Setup, depth: Depth) -> Result<Pipeline> {
        let (mut plan, stream) = Plan::make(capture, setup, depth.keeps_every_channel())?;
        preload::apply(&mut plan, setup, Pipeline::chips_at_end)?;
        let in_file = |error: Error| error.in_file(&plan.header.source);
        let decoders: Vec<Decoder> = plan
            .buses
            .iter()
            .map(|bus| Decoder::new(bus, &plan.probes, plan.scale))
            .collect::<Result<_>>()
            .map_err(in_file)?;
        let runs = (0..plan.buses.len()).map(|bus| BusRun::new(&plan, bus, depth.new_summary())).collect();
        let meter = |bus, limits| depth.meter(&plan, bus, limits, setup);
        let has_chip_wires =
            |bus: usize| plan.devices_on(bus).any(|device| as_seen_by(device, &plan.buses[bus]) != plan.buses[bus]);
        let bus_meter = |bus| meter(bus, plan.devices_on(bus).flat_map(|device| device.limits()).collect());
        let meters = (0..plan.buses.len()).map(|bus| bus_meter(bus).filter(|_| !has_chip_wires(bus))).collect();
        let mut chip_wires = Vec::new();
        for (chip, device) in plan.devices.iter().enumerate().filter(|(_, device)| has_chip_wires(device.bus)) {
            let decoder = Decoder::new(&as_seen_by(device, &plan.buses[device.bus]), &plan.probes, plan.scale)
                .map_err(in_file)?;
            chip_wires.push(ChipWires { chip, decoder, meter: meter(device.bus, device.limits()) });
        }
        let devices = plan.devices.iter().zip(&plan.initial).enumerate();
        let chips: Vec<Chip> = devices
            .map(|(id, (device, state))| Chip::new(device.clone(), id, state.clone(), &plan.probes, plan.scale))
            .collect();
        let lanes = decoders
            .iter()
            .map(Decoder::lanes)
            .chain(chips.iter().map(Chip::lanes))
            .chain(chip_wires.iter().map(ChipWires::lanes));
        let used = Levels(lanes.fold(0, |all, lanes| all | lanes.0));
        let is_detected = setup.buses.is_empty();
        let late_buses = (is_detected && stream.is_followed).then(|| LateBuses::new(&plan.probes, used, setup));
        let late_wires =
            (is_detected && !stream.is_followed).then(|| LateWires::new(&plan.probes, used, stream.held()));
        let mut pipeline = Pipeline {
            shared_clocks: SharedClocks::new(&plan.buses, &plan.header),
            plan: Arc::new(plan),
            setup: setup.clone(),
            depth,
            stream,
            late_buses,
            late_wires,
            used,
            decoders,
            runs,
            meters,
            chip_wires,
            chips,
            effects: Effects::default(),
            batch: Vec::new(),
            planes: Planes::default(),
            latest: None,
            standstill: (None, 0),
        };
        pipeline.narrow();
        Ok(pipeline)
    }

    /// Tells the reader which lanes still matter.
    fn narrow(&mut self) {
        if !self.depth.keeps_every_channel() {
            let watched =
                self.late_buses.iter().map(LateBuses::lanes).chain(self.late_wires.iter().map(LateWires::lanes));
            self.stream.source.narrow(Levels(watched.fold(self.used.0, |all, lanes| all | lanes.0)));
        }
    }

    fn chips_at_end(capture: Capture, setup: &Setup) -> Result<ChipsAtEnd> {
        let pipeline = Pipeline::start(capture, setup, Depth::Frames)?;
        let plan = pipeline.plan().clone();
        let Outcome { states, addressed, .. } = pipeline.run(&mut ())?.intact(&plan)?;
        Ok(ChipsAtEnd { states, any_addressed: addressed.contains(&true) })
    }

    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    #[cfg(feature = "embedded-hal")]
    pub fn chips(&self) -> &[Chip] {
        &self.chips
    }

    pub fn progress(&self) -> Progress {
        self.stream.source.progress()
    }

    fn drive(&mut self, bus: usize, observer: &mut dyn Observer, input: Input) {
        let (counters, meters) =
            self.meters[bus].as_mut().map(|meter| (&mut meter.counters, &mut meter.meters)).unzip();
        let Pipeline { runs, shared_clocks, chips, effects, .. } = self;
        let mut relay = Relay { run: &mut runs[bus], meters, shared_clocks, chips, effects, observer };
        self.decoders[bus].take(input, counters, &mut relay);
    }

    /// How far the capture has been decoded. On a live stream this moves on while the wires rest.
    pub fn now(&self) -> Option<Tick> {
        self.latest.map(|step| step.tick)
    }

    /// Takes one batch. Returns false at the end of the capture, after which [`Pipeline::finish`] is due.
    pub fn advance(&mut self, observer: &mut dyn Observer) -> Result<bool> {
        let mut batch = std::mem::take(&mut self.batch);
        if let Some(lanes) = self.plane_lanes() {
            self.stream.source.allow_planes(lanes);
        }
        let more = self.read(&mut batch)?;
        self.decode_planes(observer);
        self.feed(&batch, observer);
        self.batch = batch;
        self.catch_up(observer)?;
        Ok(more)
    }

    /// The lanes that may come as planes, because one decoder alone needs their edges.
    fn plane_lanes(&self) -> Option<PlaneLanes> {
        let [decoder] = &self.decoders[..] else { return None };
        let shares_a_lane = |chip: &Chip| chip.lanes().0 & decoder.lanes().0 != 0;
        let others_need_steps = self.depth.keeps_every_channel()
            || !self.chip_wires.is_empty()
            || self.chips.iter().any(shares_a_lane)
            || self.late_buses.as_ref().is_some_and(|late_buses| late_buses.held_since().is_some());
        decoder.plane_lanes().filter(|_| !others_need_steps)
    }

    fn decode_planes(&mut self, observer: &mut dyn Observer) {
        let mut planes = std::mem::take(&mut self.planes);
        self.stream.source.take_planes(&mut planes);
        if let Some(last) = planes.last() {
            match self.plane_lanes() {
                Some(_) => self.decode(&[last.step()], Some(&planes), observer),
                // Another bus has begun to move since planes were allowed.
                None => self.decode(&planes.steps().collect::<Vec<_>>(), None, observer),
            }
        }
        self.planes = planes;
    }

    /// The first part of [`Pipeline::advance`], for a caller that feeds the steps itself.
    pub fn read(&mut self, batch: &mut Vec<Step>) -> Result<bool> {
        self.stream.read(batch)
    }

    /// How far a live stream has been read.
    pub fn stream_now(&self) -> Option<Tick> {
        self.stream.now()
    }

    /// The last part of [`Pipeline::advance`]: lets time pass as far as a live stream has come.
    pub fn catch_up(&mut self, observer: &mut dyn Observer) -> Result<()> {
        let now = self.stream.now();
        now.into_iter().for_each(|now| self.wait_until(now, observer));
        self.add_late_buses(None, observer)?;
        self.narrow();
        let Some(now) = now else { return Ok(()) };
        let (before, reads) = self.standstill;
        self.standstill = (Some(now), if before == Some(now) { reads.saturating_add(1) } else { 0 });
        if self.standstill.1 == READS_IN_A_PAUSE {
            self.chip_wires.iter_mut().for_each(|wires| wires.take(Input::Pause, &mut self.chips));
            (0..self.decoders.len()).for_each(|bus| self.drive(bus, observer, Input::Pause));
        }
        Ok(())
    }

    /// `end` is the last sample, once the stream has ended.
    fn add_late_buses(&mut self, end: Option<Tick>, observer: &mut dyn Observer) -> Result<()> {
        let now = end.or(self.now());
        let Some((late_buses, now)) = self.late_buses.as_mut().zip(now) else { return Ok(()) };
        let Woken { buses, steps, notes } = late_buses.study(&self.plan, now, end.is_some());
        if notes.is_empty() {
            return Ok(());
        }
        let first_new = self.plan.buses.len();
        let plan = Arc::make_mut(&mut self.plan);
        plan.buses.extend(buses);
        plan.late_notes.extend(notes);
        self.shared_clocks = SharedClocks::new(&plan.buses, &plan.header);
        observer.plan_grew(&self.plan);
        // Findings that wait would be taken for those of the new bus's first frame.
        self.flush(observer);
        (first_new..self.plan.buses.len()).try_for_each(|bus| self.start_late_bus(bus, &steps, observer))
    }

    fn note_late_wires(&mut self, observer: &mut dyn Observer) {
        if let Some(note) = self.late_wires.as_ref().and_then(|late_wires| late_wires.note(&self.plan.header)) {
            Arc::make_mut(&mut self.plan).late_notes.push(note);
            observer.plan_grew(&self.plan);
        }
    }

    fn start_late_bus(&mut self, bus: usize, missed: &[Step], observer: &mut dyn Observer) -> Result<()> {
        let plan = &self.plan;
        let decoder = Decoder::new(&plan.buses[bus], &plan.probes, plan.scale)
            .map_err(|error| error.in_file(&plan.header.source))?;
        let lanes = decoder.lanes();
        self.decoders.push(decoder);
        self.runs.push(BusRun::new(plan, bus, self.depth.new_summary()));
        self.meters.push(self.depth.meter(plan, bus, Vec::new(), &self.setup));
        self.drive(bus, observer, Input::Steps(missed));
        self.runs[bus].keep_while_silent(missed.iter().copied(), lanes);
        Ok(())
    }

    /// The earliest start that a frame can have which is still to come.
    pub fn open_since(&self) -> Option<Tick> {
        let of_late_buses = self.late_buses.iter().filter_map(LateBuses::held_since);
        self.decoders.iter().filter_map(Decoder::open_since).chain(of_late_buses).min()
    }

    /// The findings that are certain by now, but that an observer gets only with the next frame or at the end. Open
    /// intervals that have passed a limit are measured.
    pub fn pending_findings(&mut self) -> Vec<Finding> {
        let Some(now) = self.now() else { return Vec::new() };
        let mut of_chips = Effects::default();
        for chip in &mut self.chips {
            chip.report_pending(&mut of_chips);
            if self.decoders[chip.device().bus].open_since().is_none() {
                chip.check_lasting_rules(now, &mut self.effects);
            }
        }
        let mut findings = of_chips.findings;
        findings.extend(self.runs.iter().flat_map(BusRun::pending_findings));
        findings.retain(|finding| has_stood(finding, now, self.plan.scale));
        findings.extend(self.effects.findings.iter().cloned());
        findings.extend(self.mismatches(Span::at(now)));
        for (bus, (decoder, meter)) in self.decoders.iter_mut().zip(&mut self.meters).enumerate() {
            let (counters, meters) = meter.as_mut().map(|meter| (&mut meter.counters, &mut meter.meters)).unzip();
            decoder.take(Input::Pending(now), counters, &mut PendingSink { bus, findings: &mut findings, meters });
        }
        findings
    }

    fn mismatches(&self, span: Span) -> Vec<Finding> {
        let mismatch = |(device, message): &(usize, String)| Finding {
            device: Some(*device),
            ..Finding::error(common_rules::BUS_MISMATCH, span, message.clone())
        };
        self.plan.mismatches.iter().map(mismatch).collect()
    }

    /// As [`Outcome::suggestions`], up to now.
    pub fn suggestions_so_far(&self) -> Result<Vec<String>> {
        let per_bus: Vec<Vec<String>> =
            self.runs.iter().map(|run| run.suggestions(&self.plan)).collect::<Result<_>>()?;
        Ok(per_bus.concat())
    }

    /// As [`Outcome::timing`], up to now.
    pub fn timing_so_far(&self) -> Vec<TimingReport> {
        let ending = self.stream.source.ending_so_far().unwrap_or_else(|| self.plain_ending(Span::default()));
        (0..self.plan.buses.len()).filter_map(|bus| self.timing_of(bus, &ending)).collect()
    }

    /// Valid once the stream has ended.
    pub fn ending(&self) -> Ending {
        self.stream.source.ending()
    }

    fn plain_ending(&self, read: Span) -> Ending {
        Ending { digit: self.plan.header.digit, ..Ending::new(read, self.plan.header.sampling, Vec::new()) }
    }

    /// Decodes steps that follow those before.
    pub fn feed(&mut self, steps: &[Step], observer: &mut dyn Observer) {
        let Some(first) = steps.first() else { return };
        if self.latest.is_none() {
            self.chips.iter_mut().for_each(|chip| chip.begin(first.tick, &mut self.effects));
        }
        observer.steps(steps);
        self.decode(steps, None, observer);
    }

    /// No wire has changed up to `now`.
    pub fn wait_until(&mut self, now: Tick, observer: &mut dyn Observer) {
        if let Some(latest) = self.latest.filter(|latest| latest.tick < now) {
            self.decode(&[Step { tick: now, ..latest }], None, observer);
        }
    }

    /// With `planes`, the batch is only their last step.
    fn decode(&mut self, batch: &[Step], planes: Option<&Planes>, observer: &mut dyn Observer) {
        let Some(&last) = batch.last() else { return };
        self.latest = Some(last);
        self.late_buses.iter_mut().for_each(|late_buses| late_buses.take(batch));
        self.late_wires.iter_mut().for_each(|late_wires| late_wires.take(batch));
        self.chips.iter_mut().for_each(|chip| chip.watch(batch, last.tick, &mut self.effects));
        self.chip_wires.iter_mut().for_each(|wires| wires.take(Input::Steps(batch), &mut self.chips));
        // Several buses take turns step by step, so that their frames come in the order of their ends.
        for steps in batch.chunks(if self.decoders.len() == 1 { batch.len() } else { 1 }) {
            let input = planes.map_or(Input::Steps(steps), Input::Planes);
            (0..self.decoders.len()).for_each(|bus| self.drive(bus, observer, input));
        }
        for (run, decoder) in self.runs.iter_mut().zip(&self.decoders) {
            let steps = planes.into_iter().flat_map(Planes::steps).chain(batch.iter().copied());
            run.keep_while_silent(steps, decoder.lanes());
        }
        for chip in &mut self.chips {
            chip.advance(self.decoders[chip.device().bus].open_since().unwrap_or(last.tick), &mut self.effects);
        }
        if self.effects.changes.len().max(self.effects.findings.len()) > MOST_WAITING {
            self.flush(observer);
        }
        let open = self.decoders.iter().filter_map(Decoder::open_since);
        observer.settled(open.chain(self.effects.changes.iter().map(|change| change.tick)).fold(last.tick, Tick::min));
    }

    fn flush(&mut self, observer: &mut dyn Observer) {
        if !self.effects.is_empty() {
            let number = FrameNumber::default();
            observer.event(&Event { frame: None, number, taken: false, effects: &self.effects, chips: &self.chips });
            self.effects.clear();
        }
    }

    pub fn finish(mut self, observer: &mut dyn Observer) -> Result<Outcome> {
        let ending = self.stream.source.ending();
        self.conclude(ending, observer)
    }

    /// Ends early, as if the capture held only the part that was `read`.
    pub fn stop(mut self, read: Span, observer: &mut dyn Observer) -> Result<Outcome> {
        let ending = self.plain_ending(read);
        self.conclude(ending, observer)
    }

    /// `None` if the bus is not timed.
    fn timing_of(&self, bus: usize, ending: &Ending) -> Option<TimingReport> {
        let uncertainty = Uncertainty::at_end(&self.plan.header, ending, &self.plan.buses[bus]);
        let of_chips = self.chip_wires.iter().filter(|wires| self.plan.devices[wires.chip].bus == bus);
        let meters = self.meters[bus].iter().chain(of_chips.flat_map(|wires| &wires.meter));
        meters.map(|meter| meter.finish(&uncertainty)).reduce(TimingReport::merged)
    }

    /// As [`Pipeline::finish`]. Nothing may be decoded after it.
    pub fn conclude(&mut self, ending: Ending, observer: &mut dyn Observer) -> Result<Outcome> {
        self.add_late_buses(Some(ending.span.end), observer)?;
        self.note_late_wires(observer);
        let plan = self.plan.clone();
        self.chip_wires.iter_mut().for_each(|wires| wires.take(Input::End(ending.span.end), &mut self.chips));
        (0..self.decoders.len()).for_each(|bus| self.drive(bus, observer, Input::End(ending.span.end)));
        self.chips.iter_mut().for_each(|chip| chip.finish(ending.span, &mut self.effects));
        let timing: Vec<TimingReport> = (0..plan.buses.len()).filter_map(|bus| self.timing_of(bus, &ending)).collect();
        let mismatches = self.mismatches(ending.span);
        let findings = &mut self.effects.findings;
        findings.extend(timing.iter().flat_map(|report| report.findings.iter().cloned()));
        findings.extend(self.runs.iter_mut().flat_map(|run| run.finish(&plan, ending.span)));
        findings.extend(mismatches);
        findings.extend(ending.unknown.iter().filter_map(|(lane, tick)| unknown_level(&plan, *lane, *tick)));
        let damaged = |damage: &Error| {
            Finding::error(common_rules::DAMAGED_CAPTURE, Span::at(ending.span.end), damage.one_line())
        };
        findings.extend(ending.damage.iter().map(damaged));
        self.flush(observer);
        Ok(Outcome {
            frames: self.runs.iter().map(|run| run.number.frame).collect(),
            summaries: self.runs.iter().filter_map(|run| run.summary.clone()).collect(),
            states: self.chips.iter().map(|chip| chip.state().clone()).collect(),
            addressed: self.chips.iter().map(Chip::was_addressed).collect(),
            suggestions: self.suggestions_so_far()?,
            ending,
            timing,
        })
    }

    pub fn run(self, observer: &mut dyn Observer) -> Result<Outcome> {
        self.run_reporting(observer, &mut |_| {})
    }

    pub fn run_reporting(mut self, observer: &mut dyn Observer, progress: OnProgress) -> Result<Outcome> {
        while self.advance(observer)? {
            progress(self.progress());
        }
        self.finish(observer)
    }
}

fn unknown_level(plan: &Plan, lane: Lane, tick: Tick) -> Option<Finding> {
    let mut channels = plan.buses.iter().flat_map(|bus| &bus.wires).map(|(_, channel)| *channel);
    let channel = channels.find(|channel| plan.probes[usize::from(lane.0)] == Probe::Level(*channel))?;
    let name = &plan.header.channel(channel).name;
    let message = format!(
        "{name} is `x` while other wires move. busglow read it as its last known level, so bytes may be wrong."
    );
    Some(Finding::warning(common_rules::UNKNOWN_LEVEL, Span::at(tick), message))
}
