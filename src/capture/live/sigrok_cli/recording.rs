//! The samples of a running sigrok-cli. They never end well: they fail when it stops, or when some may be lost.

use std::ffi::OsStr;
use std::io::{self, Read};
use std::time::{Duration, Instant};

use super::process::SigrokCli;
use super::request::Request;
use crate::capture::live::pipe::{Lull, Pipe};
use crate::capture::live::stop::StopFlag;
use crate::error::Result;

/// How libsigrok's drivers say that samples are missing.
const WORDS_FOR_LOSS: [&str; 6] = ["overflow", "overrun", "drop", "lost", "only sent", "stopped after"];
const LONGEST_SILENCE: Duration = Duration::from_secs(10);
/// No analyzer's own buffer holds this much.
const LONGEST_LAG: Duration = Duration::from_secs(2);
const LOWER_THE_RATE: &str = "Try a lower --samplerate";

pub struct Recording {
    samples: Pipe,
    program: SigrokCli,
    bytes_a_second: Option<f64>,
    first_data: Option<Instant>,
    /// The first message that tells of lost samples.
    loss: Option<String>,
}

impl Recording {
    pub fn start(request: &Request, bytes_a_second: Option<f64>, stop: &StopFlag) -> Result<Recording> {
        let (program, stdout) = SigrokCli::start(request, &["--continuous", "-O", "binary"].map(OsStr::new))?;
        Ok(Recording {
            samples: Pipe::new(stdout, stop.clone())?,
            program,
            bytes_a_second,
            first_data: None,
            loss: None,
        })
    }

    fn note_messages(&mut self) {
        while let Some(message) = self.program.message(Duration::ZERO) {
            if WORDS_FOR_LOSS.iter().any(|word| message.to_lowercase().contains(word)) {
                self.loss.get_or_insert_with(|| message.to_owned());
                return;
            }
        }
    }

    /// Whether sigrok-cli had to wait for busglow, and the samples are now far behind the clock.
    fn has_fallen_behind(&self) -> bool {
        let (Some(started), Some(rate)) = (self.first_data, self.bytes_a_second) else { return false };
        let recorded = self.samples.bytes_received() as f64 / rate;
        let lag_at = |moment: Instant| moment.saturating_duration_since(started).as_secs_f64() - recorded;
        self.samples.delayed_until().is_some_and(|moment| lag_at(moment) > LONGEST_LAG.as_secs_f64())
    }

    /// Why the samples can no longer be trusted.
    fn fault(&mut self) -> Option<String> {
        self.note_messages();
        if let Some(message) = &self.loss {
            Some(format!("samples were dropped; sigrok-cli says `{message}`. {LOWER_THE_RATE}"))
        } else if self.has_fallen_behind() {
            Some(format!("samples may have been dropped, because busglow could not keep up. {LOWER_THE_RATE}"))
        } else {
            None
        }
    }
}

impl Read for Recording {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.samples.read(buffer) {
            Ok(0) => Err(io::Error::other(format!("sigrok-cli stopped by itself{}", self.program.describe_end()))),
            Ok(count) => {
                self.first_data.get_or_insert_with(Instant::now);
                self.fault().map_or(Ok(count), |fault| Err(io::Error::other(fault)))
            }
            Err(error) if Lull::of(&error).is_some() => {
                let is_silent = self.samples.silence() > LONGEST_SILENCE;
                let silence = || is_silent.then(|| format!("sigrok-cli gave no samples for {LONGEST_SILENCE:?}"));
                Err(self.fault().or_else(silence).map_or(error, io::Error::other))
            }
            Err(error) => Err(error),
        }
    }
}
