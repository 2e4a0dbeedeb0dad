//! Copies an analog channel's samples on their way to the comparator, for those who draw the trace.

use std::sync::{Arc, Mutex, PoisonError};

use crate::units::{Tick, Volts};

#[derive(Clone, Debug, Default)]
pub struct Tap(Arc<Mutex<Vec<(Tick, Volts)>>>);

impl Tap {
    /// NaN, a missing sample, is left out.
    pub fn add(&self, tick: Tick, volts: f32) {
        if !volts.is_nan() {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).push((tick, Volts(volts.into())));
        }
    }

    /// The samples since the last call.
    pub fn take(&self) -> Vec<(Tick, Volts)> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// A tap says nothing about the channel.
impl PartialEq for Tap {
    fn eq(&self, _: &Tap) -> bool {
        true
    }
}
