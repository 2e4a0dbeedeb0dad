//! How one chip differs at the ends of two captures.

use super::result::{MOST_LISTED, Side};
use crate::device::{Device, FieldValue, Place, State};
use crate::emulator::Picture;
use crate::text::counted;
use crate::units::Tick;

/// A chip at the last sample.
pub struct FinalState<'a> {
    pub device: &'a Device,
    pub state: &'a State,
    pub end: Tick,
}

impl FinalState<'_> {
    fn value(&self, place: Place) -> u16 {
        self.device.register_value(place, self.state).0
    }

    fn fields(&self, place: Place) -> Vec<FieldValue> {
        self.device.field_values(place, self.value(place), None, self.state)
    }

    /// The fields of a register that hold another value in `other`.
    fn differing_fields(&self, other: &FinalState, place: Place) -> Side {
        let pairs = self.fields(place).into_iter().zip(other.fields(place));
        let fields: Vec<String> =
            pairs.filter(|(own, other)| own.value != other.value).map(|(own, _)| own.to_string()).collect();
        Side::untimed(format!("{} {}", self.device.place_name(place), fields.join(" ")))
    }
}

/// Equal registers can still give other LEDs, through a pin. An animation's phase is a matter of time, and is ignored.
fn led_difference(chips: [&FinalState; 2]) -> Option<[Side; 2]> {
    let pictures = chips.map(|chip| Picture::of(chip.device, chip.state, chip.end));
    let lit = pictures.each_ref().map(Picture::lit);
    let differs = lit[0] != lit[1] && !pictures.iter().any(|picture| picture.animated);
    differs.then(|| lit.map(|lit| Side::untimed(format!("{} lit", counted(lit as u64, "LED")))))
}

/// The old and the new side of each difference.
pub fn final_differences(old: &FinalState, new: &FinalState) -> Vec<[Side; 2]> {
    let places = new.device.description.map.places().filter(|place| old.value(*place) != new.value(*place));
    let sides = |place| [old.differing_fields(new, place), new.differing_fields(old, place)];
    let registers: Vec<[Side; 2]> = places.take(MOST_LISTED).map(sides).collect();
    if registers.is_empty() { Vec::from_iter(led_difference([old, new])) } else { registers }
}
