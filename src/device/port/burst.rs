//! Notices a burst of values that all land in one register.

use crate::common_rules;
use crate::device::access::Effects;
use crate::device::hardware::Hardware;
use crate::finding::Finding;
use crate::units::Span;

/// The values of one frame.
#[derive(Default)]
pub struct Burst {
    /// The address and the value of the last write.
    last: Option<(u16, u16)>,
    reported: bool,
}

impl Burst {
    /// Call before each value is written.
    pub fn add(&mut self, address: u16, value: u16, span: Span, chip: &Hardware, out: &mut Effects) {
        let last = self.last.replace((address, value));
        let overwrites = last.is_some_and(|(last_address, last_value)| last_address == address && last_value != value);
        if !overwrites || self.reported {
            return;
        }
        self.reported = true;
        // A pointer that rests whatever the registers hold belongs to a FIFO.
        let Some(cause) = chip.registers.fields_that_hold_pointer(address) else { return };
        let message = format!(
            "Several different values of one frame all go to {address:02X}h, and only the last one stays. \
             Auto-increment is off, because {cause}. Switch it on first, or send one value in each frame."
        );
        chip.report(Finding::warning(common_rules::BURST_WITHOUT_INCREMENT, span, message), out);
    }
}
