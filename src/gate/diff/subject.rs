//! Pairs the chips and buses of one capture with those of the other.

use std::collections::BTreeMap;

use crate::analysis::Plan;
use crate::bus::{BusKind, Wire};
use crate::device::Device;
use crate::error::{Error, Result};
use crate::text::list;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Chip,
    /// A bus whose frames are compared.
    Bus,
    /// One direction of a bus that carries streams of words. How the directions interleave is a matter of time.
    Stream(Wire),
}

/// A chip or a bus whose traffic is compared.
pub struct Subject {
    pub label: String,
    pub kind: Kind,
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
    Err(Error::new(format!("the captures cannot be compared: {old}, but {new}"))
        .help("give --device, so that both captures have the same chips"))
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
    declared.chain(implied).map(|(label, positions)| Subject { label, kind: Kind::Chip, positions }).collect()
}

/// `earlier` is the number of buses of its kind before it.
fn subjects_of_bus(kind: BusKind, earlier: usize, positions: [Option<usize>; 2]) -> Vec<Subject> {
    let label = if earlier == 0 { kind.name().to_owned() } else { format!("{}#{earlier}", kind.name()) };
    let subject = |kind| Subject { label: label.clone(), kind, positions };
    match kind.carries_streams() {
        true => kind.wires().iter().map(|(wire, _)| subject(Kind::Stream(*wire))).collect(),
        false => vec![subject(Kind::Bus)],
    }
}

/// The first bus of a kind is paired with the first of that kind, and so on.
fn buses(plans: [&Plan; 2]) -> Vec<Subject> {
    let mut subjects = Vec::new();
    for kind in BusKind::all() {
        let [old, new] =
            plans.map(|plan| Vec::from_iter((0..plan.buses.len()).filter(|bus| plan.buses[*bus].kind == kind)));
        for earlier in 0..old.len().max(new.len()) {
            subjects.extend(subjects_of_bus(kind, earlier, [old.get(earlier).copied(), new.get(earlier).copied()]));
        }
    }
    subjects
}

/// Every chip and bus of either capture, the chips first.
pub fn subjects(plans: [&Plan; 2]) -> Result<Vec<Subject>> {
    ensure_same_declared_chips(plans)?;
    Ok(chips(plans).into_iter().chain(buses(plans)).collect())
}
