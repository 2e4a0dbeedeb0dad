//! The one pipeline that every command runs: capture, buses, timing, chips.

mod attach;
mod bus_run;
mod chip_wires;
mod event;
mod find_buses;
mod late_buses;
mod late_wires;
mod lookahead;
mod pending;
mod pipeline;
mod plan;
mod preload;
mod replay;
mod setup;
mod shared_clocks;
mod shortlist;
mod spare_wires;
mod spi_chips;
mod suggest;
mod summary;
mod tally;

pub use event::{Event, FrameNumber, Observer};
pub use pipeline::{Depth, Outcome, Pipeline};
pub use plan::Plan;
pub use replay::{ChipReplay, DisplayReplay, Replay};
pub use setup::{Preload, Setup};
pub use summary::Summary;
pub use tally::{Entry, Tally};
