//! Works out the buses in a capture from its analyzer settings, its channel names and its first edges. Each bus's
//! folder has the test for that bus; this folder has what the tests share, and the choice among their results.

mod activity;
mod candidate;
mod choice;
mod evidence;
mod names;
mod silence;

pub(super) use activity::{Activity, median};
pub use candidate::{Candidate, Support};
pub(super) use candidate::{Rank, Trial};
pub use choice::{Detection, Wanted, detect, promising_channels};
pub use evidence::Evidence;
pub(super) use names::Dialect;
pub use silence::explain_silence;
