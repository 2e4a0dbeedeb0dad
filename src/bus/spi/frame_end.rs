//! The option that says what ends a frame for a chip that shifts at every clock.

use crate::bus::options::{AnyOption, BusOption, TimeOption, invalid_value};
use crate::error::Result;
use crate::units::Seconds;

const KEY: &str = "frame_end";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FrameEnd {
    /// The edge that would deselect another chip. Clocks count at both levels of the wire.
    Latch,
    /// The clock waits this long for its next sampling edge, at the level that comes before one.
    Rest(Seconds),
    /// No sampling edge comes for this many times the latest clock period.
    Clocks(u16),
}

impl FrameEnd {
    /// Reads a pause such as `500us` or `8 clocks`.
    pub fn parse_pause(text: &str) -> Option<FrameEnd> {
        match text.strip_suffix("clocks") {
            Some(count) => count.trim().parse().ok().filter(|count| *count >= 2).map(FrameEnd::Clocks),
            None => text.parse().ok().filter(|time: &Seconds| time.0 > 0.0).map(FrameEnd::Rest),
        }
    }
}

pub struct FrameEndOption;

pub const FRAME_END: FrameEndOption = FrameEndOption;

impl BusOption<FrameEnd> for FrameEndOption {
    fn key(&self) -> &'static str {
        KEY
    }

    fn parse(&self, text: &str) -> Result<FrameEnd, String> {
        let latch = text.eq_ignore_ascii_case("latch").then_some(FrameEnd::Latch);
        latch.or(FrameEnd::parse_pause(text)).ok_or_else(|| "latch, or a pause such as 500us or 8clocks".to_owned())
    }

    fn spell(&self, end: FrameEnd) -> String {
        match end {
            FrameEnd::Latch => "latch".to_owned(),
            FrameEnd::Rest(time) => TimeOption(KEY).spell(time),
            FrameEnd::Clocks(count) => format!("{count}clocks"),
        }
    }
}

impl AnyOption for FrameEndOption {
    fn name(&self) -> &'static str {
        KEY
    }

    fn normalise(&self, text: &str) -> Result<String> {
        let wrong = |expected| invalid_value(KEY, text, expected).suggest(text, ["latch"]);
        self.parse(text).map(|end| self.spell(end)).map_err(wrong)
    }
}
