//! A buffer that slides over a text, for readers that scan it in place.

use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::input::Stored;
use super::live::Lull;
use super::repeats::repeats;
use super::{Progress, limits};
use crate::error::Result;

/// Small enough to stay in the processor's cache between reading and scanning.
pub const READ_SIZE: usize = 128 << 10;
const CACHE_LINE: usize = 64;

pub struct Window {
    stream: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    unread: Range<usize>,
    position: Arc<AtomicU64>,
    total: Option<u64>,
    lull: Option<Lull>,
    /// The whole text, if a file holds it as it is.
    stored: Option<Stored>,
    /// The position in the text at which the buffer ends.
    fetched: u64,
}

impl Window {
    /// `position` and `total` are for the progress report.
    pub fn new(stream: Box<dyn Read + Send>, position: Arc<AtomicU64>, total: Option<u64>) -> Window {
        Window { stream, buffer: Vec::new(), unread: 0..0, position, total, lull: None, stored: None, fetched: 0 }
    }

    /// A window over text that a file holds as it is. Parts of such a text can be read elsewhere, and skipped here.
    pub fn of_stored(text: Stored) -> Window {
        let window = Window::new(Box::new(text.clone()), Arc::default(), Some(text.length()));
        Window { stored: Some(text), ..window }
    }

    /// The text from the first unread byte on, if a file holds it.
    pub fn stored_rest(&self) -> Option<Stored> {
        self.stored.as_ref().map(|text| text.slice(self.fetched - self.unread.len() as u64, u64::MAX))
    }

    /// Takes `count` bytes of [`Window::stored_rest`] without reading them.
    pub fn skip(&mut self, count: u64) {
        let Some(rest) = self.stored_rest() else { return };
        self.stream = Box::new(rest.slice(count, u64::MAX));
        self.fetched = self.fetched - self.unread.len() as u64 + count;
        self.unread = 0..0;
    }

    pub fn over(bytes: &[u8]) -> Window {
        Window::new(Box::new(std::io::Cursor::new(bytes.to_vec())), Arc::default(), None)
    }

    pub fn progress(&self) -> Progress {
        let done = if self.stored.is_some() { self.fetched } else { self.position.load(Ordering::Relaxed) };
        Progress { done, total: self.total }
    }

    #[inline]
    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.unread.clone()]
    }

    /// Takes the next `count` unread bytes.
    #[inline]
    pub fn consume(&mut self, count: usize) -> &[u8] {
        self.unread.start += count;
        &self.buffer[self.unread.start - count..self.unread.start]
    }

    /// Takes the copies of `line` that come next, and returns their number. It must end with LF, so that none is the
    /// start of a longer line.
    pub fn skip_copies(&mut self, line: &[u8]) -> usize {
        let text = self.unread();
        if !line.ends_with(b"\n") || !text.starts_with(line) {
            return 0;
        }
        let copies = 1 + repeats(text, line.len());
        self.consume(copies * line.len());
        copies
    }

    /// Why the last refill of a live stream added nothing.
    pub fn lull(&self) -> Option<Lull> {
        self.lull
    }

    /// Adds to the unread bytes, which hold less than one line or word; false at the end.
    pub fn refill(&mut self) -> Result<bool> {
        self.lull = None;
        let kept = self.unread.len();
        limits::check(kept as u64, limits::LINE_BYTES, "bytes in one line")?;
        self.buffer.resize(self.buffer.len().max(CACHE_LINE + kept + READ_SIZE), 0);
        if self.unread.start >= CACHE_LINE {
            self.move_unread_to_front();
        }
        loop {
            match self.stream.read(&mut self.buffer[self.unread.end..][..READ_SIZE]) {
                Ok(count) => {
                    self.unread.end += count;
                    self.fetched += count as u64;
                    return Ok(count > 0);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    self.lull = Some(Lull::of(&error).ok_or(error)?);
                    return Ok(true);
                }
            }
        }
    }

    /// The unread bytes then end at a cache line. Some processors copy four times as slowly to just behind one.
    fn move_unread_to_front(&mut self) {
        let kept = self.unread.len();
        let start = (self.buffer.as_ptr().addr() + kept).wrapping_neg() % CACHE_LINE;
        self.buffer.copy_within(self.unread.clone(), start);
        self.unread = start..start + kept;
    }

    /// Reads on until [`line`](Self::line) need not wait, or until a live stream has a lull.
    pub fn wait_for_line(&mut self) -> Result<Option<Lull>> {
        let is_at_hand = |text: &[u8]| memchr::memchr2(b'\n', b'\r', text).is_some_and(|end| text[end..] != *b"\r");
        while !is_at_hand(self.unread()) && self.refill()? {
            if self.lull.is_some() {
                return Ok(self.lull);
            }
        }
        Ok(None)
    }

    /// The next line with its LF, CRLF or CR, which the last one may lack.
    pub fn line(&mut self) -> Result<Option<&[u8]>> {
        let mut searched = 0;
        let length = loop {
            let unread = self.unread();
            match memchr::memchr2(b'\n', b'\r', &unread[searched..]).map(|found| searched + found) {
                Some(end) if unread[end..].starts_with(b"\r\n") => break end + 2,
                Some(end) if unread[end..] != *b"\r" => break end + 1,
                _ => searched = unread.len().saturating_sub(1),
            }
            if !self.refill()? {
                break self.unread.len();
            }
        };
        Ok((length > 0).then(|| self.consume(length)))
    }
}
