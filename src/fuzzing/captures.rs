//! The readers of capture files.

use zip::CompressionMethod;

use crate::capture::OpenOptions;
use crate::capture::exercise::{inflate_like_flate2, withstand, withstand_live, zip};

/// Separates the files in a fuzzer's input, such as the members of an archive.
pub(super) const NEXT_MEMBER: &[u8] = b"\n--\n";

/// Any file: the CSV family, gzip, the encodings and ZIP itself, from a disk and from a pipe. Its length decides
/// whether a rate is given.
pub fn capture(data: &[u8]) {
    let samplerate = data.len().is_multiple_of(4).then_some(crate::units::Hertz(24e6));
    let options = OpenOptions { samplerate, ..OpenOptions::default() };
    withstand(data, &options);
    withstand_live(data, &options);
}

/// A value change dump.
pub fn vcd(data: &[u8]) {
    capture(&[b"$date $end\n", data].concat());
}

/// A Logic 2 binary export.
pub fn logic2(data: &[u8]) {
    capture(&[b"<SALEAE>", data].concat());
}

/// A KingstVIS capture.
pub fn kvdat(data: &[u8]) {
    capture(&[b"<", data].concat());
}

/// Zips the parts of `data` under `names`, so that the fuzzer need not find checksums.
fn archive(names: &[&str], mut data: &[u8]) {
    let mut members = Vec::new();
    for name in names {
        let end = memchr::memmem::find(data, NEXT_MEMBER);
        members.push((*name, &data[..end.unwrap_or(data.len())]));
        let Some(end) = end else { break };
        data = &data[end + NEXT_MEMBER.len()..];
    }
    capture(&zip(&members, CompressionMethod::STORE));
}

/// The members of a sigrok session.
pub fn sr(data: &[u8]) {
    archive(&["version", "metadata", "logic-1-1", "analog-1-3-1", "logic-1-2", "logic-1-4"], data);
}

/// The members of a Logic 2 capture.
pub fn sal(data: &[u8]) {
    archive(&["meta.json", "digital-0.bin", "digital-1.bin"], data);
}

/// The members of a DSView capture.
pub fn dsl(data: &[u8]) {
    archive(&["header", "decoders", "L-0/0", "L-1/0", "L-0/1", "L-1/1", "L-1/3"], data);
}

/// A deflate stream after a byte that chooses the sample size, against another inflater.
pub fn inflate(data: &[u8]) {
    if let [unit, packed @ ..] = data {
        inflate_like_flate2(packed, 1 + usize::from(*unit % 4));
    }
}

/// The values of `--threshold`, one on each line.
pub fn threshold(data: &[u8]) {
    let thresholds = String::from_utf8_lossy(data).lines().map(str::to_owned).collect();
    withstand(b"Time,A,B\n0,0.1,0\n0.1,3.3,1\n0.2,1.5,0\n", &OpenOptions { thresholds, ..OpenOptions::default() });
}

/// The values of `--input`, `sigrok:` and `--until`, and bare samples.
pub fn stream(data: &[u8]) {
    crate::capture::exercise::withstand_stream(data);
    drop(crate::gate::Until::parse(&String::from_utf8_lossy(data), &[]));
}
