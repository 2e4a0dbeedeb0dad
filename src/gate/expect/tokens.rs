//! The small parts of an expectation's text.

use nom::bytes::complete::tag_no_case;
use nom::character::complete::{char, multispace0, satisfy};
use nom::combinator::{map_opt, not, opt, recognize};
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use crate::units::{Seconds, quantity};

type Failure<'a> = nom::error::Error<&'a str>;

pub fn token<'a, O>(
    parser: impl Parser<&'a str, Output = O, Error = Failure<'a>>,
) -> impl Parser<&'a str, Output = O, Error = Failure<'a>> {
    preceded(multispace0, parser)
}

pub fn keyword<'a>(word: &'static str) -> impl Parser<&'a str, Output = &'a str, Error = Failure<'a>> {
    token(terminated(tag_no_case(word), not(satisfy(is_name_character))))
}

pub fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || "_-.#[]".contains(c)
}

pub fn time(input: &str) -> IResult<&str, Seconds> {
    map_opt(token(recognize((opt(char('-')), quantity))), |text: &str| text.parse().ok()).parse(input)
}
