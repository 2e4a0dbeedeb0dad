//! Follows a run and checks every expectation in one pass.

use std::cmp::Reverse;
use std::sync::Arc;

use super::claim::{Claim, Expectation, Fact, Pattern, Test};
use super::fact::{ensure_has_leds, fact_at};
use super::look::{Look, LookCheck};
use super::target::Matcher;
use super::total::total_stays;
use super::traffic::TrafficCheck;
use super::verdict::{ExpectationResult, Verdict};
use super::writes::{Never, Order};
use crate::analysis::{Event, Observer, Plan};
use crate::capture::Step;
use crate::device::{Access, Change, State};
use crate::emulator::TotalMeter;
use crate::error::Error;
use crate::finding::Finding;
use crate::units::{Span, Tick, Ticks};

const MOST_WAITING: usize = 100_000;

/// Something that must be true of a chip at a time, or at the end.
struct DueFact {
    expectation: usize,
    fact: Fact,
    tick: Option<Tick>,
}

/// What a display must show at a time, or at the end.
struct DueLook {
    expectation: usize,
    check: LookCheck,
    tick: Option<Tick>,
}

struct TotalLimit {
    expectation: usize,
    meter: TotalMeter,
    test: Test,
}

/// One chip, and what is expected of its state.
struct ChipChecks {
    /// The next one that is due comes last, so a change looks at that one only.
    facts: Vec<DueFact>,
    totals: Vec<TotalLimit>,
    /// When the chip was first sent values for LEDs that are not emulated, and what was said about it.
    overrun: Option<(Tick, String)>,
}

impl ChipChecks {
    /// A claim about all LEDs cannot be confirmed once some are missing.
    fn unless_overrun(&self, verdict: Verdict, until: Tick) -> Verdict {
        match &self.overrun {
            Some((tick, message)) if *tick <= until => Err(message.clone()),
            _ => verdict,
        }
    }
}

pub struct ExpectationChecker {
    plan: Arc<Plan>,
    texts: Vec<String>,
    /// For each expectation, once it is settled.
    verdicts: Vec<Option<Verdict>>,
    states: Vec<State>,
    chips: Vec<ChipChecks>,
    /// The next one that is due comes last.
    looks: Vec<DueLook>,
    /// Each with the position of its expectation.
    orders: Vec<(usize, Order)>,
    nevers: Vec<(usize, Never)>,
    traffic: Vec<(usize, TrafficCheck)>,
    /// The first sample.
    start: Option<Tick>,
    /// What waits until no bus can still bring anything earlier.
    changes: Vec<Change>,
    accesses: Vec<Access>,
    /// The latest access that was checked without waiting, for want of room.
    checked_early: Option<Tick>,
}

impl ExpectationChecker {
    pub fn new(plan: &Arc<Plan>, expectations: &[Expectation]) -> ExpectationChecker {
        let no_checks = |_| ChipChecks { facts: Vec::new(), totals: Vec::new(), overrun: None };
        let mut checker = ExpectationChecker {
            plan: plan.clone(),
            texts: expectations.iter().map(|expectation| expectation.text.clone()).collect(),
            verdicts: Vec::new(),
            states: if expectations.is_empty() { Vec::new() } else { plan.initial.clone() },
            chips: plan.devices.iter().map(no_checks).collect(),
            looks: Vec::new(),
            orders: Vec::new(),
            nevers: Vec::new(),
            traffic: Vec::new(),
            start: None,
            changes: Vec::new(),
            accesses: Vec::new(),
            checked_early: None,
        };
        for (position, expectation) in expectations.iter().enumerate() {
            let refusal = checker.add(position, &expectation.claim).err();
            checker.verdicts.push(refusal.map(Err));
        }
        for chip in &mut checker.chips {
            chip.facts.sort_by_key(|due| Reverse(due.tick.unwrap_or(Tick(i64::MAX))));
        }
        checker.looks.sort_by_key(|due| Reverse(due.tick.unwrap_or(Tick(i64::MAX))));
        checker
    }

    fn add(&mut self, expectation: usize, claim: &Claim) -> Result<(), String> {
        let plan = &self.plan;
        let message = |error: Error| error.one_line();
        let timebase = plan.scale.timebase_for("an expectation").map_err(message)?;
        let find = |chip: &Option<String>| plan.find_device(chip.as_deref()).map_err(message);
        let matcher = |pattern: &Pattern, first: &Pattern| Matcher::new(plan, pattern, first.chip.as_deref());
        match claim {
            Claim::At { chip, fact: Fact::Picture(rows), time }
                if plan.find_board(chip.as_deref()).map_err(message)?.is_some() =>
            {
                self.add(
                    expectation,
                    &Claim::Shows { display: chip.clone(), look: Look::Drawn(rows.clone()), time: *time },
                )?;
            }
            Claim::Shows { display, look, time } => {
                let check = LookCheck::new(look, display.as_deref(), plan)?;
                self.looks.push(DueLook { expectation, check, tick: time.map(|time| timebase.tick_at(time)) });
            }
            Claim::At { chip, fact, time } => {
                let tick = time.map(|time| timebase.tick_at(time));
                self.chips[find(chip)?].facts.push(DueFact { expectation, fact: fact.clone(), tick });
            }
            Claim::Order { writes, within } => {
                let matchers = writes.iter().map(|write| matcher(write, &writes[0])).collect::<Result<_, _>>()?;
                let within = within.map(|within| Ticks(timebase.ticks_in(within) as i64));
                self.orders.push((expectation, Order::new(matchers, within)));
            }
            Claim::Never { write, during } => {
                let during = during.as_ref().map(|during| matcher(during, write)).transpose()?;
                self.nevers.push((expectation, Never::new(matcher(write, write)?, during)));
            }
            Claim::Traffic { claim, about_registers } => {
                if about_registers.as_ref().is_none_or(|claim| self.add(expectation, claim).is_err()) {
                    let check = claim.clone().and_then(|claim| TrafficCheck::new(&claim, &self.plan));
                    self.traffic.push((expectation, check.map_err(message)?));
                }
            }
            Claim::TotalStays { chip, test } => {
                let chip = find(chip)?;
                ensure_has_leds(&plan.devices[chip])?;
                let meter = TotalMeter::new(plan.devices[chip].clone(), plan.initial[chip].clone(), plan.scale);
                self.chips[chip].totals.push(TotalLimit { expectation, meter, test: *test });
            }
        }
        Ok(())
    }

    fn check_fact(&self, chip: usize, fact: &Fact, now: Tick) -> Verdict {
        let verdict = fact_at(fact, &self.plan, &self.plan.devices[chip], &self.states[chip], now);
        let is_about_all_leds = matches!(fact, Fact::Total(_) | Fact::Picture(_));
        if is_about_all_leds { self.chips[chip].unless_overrun(verdict, now) } else { verdict }
    }

    fn check_look(&self, check: &LookCheck, now: Tick) -> Verdict {
        let verdict = check.verdict(&self.plan, &self.states, now);
        check.whole_chips().fold(verdict, |verdict, chip| self.chips[chip].unless_overrun(verdict, now))
    }

    /// Checks the displays that `change` is about to alter, if their time lies before it and not before `start`.
    fn check_looks_before(&mut self, change: &Change, start: Tick) {
        let overdue = self.looks.partition_point(|due| due.tick.is_none_or(|tick| tick >= change.tick));
        let looks: Vec<DueLook> = self.looks.extract_if(overdue.., |due| due.check.reads_chip(change.device)).collect();
        for due in looks {
            let tick = due.tick.filter(|tick| *tick >= start);
            self.verdicts[due.expectation] = tick.map(|tick| self.check_look(&due.check, tick));
        }
    }

    fn finish_looks(&mut self, capture: Span) {
        for due in std::mem::take(&mut self.looks) {
            let tick =
                Some(due.tick.unwrap_or(capture.end)).filter(|tick| (capture.start..=capture.end).contains(tick));
            self.verdicts[due.expectation] = tick.map(|tick| self.check_look(&due.check, tick));
        }
    }

    fn apply(&mut self, change: &Change) {
        let chip = change.device;
        // One from before the first sample is left for the end, where the capture's whole span can be named.
        let start = self.start.unwrap_or(change.tick);
        self.check_looks_before(change, start);
        while let Some(due) = self.chips[chip].facts.pop_if(|due| due.tick.is_some_and(|tick| tick < change.tick)) {
            let tick = due.tick.filter(|tick| *tick >= start);
            self.verdicts[due.expectation] = tick.map(|tick| self.check_fact(chip, &due.fact, tick));
        }
        self.chips[chip].totals.iter_mut().for_each(|total| total.meter.apply(change));
        self.states[chip].apply(change);
    }

    fn check_access(&mut self, access: &Access) {
        if self.checked_early.is_some_and(|early| access.tick < early) {
            let orders = self.orders.drain(..).map(|(expectation, _)| expectation);
            for expectation in orders.chain(self.nevers.drain(..).map(|(expectation, _)| expectation)) {
                let cause = format!(
                    "more than {MOST_WAITING} accesses on other buses fall inside one frame, so their order is not known"
                );
                self.verdicts[expectation] = Some(Err(cause));
            }
        }
        self.orders.iter_mut().for_each(|(_, order)| order.access(&self.plan, access));
        self.nevers.iter_mut().for_each(|(_, never)| never.access(&self.plan, &self.states, access));
    }

    /// Checks what came before `until`. Each access is shown the state of every chip from just before it.
    fn check_until(&mut self, until: Tick) {
        self.changes.sort_by_key(|change| change.tick);
        self.accesses.sort_by_key(|access| access.tick);
        let changes: Vec<Change> = self.changes.extract_if(.., |change| change.tick < until).collect();
        let accesses: Vec<Access> = self.accesses.extract_if(.., |access| access.tick < until).collect();
        let mut changes = changes.iter().peekable();
        for access in &accesses {
            while let Some(change) = changes.next_if(|change| change.tick < access.tick) {
                self.apply(change);
            }
            self.check_access(access);
        }
        changes.for_each(|change| self.apply(change));
    }

    /// On a strip, this finding says that the frame had more pixels than are emulated.
    fn note_overrun(&mut self, finding: &Finding) {
        let is_strip = |chip: &usize| self.plan.devices[*chip].address().is_none();
        if let Some(chip) = finding.device.filter(|_| finding.rule == "address-out-of-range").filter(is_strip) {
            self.chips[chip].overrun.get_or_insert_with(|| (finding.span.end, finding.message.to_string()));
        }
    }

    fn finish_chip(&mut self, chip: usize, capture: Span) {
        for due in std::mem::take(&mut self.chips[chip].facts) {
            let tick =
                Some(due.tick.unwrap_or(capture.end)).filter(|tick| (capture.start..=capture.end).contains(tick));
            self.verdicts[due.expectation] = tick.map(|tick| self.check_fact(chip, &due.fact, tick));
        }
        for mut total in std::mem::take(&mut self.chips[chip].totals) {
            let verdict = total_stays(&mut total.meter, total.test, capture.end);
            let is_exceeded = verdict.as_ref().is_ok_and(|conclusion| !conclusion.met);
            let verdict = if is_exceeded { verdict } else { self.chips[chip].unless_overrun(verdict, capture.end) };
            self.verdicts[total.expectation] = Some(verdict);
        }
    }

    pub fn finish(mut self, capture: Span) -> Vec<ExpectationResult> {
        self.check_until(Tick(i64::MAX));
        (0..self.chips.len()).for_each(|chip| self.finish_chip(chip, capture));
        self.finish_looks(capture);
        for (expectation, order) in &self.orders {
            self.verdicts[*expectation] = Some(order.conclude(&self.plan));
        }
        for (expectation, never) in &self.nevers {
            self.verdicts[*expectation] = Some(never.conclude());
        }
        let mut details = vec![Vec::new(); self.texts.len()];
        for (expectation, check) in self.traffic {
            let (verdict, sentences) = check.conclude(capture);
            self.verdicts[expectation] = Some(verdict);
            details[expectation] = sentences;
        }
        let scale = self.plan.scale;
        // Only a time outside the capture is still open.
        let outside = || {
            Err(format!(
                "the capture runs from {} to {}, and that time is outside it",
                scale.show_time(capture.start),
                scale.show_time(capture.end)
            ))
        };
        let verdicts = self.verdicts.into_iter().map(|verdict| verdict.unwrap_or_else(outside));
        let results =
            self.texts.into_iter().zip(verdicts).map(|(text, verdict)| ExpectationResult::new(text, verdict, scale));
        results.zip(details).map(|(result, details)| ExpectationResult { details, ..result }).collect()
    }
}

impl Observer for ExpectationChecker {
    fn steps(&mut self, steps: &[Step]) {
        let start = *self.start.get_or_insert(steps[0].tick);
        self.chips.iter_mut().flat_map(|chip| &mut chip.totals).for_each(|total| total.meter.begin(start));
    }

    fn event(&mut self, event: &Event) {
        if !self.texts.is_empty() {
            self.changes.extend(&event.effects.changes);
            self.accesses.extend(&event.effects.accesses);
            event.effects.findings.iter().for_each(|finding| self.note_overrun(finding));
            self.traffic.iter_mut().for_each(|(_, check)| check.event(event));
        }
    }

    fn settled(&mut self, until: Tick) {
        self.traffic.iter_mut().for_each(|(_, check)| check.settled(until));
        self.check_until(until);
        if self.accesses.len().max(self.changes.len()) > MOST_WAITING {
            self.checked_early = self.accesses.last().map(|access| access.tick).or(self.checked_early);
            self.check_until(Tick(i64::MAX));
        }
    }
}
