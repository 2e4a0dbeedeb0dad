//! Whether the cursor moves by itself, and how fast.

use super::direction::{Direction, moved};
use crate::units::{Seconds, Timebase};

/// Capture time per real time.
const SPEEDS: [f64; 13] = [1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 10.0, 100.0];
const REAL_TIME: usize = 8;

pub struct Playback {
    /// A position in [`SPEEDS`].
    speed: usize,
    /// While playing: the part of a tick that has passed but was too small to move by.
    pub tick_fraction: Option<f64>,
    /// The cursor stays on the newest sample of a stream.
    pub is_following: bool,
}

impl Default for Playback {
    fn default() -> Playback {
        Playback { speed: REAL_TIME, tick_fraction: None, is_following: false }
    }
}

impl Playback {
    pub fn is_playing(&self) -> bool {
        self.tick_fraction.is_some()
    }

    pub fn speed(&self) -> f64 {
        SPEEDS[self.speed]
    }

    pub fn pause(&mut self) {
        self.tick_fraction = None;
        self.is_following = false;
    }

    pub fn change_speed(&mut self, direction: Direction) {
        self.speed = moved(self.speed, direction.sign(), SPEEDS.len());
    }

    pub fn ticks_in(&self, real: Seconds, timebase: Timebase) -> f64 {
        timebase.ticks_in(Seconds(real.0 * self.speed()))
    }
}
