use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rayon::prelude::*;

use super::arguments::CaptureFlags;
use super::console::{self, Bar};
use super::exit::Exit;
use super::spool::spool;
use crate::capture::{OnProgress, Progress};
use crate::error::Result;
use crate::gate::{CaptureCheck, Details, Entry, Expectation, Settings, SettingsUse, check, find_captures};
use crate::report::check::{Checked, Format, Reporter, Section, Status};
use crate::shell::command_line;

/// One capture's share of the progress bar.
const SHARE: u64 = 1000;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow check boot.sr --timing i2c-fast
  busglow check boot.sr --device bu16501ks2 --expect 'START = 1 at end'
  busglow check boot.sr --expect 'write 0x48 [01 ..] then read 0x48 within 6ms'
  busglow check boot.sr --deny nack --allow 'nack to 0x50'
  busglow check boot.sr --format html > report.html
  busglow check captures/ --strict --format junit > busglow.xml

`busglow explain NAME` says what a rule or a timing parameter in the report means.

The exit status is 0 if all captures pass, 1 if one fails, and 2 if one cannot be checked.")]
pub struct Args {
    /// Captures, or folders to search for them. Give - to read stdin
    #[arg(required = true, value_name = "CAPTURE")]
    captures: Vec<PathBuf>,
    /// The form of the report
    #[arg(short, long, value_enum, default_value = "text")]
    format: Format,
    /// Also fail on what the capture cannot settle: an unresolved limit, a limit that it cannot measure, and an undersampled clock
    #[arg(long)]
    strict: bool,
    /// Do not fail on this rule or timing parameter. It stays in the report. A waiver such as 'nack to 0x50' or
    /// 'glitch before 5ms' covers only some findings. May be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    allow: Vec<String>,
    /// Treat the warnings of this rule as errors. May be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    deny: Vec<String>,
    /// Something that must be true, such as 'read 0x48 4 times' or 'led 2,5 is lit at 10ms'. May be repeated
    #[arg(long, value_name = "EXPECTATION")]
    expect: Vec<String>,
    /// Fail unless the register traffic and the final state are the same as in this capture
    #[arg(long, value_name = "CAPTURE")]
    golden: Option<PathBuf>,
    /// Show the traffic and the timing table of every capture. A single capture always has them
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    pub flags: CaptureFlags,
}

impl Args {
    fn settings_for(&self, capture: &Path) -> Result<Settings> {
        let mut settings = self.flags.settings_for(capture)?;
        settings.policy.strict |= self.strict;
        self.allow.iter().try_for_each(|name| settings.policy.allow(name, &settings.setup.devices))?;
        self.deny.iter().try_for_each(|name| settings.policy.deny(name, &settings.setup.devices))?;
        for text in &self.expect {
            settings.expectations.push(Expectation::parse(text)?);
        }
        settings.golden = self.golden.clone().or(settings.golden);
        Ok(settings)
    }

    fn settings_use(&self) -> SettingsUse<'_> {
        match &self.flags.settings {
            Some(path) => SettingsUse::Named(path),
            None if self.flags.no_settings => SettingsUse::None,
            None => SettingsUse::Beside,
        }
    }

    fn check(&self, entry: &Entry, progress: OnProgress) -> Checked {
        let result = entry.trouble.clone().map_or_else(|| self.check_path(&entry.path, progress), Err);
        let (result, details) = match result {
            Ok((check, details)) => (Ok(check), details),
            Err(error) => (Err(error), None),
        };
        Checked { path: entry.path.display().to_string(), must_fail: entry.must_fail, result, details }
    }

    fn check_path(&self, path: &Path, progress: OnProgress) -> Result<(CaptureCheck, Option<Details>)> {
        let settings = self.settings_for(path)?;
        if !self.format.needs_details() {
            return Ok((check(path, &settings, progress)?, None));
        }
        let copy = spool(path, &settings.setup.open).map_err(|error| error.in_file(path.display()))?;
        let readable = copy.as_ref().map_or(path, |copy| copy.file.path());
        let checked = check(readable, &settings, progress)?;
        let details = Details::of(readable, &settings.setup, &checked, progress)?;
        Ok((checked, Some(details)))
    }
}

/// One bar for all captures.
struct SharedBar {
    bar: Bar,
    shares: Vec<u64>,
    done: u64,
}

impl SharedBar {
    fn show(&mut self, capture: usize, progress: Progress) {
        let share = progress.total.map_or(0, |total| (progress.done.saturating_mul(SHARE) / total.max(1)).min(SHARE));
        self.done = self.done - self.shares[capture] + share;
        self.shares[capture] = share;
        self.bar.show(Progress { done: self.done, total: Some(SHARE * self.shares.len() as u64) });
    }
}

/// What a capture has to say on stderr: its notes, or why it could not be checked.
type Messages = Result<Vec<String>>;

fn check_all(args: &Args, entries: &[Entry], reporter: &Reporter) -> (Vec<Section>, Vec<Messages>) {
    let bar = Mutex::new(SharedBar { bar: Bar::new(true), shares: vec![0; entries.len()], done: 0 });
    let check_one = |(position, entry): (usize, &Entry)| {
        let mut show = |progress| bar.lock().into_iter().for_each(|mut bar| bar.show(position, progress));
        let checked = args.check(entry, &mut show);
        show(Progress { done: 1, total: Some(1) });
        (reporter.section(&checked), checked.result.map(|check| check.notes))
    };
    // Starting the pool's threads can take a tenth of a single capture's time.
    if entries.len() == 1 {
        return entries.iter().enumerate().map(check_one).unzip();
    }
    entries.par_iter().enumerate().map(check_one).unzip()
}

pub fn run(args: &Args) -> Result<Exit> {
    let found = find_captures(&args.captures, args.settings_use());
    found.notes.iter().for_each(|note| console::note(note));
    let is_single = found.entries.len() == 1;
    let is_single_text = is_single && args.format == Format::Text;
    let reporter = Reporter {
        format: args.format,
        palette: console::palette(),
        verbose: args.verbose || is_single_text,
        command: command_line(),
    };
    let (sections, messages) = check_all(args, &found.entries, &reporter);
    for (entry, messages) in found.entries.iter().zip(messages) {
        let prefix = if is_single { String::new() } else { format!("{}: ", entry.path.display()) };
        match messages {
            Ok(notes) => notes.iter().for_each(|note| console::note(&format!("{prefix}{note}"))),
            Err(error) => console::complain(&error),
        }
    }
    let status = Status::worst(&sections.iter().map(|section| section.status).collect::<Vec<_>>());
    // For a single capture, the report would only repeat the error.
    if !(is_single_text && status == Status::Error) {
        console::print(reporter.document(sections)?)?;
    }
    Ok(match status {
        Status::Pass => Exit::Done,
        Status::Fail => Exit::Negative,
        Status::Error => Exit::Trouble,
    })
}
