//! ZIP archives, whose members can be read side by side and on any thread.

mod checksum;
mod history;
mod huffman;
mod inflate;
mod series;

use std::collections::{BTreeMap, VecDeque};
use std::io::{BufReader, Read};

use zip::{CompressionMethod, ZipArchive};

use self::series::Member;
pub use self::series::{Bytes, Piece, Pieces, Series};
use super::input::Stored;
use super::limits;
use crate::error::{Error, Result};
use crate::text::decode_document;

pub struct Archive {
    members: BTreeMap<String, Member>,
}

impl Archive {
    pub fn open(file: Stored) -> Result<Archive> {
        let damaged = |error| Error::new(format!("the archive is cut off or damaged ({error})"));
        let mut zip = ZipArchive::new(BufReader::with_capacity(1024, file.clone())).map_err(damaged)?;
        limits::check(zip.len() as u64, limits::ARCHIVE_MEMBERS, "archive members")?;
        let mut members = BTreeMap::new();
        let mut inflated = 0u64;
        let mut unclaimed = file.length();
        for index in 0..zip.len() {
            let entry = zip.by_index_raw(index).map_err(damaged)?;
            let name = String::from_utf8_lossy(entry.name_raw()).replace('\\', "/");
            let deflated = entry.compression() == CompressionMethod::DEFLATE;
            if entry.encrypted() || !deflated && entry.compression() != CompressionMethod::STORE {
                return Err(Error::new(format!(
                    "`{name}` is encrypted or packed in a way that no capture program uses"
                )));
            }
            inflated = inflated.saturating_add(entry.size());
            limits::check(inflated, limits::INFLATED_BYTES, "inflated bytes")?;
            let packed = file.slice(entry.data_start().unwrap_or(u64::MAX), entry.compressed_size());
            // Members that share their bytes could make a small file endless.
            unclaimed = unclaimed
                .checked_sub(packed.length())
                .ok_or_else(|| Error::new("the archive is damaged: its members overlap"))?;
            members
                .insert(name.clone(), Member { name, packed, deflated, size: entry.size(), checksum: entry.crc32() });
        }
        Ok(Archive { members })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.members.keys().map(String::as_str)
    }

    pub fn has(&self, name: &str) -> bool {
        self.members.contains_key(name)
    }

    pub fn member(&self, name: &str) -> Result<Series> {
        let member = self.members.get(name).ok_or_else(|| Error::new(format!("the archive lacks `{name}`")))?;
        Ok(Series { members: [member.clone()].into(), missing: None })
    }

    /// A small member that holds settings.
    pub fn text(&self, name: &str) -> Result<String> {
        let member = self.member(name)?;
        limits::check(member.size(), limits::SETTINGS_BYTES, &format!("bytes in `{name}`"))?;
        let mut bytes = Vec::new();
        member.bytes().read_to_end(&mut bytes)?;
        Ok(decode_document(&bytes))
    }

    /// The members named `prefix` and a number, counted from `first`, up to any that is missing.
    pub fn series(&self, prefix: &str, first: u64) -> Series {
        let following = self.members.range(prefix.to_owned()..);
        let named = following.map_while(|(name, member)| Some((name.strip_prefix(prefix)?, member)));
        let numbered: BTreeMap<u64, &Member> =
            named.filter_map(|(number, member)| Some((number.parse().ok()?, member))).collect();
        let members: VecDeque<Member> = (first..).map_while(|number| numbered.get(&number).copied().cloned()).collect();
        let missing = (members.len() < numbered.len()).then(|| format!("{prefix}{}", first + members.len() as u64));
        Series { members, missing }
    }
}
