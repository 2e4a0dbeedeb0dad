//! Saves parts of a recording as captures, in the background.

use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;
use std::thread::{self, JoinHandle};

use super::loading::Work;
use crate::capture::Clip;
use crate::error::Result;
use crate::tui::state::App;
use crate::tui::terminal::Message;
use crate::units::{Span, Ticks};

struct Export {
    path: PathBuf,
    /// What the user hears if it succeeds.
    notice: String,
    thread: JoinHandle<Result<()>>,
}

/// Those whose outcome the user has not heard yet.
#[derive(Default)]
pub struct Exports(Vec<Export>);

impl Exports {
    pub fn start(&mut self, app: &mut App, path: PathBuf, span: Span, messages: &Sender<Message<Work>>) {
        // The file may have been read again while the name was typed.
        let held = app.recording.span();
        let span = Span::new(span.start.max(held.start), span.end.min(held.end));
        if let Some(obstacle) = self.obstacle(&path, span) {
            return app.notify(obstacle);
        }
        let edges = app.recording.edges.clone();
        let has_analog = edges.header.channels.iter().any(|channel| channel.analog.is_some());
        let caveat = if has_analog { " It holds logic levels, not voltages." } else { "" };
        let notice = format!("Saved {} in {}.{caveat}", app.recording.plan.scale.show(span.length()), path.display());
        app.origin.task = Some(format!("Saving {}…", path.display()));
        let messages = messages.clone();
        let target = path.clone();
        let thread = thread::spawn(move || {
            let saved = edges.clip(span).and_then(|clip| clip.save(&target, &[]));
            let _ = messages.send(Message::Work(Work::Exported(target)));
            saved
        });
        self.0.push(Export { path, notice, thread });
    }

    fn obstacle(&self, path: &Path, span: Span) -> Option<String> {
        if path.symlink_metadata().is_ok() || self.0.iter().any(|export| export.path == path) {
            Some(format!("{} exists already, so nothing was saved. Give another name.", path.display()))
        } else if Clip::check_name(path).is_err() {
            Some("Nothing was saved. End the name in .sr, .vcd or .csv to choose the format.".to_owned())
        } else if span.length() <= Ticks(0) {
            Some("Nothing was saved, because the view no longer holds that range.".to_owned())
        } else {
            None
        }
    }

    /// Tells the user what has become of the export to `path`.
    pub fn report(&mut self, app: &mut App, path: &Path) {
        for export in self.0.extract_if(.., |export| export.path == path) {
            app.origin.task = None;
            match export.thread.join() {
                Ok(Ok(())) => app.notify(export.notice),
                Ok(Err(error)) => app.notify(format!("Nothing was saved in {}: {}.", path.display(), error.one_line())),
                // A panic ends the view by itself.
                Err(_) => {}
            }
        }
    }

    /// Waits for them all. It is too late for a notice, so a failure is an error.
    pub fn finish(self) -> Result<()> {
        let outcomes: Vec<Result<()>> = self.0.into_iter().flat_map(|export| export.thread.join()).collect();
        outcomes.into_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn under_way(path: &str, outcome: Result<()>) -> Exports {
        Exports(vec![Export { path: path.into(), notice: String::new(), thread: thread::spawn(|| outcome) }])
    }

    #[test]
    fn a_name_is_taken_while_its_file_is_still_being_written() {
        let span = Span::new(crate::units::Tick(0), crate::units::Tick(9));
        let exports = under_way("first.sr", Ok(()));
        assert!(exports.obstacle(Path::new("first.sr"), span).unwrap().contains("exists already"));
        assert_eq!(exports.obstacle(Path::new("second.sr"), span), None);
    }

    #[test]
    fn a_failure_that_the_user_has_not_seen_is_an_error_at_the_exit() {
        let exports = under_way("a.sr", Err(crate::error::Error::new("the disk is full")));
        assert_eq!(exports.finish().unwrap_err().one_line(), "the disk is full");
    }
}
