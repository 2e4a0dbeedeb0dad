//! Pairs the chips and buses of one capture with those of the other.

use std::collections::BTreeMap;

use crate::analysis::Plan;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::text::list;

/// A chip or a bus whose traffic is compared.
pub struct Subject {
    pub label: String,
    pub is_chip: bool,
    /// Among the chips or the buses of the old capture and of the new one. Either may lack it.
    pub positions: [Option<usize>; 2],
}

fn declared_chips(plan: &Plan) -> Vec<(&str, usize)> {
    let declared = plan.devices.iter().filter(|device| !device.implied);
    declared.map(|device| (device.description.name.as_str(), device.power_on().slot_count())).collect()
}

fn ensure_same_declared_chips(plans: [&Plan; 2]) -> Result<()> {
    if declared_chips(plans[0]) == declared_chips(plans[1]) {
        return Ok(());
    }
    let [old, new] = plans.map(|plan| {
        let names = list(declared_chips(plan).into_iter().map(|(name, _)| name));
        format!("{} has {}", plan.header.source, if names.is_empty() { "no declared chip" } else { &names })
    });
    Err(Error::new(format!("{old}, but {new}")).help("give --device, which then applies to both captures"))
}

/// The captures can imply different chips, so those are told by name and address.
fn implied_label(device: &Device, plan: &Plan) -> String {
    let address = device.address().map(|address| format!(" at 0x{address:02X}")).unwrap_or_default();
    let bus = if device.bus > 0 && plan.buses.len() > 1 { format!(" on bus {}", device.bus) } else { String::new() };
    format!("{}{address}{bus}", device.description.name)
}

fn chips(plans: [&Plan; 2]) -> Vec<Subject> {
    let declared = plans[1].devices.iter().enumerate().filter(|(_, device)| !device.implied);
    let declared = declared.map(|(position, device)| (device.label.clone(), [Some(position); 2]));
    let mut implied: BTreeMap<String, [Option<usize>; 2]> = BTreeMap::new();
    for (side, plan) in plans.iter().enumerate() {
        for (position, device) in plan.devices.iter().enumerate().filter(|(_, device)| device.implied) {
            implied.entry(implied_label(device, plan)).or_default()[side] = Some(position);
        }
    }
    declared.chain(implied).map(|(label, positions)| Subject { label, is_chip: true, positions }).collect()
}

/// The first bus of a kind is paired with the first of that kind, and so on.
fn buses(plans: [&Plan; 2]) -> Vec<Subject> {
    let mut pairs: BTreeMap<(&str, usize), [Option<usize>; 2]> = BTreeMap::new();
    for (side, plan) in plans.iter().enumerate() {
        for (position, bus) in plan.buses.iter().enumerate() {
            let earlier = plan.buses[..position].iter().filter(|other| other.kind == bus.kind).count();
            pairs.entry((bus.kind.name(), earlier)).or_default()[side] = Some(position);
        }
    }
    let label = |kind: &str, earlier| if earlier == 0 { kind.to_owned() } else { format!("{kind}#{earlier}") };
    let subject = |((kind, earlier), positions)| Subject { label: label(kind, earlier), is_chip: false, positions };
    pairs.into_iter().map(subject).collect()
}

/// Every chip and bus of either capture, the chips first.
pub fn subjects(plans: [&Plan; 2]) -> Result<Vec<Subject>> {
    ensure_same_declared_chips(plans)?;
    Ok(chips(plans).into_iter().chain(buses(plans)).collect())
}
