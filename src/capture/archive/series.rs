//! Reads the members that hold one run of data between them, and tests their sizes and checksums.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::ops::Range;

use crc32fast::Hasher;

use super::checksum::RunSums;
use super::history::History;
use super::inflate::{Inflater, Output};
use crate::capture::Progress;
use crate::capture::input::Stored;
use crate::error::{Error, Result};

#[derive(Clone)]
pub(super) struct Member {
    pub name: String,
    pub packed: Stored,
    pub deflated: bool,
    pub size: u64,
    pub checksum: u32,
}

#[derive(Clone)]
pub struct Series {
    pub(super) members: VecDeque<Member>,
    /// The name of a member that should come next, as later ones show.
    pub(super) missing: Option<String>,
}

impl Series {
    /// One member outside any archive.
    #[cfg(any(test, fuzzing))]
    pub fn deflated(packed: Stored, size: u64, checksum: u32) -> Series {
        Series {
            members: [Member { name: String::new(), packed, deflated: true, size, checksum }].into(),
            missing: None,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    pub fn size(&self) -> u64 {
        self.members.iter().map(|member| member.size).sum()
    }

    /// The bytes up to the end of the first member, not counting the two at the ends, that is shorter than another.
    pub fn size_to_short_member(&self) -> Option<u64> {
        let sizes: Vec<u64> = self.members.iter().map(|member| member.size).collect();
        let full = sizes.iter().max()?;
        (1..sizes.len() - 1).find(|member| sizes[*member] < *full).map(|short| sizes[..=short].iter().sum())
    }

    /// Starts reading data whose samples are `unit` bytes long.
    pub fn pieces(&self, unit: usize) -> Pieces {
        Pieces {
            rest: self.clone(),
            unit: Some(unit),
            current: None,
            plain: Vec::new(),
            spare: None,
            runs: RunSums::default(),
            done: 0,
            total: self.size(),
        }
    }

    /// Starts reading every byte.
    pub fn bytes(&self) -> Bytes {
        Bytes { pieces: Pieces { unit: None, ..self.pieces(1) }, unread: 0..0 }
    }
}

/// The next part of a series.
pub enum Piece<'a> {
    Bytes(&'a [u8]),
    /// So many bytes, a whole number of samples, each equal to the byte one sample before it.
    Repeat(u64),
    End,
}

struct Open {
    member: Member,
    /// `None` for a member that is stored as it is.
    inflater: Option<Inflater>,
    checksum: Hasher,
    size: u64,
}

pub struct Pieces {
    rest: Series,
    /// `None` where no run may be left out.
    unit: Option<usize>,
    current: Option<Open>,
    plain: Vec<u8>,
    /// The buffer of the previous member.
    spare: Option<History>,
    runs: RunSums,
    done: u64,
    total: u64,
}

impl Pieces {
    pub fn progress(&self) -> Progress {
        Progress { done: self.done, total: Some(self.total) }
    }

    pub fn next(&mut self) -> Result<Piece<'_>> {
        Ok(match self.output()? {
            Output::Bytes(range) => Piece::Bytes(&self.buffer()[range]),
            Output::Repeat(count) => Piece::Repeat(count),
            Output::End => Piece::End,
        })
    }

    fn buffer(&self) -> &[u8] {
        self.current.as_ref().and_then(|open| open.inflater.as_ref()).map_or(&self.plain, Inflater::buffer)
    }

    fn output(&mut self) -> Result<Output> {
        loop {
            let Some(open) = &mut self.current else {
                let Some(member) = self.rest.members.pop_front() else {
                    let lacking = |name| Err(Error::new(format!("the archive lacks `{name}`")));
                    return self.rest.missing.as_ref().map_or(Ok(Output::End), lacking);
                };
                let mut history = || self.spare.take().unwrap_or_else(History::new);
                let inflater = member.deflated.then(|| Inflater::new(member.packed.clone(), self.unit, history()));
                self.current = Some(Open { member, inflater, checksum: Hasher::new(), size: 0 });
                continue;
            };
            let (output, buffer) = match &mut open.inflater {
                Some(inflater) => (inflater.next(), inflater.buffer()),
                None => {
                    self.plain.clear();
                    let count = open.member.packed.by_ref().take(1 << 15).read_to_end(&mut self.plain)?;
                    (Some(if count == 0 { Output::End } else { Output::Bytes(0..count) }), &self.plain[..])
                }
            };
            let damaged = || {
                Error::new(format!(
                    "`{}` in the archive is damaged, so what was read from it may be wrong",
                    open.member.name
                ))
            };
            let output = output.ok_or_else(damaged)?;
            let count = match &output {
                Output::Bytes(range) => {
                    open.checksum.update(&buffer[range.clone()]);
                    range.len() as u64
                }
                Output::Repeat(count) => {
                    let unit = open.inflater.as_ref().map_or(&[][..], Inflater::last_unit);
                    self.runs.add(&mut open.checksum, unit, count / unit.len() as u64);
                    *count
                }
                Output::End
                    if (open.size, open.checksum.clone().finalize()) != (open.member.size, open.member.checksum) =>
                {
                    return Err(damaged());
                }
                Output::End => {
                    self.spare = self.current.take().and_then(|open| open.inflater).map(Inflater::into_history);
                    continue;
                }
            };
            open.size += count;
            self.done += count;
            return if open.size > open.member.size { Err(damaged()) } else { Ok(output) };
        }
    }
}

pub struct Bytes {
    pieces: Pieces,
    unread: Range<usize>,
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            let Output::Bytes(range) = self.pieces.output().map_err(io::Error::other)? else { return Ok(0) };
            self.unread = range;
        }
        let count = (&self.pieces.buffer()[self.unread.clone()]).read(buffer)?;
        self.unread.start += count;
        Ok(count)
    }
}
