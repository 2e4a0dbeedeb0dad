//! Intervals measured against limits, with verdicts that allow for what sampling cannot show.

mod bus_meter;
mod histogram;
mod limit;
mod limit_set;
mod meter;
mod modes;
mod report;
mod tally;
mod uncertainty;
mod verdict;

pub use crate::bus::Parameter;
pub use bus_meter::{BusMeter, Meters};
pub use histogram::Histogram;
pub use limit::{Bound, BusChoice, Limit, UserLimit};
pub use limit_set::LimitSet;
pub use modes::I2cMode;
pub use report::{Measured, Row, TimingReport};
pub use uncertainty::Uncertainty;
pub use verdict::{Remedy, Verdict};
