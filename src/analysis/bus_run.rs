//! One bus during a run: hands its frames to its chips and its rules, and its intervals to its meters.

use super::event::{Event, FrameNumber, Observer};
use super::plan::Plan;
use super::setup::Setup;
use super::shared_clocks::SharedClocks;
use super::suggest::Sample;
use super::summary::Summary;
use crate::bus::detect::{Evidence, explain_silence};
use crate::bus::{BusKind, BusSink, BusSpec, Frame, FrameRules, Interval, Regime, Taker, UsualLengths};
use crate::capture::{Levels, Probe, Step};
use crate::common_rules;
use crate::device::{Chip, Delivery, Effects, deliver};
use crate::error::Result;
use crate::finding::{Finding, Severity};
use crate::text::counted;
use crate::timing::{BusChoice, BusMeter, Limit, LimitSet, Meters};
use crate::units::Span;

/// Steps kept to explain a bus that gives no frame.
const MOST_KEPT: usize = 12_000;

pub struct BusRun {
    bus: usize,
    spec: BusSpec,
    /// That of the latest frame.
    pub number: FrameNumber,
    pub summary: Option<Summary>,
    rules: Option<Box<dyn FrameRules>>,
    /// Until the first real frame: the first steps, and the lanes that have changed.
    silent: Option<(Vec<Step>, u64)>,
    /// Kept for a bus with no chip.
    sample: Option<Sample>,
    has_implied_chips: bool,
}

/// `None` without a sample rate. A `detailed` meter also keeps histograms and the places of failures.
pub fn meter_for(plan: &Plan, bus: usize, chips: Vec<Limit>, setup: &Setup, detailed: bool) -> Option<BusMeter> {
    let kind = plan.buses[bus].kind;
    let mut limits = LimitSet { chips, modes: setup.modes.clone(), ..LimitSet::default() };
    for limit in &setup.limits {
        let binds_another_kind = plan.buses.iter().any(|other| other.kind != kind && limit.on(other.kind).is_ok());
        let is_shared = limit.bus == BusChoice::Every && binds_another_kind;
        if is_shared { &mut limits.shared } else { &mut limits.user }.extend(limit.for_bus(bus, kind));
    }
    Some(BusMeter::new(kind, plan.scale.timebase?, plan.scale.doubt, &limits, detailed))
}

impl BusRun {
    pub fn new(plan: &Plan, bus: usize, summary: Option<Summary>) -> BusRun {
        let spec = plan.buses[bus].clone();
        BusRun {
            bus,
            number: FrameNumber::default(),
            summary,
            rules: spec.kind.descriptor().frame_rules.map(|new| new(&spec)),
            silent: Some((Vec::new(), 0)),
            sample: plan.devices_on(bus).next().is_none().then(|| Sample::new(&spec)),
            has_implied_chips: plan.devices_on(bus).any(|device| device.implied),
            spec,
        }
    }

    pub fn keep_while_silent(&mut self, steps: impl Iterator<Item = Step>, lanes: Levels) {
        let Some((kept, moved)) = &mut self.silent else { return };
        for step in steps {
            let changed = kept.last().map(|last| (last.levels.0 ^ step.levels.0) & lanes.0);
            *moved |= changed.unwrap_or(0);
            if changed != Some(0) && kept.len() < MOST_KEPT {
                kept.push(Step { levels: Levels(step.levels.0 & lanes.0), ..step });
            }
        }
    }

    /// The findings that wait for the end of the capture.
    pub fn finish(&mut self, plan: &Plan, capture: Span) -> Vec<Finding> {
        let mut findings = Vec::from_iter(self.silence(plan, capture));
        findings.iter_mut().for_each(|finding| finding.bus = Some(self.bus));
        findings.extend(self.pending_findings());
        findings
    }

    /// The findings that are due if no more frames come.
    pub fn pending_findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        self.rules.iter().for_each(|rules| rules.report_pending(&mut findings));
        findings.iter_mut().for_each(|finding| finding.bus = Some(self.bus));
        findings
    }

    /// The finding for a bus that gave no frame.
    fn silence(&self, plan: &Plan, capture: Span) -> Option<Finding> {
        let (kept, moved) = self.silent.as_ref()?;
        let lane =
            |wire| plan.probes.iter().position(|probe| Some(*probe) == self.spec.channel(wire).map(Probe::Level));
        let evidence = Evidence::new(&plan.header, &plan.probes, kept);
        let why = explain_silence(&evidence, &self.spec, |wire| lane(wire).is_some_and(|lane| moved >> lane & 1 == 1));
        Some(Finding::error(
            common_rules::NO_TRAFFIC,
            capture,
            format!("There is no {} frame. {why}", self.spec.kind.name()),
        ))
    }

    pub fn suggestions(&self, plan: &Plan) -> Result<Vec<String>> {
        let mut requests =
            self.sample.as_ref().map(|sample| sample.suggestions(&plan.header)).transpose()?.unwrap_or_default();
        requests.iter_mut().for_each(|request| request.bus = (plan.buses.len() > 1).then_some(self.bus));
        Ok(requests.iter().map(|request| request.spelling()).collect())
    }

    /// Says which bus and frame the findings are from, unless they are about an earlier frame.
    fn locate(&self, frame: &Frame, findings: &mut [Finding]) {
        for finding in findings.iter_mut().filter(|finding| finding.bus.is_none_or(|bus| bus == self.bus)) {
            finding.bus = Some(self.bus);
            finding.frame = (finding.span.start >= frame.span.start).then_some(self.number.frame);
        }
    }
}

/// The sink of one bus's decoder.
pub struct Relay<'a> {
    pub run: &'a mut BusRun,
    pub meters: Option<&'a mut Meters>,
    pub shared_clocks: &'a mut SharedClocks,
    pub chips: &'a mut [Chip],
    pub effects: &'a mut Effects,
    pub observer: &'a mut dyn Observer,
}

impl Relay<'_> {
    fn apply_rules(&mut self, frame: &Frame, delivery: Delivery) {
        let findings = &mut self.effects.findings;
        let taker = delivery.chip().map(|id| {
            let device = self.chips[id].device();
            let is_declared = !device.implied && delivery == Delivery::Reached(id);
            Taker { device: id, is_declared, samples_rising: device.attachment().samples_rising }
        });
        findings.extend(incomplete_word(frame, taker.map(|taker| (taker, &self.chips[taker.device]))));
        if taker.is_none() && self.run.has_implied_chips {
            findings.extend(unclaimed(frame));
        }
        self.run.rules.iter_mut().for_each(|rules| rules.frame(frame, taker, findings));
        self.shared_clocks.frame(self.run.bus, frame, findings);
    }
}

/// Noise and swapped probes give I2C frames with no word, and a stuck SDA gives one endless frame of zeros.
fn is_real(frame: &Frame) -> bool {
    let is_stuck = || (frame.unfinished || frame.continues) && frame.data.iter().all(|byte| *byte == 0);
    let needs_a_word = frame.marks.has_ack_clocks || frame.kind.descriptor().needed_wires.len() == 1;
    !(needs_a_word && frame.words.is_empty() || frame.marks.has_ack_clocks && is_stuck() || frame.marks.is_break)
}

impl BusSink for Relay<'_> {
    fn frame(&mut self, frame: &Frame) {
        self.run.number.advance(frame);
        if self.run.silent.is_some() && is_real(frame) {
            self.run.silent = None;
        }
        self.run.sample.iter_mut().for_each(|sample| sample.frame(frame));
        let delivery = deliver(self.chips, self.run.bus, frame, self.effects);
        if delivery != Delivery::Deselected {
            self.apply_rules(frame, delivery);
        }
        let taker = delivery.chip();
        let Relay { run, chips, effects, observer, .. } = self;
        if let Some(summary) = &mut run.summary {
            let acknowledges =
                delivery != Delivery::Deselected && taker.is_none_or(|id| chips[id].device().attachment().acknowledges);
            summary.add(frame, &run.spec, acknowledges);
        }
        run.locate(frame, &mut effects.findings);
        let number = run.number;
        observer.event(&Event { frame: Some((run.bus, frame)), number, taken: taker.is_some(), effects, chips });
        effects.clear();
    }

    fn finding(&mut self, finding: Finding) {
        self.effects.findings.push(Finding { bus: Some(self.run.bus), ..finding });
    }

    fn interval(&mut self, regime: Regime, interval: Interval, span: Span) -> UsualLengths {
        let Some(meter) = self.meters.as_mut().map(|meters| meters.of(regime)) else { return UsualLengths::default() };
        let mut usual = meter.interval(interval, span);
        if interval != Interval::SELECT_GAP {
            return usual;
        }
        let has_gap_limits = |chip: &&Chip| chip.device().bus == self.run.bus && chip.has_gap_limits();
        for chip in self.chips.iter().filter(has_gap_limits) {
            chip.gap_limits().for_each(|(limit, value)| meter.conditional(limit, value, span));
            // The chip's limit depends on the frame before the gap, so no length is usual.
            usual = UsualLengths::default();
        }
        usual
    }

    fn open_interval(&mut self, regime: Regime, interval: Interval, span: Span) {
        self.meters.iter_mut().for_each(|meters| meters.of(regime).open_interval(interval, span));
    }
}

fn incomplete_word(frame: &Frame, taker: Option<(Taker, &Chip)>) -> Option<Finding> {
    if !frame.ends_inside_a_word() {
        return None;
    }
    let device = taker.map(|(_, chip)| chip.device());
    let nack_is_real = frame.marks.has_ack_clocks && device.is_none_or(|device| device.attachment().acknowledges);
    // An SPI chip judges the whole frame's length itself, whatever word size the user chose to see.
    let judged_by_chip =
        frame.kind == BusKind::SPI && device.is_some_and(|device| device.takes_frame_of(frame.bit_count()));
    if (frame.ends_with_nack() && nack_is_real) || judged_by_chip {
        return None;
    }
    let seen = match frame.stray.len() {
        0 => "The frame ends before the last byte's acknowledge clock.".to_owned(),
        bits => format!("The frame ends {} into a word of {}.", counted(bits as u64, "bit"), frame.word_bits),
    };
    let message = format!("{seen} Look for a missing or an extra clock pulse, or a transfer that was cut short.");
    let severity = if taker.is_some_and(|(taker, _)| taker.is_declared) { Severity::Error } else { Severity::Warning };
    let span = Span::new(frame.words.last().map_or(frame.span.start, |word| word.span.end), frame.span.end);
    Some(Finding {
        device: taker.map(|(taker, _)| taker.device),
        ..Finding::new(common_rules::INCOMPLETE_WORD.name, severity, span, message)
    })
}

/// Chips are taken for granted from the first frames only, so a later one may go unnoticed.
fn unclaimed(frame: &Frame) -> Option<Finding> {
    let is_whole = !frame.alignment_unknown && !frame.continued && frame.words.iter().all(|word| !word.deselected);
    let address = frame.target().filter(|_| is_whole)?;
    let message =
        format!("None of the assumed chips takes the frame for 0x{address:02X}. Name every chip with --device.");
    Some(Finding::warning(common_rules::UNCLAIMED_FRAME, frame.span, message))
}
