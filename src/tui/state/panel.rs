//! The panels, by name.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Panel {
    Frames,
    Leds,
    Fields,
    Registers,
    Findings,
    Timing,
    Waves,
}

impl Panel {
    /// In the order of their number keys.
    pub const ALL: [Panel; 7] =
        [Panel::Frames, Panel::Leds, Panel::Fields, Panel::Registers, Panel::Findings, Panel::Timing, Panel::Waves];

    pub fn name(self) -> &'static str {
        ["Frames", "LEDs", "Fields", "Registers", "Findings", "Timing", "Waves"][self as usize]
    }
}
