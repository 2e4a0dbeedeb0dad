//! What `--until` waits for.

use crate::bus::{BusKind, Parameter};
use crate::device::DeviceRequest;
use crate::error::{Error, Result};
use crate::gate::pattern::TrafficPattern;
use crate::gate::policy::{Policy, glossary_for};
use crate::text::printable;

const PATTERN_WORDS: [&str; 6] = ["write", "read", "mosi", "miso", "tx", "rx"];

#[derive(Clone, Debug)]
pub enum Until {
    /// Whatever would fail `check`.
    Error,
    /// A finding of this rule, of any severity. The name is in lower case.
    Rule(String),
    /// A failed limit on this timing parameter.
    Parameter(String),
    Pattern(TrafficPattern),
}

impl Until {
    pub fn parse(text: &str, devices: &[DeviceRequest]) -> Result<Until> {
        let text = text.trim();
        if text.eq_ignore_ascii_case("error") {
            Ok(Until::Error)
        } else if TrafficPattern::begins(text) {
            TrafficPattern::parse(text).map(Until::Pattern)
        } else if BusKind::all().any(|bus| Parameter::find(bus, text).is_ok()) {
            Ok(Until::Parameter(text.to_owned()))
        } else if Policy::default().deny(text, devices).is_ok() {
            Ok(Until::Rule(text.to_lowercase()))
        } else {
            let error = Error::new(format!("--until `{text}` is not a rule, a timing parameter or a traffic pattern"));
            let error = error.suggest(text, glossary_for(devices)?.names().chain(["error"]));
            let error = error.suggest_phrase(text, &PATTERN_WORDS, |text| TrafficPattern::parse(text).is_ok());
            Err(error
                .help("give `error`, a name that `busglow explain` lists, or a pattern such as 'write 0x48 [01 ..]'"))
        }
    }
}

impl std::fmt::Display for Until {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Until::Error => f.write_str("error"),
            Until::Rule(name) | Until::Parameter(name) => f.write_str(&printable(name)),
            Until::Pattern(pattern) => f.write_str(&pattern.text),
        }
    }
}
