//! How one chip differs at the ends of two captures.

use super::result::{MOST_LISTED, Side};
use crate::device::{Cause, Device, Field, FieldValue, Place, State};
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

    /// The chip changes the field by itself, and its value comes from a read.
    fn is_reading(&self, field: &Field, place: Place) -> bool {
        field.volatile && matches!(self.state.slot(field.slot(place.index)).since, Some((_, Cause::Read)))
    }

    /// A chip with no description has no reset values to stand in for what the capture has not shown.
    fn is_unknown(&self, place: Place) -> bool {
        self.device.description.is_generic && !self.device.register_value(place, self.state).1
    }

    /// For each field of the register, whether it holds another value in `other`.
    fn differences(&self, other: &FinalState, place: Place) -> impl Iterator<Item = bool> {
        self.device.description.map.fields_of(place.register).iter().map(move |field| {
            let is_compared = !self.is_reading(field, place) && !other.is_reading(field, place);
            is_compared && field.extract(self.value(place)) != field.extract(other.value(place))
        })
    }

    fn differing_fields(&self, other: &FinalState, place: Place) -> Side {
        let name = self.device.place_name(place);
        if self.is_unknown(place) {
            return Side::untimed(format!("{name} is not written"));
        }
        let fields = self.fields(place).into_iter().zip(self.differences(other, place));
        let fields: Vec<String> = fields.filter(|(_, differs)| *differs).map(|(field, _)| field.to_string()).collect();
        Side::untimed(format!("{name} {}", fields.join(" ")))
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
    let places =
        new.device.description.map.places().filter(|place| old.differences(new, *place).any(|differs| differs));
    let sides = |place| [old.differing_fields(new, place), new.differing_fields(old, place)];
    let registers: Vec<[Side; 2]> = places.take(MOST_LISTED).map(sides).collect();
    if registers.is_empty() { Vec::from_iter(led_difference([old, new])) } else { registers }
}
