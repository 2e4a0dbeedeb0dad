use std::path::{Path, PathBuf};

use super::arguments::{CaptureFlags, TextOrJson};
use super::console::{self, LateNotes};
use super::exit::{self, Exit};
use super::status_line::StatusLine;
use crate::analysis::{Depth, Pipeline};
use crate::capture::{Clip, names_an_analyzer};
use crate::error::{Error, Result};
use crate::gate::{End, Settings, Until, Watch, Watched, Window};
use crate::output::{ensure_creatable, ensure_writable};
use crate::report::watch::WatchReport;
use crate::text::{counted, list};
use crate::units::Seconds;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow watch sigrok:fx2lafw --samplerate 24MHz --until bus-stuck -o hit.sr
  busglow watch sigrok:fx2lafw --samplerate 24MHz --until 'write 0x48 [01 ..]' --for 60s
  my-analyzer | busglow watch - --input binary --samplerate 4MHz --until error -o hit.sr

The exit status is 1 if the trigger fired. It is 0 if the stream ended first, or if Ctrl-C stopped
the watch. It is 2 if the watch could not start, or if samples were lost.")]
pub struct Args {
    /// The stream. Give sigrok:DRIVER to read an analyzer, - to read stdin, or a file
    capture: PathBuf,
    /// A rule, a timing parameter, `error`, or a traffic pattern such as 'write 0x48 [01 ..]'. May be repeated
    #[arg(long, value_name = "WHAT", required = true)]
    until: Vec<String>,
    /// How much to save before the trigger
    #[arg(long, value_name = "TIME", default_value = "100ms", value_parser = length_of_time)]
    before: Seconds,
    /// How much to save after the trigger
    #[arg(long, value_name = "TIME", default_value = "10ms", value_parser = length_of_time)]
    after: Seconds,
    /// The capture to save when it fires: .sr, .vcd or .csv
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The form of the summary
    #[arg(short, long, value_enum, default_value = "text")]
    format: TextOrJson,
    /// Waive a rule or a timing parameter, so that `--until error` does not fire on it. May be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    allow: Vec<String>,
    /// Treat the warnings of this rule as errors, so that `--until error` fires on them. May be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    deny: Vec<String>,
    #[command(flatten)]
    pub flags: CaptureFlags,
}

fn length_of_time(text: &str) -> Result<Seconds, String> {
    let time: Seconds = text.parse()?;
    if time.0 >= 0.0 { Ok(time) } else { Err("the time cannot be negative".into()) }
}

impl Args {
    fn settings(&self) -> Result<Settings> {
        let mut settings = self.flags.settings_to_follow(&self.capture)?;
        self.deny.iter().try_for_each(|name| settings.policy.deny(name, &settings.setup.devices))?;
        self.allow.iter().try_for_each(|name| settings.policy.allow(name, &settings.setup.devices))?;
        Ok(settings)
    }

    fn conditions(&self, settings: &Settings) -> Result<Vec<Until>> {
        let setup = &settings.setup;
        let is_endless = names_an_analyzer(&self.capture) && setup.open.duration.is_none();
        let parse = |text: &String| {
            let until = Until::parse(text, &setup.devices)?;
            until.ensure_possible_with(setup, is_endless).map(|()| until)
        };
        self.until.iter().map(parse).collect()
    }
}

/// A file that cannot be written must be refused now, and not in the morning.
fn check_output(path: &Path, inputs: &[&Path]) -> Result<()> {
    Clip::check_name(path)?;
    ensure_writable(path, inputs)?;
    ensure_creatable(path)
}

fn wait(args: &Args, settings: &Settings, conditions: &[Until]) -> Result<Watched> {
    let window = args.output.is_some().then_some(Window { before: args.before, after: args.after });
    let depth = if window.is_some() { Depth::TimingAndSteps } else { Depth::Timing };
    let awaited = list(conditions.iter().map(Until::to_string));
    let status = StatusLine::new("no traffic yet, 0 frames, 0 findings");
    let pipeline = Pipeline::open(&args.capture, &settings.setup, depth)
        .map_err(|error| if settings.setup.open.stop.is_raised() { stopped_too_early(&error) } else { error })?;
    let plan = pipeline.plan().clone();
    let mut watch = Watch::new(pipeline, settings, conditions, window)?;
    status.hidden_for(|| {
        console::notes_before(&plan);
        if window.is_none() && plan.header.is_live {
            console::note("nothing will be saved. To save the capture around the trigger, give -o hit.sr");
        }
    });
    let mut late_notes = LateNotes::default();
    while watch.advance() {
        if late_notes.has_news(watch.plan()) {
            status.hidden_for(|| late_notes.tell(watch.plan()));
        }
        let frames = counted(watch.frames(), "frame");
        let findings = counted(watch.finding_count(), "finding");
        status.show(|| format!("{} watched, {frames}, {findings}; waiting for {awaited}", watch.duration()));
    }
    status.show(|| "finishing".to_owned());
    let watched = watch.finish()?;
    status.hidden_for(|| late_notes.tell(&watched.plan));
    Ok(watched)
}

fn stopped_too_early(cause: &Error) -> Error {
    Error::new(format!("the watch was stopped with 0 frames and 0 findings: {}", cause.one_line()))
}

/// Exit status 0 must not read as if all of `--for` had been watched.
fn note_short_stream(watched: &Watched, asked: Option<Seconds>) {
    const ROUNDING: f64 = 0.99;
    let is_short = |asked: &Seconds| matches!(watched.end, End::StreamEnded) && watched.duration.0 < asked.0 * ROUNDING;
    if let Some(asked) = asked.filter(is_short) {
        console::note(&format!("the stream gave only {} of the {asked} that --for asks for", watched.duration));
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let settings = args.settings()?;
    let conditions = args.conditions(&settings)?;
    let inputs: Vec<&Path> = settings.inputs().chain([args.capture.as_path()]).collect();
    args.output.iter().try_for_each(|path| check_output(path, &inputs))?;
    exit::stop_on_interrupt(settings.setup.open.stop.clone());

    let watched = wait(args, &settings, &conditions)?;
    let saved = watched.recorded.as_ref().zip(args.output.as_ref());
    let saved = saved.map_or(Ok(()), |(recorded, path)| recorded.clip.save(path, &inputs));
    let file = args.output.as_deref().filter(|_| saved.is_ok());
    let report = WatchReport { conditions: &conditions, watched: &watched, file };
    console::print(if args.format == TextOrJson::Text { report.text(console::palette()) } else { report.json() })?;
    saved?;
    note_short_stream(&watched, settings.setup.open.duration);
    match watched.end {
        End::Fired(_) => Ok(Exit::Negative),
        End::StreamEnded | End::Interrupted => Ok(Exit::Done),
        End::Failed(error) => Err(error),
    }
}
