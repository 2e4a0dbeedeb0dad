//! What the user says about bare samples.

use std::str::FromStr;

use super::Lane;
use crate::options::OptionString;

pub const USUAL_CHANNELS: usize = 8;

/// The value of `--input`: `binary[:numchannels=8]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BinaryFormat {
    pub(super) channels: usize,
}

impl BinaryFormat {
    pub const NAME: &str = "binary";
}

impl FromStr for BinaryFormat {
    type Err = String;

    fn from_str(text: &str) -> Result<BinaryFormat, String> {
        let mut options = OptionString::parse(text).map_err(|error| error.to_string())?;
        let count = options.take("numchannels");
        if !options.name.eq_ignore_ascii_case(BinaryFormat::NAME) || !options.pairs.is_empty() {
            return Err(
                "write binary or binary:numchannels=16. Other formats need no --input, because busglow recognises them"
                    .into(),
            );
        }
        match count.map_or(Ok(USUAL_CHANNELS), |count| count.parse()) {
            Ok(channels @ 1..=Lane::COUNT) => Ok(BinaryFormat { channels }),
            _ => Err(format!("numchannels must be a number from 1 to {}", Lane::COUNT)),
        }
    }
}
