//! A chip's register file: what a write, a read or a reset does to it.

use std::sync::Arc;

use super::active_rules::{ActiveRule, LastingRules, WriteRules};
use super::rules::{self, Miss};
use super::transfer::{Assumed, Target, Transfer, softened};
use crate::bus::Scale;
use crate::common_rules;
use crate::device::access::{Access, Effects, Outcome};
use crate::device::description::{Action, Assignment, Field};
use crate::device::expr::{Scope, Value, Variables};
use crate::device::ids::{Place, RegisterId, SlotId, Slots};
use crate::device::instance::Device;
use crate::device::state::{Cause, Change, ChangeKind, Loss, State};
use crate::finding::{Finding, Severity};
use crate::text::list;
use crate::units::{Span, Tick, Ticks};

pub struct Registers {
    pub device: Arc<Device>,
    /// The device's position in the analysis.
    id: usize,
    pub scale: Scale,
    pub state: State,
    pub wrote: Option<RegisterId>,
    last_address: Option<u16>,
    now: Tick,
    pending: Vec<(SlotId, Value)>,
    /// A polling loop repeats one mistake endlessly, so its message is worded once.
    last_miss: Option<(Miss, Finding)>,
    write_rules: WriteRules,
    lasting_rules: LastingRules,
}

impl Registers {
    pub fn new(device: Arc<Device>, id: usize, state: State, scale: Scale) -> Registers {
        Registers {
            write_rules: WriteRules::new(&device, &state),
            lasting_rules: LastingRules::new(&device, &state, scale),
            device,
            id,
            scale,
            state,
            wrote: None,
            last_address: None,
            now: Tick(-Tick::LIMIT),
            pending: Vec::new(),
            last_miss: None,
        }
    }

    pub fn scope(&self) -> Scope<'_> {
        Scope { wrote: self.wrote, ..self.device.scope(&self.state, self.now) }
    }

    pub fn report(&self, mut finding: Finding, out: &mut Effects) {
        if self.device.implied {
            finding.severity = Severity::Warning;
        }
        out.findings.push(Finding { device: Some(self.id), ..finding });
    }

    pub fn change(&mut self, tick: Tick, kind: ChangeKind, out: &mut Effects) {
        self.now = self.now.max(tick);
        let change = Change { tick: self.now, device: self.id, kind };
        self.state.apply(&change);
        out.changes.push(change);
    }

    fn set(&mut self, tick: Tick, slots: Slots, value: u16, known: bool, cause: Cause, out: &mut Effects) {
        let slot = self.state.slot(slots.first);
        if slots.count > 1 || slot.value != value || (known && !slot.known) || slot.lost.is_some() {
            self.change(tick, ChangeKind::Set { slots, value, known, cause }, out);
        }
    }

    /// Brings the timers and the lasting rules up to date, after anything that they may depend on.
    pub fn follow_change(&mut self, tick: Tick, out: &mut Effects) {
        self.now = self.now.max(tick);
        for position in 0..self.device.description.timers.len() {
            self.update_timer(position, out);
        }
        if !self.lasting_rules.is_empty() {
            self.check_lasting_rules(tick, out);
        }
    }

    pub fn check_lasting_rules(&mut self, tick: Tick, out: &mut Effects) {
        let scope = self.device.scope(&self.state, self.now.max(tick));
        for finding in self.lasting_rules.update(&self.device, scope) {
            self.report(finding, out);
        }
    }

    fn update_timer(&mut self, position: usize, out: &mut Effects) {
        let spec = &self.device.description.timers[position];
        let timer = self.state.timer(position);
        let scope = self.scope();
        let tick_length = self.scale.timebase.map_or(0.0, |timebase| timebase.length(Ticks(1)).0);
        let phase = timer.phase(self.now);
        let step = spec.step.as_ref().map(|step| scope.eval(step).number as i8);
        let (base, rate, offset) = if scope.holds(&spec.zero) {
            (0.0, 0.0, 0)
        } else {
            let offset = step.map_or(0.0, |step| timer.at(self.now) - f64::from(step) * phase.floor());
            (phase, scope.eval(&spec.rate).number, offset as i32)
        };
        let per_tick = if rate.is_finite() { rate * tick_length } else { 0.0 };
        if (base, per_tick, step, offset) != (phase, timer.per_tick, timer.step, timer.offset) {
            self.change(self.now, ChangeKind::Timer { timer: position as u16, base, per_tick, step, offset }, out);
        }
    }

    pub fn target(&self, address: Option<u16>) -> Target {
        let map = &self.device.description.map;
        let selected = map.select.as_ref().map(|select| self.scope().eval(select));
        let page = selected.and_then(Value::position);
        let place = address.and_then(|address| map.find(page, address));
        let is_paged = |address| {
            place.map_or_else(|| map.is_used(address), |place| !map.register(place.register).pages.is_empty())
        };
        let paged = address.is_some_and(is_paged);
        Target { address, place, page, paged, assumed: paged && selected.is_some_and(|page| page.assumed) }
    }

    /// The address after `pointer` in a burst.
    pub fn next(&self, pointer: u16) -> u16 {
        let map = &self.device.description.map;
        let next = match &map.next {
            _ if map.wraps_after == Some(pointer) => 0,
            Some(next) => self.scope().with(Variables { pointer, ..Variables::default() }).eval(next).number as u32,
            None => u32::from(pointer) + 1,
        };
        (next % (1 << (8 * map.address_bytes))) as u16
    }

    /// The fields on which the address after `pointer` depends, with their values, if there are any.
    pub fn fields_that_hold_pointer(&self, pointer: u16) -> Option<String> {
        let next = self.device.description.map.next.as_ref()?;
        let slots = rules::fields_read(next, self.scope().with(Variables { pointer, ..Variables::default() }));
        let fact = |slot: &SlotId| {
            format!("{} is {}", self.device.slot_name(*slot, &self.state), self.state.slot(*slot).value)
        };
        (!slots.is_empty()).then(|| list(slots.iter().map(fact)))
    }

    fn record(&self, read: bool, target: Target, transfer: Transfer, outcome: Outcome, out: &mut Effects) {
        let Transfer { span, tick, value, .. } = transfer;
        let old = target
            .place
            .map(|place| self.device.register_value(place, &self.state))
            .and_then(|(old, known)| known.then_some(old));
        out.accesses.push(Access {
            device: self.id,
            span,
            tick,
            read,
            address: target.address,
            place: target.place,
            value,
            old,
            outcome,
            map_assumed: target.assumed,
        });
    }

    /// Records an access that reaches no register.
    fn miss(&mut self, read: bool, target: Target, transfer: Transfer, out: &mut Effects) {
        self.record(read, Target { place: None, ..target }, transfer, Outcome::Nowhere, out);
        let (Some(address), None) = (target.address, transfer.lost) else { return };
        let miss = Miss { read, address, page: target.page, assumed: transfer.rests_on(target) };
        if self.last_miss.as_ref().is_none_or(|(last, _)| *last != miss) {
            self.last_miss = Some((miss, miss.finding(&self.device, transfer.span)));
        }
        if let Some((_, finding)) = &self.last_miss {
            self.report(Finding { span: transfer.span, ..finding.clone() }, out);
        }
    }

    /// Tries the `active` rules on the pending values, and says whether one of them stops the write.
    fn check_rules<'a>(
        &self,
        active: impl Iterator<Item = &'a ActiveRule>,
        index: u32,
        transfer: Transfer,
        out: &mut Effects,
    ) -> Option<Loss> {
        let mut lost = None;
        for &ActiveRule { position, ref when } in active {
            let variables = Variables { value: transfer.value, index, ..Variables::default() };
            let scope = Scope { pending: &self.pending, ..self.scope().with(variables) };
            let broken = scope.eval(when);
            if broken.is_true() {
                let rule = &self.device.description.rules[position];
                let unseen = match transfer.arrival() {
                    Some(assumed) => Some(assumed.subject().to_owned()),
                    None => broken.assumed.then(|| rules::unseen_fields(&self.device, rule, scope)),
                };
                self.report(softened(rule.finding(transfer.span), unseen.as_deref()), out);
                lost = lost.or((rule.lost.is_some() && !broken.assumed).then_some(Loss::Rule(position as u16)));
            }
        }
        lost
    }

    pub fn write(&mut self, target: Target, transfer: Transfer, out: &mut Effects) {
        self.note_other_map(target, transfer, out);
        let map = &self.device.description.map;
        let Some(place) = target.place.filter(|place| !map.register(place.register).read_only) else {
            return self.miss(false, target, transfer, out);
        };
        self.pending.clear();
        self.add_pending(place, target, transfer);
        let lost = transfer.lost.or_else(|| self.check_write(place, target, transfer, out));
        self.commit(place, target, Transfer { lost, ..transfer }, out);
    }

    /// Writes the parts of one word. The rules see all its values, and a rule that stops one write stops them all.
    pub fn write_together(&mut self, values: &[(Place, Transfer)], out: &mut Effects) {
        let target = |place: Place| Target::in_stream(place.register, place.index);
        self.pending.clear();
        for &(place, transfer) in values {
            self.add_pending(place, target(place), transfer);
        }
        let mut lost = None;
        for &(place, transfer) in values {
            lost = lost.or(transfer.lost.or_else(|| self.check_write(place, target(place), transfer, out)));
        }
        for &(place, transfer) in values {
            self.commit(place, target(place), Transfer { lost, ..transfer }, out);
        }
    }

    fn resets(&self, place: Place, value: u16) -> bool {
        let map = &self.device.description.map;
        let is_set = |field: &Field| matches!(field.action, Some(Action::Reset)) && field.extract(value) != 0;
        map.register(place.register).reset_code == Some(value) || map.fields_of(place.register).iter().any(is_set)
    }

    fn is_assumed(&self, place: Place, target: Target, transfer: Transfer) -> bool {
        match transfer.rests_on(target) {
            None => false,
            // A software reset counts whichever map is selected.
            Some(_) => transfer.arrival().is_some() || !self.resets(place, transfer.value),
        }
    }

    /// Lets the rules see the new values of a register's fields.
    fn add_pending(&mut self, place: Place, target: Target, transfer: Transfer) {
        let assumed = self.is_assumed(place, target, transfer);
        let pending =
            |field: &Field| (field.slot(place.index), Value { number: field.extract(transfer.value).into(), assumed });
        self.pending.extend(self.device.description.map.fields_of(place.register).iter().map(pending));
        self.now = self.now.max(transfer.tick);
    }

    /// Reports the rules that a write breaks, and says whether one of them stops it.
    fn check_write(&self, place: Place, target: Target, transfer: Transfer, out: &mut Effects) -> Option<Loss> {
        if let Some(finding) = rules::reserved_bits(&self.device, place, target, transfer) {
            self.report(finding, out);
        }
        let active = self.write_rules.on_register(place.register).filter(|_| !self.resets(place, transfer.value));
        self.check_rules(active, place.index, transfer, out)
    }

    fn commit(&mut self, place: Place, target: Target, transfer: Transfer, out: &mut Effects) {
        let device = self.device.clone();
        let map = &device.description.map;
        let fields = map.fields_of(place.register);
        let assumed = self.is_assumed(place, target, transfer);
        let outcome = transfer.lost.map_or(if assumed { Outcome::Assumed } else { Outcome::Done }, Outcome::Lost);
        self.record(false, target, transfer, outcome, out);
        self.wrote = Some(place.register);
        match transfer.lost {
            Some(loss) => self.lose(fields, place.index, transfer, loss, out),
            None if self.resets(place, transfer.value) => {
                self.reset(transfer.span, transfer.tick, transfer.arrival(), out);
            }
            None => {
                self.store(fields, place.index, transfer, !assumed, out);
                let transfer = Transfer { assumed: transfer.rests_on(target), ..transfer };
                self.assign(&map.register(place.register).sets, place.index, transfer, out);
            }
        }
    }

    /// Changes the fields that the chip moves itself after `transfer`. Every expression sees the values from before.
    pub fn assign(&mut self, assignments: &[Assignment], index: u32, transfer: Transfer, out: &mut Effects) {
        if assignments.is_empty() {
            return;
        }
        let scope = self.scope().with(Variables { value: transfer.value, index, ..Variables::default() });
        let values: Vec<Value> = assignments.iter().map(|assignment| scope.eval(&assignment.value)).collect();
        for (assignment, value) in assignments.iter().zip(values) {
            let field = &self.device.description.map.fields[assignment.field];
            let known = !value.assumed && transfer.assumed.is_none();
            self.set(transfer.tick, field.slots, field.fit(value.number), known, Cause::Write, out);
        }
        self.follow_change(transfer.tick, out);
    }

    /// Marks the fields that a write would have changed.
    fn lose(&mut self, fields: &[Field], index: u32, transfer: Transfer, loss: Loss, out: &mut Effects) {
        for field in fields {
            let slot = field.slot(index);
            if field.extract(transfer.value) != self.state.slot(slot).value {
                self.change(transfer.tick, ChangeKind::Lose { slot, loss }, out);
            }
        }
        self.follow_change(transfer.tick, out);
    }

    fn store(&mut self, fields: &[Field], index: u32, transfer: Transfer, known: bool, out: &mut Effects) {
        let tick = transfer.tick;
        for field in fields {
            let value = field.extract(transfer.value);
            self.set(tick, Slots::one(field.slot(index)), value, known, Cause::Write, out);
            match &field.action {
                Some(Action::Copy(slots)) => self.set(tick, *slots, value, known, Cause::Write, out),
                Some(Action::Clear(cleared)) if value != 0 => {
                    cleared.iter().for_each(|(slots, reset)| self.set(tick, *slots, *reset, known, Cause::Clear, out));
                }
                _ => {}
            }
        }
        self.follow_change(tick, out);
        for field in fields.iter().filter(|field| field.pulse && field.extract(transfer.value) != 0) {
            self.set(tick, Slots::one(field.slot(index)), 0, known, Cause::Write, out);
            self.follow_change(tick, out);
        }
    }

    /// A lone write that would suit the first map, made while another is selected, is remembered there: forgetting to
    /// switch back is a classic cause of dark LEDs.
    fn note_other_map(&mut self, target: Target, transfer: Transfer, out: &mut Effects) {
        let previous = std::mem::replace(&mut self.last_address, target.address);
        let is_lone = |address: &u16| {
            previous != address.checked_sub(1)
                && self.wrote != target.place.map(|place| place.register)
                && target.own_page() > Some(0)
        };
        let Some(address) = target.address.filter(is_lone) else { return };
        let device = self.device.clone();
        let map = &device.description.map;
        let Some(place) = map.find(Some(0), address).filter(|place| {
            map.register(place.register).pages == [0] && transfer.value & map.register(place.register).reserved == 0
        }) else {
            return;
        };
        for field in map.fields_of(place.register) {
            if !field.pulse && field.extract(transfer.value) != self.state.slot(field.slot(place.index)).value {
                self.change(
                    transfer.tick,
                    ChangeKind::Lose { slot: field.slot(place.index), loss: Loss::OtherMap },
                    out,
                );
            }
        }
    }

    pub fn reset(&mut self, span: Span, tick: Tick, assumed: Option<Assumed>, out: &mut Effects) {
        self.pending.clear();
        self.check_rules(self.write_rules.on_reset(), 0, Transfer { span, tick, value: 0, assumed, lost: None }, out);
        let device = self.device.clone();
        let map = &device.description.map;
        for field in map.fields.iter().filter(|field| !map.register(field.register).survives_reset) {
            // Also where nothing changes, so that every reset can be seen.
            let kind = ChangeKind::Set {
                slots: field.slots,
                value: field.reset,
                known: assumed.is_none(),
                cause: Cause::Reset,
            };
            self.change(tick, kind, out);
        }
        self.follow_change(tick, out);
    }

    /// A read shows the chip's real value, so the state takes it over even where it differs.
    pub fn read(&mut self, target: Target, transfer: Transfer, out: &mut Effects) {
        let device = self.device.clone();
        let map = &device.description.map;
        let Some(place) = target.place else { return self.miss(true, target, transfer, out) };
        let assumed = transfer.rests_on(target).is_some();
        self.record(true, target, transfer, if assumed { Outcome::Assumed } else { Outcome::Done }, out);
        if map.register(place.register).read_resets {
            return self.reset(transfer.span, transfer.tick, transfer.rests_on(target), out);
        }
        if map.register(place.register).write_only {
            return;
        }
        let mut differences = Vec::new();
        for field in map.fields_of(place.register) {
            let id = field.slot(place.index);
            let value = field.extract(transfer.value);
            let slot = *self.state.slot(id);
            if (slot.known || field.pulse) && !field.volatile && slot.value != value {
                differences.push(format!(
                    "{} reads {value} but should hold {}",
                    device.slot_name(id, &self.state),
                    slot.value
                ));
            }
            if !field.pulse {
                self.set(transfer.tick, Slots::one(id), value, !assumed, Cause::Read, out);
            }
        }
        if !differences.is_empty() {
            let message = format!(
                "In {}, {}. A write was lost, or the chip was reset.",
                device.place_name(place),
                list(differences)
            );
            self.report(
                softened(
                    Finding::error(common_rules::READBACK_MISMATCH, transfer.span, message),
                    transfer.rests_on(target).map(Assumed::subject),
                ),
                out,
            );
        }
        self.follow_change(transfer.tick, out);
    }
}
