//! `watch`: waits on a stream until something happens, and keeps the signals around that moment.

mod history;
mod reach;
mod run;
mod trigger;
mod until;

pub use run::{End, Recorded, Watch, Watched, Window};
pub use trigger::{Cause, Trigger};
pub use until::Until;
