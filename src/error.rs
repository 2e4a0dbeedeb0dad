//! The one error type: a cause, where it lies, and what mends it.

use std::fmt;
use std::ops::Range;

use crate::spelling::{did_you_mean, did_you_mean_phrase};
use crate::text::{capitalised, printable};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a job could not be done. Its `Display` names the file, the place, the cause and the remedy, and is safe to
/// print on a terminal.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone, Default)]
struct Details {
    cause: String,
    file: Option<String>,
    place: Option<String>,
    excerpt: Option<Excerpt>,
    suggestion: Option<String>,
    help: Option<String>,
}

/// The line at fault, cut around the part to underline.
#[derive(Clone)]
struct Excerpt {
    line: usize,
    before: String,
    marked: String,
    after: String,
}

impl Error {
    pub(crate) fn new(cause: impl fmt::Display) -> Error {
        Error(Box::new(Details { cause: cause.to_string(), ..Details::default() }))
    }

    /// Names the file, unless a deeper layer already has.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Error {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    pub(crate) fn at_line(mut self, line: u64) -> Error {
        self.0.place = Some(format!("line {line}"));
        self
    }

    pub(crate) fn at_byte(mut self, offset: u64) -> Error {
        self.0.place = Some(format!("byte {offset}"));
        self
    }

    /// Shows the line of `source` that holds the bytes `range`, and underlines them.
    pub(crate) fn at_range(mut self, source: &str, range: Range<usize>) -> Error {
        const CONTEXT_BYTES: usize = 100;
        let start = source.floor_char_boundary(range.start);
        let line_start = source[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = source[start..].find(['\r', '\n']).map_or(source.len(), |length| start + length);
        let end = source.floor_char_boundary(range.end.clamp(start, line_end.min(start + CONTEXT_BYTES)));
        let from = source.ceil_char_boundary(line_start.max(start.saturating_sub(CONTEXT_BYTES)));
        let to = source.floor_char_boundary(line_end.min(end + CONTEXT_BYTES));
        let line = source[..start].matches('\n').count() + 1;
        let part = |range: Range<usize>| printable(&source[range].replace('\t', " ")).into_owned();
        self.0.excerpt =
            Some(Excerpt { line, before: part(from..start), marked: part(start..end), after: part(end..to) });
        self.at_line(line as u64)
    }

    /// The place, the cause and the remedy, for a report that already names the file.
    pub(crate) fn one_line(&self) -> String {
        let Details { cause, place, suggestion, help, .. } = &*self.0;
        let place = place.as_ref().map(|place| format!("{place}: ")).unwrap_or_default();
        let line = match suggestion.as_ref().or(help.as_ref()) {
            Some(help) => format!("{place}{}. {}", cause.trim_end_matches('.'), capitalised(help)),
            None => format!("{place}{cause}"),
        };
        printable(&line).into_owned()
    }

    /// Asks whether one of the `known` names was meant, if one is near to `typed`.
    pub(crate) fn suggest<T: AsRef<str>>(mut self, typed: &str, known: impl IntoIterator<Item = T>) -> Error {
        self.0.suggestion = self.0.suggestion.take().or_else(|| did_you_mean(typed, known));
        self
    }

    /// Asks whether `typed` was meant with one of the `keywords` in place of a word, if it then `is_valid`.
    pub(crate) fn suggest_phrase(mut self, typed: &str, keywords: &[&str], is_valid: impl Fn(&str) -> bool) -> Error {
        self.0.suggestion = did_you_mean_phrase(typed, keywords, is_valid).or(self.0.suggestion.take());
        self
    }

    /// Says what mends it: an option to pass, or the right way to write it.
    pub(crate) fn help(mut self, help: impl fmt::Display) -> Error {
        self.0.help = Some(help.to_string());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { cause, file, place, excerpt, suggestion, help } = &*self.0;
        for part in [file, place].into_iter().flatten() {
            write!(f, "{}: ", printable(part))?;
        }
        f.write_str(&printable(cause))?;
        if let Some(Excerpt { line, before, marked, after }) = excerpt {
            let width = |text: &str| unicode_width::UnicodeWidthStr::width(text);
            let shown = format!("{before}{marked}{after}").replace("##[", "## ");
            let indent = " ".repeat(width(before));
            let carets = "^".repeat(width(marked).max(1));
            write!(f, "\n{line:>5} | {shown}\n      | {indent}{carets}")?;
        }
        suggestion.iter().chain(help).try_for_each(|help| write!(f, "\n  help: {}", printable(help)))
    }
}

/// `unwrap` and a test that returns the error print this, so it reads as the message does.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Error {
        let text = error.to_string();
        Error::new(text.split(" (os error").next().unwrap_or(&text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_at_the_line_at_fault() {
        let error =
            Error::new("unknown key").at_range("a = 1\nb = \u{1b}µ x\n", 14..15).in_file("x.toml").help("drop it");
        let expected = "x.toml: line 2: unknown key\n    2 | b = \\u{1b}µ x\n      |             ^\n  help: drop it";
        assert_eq!(error.to_string(), expected);
    }
}
