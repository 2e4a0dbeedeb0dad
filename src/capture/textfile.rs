//! Text in any encoding, gzipped or not, as UTF-8 that can be looked at before it is read.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::{BIG5, Decoder, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::input::{Input, Stored};
use super::live::{Blocking, Lull};
use super::window::Window;
use super::{OpenOptions, limits};
use crate::error::{Error, Result};
use crate::text::sniff_encoding;

/// Bytes from which a file's layout is worked out.
const LOOK_AHEAD: u64 = 256 << 10;
/// A live stream's layout is worked out as soon as it has shown this many different rows or times.
const FEWEST_LIVE_ROWS: usize = 8;
/// The most that is held of a live stream to work out its layout or its voltages.
const LONGEST_LIVE_HEAD: u64 = 16 << 20;

/// Capture programs translate their default names, which gives away the code page.
const WORDS_FOR_CHANNEL: [(&Encoding, &str); 5] =
    [(GBK, "通道"), (BIG5, "通道"), (SHIFT_JIS, "チャ"), (EUC_KR, "채널"), (WINDOWS_1251, "Канал")];

type Stream = Box<dyn Read + Send>;

pub struct TextFile {
    head: Vec<u8>,
    whole: bool,
    is_live: bool,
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
        let is_live = matches!(input, Input::Live(_));
        let (stored, source): (_, Stream) = match input {
            Input::Stored(stored) => (Some(stored.clone()), Box::new(stored)),
            Input::Pipe(pipe) | Input::Live(pipe) => (None, pipe),
        };
        let (source, position) = unpacked(source, gzipped);
        let (start, _, source) = look_ahead(source, LOOK_AHEAD, shows_its_encoding)?;
        let mut notes = Vec::new();
        let encoding = choose_encoding(&start, options, &mut notes)?;
        let (head, whole, source) = look_ahead(decoded(source, encoding)?, LOOK_AHEAD, shows_its_layout)?;
        let begun = Some((source, position));
        Ok(TextFile { head, whole, is_live, begun, stored, gzipped, encoding, failure: None, notes })
    }

    /// The start of the text, cut anywhere.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// Whether [`head`](Self::head) is all of it.
    pub fn is_whole(&self) -> bool {
        self.whole
    }

    /// Whether the text arrives while it is read. Its end may never come, so nothing may wait for that.
    pub fn is_live(&self) -> bool {
        self.is_live
    }

    /// Waits until the head of a live stream has grown. Returns false if it cannot grow.
    /// Call it before the first pass.
    pub fn extend_head(&mut self) -> Result<bool> {
        let before = self.head.len();
        let can_grow = !self.whole && (before as u64) < LONGEST_LIVE_HEAD;
        let Some((stream, position)) = self.begun.take_if(|_| can_grow) else { return Ok(false) };
        let most = (2 * before as u64).clamp(LOOK_AHEAD, LONGEST_LIVE_HEAD);
        let (head, whole, stream) = look_ahead(stream, most, |head| head.len() > before)?;
        self.head = head;
        self.whole = whole;
        self.begun = Some((stream, position));
        Ok(whole || self.head.len() > before)
    }

    /// A pass over the whole lines of the head.
    pub fn head_lines(&self) -> Window {
        let last_line_end = self.head.iter().rposition(|byte| b"\r\n".contains(byte)).map_or(0, |last| last + 1);
        Window::over(if self.whole { &self.head } else { &self.head[..last_line_end] })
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
        let is_plain = !self.gzipped && self.encoding.0 == UTF_8 && self.failure.is_none();
        let (stream, position) = match (self.begun.take(), &self.stored) {
            (_, Some(stored)) if is_plain => {
                return Ok(Window::of_stored(stored.slice(self.encoding.1 as u64, u64::MAX)));
            }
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
        let unknown = || Error::new(format!("--encoding {label} is not a known encoding"));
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
    notes.push(format!("the text is not UTF-8 and was read as {}. If names look wrong, give --encoding", guess.name()));
    Ok((guess, 0))
}

/// Channel names stand in the first lines.
fn shows_its_encoding(start: &[u8]) -> bool {
    start.iter().filter(|byte| b"\r\n".contains(byte)).count() >= FEWEST_LIVE_ROWS
}

/// Whether there are enough whole lines that begin with a number or a VCD time, and differ from the line before.
fn shows_its_layout(head: &[u8]) -> bool {
    let lines = head.split_inclusive(|byte| b"\r\n".contains(byte)).filter(|line| line.trim_ascii_end() != *line);
    let is_row = |line: &&[u8]| line.iter().find(|byte| !b"#\" +-.".contains(byte)).is_some_and(u8::is_ascii_digit);
    let mut rows: Vec<&[u8]> = lines.filter(is_row).collect();
    rows.dedup();
    rows.len() >= FEWEST_LIVE_ROWS
}

/// The first `count` bytes, whether they are all, and the stream as if they had not been read. A live stream gives
/// fewer, once they `suffice`.
fn look_ahead(mut stream: Stream, count: u64, suffice: impl Fn(&[u8]) -> bool) -> Result<(Vec<u8>, bool, Stream)> {
    let mut start = Vec::with_capacity(count as usize);
    let (whole, rest): (bool, Stream) = loop {
        match stream.by_ref().take(count - start.len() as u64).read_to_end(&mut start) {
            Ok(_) if (start.len() as u64) < count => break (true, Box::new(io::empty())),
            Ok(_) => break (false, stream),
            Err(error) if Lull::of(&error).is_some() && suffice(&start) => break (false, stream),
            Err(error) if Lull::of(&error).is_some() => {}
            Err(error) if start.is_empty() => return Err(error.into()),
            Err(error) => break (false, Box::new(Failure(Some(error)))),
        }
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
    Blocking(&mut source).read_exact(&mut [0; 3][..mark])?;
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
        let damaged = |error| match Lull::of(&error) {
            Some(_) => error,
            None => io::Error::other(format!("the gzip data is cut off or damaged ({error})")),
        };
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
