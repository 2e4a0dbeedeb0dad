//! The handle that moves virtual time.

use embedded_hal::delay::DelayNs;

use super::state::Shared;
use crate::units::Ticks;

/// A [`DelayNs`] that moves the bench's time, and returns at once.
#[derive(Clone, Debug)]
pub struct Delay(pub(super) Shared);

impl Delay {
    fn wait(&self, count: u32, nanoseconds_each: i64) {
        self.0.lock().recording.wait(Ticks(i64::from(count) * nanoseconds_each));
    }
}

impl DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        self.wait(ns, 1);
    }

    fn delay_us(&mut self, us: u32) {
        self.wait(us, 1000);
    }

    fn delay_ms(&mut self, ms: u32) {
        self.wait(ms, 1_000_000);
    }
}
