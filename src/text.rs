//! Text from users' files: decoding it from whatever encoding it was saved in, and showing it harmlessly.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const MOST_LISTED: usize = 40;

/// `text` with everything that a terminal or a CI log would obey spelled out instead.
pub fn printable(text: &str) -> Cow<'_, str> {
    let obeyed = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let opens_command = text.trim_start().starts_with("::");
    if !opens_command && !text.contains(obeyed) && !text.contains("##") {
        return Cow::Borrowed(text);
    }
    let mut shown = String::from(if opens_command { "\\" } else { "" });
    for c in text.chars() {
        if obeyed(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    Cow::Owned(shown.replace("##[", "##\\[").replace("##vso[", "##vso\\["))
}

/// The encoding of a file that begins with `start`, and the length of its byte-order mark.
pub fn sniff_encoding(start: &[u8]) -> (&'static Encoding, usize) {
    if let Some(marked) = Encoding::for_bom(start) {
        return marked;
    }
    let sample = &start[..start.len().min(512)];
    let zeros = |offset: usize| sample.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count();
    let even = zeros(0);
    let odd = zeros(1);
    let pairs = sample.len() / 2;
    let encoding = match std::str::from_utf8(start) {
        _ if odd > pairs / 2 && even <= pairs / 8 => UTF_16LE,
        _ if even > pairs / 2 && odd <= pairs / 8 => UTF_16BE,
        Err(error) if error.error_len().is_some() => WINDOWS_1252,
        _ => UTF_8,
    };
    (encoding, 0)
}

/// A script, description or settings file as text with plain line ends, and plain spaces for a web page's no-break ones.
pub fn decode_document(bytes: &[u8]) -> String {
    let (encoding, mark) = sniff_encoding(bytes);
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{a0}', " ")
}

/// Names joined for a message, cut short when there are many.
pub fn list<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(MOST_LISTED).map(|name| name.as_ref().to_owned()).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Such as `a, b or c`, where the `conjunction` is `or`.
pub fn list_with<T: AsRef<str>>(conjunction: &str, names: impl IntoIterator<Item = T>) -> String {
    let names: Vec<T> = names.into_iter().collect();
    match &names[..] {
        [first @ .., last] if (1..MOST_LISTED).contains(&first.len()) => {
            format!("{} {conjunction} {}", list(first), last.as_ref())
        }
        all => list(all),
    }
}

/// `1 frame`, `2 frames`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `clause` with a capital letter and a full stop, unless it is a question.
pub fn sentence(clause: &str) -> String {
    capitalised(clause) + if clause.ends_with(['.', '?']) { "" } else { "." }
}

/// `clause` with a capital letter, unless it begins with the program's name.
pub fn capitalised(clause: &str) -> String {
    let mut text = clause.to_owned();
    if let Some(first) = text.get_mut(..1).filter(|_| !clause.starts_with("busglow ")) {
        first.make_ascii_uppercase();
    }
    text
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("SCL 通道", "SCL 通道")]
    #[case("\u{1b}[2Jx\n", "\\u{1b}[2Jx\\n")]
    #[case("::error::x", "\\::error::x")]
    #[case("a ##[error]", "a ##\\[error]")]
    fn text_stays_text(#[case] text: &str, #[case] shown: &str) {
        assert_eq!(printable(text), shown);
    }

    #[rstest]
    #[case(b"\xEF\xBB\xBF20\xC2\xB5s\r\n")]
    #[case(b"20\xB5s\r")]
    #[case(b"\xFF\xFE2\x000\x00\xB5\x00s\x00\n\x00")]
    #[case(b"\x002\x000\x00\xB5\x00s\x00\n")]
    fn documents_read_alike_in_every_encoding(#[case] bytes: &[u8]) {
        assert_eq!(decode_document(bytes), "20µs\n");
    }

    #[rstest]
    #[case(&[], "")]
    #[case(&["a"], "a")]
    #[case(&["a", "b"], "a or b")]
    #[case(&["a", "b", "c"], "a, b or c")]
    fn a_conjunction_stands_before_the_last_name(#[case] names: &[&str], #[case] listed: &str) {
        assert_eq!(list_with("or", names), listed);
    }

    #[test]
    fn a_no_break_space_is_a_space() {
        assert_eq!(decode_document("version\u{a0}= 1".as_bytes()), "version = 1");
    }
}
