//! Everything that needs files or threads: loading, following a stream, decoding again, reloading and saving.

mod backlog;
mod choices;
mod controller;
mod decoder;
mod exports;
mod file_watch;
mod loading;
mod setups;
mod source;
mod stream;

pub use controller::Session;
#[cfg(test)]
pub use loading::decode_again;
pub use loading::{Job, Opened, Stage, Work};
pub use source::Source;
