//! Hands a frame to the chips of its bus, and notices when two of them answer it.

use super::access::Effects;
use super::addressing::{Arrival, Route};
use super::chip::Chip;
use super::registers::{Assumed, softened};
use crate::bus::Frame;
use crate::common_rules;
use crate::finding::Finding;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delivery {
    /// The frame reached this chip. Of several, this is the one that it most surely reached.
    Reached(usize),
    /// It reached this chip, if what the capture has not shown is as assumed.
    Assumed(usize),
    /// It is for a chip that is deselected, or for another of that kind, so no acknowledge is due.
    Deselected,
    Nobody,
}

impl Delivery {
    /// A position among the chips.
    pub fn chip(self) -> Option<usize> {
        match self {
            Delivery::Reached(chip) | Delivery::Assumed(chip) => Some(chip),
            Delivery::Deselected | Delivery::Nobody => None,
        }
    }
}

/// `bus` is the position of the frame's bus, and `chips` are those of all buses.
pub fn deliver(chips: &mut [Chip], bus: usize, frame: &Frame, out: &mut Effects) -> Delivery {
    let mut first: Option<(usize, Arrival)> = None;
    for position in 0..chips.len() {
        if chips[position].device().bus != bus {
            continue;
        }
        let Some(arrival) = chips[position].receive(frame, out) else { continue };
        if let Some((earlier, its_arrival)) = first {
            let finding = address_clash(frame, [(&chips[earlier], its_arrival), (&chips[position], arrival)]);
            out.findings.extend(finding.map(|finding| Finding { device: Some(position), ..finding }));
        }
        if first.is_none_or(|(_, earlier)| earlier.assumed.is_some() && arrival.assumed.is_none()) {
            first = Some((position, arrival));
        }
    }
    match first {
        Some((position, Arrival { assumed: None, .. })) => Delivery::Reached(position),
        Some((position, _)) => Delivery::Assumed(position),
        None if chips.iter().any(|chip| chip.device().bus == bus && chip.missed_while_deselected()) => {
            Delivery::Deselected
        }
        None => Delivery::Nobody,
    }
}

fn address_clash(frame: &Frame, mut pair: [(&Chip, Arrival); 2]) -> Option<Finding> {
    let address = frame.target().filter(|_| !frame.continued)?;
    // A chip behind a multiplexer of unknown setting is most likely cut off from its twin.
    if pair.iter().any(|(_, arrival)| arrival.assumed == Some(Assumed::Multiplexer)) {
        return None;
    }
    pair.sort_by_key(|(_, arrival)| arrival.route != Route::Own);
    let [(owner, to_owner), (other, to_other)] = pair;
    let names = format!("{} and {} both answer 0x{address:02X}", owner.device().label, other.device().label);
    let message = match (to_owner.route, to_other.route) {
        (Route::Own, Route::Own) if owner.device().is_selected_apart_from(other.device()) => {
            format!("{names}, because both are selected. Select one at a time, unless the frame is meant for both.")
        }
        (Route::Own, Route::Own) => {
            format!(
                "{names}, so each takes the other's frames. Give one of them another address. If a multiplexer or a \
                 select wire separates them, say so in --device."
            )
        }
        (Route::Own, Route::Broadcast(Some(position))) => {
            let broadcast = &other.device().attachment().broadcasts[position];
            format!(
                "{names}. It is the {} address of {}, which therefore takes these frames too. Clear {} first, or move \
                 one of the addresses.",
                broadcast.name,
                other.device().label,
                broadcast.when.text
            )
        }
        (Route::Own, Route::Broadcast(None)) => {
            format!(
                "{names}. It is a broadcast address of {}. Give {} another address.",
                other.device().label,
                owner.device().label
            )
        }
        _ => return None,
    };
    Some(softened(
        Finding::warning(common_rules::ADDRESS_CLASH, frame.span, message),
        to_other.assumed.map(Assumed::subject),
    ))
}
