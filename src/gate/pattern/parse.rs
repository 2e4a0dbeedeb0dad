//! The text of a traffic pattern.

use nom::branch::alt;
use nom::bytes::complete::{tag_no_case, take_while_m_n, take_while1};
use nom::character::complete::{alphanumeric1, char, hex_digit1, multispace0, none_of, one_of, usize};
use nom::combinator::{all_consuming, map_res, opt, value};
use nom::multi::many0;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::model::{Element, HexWord, Source, TrafficPattern};
use crate::bus::{BusKind, I2cAddress, Wire};
use crate::error::{Error, Result};
use crate::text::printable;

/// This bounds the work for each word of a capture.
const MOST_ELEMENTS: usize = 4096;

const EXAMPLES: &str = "write it like `write 0x48 [01 ??]`, `read 0x48`, `mosi [9F ..]`, `miso [?? EF]` or `tx \"OK\"`";
const DATA_HELP: &str =
    "write words in hex, `??` for any word, `..` for any words, and text in quotes, as in [01 ?? ..]";

const SOURCES: [(&str, Source); 6] = [
    ("write", Source::I2c { read: false, address: None }),
    ("read", Source::I2c { read: true, address: None }),
    ("mosi", Source::Wire { kind: BusKind::SPI, wire: Wire::Data }),
    ("miso", Source::Wire { kind: BusKind::SPI, wire: Wire::Miso }),
    ("tx", Source::Wire { kind: BusKind::UART, wire: Wire::Data }),
    ("rx", Source::Wire { kind: BusKind::UART, wire: Wire::Miso }),
];

/// The characters up to the next space, comma, bracket or quote.
fn item(input: &str) -> IResult<&str, &str> {
    preceded(multispace0, take_while1(|c: char| !c.is_whitespace() && !",[]\"".contains(c))).parse(input)
}

/// The bus's position if one is given, and the first word.
fn opening(input: &str) -> Option<(&str, Option<usize>, Source)> {
    let position = opt(terminated(usize::<_, ()>, (multispace0, char(':'), multispace0)));
    let (rest, (bus, keyword)) = (position, alphanumeric1).parse(input.trim_start()).ok()?;
    let (_, source) = SOURCES.iter().find(|(known, _)| known.eq_ignore_ascii_case(keyword))?;
    let ends_here = rest.chars().next().is_none_or(|next| next.is_whitespace() || "[\"".contains(next));
    ends_here.then_some((rest, bus, *source))
}

/// As `decode` prints it: two hex digits are a 7-bit address, and three are a 10-bit address.
pub fn i2c_address(text: &str) -> Result<I2cAddress> {
    let digits = alt((preceded(tag_no_case("0x"), hex_digit1::<_, ()>), terminated(hex_digit1, one_of("hH"))));
    let number = all_consuming(digits).parse(text).ok();
    match number.and_then(|(_, digits)| Some((digits.len(), u16::from_str_radix(digits, 16).ok()?))) {
        Some((..=2, address @ ..=0x7F)) => Ok(I2cAddress::Seven(address as u8)),
        Some((2, address)) => Err(Error::new(format!("`{text}` does not fit in a 7-bit I2C address")).help(format!(
            "if it includes the read/write bit, write 0x{:02X}; if it is a 10-bit address, write 0x{address:03X}",
            address >> 1
        ))),
        Some((3, address @ ..=0x3FF)) => Ok(I2cAddress::Ten(address)),
        _ => Err(Error::new(format!("`{text}` is not an I2C address")).help(
            "write a 7-bit address with two hex digits, as in 0x48, or a 10-bit address with three, as in 0x2A5",
        )),
    }
}

fn address(input: &str) -> Result<(&str, Option<I2cAddress>)> {
    let missing = |_| Error::new("an I2C address must follow `write` or `read`").help(EXAMPLES);
    let (rest, text) = item(input).map_err(missing)?;
    Ok((rest, (!matches!(text, "??" | "0x??")).then(|| i2c_address(text)).transpose()?))
}

fn quoted(input: &str) -> Result<(&str, Vec<Element>)> {
    let code = map_res(take_while_m_n(2, 2, |c: char| c.is_ascii_hexdigit()), |code| u8::from_str_radix(code, 16));
    let escape = alt((
        value(b'\n', char::<_, ()>('n')),
        value(b'\r', char('r')),
        value(b'\t', char('t')),
        value(b'\\', char('\\')),
        value(b'"', char('"')),
        // `decode` prints a colour code's first character in this way.
        value(0x1B, tag_no_case("u{1b}")),
        preceded(char('x'), code),
    ));
    let escaped = preceded(char('\\'), escape).map(|byte| vec![byte]);
    let plain = none_of("\\\"").map(|c| c.to_string().into_bytes());
    let (rest, pieces) = preceded(char('"'), many0(alt((escaped, plain)))).parse(input).unwrap_or_default();
    match rest.strip_prefix('"') {
        Some(_) if pieces.is_empty() => Err(Error::new("the text in quotes is empty").help(EXAMPLES)),
        Some(rest) => {
            Ok((rest, pieces.concat().into_iter().map(|byte| Element::Word(HexWord::of_byte(byte))).collect()))
        }
        None if rest.is_empty() => Err(Error::new("the text has no closing quote")),
        None => Err(Error::new(format!("`{}` is not a known escape", rest.chars().take(2).collect::<String>()))
            .help("the escapes are \\n, \\r, \\t, \\\\, \\\" and \\x1B")),
    }
}

fn element(text: &str) -> Result<Element> {
    let digit = alt((value(None, char::<_, ()>('?')), one_of("0123456789abcdefABCDEF").map(hex_value)));
    let word = all_consuming(delimited(opt(tag_no_case("0x")), many0(digit), opt(one_of("hH")))).parse(text);
    match word {
        _ if matches!(text, ".." | "..." | "…") => Ok(Element::AnyWords),
        Ok((_, digits)) if digits.iter().any(Option::is_some) => Ok(Element::Word(HexWord(digits))),
        Ok((_, digits)) if !digits.is_empty() => Ok(Element::AnyWord),
        _ => Err(Error::new(format!("`{text}` is not a word in hex")).help(DATA_HELP)),
    }
}

fn hex_value(digit: char) -> Option<u8> {
    digit.to_digit(16).map(|value| value as u8)
}

#[derive(Default)]
struct Data {
    elements: Vec<Element>,
    has_text: bool,
}

/// `input` begins after the opening bracket.
fn bracketed(mut input: &str) -> Result<(&str, Data)> {
    let mut data = Data::default();
    loop {
        input = input.trim_start_matches(|c: char| c.is_whitespace() || c == ',');
        if let Some(rest) = input.strip_prefix(']') {
            return Ok((rest, data));
        } else if input.starts_with('"') {
            let (rest, text) = quoted(input)?;
            data.elements.extend(text);
            data.has_text = true;
            input = rest;
        } else {
            let (rest, text) = item(input).map_err(|_| Error::new("the `[` has no closing `]`").help(DATA_HELP))?;
            data.elements.push(element(text)?);
            input = rest;
        }
    }
}

fn data(input: &str) -> Result<(&str, Data)> {
    let start = input.trim_start();
    if let Some(inside) = start.strip_prefix('[') {
        bracketed(inside)
    } else if start.starts_with('"') {
        quoted(start).map(|(rest, elements)| (rest, Data { elements, has_text: true }))
    } else {
        Ok((input, Data { elements: vec![Element::AnyWords], has_text: false }))
    }
}

/// A line of text matches with any line ending, unless the pattern spells one out.
fn with_any_line_ending(mut line: Vec<Element>) -> Result<Vec<Element>> {
    let newline = Element::Word(HexWord::of_byte(b'\n'));
    if line.iter().rev().skip_while(|element| **element == Element::AnyWords).skip(1).any(|element| *element == newline)
    {
        return Err(Error::new("the text has more than one line, but a pattern matches one line")
            .help("write a pattern for each line, as in `tx \"one\" then tx \"two\"`"));
    }
    if line.last().is_some_and(|last| ![&newline, &Element::AnyWords].contains(&last)) {
        line.extend([Element::Optional(b'\r'), Element::Optional(b'\n')]);
    }
    // A sender that ends its lines with \n\r begins the next frame with \r.
    line.insert(0, Element::Optional(b'\r'));
    Ok(line)
}

impl TrafficPattern {
    /// Whether `text` begins with a word that only a pattern begins with. The rest may still have a mistake.
    pub fn begins(text: &str) -> bool {
        opening(text).is_some()
    }

    pub fn parse(text: &str) -> Result<TrafficPattern> {
        match TrafficPattern::parse_start(text)? {
            (rest, pattern) if rest.trim().is_empty() => Ok(pattern),
            (rest, pattern) => {
                Err(Error::new(format!("`{}` cannot follow `{}`", rest.trim(), pattern.text)).help(EXAMPLES))
            }
        }
    }

    /// Reads the pattern at the start of `input`, and also returns what follows it.
    pub fn parse_start(input: &str) -> Result<(&str, TrafficPattern)> {
        let unknown = || Error::new(format!("`{}` is not a traffic pattern", input.trim())).help(EXAMPLES);
        let (rest, bus, source) = opening(input).ok_or_else(unknown)?;
        let (rest, source) = match source {
            Source::I2c { read, .. } => address(rest).map(|(rest, address)| (rest, Source::I2c { read, address }))?,
            Source::Wire { .. } => (rest, source),
        };
        let (rest, Data { elements, has_text }) = data(rest)?;
        if elements.len() > MOST_ELEMENTS {
            return Err(Error::new(format!("the pattern has more than {MOST_ELEMENTS} words"))
                .help("end it with `..`, or compare with a golden capture"));
        }
        let is_line = has_text && source.kind().carries_streams();
        let data = if is_line { with_any_line_ending(elements)? } else { elements };
        let text = printable(input[..input.len() - rest.len()].trim()).into_owned();
        Ok((rest, TrafficPattern { text, bus, source, data, has_text }))
    }
}
