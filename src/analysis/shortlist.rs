//! Rules built-in chips out by their names alone. Loading every description takes longer than a short `decode`.

use crate::bus::spi::CS_POLARITY;
use crate::bus::{BusSpec, Polarity, Wire};

const SHORTLIST: &str = include_str!("../../decoders/shortlist.txt");

/// Whether the chip can be on a bus whose frames go to `addresses`.
pub fn may_be_on(chip: &str, bus: &BusSpec, addresses: &[u16]) -> bool {
    let place_in = |line: &'static str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [name, kind, place] if name == chip && kind == bus.kind.name() => Some(place),
        _ => None,
    };
    let select = bus.channel(Wire::Select).map(|_| bus.options.get(&CS_POLARITY).unwrap_or(Polarity::ActiveLow));
    match SHORTLIST.lines().find_map(place_in) {
        None => true,
        Some("never") => false,
        Some("no-select") => select.is_none(),
        Some("active-low") => select == Some(Polarity::ActiveLow),
        Some("active-high") => select == Some(Polarity::ActiveHigh),
        Some(range) => addresses.iter().any(|address| holds(range, *address).unwrap_or(true)),
    }
}

/// `range` is written as `0x40-0x7F`.
fn holds(range: &str, address: u16) -> Option<bool> {
    let read = |bound: &str| u16::from_str_radix(bound.strip_prefix("0x")?, 16).ok();
    let (first, last) = range.split_once('-')?;
    Some((read(first)?..=read(last)?).contains(&address))
}
