//! The expectation that a chip's total current stays under a limit.

use super::claim::Test;
use super::verdict::{Conclusion, Verdict, ensure_known};
use crate::emulator::TotalMeter;
use crate::units::Tick;

pub fn total_stays(meter: &mut TotalMeter, test: Test, end: Tick) -> Verdict {
    meter.advance(end);
    let peak = meter.peak().ok_or("the capture holds no sample")?;
    let met = test.holds_for(peak.total);
    if met {
        meter.ensure_complete().map_err(|error| error.one_line())?;
    }
    ensure_known("the total current", met && meter.assumed())?;
    Ok(Conclusion { met, actual: format!("the total current peaks at {}", peak.total), tick: Some(peak.tick) })
}
