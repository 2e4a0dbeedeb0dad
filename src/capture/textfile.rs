//! Text in any encoding, gzipped or not, as UTF-8 that can be looked at before it is read.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::{BIG5, Decoder, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::input::{Input, Stored};
use super::window::Window;
use super::{OpenOptions, limits};
use crate::error::{Error, Result};
use crate::text::sniff_encoding;

/// Bytes from which a file's layout is worked out.
const LOOK_AHEAD: u64 = 256 << 10;

/// Capture programs translate their default names, which gives away the code page.
const WORDS_FOR_CHANNEL: [(&Encoding, &str); 5] =
    [(GBK, "通道"), (BIG5, "通道"), (SHIFT_JIS, "チャ"), (EUC_KR, "채널"), (WINDOWS_1251, "Канал")];

type Stream = Box<dyn Read + Send>;

pub struct TextFile {
    head: Vec<u8>,
    whole: bool,
    /// The first pass, which the look-ahead has begun.
    begun: Option<(Stream, Arc<AtomicU64>)>,
    /// `None` for a pipe.
    stored: Option<Stored>,
    gzipped: bool,
    /// What the stored bytes are in, and the length of their byte-order mark.
    encoding: (&'static Encoding, usize),
    /// Why a pipe that was copied to a file ended early.
    failure: Option<Error>,
    pub notes: Vec<String>,
}

impl TextFile {
    pub fn open(mut input: Input, options: &OpenOptions) -> Result<TextFile> {
        let gzipped = input.peek(2)? == [0x1f, 0x8b];
        let (stored, source): (_, Stream) = match input {
            Input::Stored(stored) => (Some(stored.clone()), Box::new(stored)),
            Input::Pipe(pipe) => (None, pipe),
        };
        let (source, position) = unpacked(source, gzipped);
        let (start, _, source) = look_ahead(source, LOOK_AHEAD)?;
        let mut notes = Vec::new();
        let encoding = choose_encoding(&start, options, &mut notes)?;
        let (head, whole, source) = look_ahead(decoded(source, encoding)?, LOOK_AHEAD)?;
        Ok(TextFile { head, whole, begun: Some((source, position)), stored, gzipped, encoding, failure: None, notes })
    }

    /// The start of the text, cut anywhere.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// Whether [`head`](Self::head) is all of it.
    pub fn is_whole(&self) -> bool {
        self.whole
    }

    /// Allows more than one pass, by copying a pipe to a temporary file. Call it before the first.
    pub fn keep(&mut self) -> Result<()> {
        if self.stored.is_none()
            && let Some((stream, _)) = self.begun.take()
        {
            let (stored, failure) = Stored::spool(stream)?;
            self.stored = Some(stored);
            self.failure = failure;
            self.gzipped = false;
            self.encoding = (UTF_8, 0);
        }
        Ok(())
    }

    /// Whether [`tail`](Self::tail) can do without reading the whole text.
    pub fn has_tail_at_hand(&self) -> bool {
        self.whole || self.stored.is_some() && !self.gzipped && self.encoding.0 == UTF_8
    }

    /// The last `count` bytes before the end, or before damage, which a pass will report.
    pub fn tail(&mut self, count: u64) -> Result<Vec<u8>> {
        let last = |text: &[u8]| text[text.len().saturating_sub(count as usize)..].to_vec();
        if self.whole {
            return Ok(last(&self.head));
        }
        self.keep()?;
        let mut tail = Vec::new();
        if let Some(stored) = self.stored.as_ref().filter(|_| self.has_tail_at_hand()) {
            stored.slice(stored.length().saturating_sub(count), count).read_to_end(&mut tail)?;
            return Ok(tail);
        }
        let mut window = self.pass()?;
        while matches!(window.refill(), Ok(true)) {
            tail.extend(last(window.consume(window.unread().len())));
            tail = last(&tail);
        }
        Ok(tail)
    }

    /// Starts a pass from the beginning.
    pub fn pass(&mut self) -> Result<Window> {
        let (stream, position) = match (self.begun.take(), &self.stored) {
            (Some(begun), _) => begun,
            (None, Some(stored)) => {
                let (source, position) = unpacked(Box::new(stored.clone()), self.gzipped);
                let ending = Failure(self.failure.clone().map(io::Error::other));
                (Box::new(decoded(source, self.encoding)?.chain(ending)) as Stream, position)
            }
            (None, None) => return Err(Error::new("a pipe cannot be read twice").help("save it to a file")),
        };
        Ok(Window::new(stream, position, self.stored.as_ref().map(Stored::length)))
    }
}

fn choose_encoding(start: &[u8], options: &OpenOptions, notes: &mut Vec<String>) -> Result<(&'static Encoding, usize)> {
    let known = |label: &String| {
        let unknown = || Error::new(format!("--encoding {label}: no such encoding"));
        let web_label =
            label.to_lowercase().replace("cp932", "sjis").replace("cp936", "gbk").replace("cp949", "euc-kr");
        Encoding::for_label_no_replacement(web_label.replace("cp950", "big5").replace("latin-", "latin").as_bytes())
            .ok_or_else(|| unknown().help("give one such as windows-1252, gbk, shift_jis or utf-16le"))
    };
    let stated = options.encoding.as_ref().map(known).transpose()?;
    if start.starts_with(b"\xFF\xFE\0\0") || start.starts_with(b"\0\0\xFE\xFF") {
        return Err(Error::new("the text is in UTF-32").help("save it as UTF-8"));
    }
    let (sniffed, mark) = sniff_encoding(start);
    if sniffed != WINDOWS_1252 {
        return Ok((sniffed, mark));
    }
    if let Some(stated) = stated {
        return Ok((stated, 0));
    }
    let opening = &start[..start.len().min(8192)];
    let fits = |(encoding, word): &(&'static Encoding, &str)| encoding.decode(opening).0.contains(word);
    let guess = WORDS_FOR_CHANNEL.into_iter().find(fits).map_or(WINDOWS_1252, |(encoding, _)| encoding);
    notes.push(format!("the text is not UTF-8 and was read as {}; if names look wrong, give --encoding", guess.name()));
    Ok((guess, 0))
}

/// The first `count` bytes, whether they are all, and the stream as if they had not been read.
fn look_ahead(mut stream: Stream, count: u64) -> Result<(Vec<u8>, bool, Stream)> {
    let mut start = Vec::with_capacity(count as usize);
    let (whole, rest): (bool, Stream) = match stream.by_ref().take(count).read_to_end(&mut start) {
        Ok(length) if (length as u64) < count => (true, Box::new(io::empty())),
        Ok(_) => (false, stream),
        Err(error) if start.is_empty() => return Err(error.into()),
        Err(error) => (false, Box::new(Failure(Some(error)))),
    };
    Ok((start.clone(), whole, Box::new(Cursor::new(start).chain(rest))))
}

/// The content of `source`, and a count of the bytes taken from it.
fn unpacked(source: Stream, gzipped: bool) -> (Stream, Arc<AtomicU64>) {
    let position = Arc::new(AtomicU64::new(0));
    let counted = Counted { source, position: Arc::clone(&position) };
    let content: Stream =
        if gzipped { Box::new(Gunzip { data: MultiGzDecoder::new(counted), inflated: 0 }) } else { Box::new(counted) };
    (content, position)
}

fn decoded(mut source: Stream, (encoding, mark): (&'static Encoding, usize)) -> Result<Stream> {
    source.read_exact(&mut [0; 3][..mark])?;
    if encoding == UTF_8 {
        return Ok(source);
    }
    let decoder = Some(encoding.new_decoder_without_bom_handling());
    Ok(Box::new(Transcoder { source: BufReader::with_capacity(1 << 15, source), decoder, text: Cursor::default() }))
}

/// A stream that only fails, or is empty.
struct Failure(Option<io::Error>);

impl Read for Failure {
    fn read(&mut self, _buffer: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

struct Counted {
    source: Stream,
    position: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.position.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

struct Gunzip {
    data: MultiGzDecoder<Counted>,
    inflated: u64,
}

impl Read for Gunzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = |error| io::Error::other(format!("the gzip data is cut off or damaged ({error})"));
        let count = self.data.read(buffer).map_err(damaged)?;
        self.inflated += count as u64;
        limits::check(self.inflated, limits::INFLATED_BYTES, "inflated bytes").map_err(io::Error::other)?;
        Ok(count)
    }
}

struct Transcoder {
    source: BufReader<Stream>,
    /// `None` after the end.
    decoder: Option<Decoder>,
    text: Cursor<String>,
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.text.read(buffer)?;
            let (0, false, Some(decoder)) = (count, buffer.is_empty(), &mut self.decoder) else { return Ok(count) };
            let bytes = self.source.fill_buf()?;
            // No byte of any encoding takes more than three in UTF-8.
            let mut text = String::with_capacity(3 * bytes.len() + 16);
            let (_, used, _) = decoder.decode_to_string(bytes, &mut text, bytes.is_empty());
            if bytes.is_empty() {
                self.decoder = None;
            }
            self.source.consume(used);
            self.text = Cursor::new(text);
        }
    }
}
