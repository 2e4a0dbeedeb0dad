//! Tells a file's format by its content.

use std::path::Path;

use super::archive::Archive;
use super::input::Input;
use super::live::{names_an_analyzer, sigrok_cli};
use super::refusal::unknown_format;
use super::saleae::{self, export};
use super::textfile::TextFile;
use super::{OnProgress, OpenOptions, Opened, binary, dsview, kingst, sigrok, table, vcd};
use crate::error::{Error, Result};
use crate::text::list;

/// Whether `path` is worth opening as a capture, by its name alone: a file with a capture's extension, or a folder of
/// Logic 2 binary exports.
pub fn looks_like_capture(path: &Path) -> bool {
    if path.is_dir() {
        return export::files_in(path).is_ok_and(|files| !files.is_empty());
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let extension = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.').map(|(_, extension)| extension);
    !name.starts_with('.') && matches!(extension, Some("sr" | "csv" | "tsv" | "vcd" | "sal" | "dsl" | "kvdat"))
}

pub fn open_path(path: &Path, options: &OpenOptions, report: OnProgress) -> Result<Opened> {
    #[cfg(fuzzing)]
    crate::fuzz_files::check_allowed(path)?;
    if let Some(name) = path.to_str().filter(|_| names_an_analyzer(path)) {
        return sigrok_cli::open(name, options);
    }
    if path != Path::new("-") && path.is_dir() {
        return export::open_folder(path, options, report);
    }
    let input = if options.follow { Input::follow(path, options)? } else { Input::open(path)? };
    // A golden capture or a preload is opened with the options of the stream beside it.
    if let Some(format) = options.input.filter(|_| !(path.is_file() && looks_like_capture(path))) {
        return binary::open(input, binary::SampleLayout::numbered(format.channels), options.samplerate, options);
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    open_input(input.stored_if_it_ends_at_once()?, &name, options, report)
}

/// `name` gives no more than a Logic 2 export's channel, and advice for formats that cannot be read.
pub fn open_input(mut input: Input, name: &str, options: &OpenOptions, report: OnProgress) -> Result<Opened> {
    let start = input.peek(16)?;
    match start.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&start) {
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            open_archive(&Archive::open(input.into_stored()?)?, options, report)
        }
        _ if start.starts_with(saleae::MAGIC) => {
            export::open_files(vec![(name.to_owned(), input.into_stored()?)], options, report)
        }
        [b'<', ..] => {
            let file = input.into_stored()?;
            kingst::open(&file, options)?.map_or_else(|| open_text(Input::Stored(file), name, options, report), Ok)
        }
        _ => open_text(input, name, options, report),
    }
}

fn open_text(input: Input, name: &str, options: &OpenOptions, report: OnProgress) -> Result<Opened> {
    let text = TextFile::open(input, options)?;
    let head = text.head();
    if text.is_whole() && head.trim_ascii().is_empty() {
        Err(Error::new("the file is empty"))
    } else if head.iter().take(64).any(|byte| *byte == 0) {
        Err(match name.to_lowercase().rsplit('.').next() {
            Some("logicdata") => unknown_format()
                .help("the .logicdata format is not published. In Logic 1, export the data as CSV or VCD"),
            Some("bin") => unknown_format().help(
                "Logic 1 and KingstVIS export bare samples, which state neither their rate nor their width. Give \
                 --input binary and --samplerate, or export CSV",
            ),
            Some("fst" | "ghw" | "lxt" | "wlf" | "fsdb") => unknown_format().help("convert the dump to VCD"),
            Some("gz") => unknown_format().help("busglow reads only text captures through gzip. Unpack the file first"),
            _ => unknown_format(),
        })
    } else if vcd::is_vcd(head) {
        vcd::open(text, options)
    } else {
        table::open(text, options, report)
    }
}

fn open_archive(archive: &Archive, options: &OpenOptions, report: OnProgress) -> Result<Opened> {
    if archive.has("metadata") {
        sigrok::open(archive, options, report)
    } else if archive.has("meta.json") {
        saleae::session::open(archive, options)
    } else if archive.has("header") {
        dsview::open(archive, options)
    } else if archive.has("xl/workbook.xml") || archive.has("content.xml") {
        Err(Error::new("this file is a spreadsheet, not a capture").help("save it as CSV"))
    } else {
        let members = list(archive.names().take(5));
        let error =
            Error::new(format!("this ZIP archive is not a sigrok, Saleae or DSView capture. It holds {members}"));
        Err(error.help("if a capture is in it, unpack that first"))
    }
}
