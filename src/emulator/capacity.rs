//! The most LEDs that one chip can be emulated with.

use crate::device::{Device, MOST_LEDS, State};
use crate::error::{Error, Result};
use crate::units::Tick;

/// Refuses a chip whose description asks for more LEDs than a picture holds. Its size may depend on its state.
pub fn ensure_leds_fit(device: &Device, state: &State, now: Tick) -> Result<()> {
    let Some(leds) = &device.description.leds else { return Ok(()) };
    let scope = device.scope(state, now);
    let [rows, columns] = [&leds.rows, &leds.columns].map(|size| (scope.eval(size).number as usize).max(1));
    if rows.saturating_mul(columns) <= MOST_LEDS {
        return Ok(());
    }
    let cause = format!("{} has {rows} rows of {columns} LEDs, and busglow emulates {MOST_LEDS} at most", device.label);
    Err(Error::new(cause).help("describe it as several smaller chips"))
}
