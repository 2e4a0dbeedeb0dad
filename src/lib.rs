//! A bus protocol analyzer: it decodes logic-analyzer captures, checks timing and datasheet rules, and works out the
//! LEDs that result. Most people want the `busglow` command; this library gives a program the same results.
//!
//! ```
//! use busglow::{Analyzer, Seconds};
//!
//! let analyzer = Analyzer::new("captures/heartbeat.sr").bus("i2c:scl=SCL:sda=SDA").device("bu16501ks2");
//!
//! let mut meanings = Vec::new();
//! analyzer.frames(|frame| meanings.extend(frame.meanings))?;
//! assert_eq!(meanings[1], "01h OSCEN=1 (oscillator on)");
//!
//! assert!(analyzer.check()?.passed);
//!
//! let chips = analyzer.leds(Some(Seconds(2.0)))?;
//! println!("the top left LED draws {}", chips[0].currents[0][0]);
//! # Ok::<(), busglow::Error>(())
//! ```
//!
//! With the feature `embedded-hal`, `Bench` runs a Rust driver against the emulated chips.

// The stages also hold what only the command uses. The default build finds code that nothing uses.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod analysis;
mod api;
mod arithmetic;
#[cfg(feature = "embedded-hal")]
pub mod bench;
mod board;
mod bus;
mod capture;
#[cfg(feature = "cli")]
mod cli;
mod common_rules;
mod cpu;
mod device;
mod document;
mod emulator;
mod entry;
mod error;
mod finding;
#[cfg(fuzzing)]
mod fuzz_files;
#[cfg(fuzzing)]
pub mod fuzzing;
mod gate;
mod interrupt;
mod options;
mod output;
#[cfg(feature = "cli")]
mod report;
mod shell;
mod spelling;
mod synth;
mod text;
mod timing;
#[cfg(feature = "cli")]
mod tui;
mod units;

pub use api::{Analyzer, Board, Expectation, Finding, Frame, Leds, Report};
#[cfg(feature = "embedded-hal")]
pub use bench::Bench;
/// The binary's entry point. It is not part of the API, and may change in any release.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as __run_command_line;
pub use error::Error;
pub use finding::Severity;
pub use units::{Milliamps, Seconds};
