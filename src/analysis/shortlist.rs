//! Rules built-in chips out by their names alone. Loading every description takes longer than a short `decode`.

use std::sync::LazyLock;

use crate::bus::spi::CS_POLARITY;
use crate::bus::{BusSpec, Polarity, Wire};

const SHORTLIST: &str = include_str!("../../decoders/shortlist.txt");

/// A chip, a kind of bus, and the chip's place on that bus.
static LINES: LazyLock<Vec<[&str; 3]>> = LazyLock::new(|| {
    SHORTLIST.lines().filter_map(|line| Vec::from_iter(line.split_whitespace()).try_into().ok()).collect()
});

/// Whether the chip can be on a bus whose frames go to `addresses`.
pub fn may_be_on(chip: &str, bus: &BusSpec, addresses: &[u16]) -> bool {
    let is_its_line = |[name, kind, _]: &&[&str; 3]| *name == chip && *kind == bus.kind.name();
    let select = bus.channel(Wire::Select).map(|_| bus.options.get(&CS_POLARITY).unwrap_or(Polarity::ActiveLow));
    match LINES.iter().find(is_its_line).map(|[_, _, place]| *place) {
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
