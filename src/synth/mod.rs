//! Scripts of writes, reads and waits, made into captures. The language is described in `docs/synth.md`.
//!
//! A script is parsed (`syntax`), then run (`run`): each bus draws its edges at exact times into the `signals`, which are
//! finally sampled as a logic analyzer would.

mod bus;
mod expression;
mod options;
mod run;
mod scope;
mod signals;
mod syntax;
#[cfg(test)]
mod tests;
mod token;
mod waveform;

use std::path::Path;

pub use waveform::Waveform;

use crate::document::read_document;
use crate::error::Result;

/// A parsed `.synth` script.
pub struct Script {
    text: String,
    file: Option<String>,
    statements: Vec<syntax::Statement>,
}

impl Script {
    pub fn parse(text: &str) -> Result<Script> {
        let statements = syntax::script(text).map_err(|mistake| mistake.shown_in(text))?;
        Ok(Script { text: text.to_owned(), file: None, statements })
    }

    /// Reads a script from a file, or from stdin for `-`.
    pub fn load(path: &Path) -> Result<Script> {
        let script = Script::parse(&read_document(path)?).map_err(|error| error.in_file(path.display()))?;
        Ok(Script { file: Some(path.display().to_string()), ..script })
    }

    /// Runs the script.
    pub fn render(&self) -> Result<Waveform> {
        let source = self.file.as_deref().unwrap_or("script");
        run::run(&self.statements, source).map_err(|mistake| mistake.shown_in(&self.text).in_file(source))
    }
}
