//! The rules of a description that one chip can break, sorted by when they are tried.

use std::collections::BTreeSet;

use super::rules::unseen_fields;
use super::transfer::softened;
use crate::arithmetic::is_true;
use crate::bus::Scale;
use crate::device::description::Rule;
use crate::device::expr::{Formula, Scope};
use crate::device::ids::RegisterId;
use crate::device::instance::Device;
use crate::device::state::State;
use crate::finding::Finding;
use crate::units::{Span, Tick, Ticks};

/// A rule that the options and the pins of one chip let it break.
pub struct ActiveRule {
    /// A position among the description's rules.
    pub position: usize,
    pub when: Formula,
}

/// Those among the rules that `is_wanted` picks.
fn active_rules<'a>(
    device: &'a Device,
    state: &'a State,
    is_wanted: fn(&Rule) -> bool,
) -> impl Iterator<Item = (ActiveRule, &'a Rule)> {
    let wanted = device.description.rules.iter().enumerate().filter(move |(_, rule)| is_wanted(rule));
    wanted.filter_map(move |(position, rule)| {
        let when = device.simplified(&rule.when, state);
        when.constant().is_none_or(is_true).then_some((ActiveRule { position, when }, rule))
    })
}

/// The rules that a write or a reset can break.
#[derive(Default)]
pub struct WriteRules {
    active: Vec<ActiveRule>,
    /// For each register up to the last that has any: positions in `active`.
    on_register: Vec<Vec<usize>>,
    on_reset: Vec<usize>,
}

impl WriteRules {
    pub fn new(device: &Device, state: &State) -> WriteRules {
        let mut rules = WriteRules::default();
        active_rules(device, state, |rule| rule.lasts.is_none()).for_each(|(active, rule)| rules.add(active, rule));
        rules
    }

    fn add(&mut self, active: ActiveRule, rule: &Rule) {
        let position = self.active.len();
        self.active.push(active);
        self.on_reset.extend(rule.on_reset.then_some(position));
        for register in BTreeSet::from_iter(rule.on.iter().map(|register| register.0 as usize)) {
            self.on_register.resize(self.on_register.len().max(register + 1), Vec::new());
            self.on_register[register].push(position);
        }
    }

    pub fn on_register(&self, register: RegisterId) -> impl Iterator<Item = &ActiveRule> {
        let positions = self.on_register.get(register.0 as usize).map_or(&[][..], Vec::as_slice);
        positions.iter().map(|position| &self.active[*position])
    }

    pub fn on_reset(&self) -> impl Iterator<Item = &ActiveRule> {
        self.on_reset.iter().map(|position| &self.active[*position])
    }
}

enum Condition {
    False,
    /// It has held since the start of this finding's span.
    Holding(Finding),
    Reported,
}

struct LastingRule {
    rule: ActiveRule,
    lasts: Ticks,
    condition: Condition,
}

/// The rules that are broken by a state that lasts, not by one write.
pub struct LastingRules(Vec<LastingRule>);

impl LastingRules {
    /// With no sample rate, no time is known to have passed, and none of them applies.
    pub fn new(device: &Device, state: &State, scale: Scale) -> LastingRules {
        let lasting = |(active, rule): (ActiveRule, &Rule)| {
            let lasts = Ticks(scale.timebase?.ticks_in(rule.lasts?) as i64);
            Some(LastingRule { rule: active, lasts, condition: Condition::False })
        };
        LastingRules(active_rules(device, state, |rule| rule.lasts.is_some()).filter_map(lasting).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Call after each change, and at the end. A rule is reported once for each time that its condition holds.
    pub fn update(&mut self, device: &Device, scope: Scope) -> Vec<Finding> {
        let mut findings = Vec::new();
        for lasting in &mut self.0 {
            findings.extend(lasting.due(scope.now));
            let broken = scope.eval(&lasting.rule.when);
            if !broken.is_true() {
                lasting.condition = Condition::False;
            } else if let Condition::False = lasting.condition {
                let rule = &device.description.rules[lasting.rule.position];
                let unseen = broken.assumed.then(|| unseen_fields(device, rule, scope));
                lasting.condition = Condition::Holding(softened(rule.finding(Span::at(scope.now)), unseen.as_deref()));
            }
        }
        findings
    }
}

impl LastingRule {
    fn due(&mut self, now: Tick) -> Option<Finding> {
        let Condition::Holding(finding) = &self.condition else { return None };
        let span = Span::new(finding.span.start, now);
        let finding = (span.length() >= self.lasts).then(|| Finding { span, ..finding.clone() })?;
        self.condition = Condition::Reported;
        Some(finding)
    }
}
