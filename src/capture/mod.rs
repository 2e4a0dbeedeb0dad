//! Capture files of every format, read as one stream of level changes.

mod ahead;
mod analog;
mod archive;
mod binary;
mod binary_format;
mod bounded;
mod clip;
mod dsview;
mod events;
#[cfg(any(test, fuzzing))]
pub mod exercise;
mod grid;
mod handover;
mod header;
mod ini;
mod input;
mod kingst;
mod limits;
mod live;
mod memory;
mod number;
mod open;
mod options;
mod plane_scanner;
mod planes;
mod reader;
mod recognise;
mod refusal;
mod repeats;
mod saleae;
mod sample_block;
mod samples;
mod sigrok;
mod source;
mod stream;
mod table;
#[cfg(test)]
mod tests;
mod textfile;
mod track;
mod vcd;
mod vector;
mod window;
mod words;

pub use binary_format::BinaryFormat;
pub use clip::Clip;
pub use header::{AnalogLevels, AnalyzerSetting, Basis, Channel, ChannelId, Header, Sampling};
pub use live::{StopFlag, names_an_analyzer, stop_children};
pub use open::Capture;
pub use options::OpenOptions;
pub use planes::{Block, PLANES, Place, PlaneLanes, Planes};
pub use reader::Survey;
use reader::{Opened, Reader};
pub use recognise::looks_like_capture;
pub use source::StepSource;
pub use stream::{AnalogEdges, Crossings, Ending, Lane, Levels, OnProgress, Probe, Progress, Step};
#[cfg(test)]
pub use words::scan_bytes;
