//! The rules that an access can break. One that rests on an assumed value only warns.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::transfer::{Assumed, Target, Transfer, softened};
use crate::common_rules;
use crate::device::description::Rule;
use crate::device::expr::{Formula, Scope, Source};
use crate::device::ids::{Place, SlotId};
use crate::device::instance::Device;
use crate::finding::Finding;
use crate::text::list_with;
use crate::units::Span;

/// An access that reaches no register.
#[derive(Clone, Copy, PartialEq)]
pub struct Miss {
    pub read: bool,
    pub address: u16,
    pub page: Option<usize>,
    pub assumed: Option<Assumed>,
}

impl Miss {
    pub fn finding(self, device: &Device, span: Span) -> Finding {
        let page = self.page.and_then(|page| device.description.map.pages.get(page));
        let page = page.map(|name| format!(" in the {name} map")).unwrap_or_default();
        let (verb, wanted) = if self.read { ("read", "readable") } else { ("written", "writable") };
        let message =
            format!("The address {:02X}h was {verb}, but the chip has no {wanted} register there{page}.", self.address);
        softened(Finding::error(common_rules::UNASSIGNED_ADDRESS, span, message), self.assumed.map(Assumed::subject))
    }
}

pub fn reserved_bits(device: &Device, place: Place, target: Target, transfer: Transfer) -> Option<Finding> {
    let value = transfer.value;
    let register = device.description.map.register(place.register);
    let allowed = value & !register.reserved;
    (allowed != value && register.reset_code != Some(value)).then(|| {
        let name = device.place_name(place);
        let message =
            format!("{name} was written as {value:02X}h, which sets reserved bits. Write {allowed:02X}h instead.");
        softened(
            Finding::error(common_rules::RESERVED_BITS, transfer.span, message),
            transfer.rests_on(target).map(Assumed::subject),
        )
    })
}

impl Rule {
    pub(super) fn finding(&self, span: Span) -> Finding {
        Finding::new(self.name.clone(), self.severity, span, self.message.clone())
    }
}

/// The fields that an expression reads.
pub fn fields_read(formula: &Formula, scope: Scope) -> BTreeSet<SlotId> {
    let trace = RefCell::new(Vec::new());
    Scope { trace: Some(&trace), ..scope }.eval(formula);
    let slot = |source| if let Source::Slot(slot) = source { Some(slot) } else { None };
    trace.take().into_iter().filter_map(slot).collect()
}

/// Names the assumed fields that a rule reads.
pub fn unseen_fields(device: &Device, rule: &Rule, scope: Scope) -> String {
    let mut slots = fields_read(&rule.when, scope);
    slots.retain(|slot| !scope.state.slot(*slot).known);
    if slots.is_empty() || scope.pending.iter().any(|(_, value)| value.assumed) {
        Assumed::Map.subject().to_owned()
    } else {
        list_with("and", slots.iter().map(|slot| device.slot_name(*slot, scope.state)))
    }
}
