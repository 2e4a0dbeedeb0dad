//! A VCD file as words between white space, whatever its lines are.

use crate::capture::live::Lull;
use crate::capture::window::Window;
use crate::capture::{Progress, limits};
use crate::error::{Error, Result};

/// These must not get lost in a declaration that lacks its end. Only a comment or an identifier may hold such a word.
const NEEDED_KEYWORDS: [&str; 3] = ["$timescale", "$scope", "$var"];

#[inline]
pub fn is_space(byte: u8) -> bool {
    // With the controls, such as the end-of-file mark of DOS. NULs are damage.
    byte.wrapping_sub(1) < b' '
}

/// The offset of the first white space from `start` on, or the length.
#[inline]
pub fn word_end(text: &[u8], start: usize) -> usize {
    text[start..].iter().position(|byte| is_space(*byte)).map_or(text.len(), |length| start + length)
}

pub struct Words {
    window: Window,
    lines_consumed: u64,
    /// The length of the unread text that holds only whole words.
    whole: usize,
}

impl Words {
    pub fn new(window: Window) -> Words {
        Words { window, lines_consumed: 0, whole: 0 }
    }

    pub fn line(&self) -> u64 {
        self.lines_consumed + 1
    }

    pub fn progress(&self) -> Progress {
        self.window.progress()
    }

    /// Reads on until [`text`](Self::text) need not wait, or until a live stream has a lull. A pause inside a word is
    /// only a brief one.
    pub fn wait_for_text(&mut self) -> Result<Option<Lull>> {
        while self.whole == 0 && self.refill()? {
            if let Some(lull) = self.window.lull() {
                return Ok(Some(if self.window.unread().is_empty() { lull } else { Lull::Brief }));
            }
        }
        Ok(None)
    }

    /// Returns false at the end.
    fn refill(&mut self) -> Result<bool> {
        let goes_on = self.window.refill().map_err(|error| error.at_line(self.lines_consumed + 1))?;
        let unread = self.window.unread();
        let last_word_end = || unread.iter().rposition(|byte| is_space(*byte)).map_or(0, |last| last + 1);
        self.whole = if goes_on { last_word_end() } else { unread.len() };
        Ok(goes_on)
    }

    /// Unread text that does not end inside a word; empty at the end.
    pub fn text(&mut self) -> Result<&[u8]> {
        while self.whole == 0 && self.refill()? {}
        Ok(&self.window.unread()[..self.whole])
    }

    pub fn consume(&mut self, count: usize) {
        self.whole -= count;
        self.lines_consumed += memchr::memchr_iter(b'\n', self.window.consume(count)).count() as u64;
    }

    fn word(&mut self) -> Result<String> {
        loop {
            let text = self.text()?;
            if text.is_empty() {
                return Err(Error::new("the file is cut off before `$enddefinitions`").at_line(self.line()));
            }
            let start = text.iter().position(|byte| !is_space(*byte)).unwrap_or(text.len());
            let end = word_end(text, start);
            let word = String::from_utf8_lossy(&text[start..end]).into_owned();
            self.consume(end);
            if !word.is_empty() {
                return Ok(word);
            }
        }
    }

    /// The next keyword with the words up to its `$end`; `None` after `$enddefinitions`.
    pub fn declaration(&mut self) -> Result<Option<(String, String)>> {
        let keyword = loop {
            let word = self.word()?.trim_start_matches('\u{feff}').to_lowercase();
            if word.starts_with('$') && word != "$end" {
                break word;
            }
        };
        let mut body = String::new();
        loop {
            let word = self.word()?;
            if word.eq_ignore_ascii_case("$end") {
                return Ok((keyword != "$enddefinitions").then_some((keyword, body)));
            }
            if NEEDED_KEYWORDS.contains(&word.as_str()) && !["$comment", "$var"].contains(&keyword.as_str()) {
                let error = Error::new(format!("`{keyword:.20}` has no `$end` before `{word}`")).at_line(self.line());
                return Err(error.help("write `$end` there, with a plain space in front of it"));
            }
            body.extend([if body.is_empty() { "" } else { " " }, &word]);
            limits::check(body.len() as u64, limits::LINE_BYTES, "bytes in one declaration")
                .map_err(|error| error.at_line(self.line()))?;
        }
    }
}
