//! The traffic of one bus for each address or wire, as `info` and `check` show it.

use serde_json::{Value, json};

use super::table::table;
use crate::analysis::Summary;
use crate::bus::BusSpec;
use crate::capture::Header;

/// A scan would fill the screen with addresses that did nothing but refuse.
const MOST_SILENT_ADDRESSES: usize = 4;

/// A table, or nothing for a bus with no frame.
pub fn lines(summary: &Summary, bus: &BusSpec, header: &Header) -> Vec<String> {
    if summary.parties.is_empty() { Vec::new() } else { table(&rows(summary, bus, header)) }
}

/// The cells of the table, with its heading first.
pub fn rows(summary: &Summary, bus: &BusSpec, header: &Header) -> Vec<Vec<String>> {
    let (silent, mut shown): (Vec<_>, Vec<_>) =
        summary.parties.iter().partition(|(_, counts)| counts.refusals == counts.frames && counts.bytes == 0);
    let is_scan = silent.len() > MOST_SILENT_ADDRESSES;
    shown.extend(silent.iter().filter(|_| !is_scan));
    shown.sort_by_key(|(party, _)| *party);
    let row = |label: String, counts: [u64; 3]| std::iter::once(label).chain(counts.map(|it| it.to_string())).collect();
    let has_addresses = summary.parties.keys().any(|party| party.address().is_some());
    let first_heading = if has_addresses { "address" } else { "wire" };
    let mut rows: Vec<Vec<String>> = vec![[first_heading, "frames", "bytes", "refusals"].map(str::to_owned).to_vec()];
    rows.extend(shown.iter().map(|(party, it)| row(party.label(bus, header), [it.frames, it.bytes, it.refusals])));
    let refusals = silent.iter().map(|(_, counts)| counts.refusals).sum();
    rows.extend(is_scan.then(|| row(format!("{} others", silent.len()), [refusals, 0, refusals])));
    // On a bus such as SPI or UART, nothing can be refused.
    if !has_addresses && summary.parties.values().all(|counts| counts.refusals == 0) {
        rows.iter_mut().for_each(|row| drop(row.pop()));
    }
    rows
}

pub fn json(summary: &Summary, bus: &BusSpec, header: &Header) -> Value {
    let entries = summary.parties.iter().map(|(party, counts)| {
        json!({
            "name": party.label(bus, header),
            "address": party.address(),
            "frames": counts.frames,
            "bytes": counts.bytes,
            "refusals": counts.refusals,
        })
    });
    entries.collect()
}
