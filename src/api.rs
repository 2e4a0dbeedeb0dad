//! The public face of the crate: open a capture, analyse it, read the results.

use std::path::{Path, PathBuf};

use crate::analysis::{ChipReplay, Depth, DisplayReplay, Event, Observer, Pipeline, Plan, Replay};
use crate::error::Error;
use crate::finding::Severity;
use crate::gate::{self, CaptureCheck, Overrides, Settings, check};
use crate::units::{Milliamps, Seconds};

/// A capture and what is in it. As on the command line, the settings files beside the capture are read, a bus that is
/// not named is detected, and what is set here wins.
#[derive(Clone, Debug)]
pub struct Analyzer {
    path: PathBuf,
    buses: Vec<String>,
    devices: Vec<String>,
    boards: Vec<String>,
    samplerate: Option<String>,
    expectations: Vec<String>,
    waivers: Vec<String>,
}

/// One frame of any bus.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// The bus, as `--bus` names it.
    pub bus: &'static str,
    /// `None` if the capture has no sample rate.
    pub start: Option<Seconds>,
    /// The address that the frame is sent to, on a bus that has addresses.
    pub address: Option<u16>,
    /// Whether it is an I2C read.
    pub read: bool,
    /// The words on SDA, MOSI or DIN, after any I2C address. A word of over 8 bits takes several bytes, high first.
    pub data: Vec<u8>,
    /// The words on MISO, in the same form.
    pub miso: Vec<u8>,
    /// Each register access in words, such as `20h PWMSET=32 (50.8 %)`.
    pub meanings: Vec<String>,
}

/// What `busglow check` concludes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Timing, rules, expectations and the golden capture all hold, or are waived.
    pub passed: bool,
    /// Errors first. A repeated fault is one entry.
    pub findings: Vec<Finding>,
    /// Each timing parameter's name with its verdict: `pass`, `fail`, `unresolved` or `not-seen`.
    pub timing: Vec<(&'static str, &'static str)>,
    /// Those of the settings files, and then those given to [`Analyzer::expect`].
    pub expectations: Vec<Expectation>,
}

/// An expectation, and whether the capture meets it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expectation {
    /// The expectation as it was written, such as `read 0x48 4 times`.
    pub expected: String,
    /// It is also false if the capture cannot tell.
    pub met: bool,
    /// What the capture shows, in words for a person. The wording may change in any release.
    pub actual: String,
    /// The moment that `actual` is about, if there is one.
    pub time: Option<Seconds>,
}

/// A broken rule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The rule's name, such as `reserved-bits`.
    pub rule: String,
    /// Whether it fails the check, unless waived.
    pub severity: Severity,
    /// When it first happened.
    pub time: Option<Seconds>,
    /// How often it happened.
    pub count: u64,
    /// What happened, and what the chip needs instead.
    pub message: String,
}

/// One chip's LEDs at one moment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Leds {
    /// The chip's name.
    pub chip: String,
    /// Each LED's time-averaged current, by row and then column.
    pub currents: Vec<Vec<Milliamps>>,
    /// Some current rests on a register that the capture has not shown.
    pub assumed: bool,
}

/// What a person sees on one board at one moment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Board {
    /// The board's name.
    pub name: String,
    /// Red, green and blue of each pixel, by row and then column. Only a dark pixel is `[0, 0, 0]`.
    pub pixels: Vec<Vec<[u8; 3]>>,
    /// What its digits read, if it has any.
    pub text: Option<String>,
    /// Some pixel rests on a register that the capture has not shown.
    pub assumed: bool,
}

impl Report {
    pub(crate) fn of(checked: &CaptureCheck) -> Report {
        let findings = checked.findings.iter().map(|entry| &entry.finding).map(|finding| Finding {
            rule: finding.rule.to_string(),
            severity: checked.policy.severity(finding),
            time: checked.plan.scale.time(finding.span.start),
            count: finding.count,
            message: finding.message.to_string(),
        });
        let rows = checked.outcome.timing.iter().flat_map(|report| &report.rows);
        let timing = rows.map(|row| (row.limit.parameter.name, row.verdict.name())).collect();
        let expectations = checked.expectations.iter().map(|result| Expectation {
            expected: result.expected.clone(),
            met: result.met,
            actual: result.explanation(),
            time: result.time,
        });
        Report { passed: checked.passed(), findings: findings.collect(), timing, expectations: expectations.collect() }
    }
}

impl Leds {
    pub(crate) fn of(chip: &ChipReplay) -> Leds {
        Leds {
            chip: chip.device.description.name.clone(),
            currents: chip.picture.currents(),
            assumed: chip.picture.leds.iter().any(|led| led.assumed),
        }
    }
}

impl Board {
    pub(crate) fn all(chips: &[ChipReplay]) -> Vec<Board> {
        let board = |DisplayReplay { display, scene, .. }: DisplayReplay| {
            let name = display.board.as_ref()?.description.name.clone();
            Some(Board { name, pixels: scene.pixels(), text: scene.text(), assumed: scene.assumed() > 0 })
        };
        DisplayReplay::all(chips).into_iter().filter_map(board).collect()
    }
}

struct EachFrame<'a, F>(&'a Plan, F);

impl<F: FnMut(Frame)> Observer for EachFrame<'_, F> {
    fn event(&mut self, event: &Event) {
        let Some((_, frame)) = event.frame else { return };
        self.1(Frame {
            bus: frame.kind.name(),
            start: self.0.scale.time(frame.span.start),
            address: frame.target(),
            read: frame.head.is_some_and(|head| head.read),
            data: frame.data[frame.payload_start()..].to_vec(),
            miso: frame.miso.clone(),
            meanings: event.effects.accesses.iter().map(|access| event.meaning(access)).collect(),
        });
    }
}

impl Analyzer {
    /// Nothing is read until a result is asked for.
    pub fn new(capture: impl AsRef<Path>) -> Analyzer {
        Analyzer {
            path: capture.as_ref().to_owned(),
            buses: Vec::new(),
            devices: Vec::new(),
            boards: Vec::new(),
            samplerate: None,
            expectations: Vec::new(),
            waivers: Vec::new(),
        }
    }

    /// Adds a bus, spelled as for `--bus`: `i2c:scl=D0:sda=D1`.
    #[must_use]
    pub fn bus(mut self, option: &str) -> Analyzer {
        self.buses.push(option.to_owned());
        self
    }

    /// Adds a chip, spelled as for `--device`: `bu16501ks2:riset=68k`.
    #[must_use]
    pub fn device(mut self, option: &str) -> Analyzer {
        self.devices.push(option.to_owned());
        self
    }

    /// Adds a board with its chips, spelled as for `--board`: `max7219-matrix:width=32`.
    #[must_use]
    pub fn board(mut self, option: &str) -> Analyzer {
        self.boards.push(option.to_owned());
        self
    }

    /// States or overrides the sample rate, spelled as for `--samplerate`: `24MHz`.
    #[must_use]
    pub fn samplerate(mut self, rate: &str) -> Analyzer {
        self.samplerate = Some(rate.to_owned());
        self
    }

    /// Adds something that [`Analyzer::check`] must find true, spelled as for `--expect`: `write 0x48 [01 ..]`.
    ///
    /// ```
    /// let analyzer = busglow::Analyzer::new("captures/heartbeat.sr");
    /// let report = analyzer.expect("never write 0x74").check()?;
    /// assert!(!report.passed && !report.expectations.last().unwrap().met);
    /// # Ok::<(), busglow::Error>(())
    /// ```
    #[must_use]
    pub fn expect(mut self, expectation: &str) -> Analyzer {
        self.expectations.push(expectation.to_owned());
        self
    }

    /// Waives a rule or a timing parameter, spelled as for `--allow`: `nack to 0x50`.
    #[must_use]
    pub fn allow(mut self, waiver: &str) -> Analyzer {
        self.waivers.push(waiver.to_owned());
        self
    }

    fn settings(&self) -> Result<Settings, Error> {
        let mut settings = Settings::beside(&self.path)?;
        settings.override_with(&Overrides {
            buses: &self.buses,
            devices: &self.devices,
            boards: &self.boards,
            samplerate: self.samplerate.as_deref(),
            ..Overrides::default()
        })?;
        for text in &self.expectations {
            settings.expectations.push(gate::Expectation::parse(text)?);
        }
        for text in &self.waivers {
            settings.policy.allow(text, &settings.setup.devices)?;
        }
        Ok(settings)
    }

    /// Calls `each` with every frame, in flat memory.
    ///
    /// # Errors
    /// If the capture or an option cannot be read. A damaged file gives its frames first, and then the error.
    pub fn frames(&self, each: impl FnMut(Frame)) -> Result<(), Error> {
        let pipeline = Pipeline::open(&self.path, &self.settings()?.setup, Depth::Frames)?;
        let plan = pipeline.plan().clone();
        pipeline.run(&mut EachFrame(&plan, each))?.intact(&plan).map(|_| ())
    }

    /// Checks timing, rules and expectations.
    ///
    /// # Errors
    /// If the capture or an option cannot be read, or the capture has no sample rate.
    pub fn check(&self) -> Result<Report, Error> {
        Ok(Report::of(&check(&self.path, &self.settings()?, &mut |_| {})?))
    }

    /// Every chip's LEDs at a time, which may lie past the end, or with `None` at the end.
    ///
    /// # Errors
    /// If the capture or an option cannot be read, the file is damaged, or `at` lies before its first sample.
    pub fn leds(&self, at: Option<Seconds>) -> Result<Vec<Leds>, Error> {
        Ok(self.replay(at)?.iter().map(Leds::of).collect())
    }

    /// What each board shows at a time, which may lie past the end, or with `None` at the end.
    ///
    /// ```
    /// let analyzer = busglow::Analyzer::new("captures/clock.sr").board("tm1637-4digit");
    /// assert_eq!(analyzer.boards(None)?[0].text.as_deref(), Some("12:35"));
    /// # Ok::<(), busglow::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Analyzer::leds`].
    pub fn boards(&self, at: Option<Seconds>) -> Result<Vec<Board>, Error> {
        Ok(Board::all(&self.replay(at)?))
    }

    fn replay(&self, at: Option<Seconds>) -> Result<Vec<ChipReplay>, Error> {
        replay(Pipeline::open(&self.path, &self.settings()?.setup, Depth::Frames)?, at)
    }
}

pub(crate) fn replay(pipeline: Pipeline, at: Option<Seconds>) -> Result<Vec<ChipReplay>, Error> {
    let plan = pipeline.plan().clone();
    let mut replay = Replay::new(&plan, at)?;
    let outcome = pipeline.run(&mut replay)?.intact(&plan)?;
    replay.chips(outcome.ending.span)
}
