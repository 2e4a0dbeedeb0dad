//! The bench as a test sees it.

use std::path::Path;

use super::circuit::Circuit;
use super::delay::Delay;
use super::i2c::I2c;
use super::part::PartRequest;
use super::pin::Pin;
use super::recording::start_pipeline;
use super::saving;
use super::spi::{SpiBus, SpiDevice};
use super::state::Shared;
use crate::analysis::{ChipReplay, Depth};
use crate::api::{Board, Leds, Report, replay};
use crate::capture::Clip;
use crate::error::Error;
use crate::gate::{CaptureCheck, Expectation, ExpectationResult, Settings, check_pipeline};
use crate::units::Seconds;

/// Emulated chips on virtual wires, for testing an `embedded-hal` driver. The [module's page](crate::bench) is the manual.
///
/// A handle owns its share of the bench, so it borrows nothing, and any number can be alive at once.
///
/// ```
/// use embedded_hal::spi::SpiDevice;
///
/// let bench = busglow::Bench::new(["max7219"])?;
/// let mut spi = bench.spi();
/// spi.write(&[0x0C, 0x01])?; // leave shutdown
/// spi.write(&[0x01, 0xFF])?; // light digit 0
/// bench.expect("led 0,3 is lit")?;
/// assert!(bench.check()?.passed);
/// # Ok::<(), busglow::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Bench(Shared);

impl Bench {
    /// Powers up chips and boards, each spelled as for `--device` or `--board`: `pca9685:address=0x41`.
    ///
    /// # Errors
    /// If the list is empty, or a name or an option cannot be read.
    pub fn new(parts: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Bench, Error> {
        let requests = parts.into_iter().map(|text| PartRequest::parse(text.as_ref()));
        let bench = Bench(Shared::new(Circuit::new(requests.collect::<Result<_, _>>()?)?));
        // Options that do not fit together show when the chips are put on their buses.
        let (clip, settings) = bench.snapshot()?;
        start_pipeline(clip, &settings.setup, Depth::Frames)?;
        Ok(bench)
    }

    /// The controller of the I2C bus, which all I2C chips share.
    #[must_use]
    pub fn i2c(&self) -> I2c {
        I2c::new(self.0.clone())
    }

    /// The SPI chip, with its select. If the bench has none or several, each transfer gives an error that says so.
    #[must_use]
    pub fn spi(&self) -> SpiDevice {
        let part = self.0.lock().circuit.only_spi_part(|link| link.frame_wire().unwrap_or(&link.data));
        SpiDevice::new(self.0.clone(), part)
    }

    /// The SPI bus without a select. Take the select with [`Bench::pin`].
    #[must_use]
    pub fn spi_bus(&self) -> SpiBus {
        let part = self.0.lock().circuit.only_spi_part(|link| &link.data);
        SpiBus::new(self.0.clone(), part)
    }

    /// As [`Bench::spi`], for one of several chips. Give its `name=`, its kind, or its position counted from 0.
    ///
    /// # Errors
    /// If there is no such chip, or it has no SPI interface.
    pub fn spi_for(&self, chip: &str) -> Result<SpiDevice, Error> {
        Ok(SpiDevice::new(self.0.clone(), Ok(self.spi_part(chip)?)))
    }

    /// As [`Bench::spi_bus`], for one of several chips.
    ///
    /// # Errors
    /// As [`Bench::spi_for`].
    pub fn spi_bus_for(&self, chip: &str) -> Result<SpiBus, Error> {
        Ok(SpiBus::new(self.0.clone(), Ok(self.spi_part(chip)?)))
    }

    fn spi_part(&self, chip: &str) -> Result<usize, Error> {
        let circuit = &self.0.lock().circuit;
        let position = circuit.find(chip)?;
        circuit.spi_link(position).map(|_| position)
    }

    /// Connects a pin such as `resetb`, `cs` or `dc`. With several chips, put one in front: `left:cs`.
    /// The pin `nc` leads nowhere.
    ///
    /// # Errors
    /// If no chip has the pin, or several have. The error lists the pins.
    pub fn pin(&self, name: &str) -> Result<Pin, Error> {
        Pin::new(self.0.clone(), name)
    }

    /// A delay that moves the bench's time, and returns at once.
    #[must_use]
    pub fn delay(&self) -> Delay {
        Delay(self.0.clone())
    }

    /// The time since power-on, as `at` in an expectation counts it.
    #[must_use]
    pub fn now(&self) -> Seconds {
        self.0.lock().recording.elapsed()
    }

    /// Refuses one byte, after `after` more bytes have been sent. Addresses count, and bytes that are read do not.
    ///
    /// So 0 refuses the next address, and 1 the byte that follows it. Call it several times to refuse several bytes.
    pub fn inject_nack(&self, after: usize) {
        self.0.lock().nacks.add(after);
    }

    /// Every chip's LEDs now, as [`Analyzer::leds`](crate::Analyzer::leds) gives them.
    ///
    /// # Errors
    /// If the bench has run out of room for edges.
    pub fn leds(&self) -> Result<Vec<Leds>, Error> {
        Ok(self.replay()?.iter().map(Leds::of).collect())
    }

    /// What each board shows now, as [`Analyzer::boards`](crate::Analyzer::boards) gives it.
    ///
    /// # Errors
    /// As [`Bench::leds`].
    pub fn boards(&self) -> Result<Vec<Board>, Error> {
        Ok(Board::all(&self.replay()?))
    }

    /// Checks the timing and the rules of everything since power-on, as [`Analyzer::check`](crate::Analyzer::check) does.
    ///
    /// # Errors
    /// If the bench has run out of room for edges. A broken rule is no error: see [`Report::passed`].
    pub fn check(&self) -> Result<Report, Error> {
        Ok(Report::of(&self.check_with(Vec::new())?))
    }

    /// Checks one expectation, spelled as for `--expect`, against everything since power-on.
    ///
    /// # Errors
    /// If it does not hold, or cannot be read. The error says what was found instead, and why an LED is dark.
    pub fn expect(&self, expectation: &str) -> Result<(), Error> {
        let checked = self.check_with(vec![Expectation::parse(expectation)?])?;
        match checked.expectations.iter().find(|result| !result.met) {
            Some(result) => Err(failure(result)),
            None => Ok(()),
        }
    }

    /// Writes the wires as a `.vcd`, `.sr` or `.csv` capture. The settings that decode it go beside it, with `.toml`
    /// added to the name. Choose `.vcd`: the other two store every nanosecond.
    ///
    /// # Errors
    /// If a file cannot be written, or the settings file exists and no bench wrote it.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (clip, settings) = self.snapshot()?;
        saving::save(clip, &settings, path.as_ref())
    }

    fn replay(&self) -> Result<Vec<ChipReplay>, Error> {
        let (clip, settings) = self.snapshot()?;
        replay(start_pipeline(clip, &settings.setup, Depth::Frames)?, None)
    }

    fn check_with(&self, expectations: Vec<Expectation>) -> Result<CaptureCheck, Error> {
        let (clip, settings) = self.snapshot()?;
        let pipeline = start_pipeline(clip, &settings.setup, Depth::Timing)?;
        check_pipeline(pipeline, &Settings { expectations, ..settings }, &mut |_| {})
    }

    fn snapshot(&self) -> Result<(Clip, Settings), Error> {
        let mut state = self.0.lock();
        let settings = state.settings()?.clone();
        Ok((state.recording.clip(state.circuit.latching_rest(&state.recording))?, settings))
    }
}

fn failure(result: &ExpectationResult) -> Error {
    let link = if result.evaluated { "but" } else { "but it" };
    let time = result.time.map(|time| format!(" at {time:.7},")).unwrap_or_default();
    Error::new(format!("expected `{}`, {link}{time} {}", result.expected, result.explanation()))
}
