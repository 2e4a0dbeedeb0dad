//! The statements of a script, and their parser.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while1;
use nom::character::complete::satisfy;
use nom::combinator::{not, opt, verify};
use nom::multi::many0;
use nom::sequence::{preceded, terminated};

use super::expression::{Expression, formula, number, value};
use super::token::{
    Mistake, Outcome, Parsed, Place, Token, deeper, expect, name, skip_blanks, skip_lines, symbol, token, word,
};
use crate::units::quantity;

const VERSION: i64 = 1;
const KEYWORDS: &str =
    "version, samplerate, bus, use, address, write, read, wait, pin, glitch, timing, let, picture, repeat";

#[derive(Clone, Debug)]
pub struct Statement {
    pub keyword: Token,
    pub action: Action,
    pub settings: Vec<Setting>,
}

#[derive(Clone, Debug)]
pub enum Action {
    Version,
    Samplerate(Token),
    Bus(Token),
    Use(Token),
    Address(Expression),
    Frame {
        read: bool,
        sent: Vec<Item>,
        answer: Vec<Item>,
    },
    Wait(Token, Option<Expression>),
    /// With no level, the pin carries a clock.
    Pin(Token, Option<Expression>),
    Glitch(Token, Token),
    Timing {
        restore: bool,
    },
    Let(Token, Expression),
    Picture(Token, Vec<Vec<u8>>),
    Repeat(Loop, Vec<Statement>),
}

/// `key=value`
#[derive(Clone, Debug)]
pub struct Setting {
    pub key: Token,
    pub value: Token,
}

/// A part of a frame's data.
#[derive(Clone, Debug)]
pub enum Item {
    Word(Expression),
    Text(Vec<u8>, Place),
    Group(Vec<Item>),
    Repeat(Loop, Box<Item>),
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub count: Expression,
    pub counter: Option<Token>,
}

pub fn script(text: &str) -> Outcome<Vec<Statement>> {
    match statements(text, 0) {
        Ok(("", statements)) => Ok(statements),
        Ok((rest, _)) => Err(Mistake::new("this `}` has no opening `{`").at(Place::of_next_word(rest))),
        Err(nom::Err::Error(mistake) | nom::Err::Failure(mistake)) => Err(mistake),
        Err(nom::Err::Incomplete(_)) => Err(Mistake::new("the script ends too soon")),
    }
}

/// Statements up to a `}` or the end.
fn statements(input: &str, depth: usize) -> Parsed<'_, Vec<Statement>> {
    let mut rest = skip_lines(input);
    let mut found = Vec::new();
    while !rest.is_empty() && !rest.starts_with('}') {
        let (after, keyword) = expect("a statement such as `bus i2c` or `write 0x20 32`", name)(rest)?;
        let (after, action) = action(&keyword, after, depth)?;
        let (after, settings) = many0(setting).parse(after)?;
        let after = skip_blanks(after);
        if !after.is_empty() && !after.starts_with(['\n', '}']) {
            return Err(Mistake::new(format!("`{}` does not take this argument", keyword.text)).stop_at(after));
        }
        found.push(Statement { keyword, action, settings });
        rest = skip_lines(after);
    }
    Ok((rest, found))
}

fn action<'a>(keyword: &Token, input: &'a str, depth: usize) -> Parsed<'a, Action> {
    let wire = || expect("the name of a wire", word);
    let time = || expect("a time such as 1ms", measure);
    let new_name = || expect("a name", name);
    match keyword.text.to_ascii_lowercase().as_str() {
        "version" => version(input),
        "samplerate" => expect("a rate such as 10MHz", measure).map(Action::Samplerate).parse(input),
        "bus" => expect("a bus such as i2c", word).map(Action::Bus).parse(input),
        "use" => expect("the name of a bus", word).map(Action::Use).parse(input),
        "address" => expect("an address such as 0x74", datum).map(Action::Address).parse(input),
        verb @ ("write" | "read") => {
            let items = || many0(|input| item(input, depth));
            let (rest, (sent, answer)) = (items(), opt(preceded(symbol("->"), items()))).parse(input)?;
            Ok((rest, Action::Frame { read: verb == "read", sent, answer: answer.unwrap_or_default() }))
        }
        "wait" => (time(), opt(times)).map(|(time, count)| Action::Wait(time, count)).parse(input),
        "pin" => (wire(), opt(datum)).map(|(wire, level)| Action::Pin(wire, level)).parse(input),
        "glitch" => (wire(), time()).map(|(wire, width)| Action::Glitch(wire, width)).parse(input),
        "timing" => opt(exactly("default")).map(|word| Action::Timing { restore: word.is_some() }).parse(input),
        "let" => {
            let (rest, (name, _, value)) = (new_name(), expect("`=`", symbol("=")), formula).parse(input)?;
            Ok((rest, Action::Let(name, value)))
        }
        "picture" => {
            let (rest, name) = new_name()(input)?;
            let (rest, rows) = braced(rest, depth, |input, _| many0(picture_row).parse(input))?;
            Ok((rest, Action::Picture(name, rows)))
        }
        "repeat" => {
            let (rest, head) = loop_head(input)?;
            let (rest, body) = braced(rest, depth, statements)?;
            Ok((rest, Action::Repeat(head, body)))
        }
        _ => {
            let mistake = keyword.mistake(format!("unknown statement `{}`", keyword.text));
            let help = format!("the statements are {KEYWORDS}");
            Err(nom::Err::Failure(mistake.suggest_or_help(&keyword.text, KEYWORDS.split(", "), help)))
        }
    }
}

fn version(input: &str) -> Parsed<'_, Action> {
    match expect("a version number", number)(input)? {
        (rest, VERSION) => Ok((rest, Action::Version)),
        (_, other) => {
            let mistake =
                Mistake::new(format!("the script is version {other}, and this busglow reads version {VERSION}"));
            Err(mistake.help("a newer script needs a newer busglow").stop_at(skip_blanks(input)))
        }
    }
}

fn exactly<'a>(keyword: &'static str) -> impl Parser<&'a str, Output = Token, Error = Mistake> {
    verify(name, move |found: &Token| found.is(keyword))
}

/// A quantity, which may have a space before its unit, or else a word, to be judged by whoever needs it.
fn measure(input: &str) -> Parsed<'_, Token> {
    let amount = |input| quantity(input).map_err(|error| error.map(|_| Mistake::default()));
    alt((token((amount, not(satisfy(|c| c.is_alphanumeric() || "_-.".contains(c))))), word)).parse(input)
}

/// Colons may part settings, so that a `--bus` option can be pasted.
fn setting(input: &str) -> Parsed<'_, Setting> {
    let (rest, (_, key, _, value)) = (opt(symbol(":")), name, symbol("="), expect("a value", measure)).parse(input)?;
    Ok((rest, Setting { key, value }))
}

/// A value that is not the key of a setting.
fn datum(input: &str) -> Parsed<'_, Expression> {
    preceded(not((name, symbol("="))), value).parse(input)
}

fn times(input: &str) -> Parsed<'_, Expression> {
    preceded(symbol("*"), expect("a count", value)).parse(input)
}

fn loop_head(input: &str) -> Parsed<'_, Loop> {
    let counter = opt(preceded(exactly("as"), expect("a name for the counter", name)));
    (expect("a count", value), counter).map(|(count, counter)| Loop { count, counter }).parse(input)
}

fn braced<'a, T>(input: &'a str, depth: usize, body: fn(&'a str, usize) -> Parsed<'a, T>) -> Parsed<'a, T> {
    let (rest, open) = expect("`{`", symbol("{"))(input)?;
    let (rest, inside) = body(rest, deeper(depth, skip_blanks(input))?)?;
    match skip_lines(rest) {
        "" => Err(nom::Err::Failure(open.mistake("this `{` is never closed"))),
        rest => Ok((expect("`}`", symbol("}"))(rest)?.0, inside)),
    }
}

fn item(input: &str, depth: usize) -> Parsed<'_, Item> {
    let group = |input| {
        let (rest, items) =
            braced(input, depth, |input, depth| many0(|input| item(skip_lines(input), depth)).parse(input))?;
        Ok((rest, Item::Group(items)))
    };
    let (rest, once) = if let Ok((rest, _)) = exactly("repeat").parse(input) {
        (loop_head, group).map(|(head, body)| Item::Repeat(head, Box::new(body))).parse(rest)?
    } else if skip_blanks(input).starts_with('{') {
        group(input)?
    } else if skip_blanks(input).starts_with('"') {
        text(skip_blanks(input))?
    } else {
        datum.map(Item::Word).parse(input)?
    };
    Ok(match terminated(opt(times), opt(symbol(","))).parse(rest)? {
        (rest, Some(count)) => (rest, Item::Repeat(Loop { count, counter: None }, Box::new(once))),
        (rest, None) => (rest, once),
    })
}

/// Text in quotes stands for its bytes in UTF-8.
fn text(input: &str) -> Parsed<'_, Item> {
    let mut rest = &input[1..];
    let mut bytes = Vec::new();
    while !rest.starts_with('"') {
        let Some(letter) = rest.chars().next().filter(|letter| *letter != '\n') else {
            return Err(Mistake::new("this text has no closing `\"` on its line").stop_at(input));
        };
        if letter == '\\' {
            let (after, byte) = escape(rest)?;
            bytes.push(byte);
            rest = after;
        } else {
            bytes.extend(rest[..letter.len_utf8()].bytes());
            rest = &rest[letter.len_utf8()..];
        }
    }
    Ok((&rest[1..], Item::Text(bytes, Place::between(input, &rest[1..]))))
}

fn escape(input: &str) -> Parsed<'_, u8> {
    const NAMED: [(&str, u8); 5] = [(r"\n", b'\n'), (r"\r", b'\r'), (r"\t", b'\t'), (r"\\", b'\\'), ("\\\"", b'"')];
    let named = NAMED.iter().find_map(|(spelling, byte)| Some((input.strip_prefix(spelling)?, *byte)));
    let hex = || {
        let (digits, rest) = input.strip_prefix(r"\x")?.split_at_checked(2)?;
        Some((rest, u8::from_str_radix(digits, 16).ok()?))
    };
    let help = r#"the escapes are \n, \r, \t, \\, \" and \x with two hex digits"#;
    named.or_else(hex).ok_or_else(|| Mistake::new("unknown escape").help(help).stop_at(input))
}

fn picture_row(input: &str) -> Parsed<'_, Vec<u8>> {
    let input = skip_lines(input);
    let (rest, row) = take_while1(|c: char| !c.is_whitespace() && !"#}".contains(c))(input)?;
    let dots = row.chars().map(|dot| if dot == '.' { Some(0) } else { dot.to_digit(16).map(|digit| digit as u8) });
    let mistake = || Mistake::new("a picture's row must be hex digits, with `.` for 0").stop_at(input);
    Ok((rest, dots.collect::<Option<_>>().ok_or_else(mistake)?))
}
