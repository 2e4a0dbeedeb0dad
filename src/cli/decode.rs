use std::path::PathBuf;

use super::arguments::CaptureFlags;
use super::console::{self, Bar, LateNotes};
use super::exit::Exit;
use crate::analysis::Pipeline;
use crate::error::Result;
use crate::finding::Severity;
use crate::report::finding_line;
use crate::report::frames::{Format, FrameWriter};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow decode boot.sr
  busglow decode boot.sr --bus i2c:scl=D0:sda=D1 --device bu16501ks2
  sigrok-cli -i boot.sr -O csv | busglow decode - --format jsonl
  busglow decode sigrok:fx2lafw --samplerate 24MHz --for 10s")]
pub struct Args {
    /// The capture. Give - to read stdin, or sigrok:DRIVER to read an analyzer
    pub capture: PathBuf,
    /// The form of the output
    #[arg(short, long, value_enum, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub flags: CaptureFlags,
}

/// A stuck bus gives no frame that could show the error, and the stream may never end. Each rule is told once.
fn announce_pending_errors(pipeline: &mut Pipeline, announced: &mut Vec<String>) {
    for finding in pipeline.pending_findings() {
        if finding.severity == Severity::Error && !announced.iter().any(|rule| *rule == finding.rule) {
            console::note(&finding_line(&finding, pipeline.plan()));
            announced.push(finding.rule.into_owned());
        }
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let mut pipeline = console::open_frames(&args.capture, &args.flags.settings_to_follow(&args.capture)?.setup)?;
    let plan = pipeline.plan().clone();
    console::notes_before(&plan);
    let mut writer = FrameWriter::new(std::io::stdout().lock(), plan.clone(), args.format, console::palette());
    // On a terminal the frames themselves show the progress.
    let mut bar = Bar::new(!console::is_terminal() && !plan.header.is_live);
    let mut announced = Vec::new();
    let mut late_notes = LateNotes::default();
    loop {
        let more = pipeline.advance(&mut writer);
        late_notes.tell(writer.plan());
        if let Err(error) = writer.flush() {
            return console::unless_closed(Err(error)).map(|()| Exit::Done);
        }
        if !more? {
            break;
        }
        if plan.header.is_live {
            announce_pending_errors(&mut pipeline, &mut announced);
        }
        bar.show(pipeline.progress());
    }
    let outcome = pipeline.finish(&mut writer)?;
    drop(bar);
    late_notes.tell(writer.plan());
    console::unless_closed(writer.flush())?;
    let loose = std::mem::take(&mut writer.loose);
    console::notes_after(writer.plan(), &outcome, loose);
    Ok(Exit::Done)
}
