//! Pieces of a script that remember where they stood, and the mistakes that point at them.

use std::fmt::Display;

use nom::bytes::complete::{tag, take_while, take_while1};
use nom::character::complete::satisfy;
use nom::combinator::recognize;
use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Parser};

use crate::arithmetic::Undefined;
use crate::error::Error;
use crate::spelling::did_you_mean;

pub type Parsed<'a, T> = IResult<&'a str, T, Mistake>;
pub type Outcome<T = ()> = Result<T, Mistake>;

/// Deep enough for any script, shallow enough for the stack.
const NESTING_LIMIT: usize = 16;

/// A stretch of the script, counted from its end because a parser sees only the rest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    from_end: usize,
    length: usize,
}

impl Place {
    pub fn between(input: &str, rest: &str) -> Place {
        Place { from_end: input.len(), length: input.len() - rest.len() }
    }

    pub fn of_next_word(input: &str) -> Place {
        Place::between(input, input.trim_start_matches(|c: char| !c.is_whitespace()))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Mistake {
    place: Option<Place>,
    cause: String,
    help: Option<String>,
}

impl Mistake {
    pub fn new(cause: impl Display) -> Mistake {
        Mistake { cause: cause.to_string(), ..Mistake::default() }
    }

    /// Places the mistake, unless a smaller part of the statement already has.
    pub fn at(mut self, place: Place) -> Mistake {
        self.place.get_or_insert(place);
        self
    }

    pub fn help(self, help: impl Display) -> Mistake {
        Mistake { help: Some(help.to_string()), ..self }
    }

    /// For a word that is none of the `known` ones. `help` is given only if none of them is near.
    pub fn suggest_or_help<T: AsRef<str>>(
        self,
        typed: &str,
        known: impl IntoIterator<Item = T>,
        help: impl Display,
    ) -> Mistake {
        self.help(did_you_mean(typed, known).unwrap_or_else(|| help.to_string()))
    }

    /// Stops the parser at the word that `input` begins with.
    pub fn stop_at(self, input: &str) -> nom::Err<Mistake> {
        nom::Err::Failure(self.at(Place::of_next_word(input)))
    }

    pub fn shown_in(self, source: &str) -> Error {
        let mut error = Error::new(self.cause);
        if let Some(Place { from_end, length }) = self.place {
            let start = source.len() - from_end;
            error = error.at_range(source, start..start + length);
        }
        self.help.into_iter().fold(error, Error::help)
    }
}

impl From<Undefined> for Mistake {
    fn from(_: Undefined) -> Mistake {
        Mistake::new("this expression overflows, divides by zero or takes the root of a negative number")
    }
}

/// A parser that merely does not match has nothing to say: [`expect`] gives the cause.
impl ParseError<&str> for Mistake {
    fn from_error_kind(_: &str, _: ErrorKind) -> Mistake {
        Mistake::default()
    }

    fn append(_: &str, _: ErrorKind, other: Mistake) -> Mistake {
        other
    }
}

#[derive(Clone, Debug)]
pub struct Token {
    pub text: String,
    pub place: Place,
}

impl Token {
    pub fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    pub fn mistake(&self, cause: impl Display) -> Mistake {
        Mistake::new(cause).at(self.place)
    }
}

fn is_blank(c: char) -> bool {
    c != '\n' && c.is_whitespace()
}

/// `input` after spaces and a comment, on the same line.
pub fn skip_blanks(input: &str) -> &str {
    let rest = input.trim_start_matches(is_blank);
    if rest.starts_with('#') { rest.trim_start_matches(|c| c != '\n') } else { rest }
}

/// `input` after spaces, comments and line ends.
pub fn skip_lines(mut input: &str) -> &str {
    while let Some(rest) = skip_blanks(input).strip_prefix('\n') {
        input = rest;
    }
    skip_blanks(input)
}

/// What `parser` matches after any blanks, as a token.
pub fn token<'a, P>(parser: P) -> impl FnMut(&'a str) -> Parsed<'a, Token>
where
    P: Parser<&'a str, Error = Mistake>,
{
    let mut parser = recognize(parser);
    move |input| {
        let input = skip_blanks(input);
        let (rest, text) = parser.parse(input)?;
        Ok((rest, Token { text: text.to_owned(), place: Place::between(input, rest) }))
    }
}

pub fn symbol<'a>(text: &'static str) -> impl FnMut(&'a str) -> Parsed<'a, Token> {
    token(tag(text))
}

/// A keyword or a name of the script's own.
pub fn name(input: &str) -> Parsed<'_, Token> {
    token((satisfy(|c| c.is_alphabetic() || c == '_'), take_while(|c: char| c.is_alphanumeric() || c == '_')))(input)
}

/// A bus, a wire or the value of an option: nothing that a CSV, a VCD or `--bus` would take for syntax.
pub fn word(input: &str) -> Parsed<'_, Token> {
    let first = take_while1(|c: char| c.is_alphanumeric() || c == '_');
    token((first, take_while(|c: char| c.is_alphanumeric() || "_-.".contains(c))))(input)
}

/// Stops the parser with `expected {what}` where `parser` does not match.
pub fn expect<'a, P>(what: &'static str, mut parser: P) -> impl FnMut(&'a str) -> Parsed<'a, P::Output>
where
    P: Parser<&'a str, Error = Mistake>,
{
    move |input| match parser.parse(input) {
        Err(nom::Err::Error(_)) => Err(Mistake::new(format!("expected {what}")).stop_at(skip_blanks(input))),
        result => result,
    }
}

/// The depth inside one more pair of brackets.
pub fn deeper(depth: usize, input: &str) -> Result<usize, nom::Err<Mistake>> {
    if depth == NESTING_LIMIT {
        return Err(
            Mistake::new(format!("the brackets are nested more than {NESTING_LIMIT} levels deep")).stop_at(input)
        );
    }
    Ok(depth + 1)
}
