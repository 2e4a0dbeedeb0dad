//! Expectations about frames, which need no chip: order, count and period.

mod check;
mod claim;
mod count;
mod order;
mod period;
mod search;

pub use check::TrafficCheck;
pub use claim::TrafficClaim;
