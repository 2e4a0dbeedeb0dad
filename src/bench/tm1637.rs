//! The TM1637's side of its open-drain data wire. Its drivers set the two pins themselves, and read the acknowledge.

use super::recording::Recording;
use crate::capture::Lane;
use crate::units::Ticks;

const BITS: u32 = 8;
/// From the falling clock until the chip pulls or releases the wire.
const OUTPUT_DELAY: Ticks = Ticks(100);

pub struct Acknowledger {
    pub clock: Lane,
    pub data: Lane,
    /// What the driver has set the data pin to.
    pub is_released: bool,
    is_pulling: bool,
    /// Rising clock edges of the current byte; `None` outside a frame.
    clocks: Option<u32>,
}

impl Acknowledger {
    pub fn new(clock: Lane, data: Lane) -> Acknowledger {
        Acknowledger { clock, data, is_released: true, is_pulling: false, clocks: None }
    }

    pub fn set_data(&mut self, high: bool, recording: &mut Recording) {
        self.is_released = high;
        let level = high && !self.is_pulling;
        if recording.is_high(self.clock) && level != recording.is_high(self.data) {
            // A STOP if it rises, else a START.
            self.clocks = (!level).then_some(0);
        }
        recording.set(self.data, level);
    }

    /// Call after each edge of the clock. `refuses` is asked once for each byte.
    pub fn follow_clock(&mut self, recording: &mut Recording, refuses: impl FnOnce() -> bool) {
        if recording.is_high(self.clock) {
            self.clocks = self.clocks.map(|clocks| (clocks + 1) % (BITS + 1));
        } else {
            self.is_pulling = self.clocks == Some(BITS) && !refuses();
            recording.wait(OUTPUT_DELAY);
            recording.set(self.data, self.is_released && !self.is_pulling);
        }
    }
}
