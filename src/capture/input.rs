//! Where the bytes come from: a file that many readers can share, or a pipe that is read once.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::live::{Blocking, Lull, Pipe};
use super::{OpenOptions, limits};
use crate::error::{Error, Result};

/// A pipe that ends within this time and size after its first bytes is read as a file is.
const AT_ONCE: Duration = Duration::from_millis(25);
const AT_ONCE_BYTES: u64 = 8 << 20;

enum Store {
    File(File),
    Memory(Vec<u8>),
}

/// A range of stored bytes. Each clone has a position of its own.
#[derive(Clone)]
pub struct Stored {
    store: Arc<Store>,
    start: u64,
    length: u64,
    position: u64,
}

impl Stored {
    pub fn from_file(file: File) -> Result<Stored> {
        let length = file.metadata()?.len();
        Ok(Stored { store: Arc::new(Store::File(file)), start: 0, length, position: 0 })
    }

    pub fn from_memory(bytes: Vec<u8>) -> Stored {
        Stored { length: bytes.len() as u64, store: Arc::new(Store::Memory(bytes)), start: 0, position: 0 }
    }

    /// Copies a stream to a temporary file. If the stream fails, what came before is kept beside the failure.
    pub fn spool(stream: impl Read) -> Result<(Stored, Option<Error>)> {
        let mut stream = Blocking(stream);
        let no_room = |error| Error::new(format!("cannot copy the input to a temporary file: {}", Error::from(error)));
        let mut file = tempfile::tempfile().map_err(no_room)?;
        let mut chunk = Vec::new();
        let mut total = 0;
        loop {
            chunk.clear();
            let outcome = stream.by_ref().take(1 << 18).read_to_end(&mut chunk);
            total += chunk.len() as u64;
            limits::check(total, limits::SPOOLED_BYTES, "bytes from a pipe")?;
            io::Write::write_all(&mut file, &chunk).map_err(no_room)?;
            if !matches!(outcome, Ok(1..)) {
                return Ok((Stored::from_file(file)?, outcome.err().map(Error::from)));
            }
        }
    }

    pub fn unread(&self) -> u64 {
        self.length.saturating_sub(self.position)
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// Up to `length` bytes from `offset`.
    pub fn slice(&self, offset: u64, length: u64) -> Stored {
        let offset = offset.min(self.length);
        let length = length.min(self.length - offset);
        Stored { store: Arc::clone(&self.store), start: self.start + offset, length, position: 0 }
    }
}

impl Read for Stored {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.unread().min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let buffer = &mut buffer[..wanted];
        let offset = self.start + self.position;
        let count = match &*self.store {
            #[cfg(unix)]
            Store::File(file) => std::os::unix::fs::FileExt::read_at(file, buffer, offset)?,
            #[cfg(windows)]
            Store::File(file) => std::os::windows::fs::FileExt::seek_read(file, buffer, offset)?,
            Store::Memory(bytes) => (&bytes[offset as usize..]).read(buffer)?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Stored {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

pub enum Input {
    Stored(Stored),
    Pipe(Box<dyn Read + Send>),
    /// A pipe whose reads may give a [`Lull`].
    Live(Box<dyn Read + Send>),
}

impl Input {
    pub fn open(path: &Path) -> Result<Input> {
        if path == Path::new("-") {
            return Ok(Input::Pipe(Box::new(io::stdin())));
        }
        let file = File::open(path)?;
        Ok(if file.metadata()?.is_file() {
            Input::Stored(Stored::from_file(file)?)
        } else {
            Input::Pipe(Box::new(file))
        })
    }

    /// As [`Input::open`], but a pipe is live.
    pub fn follow(path: &Path, options: &OpenOptions) -> Result<Input> {
        let is_redirected_file = path == Path::new("-") && Path::new("/dev/stdin").is_file();
        match Input::open(path)? {
            Input::Pipe(source) if !is_redirected_file => {
                let limit = options.duration.and_then(|duration| Duration::try_from_secs_f64(duration.0).ok());
                Ok(Input::Live(Box::new(Pipe::new(source, options.stop.clone())?.ending_when_silent_after(limit))))
            }
            input => Ok(input),
        }
    }

    /// `cat boot.csv |` is no live stream, and its end tells more about it.
    pub fn stored_if_it_ends_at_once(mut self) -> Result<Input> {
        self.peek(1)?;
        let Input::Live(mut pipe) = self else { return Ok(self) };
        let started = Instant::now();
        let mut start = Vec::new();
        while started.elapsed() < AT_ONCE && (start.len() as u64) < AT_ONCE_BYTES {
            match pipe.by_ref().take(AT_ONCE_BYTES - start.len() as u64).read_to_end(&mut start) {
                Ok(_) if (start.len() as u64) < AT_ONCE_BYTES => return Ok(Input::Stored(Stored::from_memory(start))),
                Err(error) if Lull::of(&error).is_none() => return Err(error.into()),
                _ => {}
            }
        }
        Ok(Input::Live(Box::new(Cursor::new(start).chain(pipe))))
    }

    /// Up to `count` bytes from the start, which stay to be read.
    pub fn peek(&mut self, count: u64) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        match self {
            Input::Stored(stored) => drop(stored.slice(0, count).read_to_end(&mut start)?),
            Input::Pipe(pipe) | Input::Live(pipe) => {
                Blocking(&mut *pipe).take(count).read_to_end(&mut start)?;
                let rest = std::mem::replace(pipe, Box::new(io::empty()));
                *pipe = Box::new(Cursor::new(start.clone()).chain(rest));
            }
        }
        Ok(start)
    }

    pub fn into_stored(self) -> Result<Stored> {
        match self {
            Input::Stored(stored) => Ok(stored),
            Input::Pipe(pipe) | Input::Live(pipe) => {
                let (stored, failure) = Stored::spool(pipe)?;
                failure.map_or(Ok(stored), Err)
            }
        }
    }
}
