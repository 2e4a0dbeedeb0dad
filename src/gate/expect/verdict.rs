//! How an expectation came out.

use crate::bus::Scale;
use crate::units::{Seconds, Tick};

const UNSEEN: &str = "the capture has not shown. Start the capture before the chip's reset, or give --preload with \
                      power-on or with a script of the chip's start-up";

pub struct Conclusion {
    pub met: bool,
    pub actual: String,
    pub tick: Option<Tick>,
}

/// The error says why the capture cannot tell.
pub type Verdict = Result<Conclusion, String>;

/// A verdict, and whole sentences that give its evidence.
pub type Explained = (Verdict, Vec<String>);

pub fn ensure_known(what: &str, assumed: bool) -> Result<(), String> {
    if assumed { Err(format!("{what} depends on a value that {UNSEEN}")) } else { Ok(()) }
}

#[derive(Clone, Debug)]
pub struct ExpectationResult {
    pub expected: String,
    pub met: bool,
    /// False if the capture could not tell, which is a failure.
    pub evaluated: bool,
    pub actual: String,
    /// Whole sentences that follow `actual`.
    pub details: Vec<String>,
    pub time: Option<Seconds>,
}

impl ExpectationResult {
    /// What the capture shows, with the details, on one line.
    pub fn explanation(&self) -> String {
        if self.details.is_empty() {
            self.actual.clone()
        } else {
            format!("{}. {}", self.actual, self.details.join(" "))
        }
    }

    pub(super) fn new(expected: String, verdict: Verdict, scale: Scale) -> ExpectationResult {
        match verdict {
            Ok(Conclusion { met, actual, tick }) => {
                let time = tick.and_then(|tick| scale.time(tick));
                ExpectationResult { expected, met, evaluated: true, actual, details: Vec::new(), time }
            }
            Err(cause) => {
                let actual = format!("could not be evaluated: {cause}");
                ExpectationResult { expected, met: false, evaluated: false, actual, details: Vec::new(), time: None }
            }
        }
    }
}
