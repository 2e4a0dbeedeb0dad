//! Edges become frames, and the intervals between edges are named for the timing stage. Each bus has a folder of its
//! own and one entry in [`BUSES`].

mod ce_d8;
mod dmx512;
pub mod i2c;
mod sp;
pub mod spi;
mod tm1637;
mod uart;
mod ws2812;

mod clock_pattern;
mod clock_watch;
mod descriptor;
pub mod detect;
mod edge_pairs;
mod frame;
mod frame_text;
mod interval;
mod json;
mod kind;
mod lookup;
mod options;
mod parameter;
mod parameter_advice;
mod protocol;
mod request;
mod scale;
mod sink;
mod spec;
mod stopwatch;
#[cfg(test)]
pub mod testing;
mod wiring;
mod word_edges;
mod word_finder;

pub use descriptor::{Bus, Content, FrameRules, Taker};
pub use frame::{Frame, I2cAddress, I2cHead, Marks, Word};
pub use interval::{Interval, IntervalCounter, IntervalCounters, Regime, UsualLengths};
pub use json::JsonFields;
pub use kind::{BusKind, Polarity, Wire};
pub use options::BusOptions;
pub use parameter::Parameter;
pub use protocol::{Decoder, Input};
pub use request::BusRequest;
pub use scale::Scale;
pub use sink::BusSink;
pub use spec::BusSpec;

/// Every bus, in the order of lists and help texts.
pub static BUSES: &[&Bus] =
    &[&i2c::BUS, &spi::BUS, &sp::D8, &sp::D7, &ce_d8::BUS, &ws2812::BUS, &uart::BUS, &dmx512::BUS, &tm1637::BUS];
