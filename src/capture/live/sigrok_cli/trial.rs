//! A recording of a few samples, saved as a session file. Only that tells a device's sample width and its true rate.

use std::ffi::OsStr;
use std::io::Read;
use std::path::Path;
use std::time::{Duration, Instant};

use super::process::{POLL, SigrokCli};
use super::request::Request;
use crate::capture::archive::Archive;
use crate::capture::binary::SampleLayout;
use crate::capture::ini::Settings;
use crate::capture::input::Input;
use crate::capture::live::pipe::Pipe;
use crate::capture::live::stop::StopFlag;
use crate::capture::{Channel, limits};
use crate::error::{Error, Result};
use crate::output::TemporaryFile;
use crate::units::Hertz;

/// Some analyzers load their firmware first.
const LONGEST_TRIAL: Duration = Duration::from_secs(20);

pub struct Device {
    pub layout: SampleLayout,
    pub samplerate: Option<Hertz>,
    pub has_analog_channels: bool,
}

/// `None` if the program works but writes no session file, as a wrapper that fixes the output format does.
pub fn run(request: &Request, stop: &StopFlag) -> Result<Option<Device>> {
    let session = TemporaryFile::new()?;
    let path = session.file.path();
    let mut arguments = ["--samples", "64", "-O", "srzip", "-o"].map(OsStr::new).to_vec();
    arguments.push(path.as_os_str());
    let (mut program, stdout) = SigrokCli::start(request, &arguments)?;
    let mut stdout = Pipe::new(stdout, stop.clone())?;
    let started = Instant::now();
    let status = loop {
        if matches!(stdout.read(&mut [0]), Ok(1)) {
            return Ok(None);
        }
        if let Some(status) = program.status() {
            break status;
        }
        if stop.is_raised() || started.elapsed() > LONGEST_TRIAL {
            return Err(Error::new("sigrok-cli gave no samples").help(HELP));
        }
        std::thread::sleep(POLL);
    };
    let has_session = path.metadata().is_ok_and(|metadata| metadata.len() > 0);
    if !status.success() {
        return Err(Error::new(format!("sigrok-cli could not record{}", program.describe_end())).help(HELP));
    }
    has_session.then(|| describe(path)).transpose()
}

const HELP: &str = "`sigrok-cli --scan` lists the devices, and `sigrok-cli -d DRIVER --show` lists a device's options";

fn describe(session: &Path) -> Result<Device> {
    let archive = Archive::open(Input::open(session)?.into_stored()?)?;
    let settings = Settings::section(&archive.text("metadata")?, "device 1");
    let bytes = settings.number("unitsize")?.unwrap_or(0);
    limits::check(bytes.saturating_mul(8), limits::CHANNELS, "channels")?;
    let channels: Vec<Channel> = crate::capture::sigrok::logic_channels(&settings, bytes as usize);
    if channels.is_empty() {
        return Err(Error::new("the device records no logic channel").help("choose some with :channels=D0,D1"));
    }
    Ok(Device {
        layout: SampleLayout { bytes: bytes as usize, channels },
        samplerate: settings.samplerate()?,
        has_analog_channels: !settings.numbered("analog").is_empty(),
    })
}
