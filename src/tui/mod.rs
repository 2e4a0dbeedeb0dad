//! The terminal UI: waveforms, meaning and LEDs on one time cursor.
//!
//! Each part imports only those before it: the [`recording`] holds the capture, the [`state`] says what is shown of
//! it, [`actions`] change the state, the [`session`] reads and writes files and streams for it, [`panels`] draw it,
//! and the [`event_loop`] runs them.

mod actions;
mod event_loop;
#[cfg(fuzzing)]
pub mod exercise;
mod panels;
mod recording;
mod session;
mod state;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;

pub use event_loop::run;
pub use session::Source;
