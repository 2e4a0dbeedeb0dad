//! STARTs, bytes and STOPs as edges on SCL and SDA.

use crate::bench::clock::I2C_PERIOD;
use crate::bench::recording::Recording;
use crate::capture::Lane;
use crate::units::Ticks;

/// Well under the longest data hold of any mode.
const USUAL_DATA_HOLD: Ticks = Ticks(300);

#[derive(Clone, Copy)]
pub struct Waveform {
    scl: Lane,
    pub sda: Lane,
    /// Also the setup and hold of a START and a STOP.
    low: Ticks,
    high: Ticks,
    data_hold: Ticks,
}

impl Waveform {
    pub fn new(scl: Lane, sda: Lane, period: Ticks) -> Waveform {
        // Standard-mode needs 47 % of its shortest period low and 40 % high, Fast-mode 52 % and 24 %.
        let low = Ticks(period.0 * if period >= I2C_PERIOD { 52 } else { 60 } / 100);
        Waveform { scl, sda, low, high: Ticks(period.0 - low.0), data_hold: USUAL_DATA_HOLD.min(Ticks(low.0 / 5)) }
    }

    /// From a falling SCL: puts `level` on SDA and raises SCL.
    fn rise(&self, level: bool, recording: &mut Recording) {
        recording.wait(self.data_hold);
        recording.set(self.sda, level);
        recording.wait(Ticks(self.low.0 - self.data_hold.0));
        recording.set(self.scl, true);
    }

    /// Returns whether it was a repeated START.
    pub fn start(&self, recording: &mut Recording) -> bool {
        let is_repeated = !recording.is_high(self.scl);
        if is_repeated {
            self.rise(true, recording);
        }
        recording.wait(self.low);
        recording.set(self.sda, false);
        recording.wait(self.low);
        recording.set(self.scl, false);
        is_repeated
    }

    pub fn byte(&self, byte: u8, is_acknowledged: bool, recording: &mut Recording) {
        for level in (0..8).rev().map(|bit| byte >> bit & 1 == 1).chain([!is_acknowledged]) {
            self.rise(level, recording);
            recording.wait(self.high);
            recording.set(self.scl, false);
        }
    }

    pub fn stop(&self, recording: &mut Recording) {
        self.rise(false, recording);
        recording.wait(self.low);
        recording.set(self.sda, true);
        recording.wait(self.low);
    }
}
