//! The flags that say how a stream is read.

use crate::capture::{BinaryFormat, OpenOptions};
use crate::units::Seconds;

#[derive(Clone, Default, clap::Args)]
pub struct StreamFlags {
    /// Read bare samples, with channel 0 in the lowest bit. Give binary or binary:numchannels=16
    #[arg(long, value_name = "FORMAT")]
    input: Option<BinaryFormat>,
    /// Stop reading a stream when its samples cover this time, such as 10s
    #[arg(long = "for", value_name = "TIME", value_parser = positive_time)]
    duration: Option<Seconds>,
}

fn positive_time(text: &str) -> Result<Seconds, String> {
    let time: Seconds = text.parse()?;
    if time.0 > 0.0 { Ok(time) } else { Err("the time must be more than 0".into()) }
}

impl StreamFlags {
    pub fn apply_to(&self, options: &mut OpenOptions) {
        options.input = self.input;
        options.duration = self.duration;
    }
}
