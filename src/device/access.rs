//! One register access, and what it means in words.

use std::cell::RefCell;

use super::description::Field;
use super::expr::{Scope, Source, Value, Variables};
use super::ids::{Place, SlotId};
use super::instance::Device;
use super::state::{Change, Loss, State};
use crate::finding::Finding;
use crate::units::{Span, Tick};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Done,
    /// The map, the frame's alignment or that the frame reached the chip was only assumed.
    Assumed,
    Lost(Loss),
    /// No register takes it.
    Nowhere,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Access {
    /// A position among the analysis's devices.
    pub device: usize,
    /// The words that carried the value.
    pub span: Span,
    /// When it takes effect.
    pub tick: Tick,
    pub read: bool,
    /// `None` in a stream, and where the pointer is not known.
    pub address: Option<u16>,
    pub place: Option<Place>,
    pub value: u16,
    /// The register's value before, if the capture had shown it.
    pub old: Option<u16>,
    pub outcome: Outcome,
    /// On another page it would have reached another register, and the page is only assumed.
    pub map_assumed: bool,
}

/// What frames and pins did to the chips.
#[derive(Debug, Default)]
pub struct Effects {
    pub accesses: Vec<Access>,
    /// In order of time for each device.
    pub changes: Vec<Change>,
    pub findings: Vec<Finding>,
}

impl Effects {
    pub fn clear(&mut self) {
        self.accesses.clear();
        self.changes.clear();
        self.findings.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.accesses.is_empty() && self.changes.is_empty() && self.findings.is_empty()
    }
}

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct FieldValue {
    pub name: String,
    pub value: u16,
    pub old: Option<u16>,
    pub meaning: Option<String>,
}

impl std::fmt::Display for FieldValue {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}={}", self.name, self.value)?;
        self.meaning.iter().try_for_each(|meaning| write!(f, " ({meaning})"))
    }
}

impl Field {
    /// What the `value` of `scope` means.
    pub fn meaning(&self, scope: &Scope) -> Option<String> {
        let mut text = String::new();
        self.push_meaning(&mut text, scope);
        Some(text).filter(|text| !text.is_empty())
    }

    fn push_meaning(&self, out: &mut String, scope: &Scope) {
        match self.values.get(usize::from(scope.variables.value)).filter(|name| !name.is_empty()) {
            Some(name) => out.push_str(name),
            None => self.show.iter().for_each(|show| show.push(out, scope)),
        }
    }

    /// The name of the instance that `scope` has as its `index`.
    pub fn label(&self, scope: &Scope) -> String {
        let mut text = String::new();
        self.push_label(&mut text, scope);
        text
    }

    fn push_label(&self, out: &mut String, scope: &Scope) {
        match &self.label {
            Some(label) => label.push(out, scope),
            None if self.slots.count == 1 => out.push_str(&self.name),
            None => out.extend([&self.name, "[", itoa::Buffer::new().format(scope.variables.index), "]"]),
        }
    }

    /// As [`FieldValue`] shows itself, with a space after it.
    fn push_value(&self, out: &mut String, scope: &Scope) {
        self.push_label(out, scope);
        out.extend(["=", itoa::Buffer::new().format(scope.variables.value), " ("]);
        let start = out.len();
        self.push_meaning(out, scope);
        if out.len() > start { out.push_str(") ") } else { out.truncate(start - 1) }
    }
}

impl Device {
    /// The name of a field instance, such as `START` or `ILED34SET`.
    pub fn slot_name(&self, slot: SlotId, state: &State) -> String {
        let (field, index) = self.description.map.field_at(slot);
        field.label(&self.scope(state, Tick(0)).with(Variables { index, ..Variables::default() }))
    }

    /// Such as `20h`, `pattern 01h`, or `led[5]` in a stream.
    pub fn place_name(&self, place: Place) -> String {
        let map = &self.description.map;
        let register = map.register(place.register);
        match (register.address_of(place.index), register.page_of(place.index)) {
            (Some(address), Some(page @ 1..)) => format!("{} {address:02X}h", map.pages[page]),
            (Some(address), _) => format!("{address:02X}h"),
            (None, _) => format!("{}[{}]", register.name, place.index),
        }
    }

    /// A register's value in `state`, and whether the capture has shown all of it.
    pub fn register_value(&self, place: Place, state: &State) -> (u16, bool) {
        self.description.map.fields_of(place.register).iter().fold((0, true), |(value, known), field| {
            let slot = state.slot(field.slot(place.index));
            (value | slot.value << field.shift, known && slot.known)
        })
    }

    /// The fields of a register holding `value`. A meaning that depends on other registers takes them from `state`.
    pub fn field_values(&self, place: Place, value: u16, old: Option<u16>, state: &State) -> Vec<FieldValue> {
        let mut values = Vec::new();
        self.visit_fields(place, value, self.scope(state, Tick(0)), |field, scope| {
            values.push(FieldValue {
                name: field.label(scope),
                value: scope.variables.value,
                old: old.map(|old| field.extract(old)),
                meaning: field.meaning(scope),
            });
        });
        values
    }

    /// Calls `visit` for each field of a register holding `value`, with the scope that words it.
    fn visit_fields(&self, place: Place, value: u16, scope: Scope, mut visit: impl FnMut(&Field, &Scope)) {
        let fields = self.description.map.fields_of(place.register);
        let pending: Vec<_> =
            fields.iter().map(|field| (field.slot(place.index), Value::known(field.extract(value).into()))).collect();
        for field in fields {
            let variables = Variables { value: field.extract(value), index: place.index, ..Variables::default() };
            visit(field, &Scope { pending: &pending, ..scope.with(variables) });
        }
    }

    /// Ends the sentence "… written at 1 ms".
    pub fn loss_reason(&self, loss: Loss) -> &str {
        match loss {
            Loss::Rule(rule) => self.description.rules[usize::from(rule)].lost.as_deref().unwrap_or_default(),
            Loss::OtherMap => "while another register map was selected",
            Loss::InReset => "during a reset",
            Loss::NoLatch => "after a gap that was too short for a latch",
            Loss::NotAcknowledged => "with no acknowledge",
        }
    }
}

impl Access {
    pub fn fields(&self, device: &Device, state: &State) -> Vec<FieldValue> {
        self.place.map(|place| device.field_values(place, self.value, self.old, state)).unwrap_or_default()
    }

    /// False if it was lost, or if no register took it.
    pub fn has_effect(&self) -> bool {
        matches!(self.outcome, Outcome::Done | Outcome::Assumed)
    }

    /// Where it went, such as `20h`.
    pub fn target(&self, device: &Device) -> String {
        // A command's later arguments have no address of their own.
        let is_named =
            |place: &Place| self.address.is_none() || device.description.map.register(place.register).address.is_some();
        match (self.place.filter(is_named), self.address) {
            (Some(place), _) => device.place_name(place),
            (None, Some(address)) => format!("{address:02X}h"),
            (None, None) => "??h".to_owned(),
        }
    }

    /// Why it may not have done what it says.
    pub fn caveat(&self, device: &Device) -> Option<String> {
        match self.outcome {
            Outcome::Done => None,
            Outcome::Assumed => Some("assumed".to_owned()),
            Outcome::Lost(loss) => Some(format!("no effect: written {}", device.loss_reason(loss))),
            Outcome::Nowhere if self.address.is_none() => Some("the pointer is not known".to_owned()),
            Outcome::Nowhere => Some("no such register".to_owned()),
        }
    }

    /// One line, such as `20h PWMSET=32 (50.8 %)`.
    pub fn meaning(&self, device: &Device, state: &State) -> String {
        let mut text = String::new();
        self.push_meaning(&mut text, device, state);
        text
    }

    pub fn push_meaning(&self, out: &mut String, device: &Device, state: &State) {
        self.push_words(out, device, device.scope(state, Tick(0)));
    }

    /// Also gives the fields of `state` that the text depends on, unless it depends on more than fields.
    pub fn push_traced_meaning(&self, out: &mut String, device: &Device, state: &State) -> Option<Vec<SlotId>> {
        let trace = RefCell::new(Vec::new());
        self.push_words(out, device, Scope { trace: Some(&trace), ..device.scope(state, Tick(0)) });
        trace
            .into_inner()
            .into_iter()
            .map(|read| if let Source::Slot(slot) = read { Some(slot) } else { None })
            .collect()
    }

    fn push_words(&self, out: &mut String, device: &Device, scope: Scope) {
        let register = self.place.map(|place| device.description.map.register(place.register));
        if self.read {
            out.push_str("read ");
        }
        if register.is_none() || self.address.is_some() {
            out.extend([&self.target(device), " "]);
        }
        let start = out.len();
        if let Some(place) = self.place {
            device.visit_fields(place, self.value, scope, |field, scope| field.push_value(out, scope));
        }
        if out.len() > start {
            out.pop();
        } else {
            out.push_str(&register.map_or_else(|| format!("= {:02X}h", self.value), |register| register.name.clone()));
        }
        if let Some(caveat) = self.caveat(device) {
            out.extend([" [", &caveat, "]"]);
        }
    }
}
