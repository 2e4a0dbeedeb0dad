//! `sigrok:DRIVER`: samples from a logic analyzer, by way of sigrok-cli.

mod process;
mod recording;
mod request;
mod trial;

pub use request::{Request, names_an_analyzer};

use self::recording::Recording;
use crate::capture::binary::{self, SampleLayout};
use crate::capture::binary_format::USUAL_CHANNELS;
use crate::capture::input::Input;
use crate::capture::{OpenOptions, Opened};
use crate::error::{Error, Result};

pub fn open(name: &str, options: &OpenOptions) -> Result<Opened> {
    let mut request = Request::parse(name, options.samplerate)?;
    if !options.follow && options.duration.is_none() {
        return Err(Error::new("an analyzer records without end").help("say how long to record, as in --for 2s"));
    }
    let mut notes = Vec::new();
    let mut rate = request.samplerate;
    let layout = match options.input {
        Some(format) => SampleLayout::numbered(format.channels),
        None => match trial::run(&request, &options.stop)? {
            Some(device) => {
                if let Some((asked, given)) = rate.zip(device.samplerate).filter(|(asked, given)| asked != given) {
                    notes.push(format!("the analyzer samples at {given}, not at {asked}"));
                }
                rate = device.samplerate.or(rate);
                if device.has_analog_channels {
                    request.leave_out_analog_channels(&device.layout.channels);
                }
                device.layout
            }
            None => {
                notes.push("sigrok-cli did not describe the analyzer, so 8 channels are assumed".into());
                SampleLayout::numbered(USUAL_CHANNELS)
            }
        },
    };
    let byte_rate = rate.map(|rate| rate.0 * layout.bytes as f64);
    let samples = Input::Live(Box::new(Recording::start(&request, byte_rate, &options.stop)?));
    let (mut header, reader) = binary::open(samples, layout, rate, options)?;
    header.notes = notes;
    Ok((header, reader))
}
