//! What the strips with a clock share: how long they are, and how a pixel takes its word.

use super::bits::Latched;
use crate::common_rules;
use crate::device::access::Effects;
use crate::device::description::Shift;
use crate::device::hardware::Hardware;
use crate::device::state::ChangeKind;
use crate::finding::Finding;
use crate::units::Span;

/// The strip's pixels, if the user has stated their number.
pub fn stated_length(shift: &Shift, chip: &Hardware) -> Option<u32> {
    Some(chip.registers.scope().eval(shift.pixels.as_ref()?).number as u32).filter(|length| *length > 0)
}

pub fn show(word: &Latched, shift: &Shift, chip: &mut Hardware, out: &mut Effects) {
    if word.pixel == shift.most_pixels {
        let message = format!("Only the first {} pixels are emulated.", shift.most_pixels);
        chip.report(Finding::warning(common_rules::ADDRESS_OUT_OF_RANGE, Span::at(word.tick), message), out);
    }
    if word.pixel >= shift.most_pixels {
        return;
    }
    if word.pixel >= chip.registers.state.extent() {
        chip.registers.change(word.tick, ChangeKind::Extent(word.pixel + 1), out);
    }
    word.write(shift, chip, out);
}
