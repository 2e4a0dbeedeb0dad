//! How such an expectation is written.

use std::path::PathBuf;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::character::complete::{alphanumeric1, char};
use nom::combinator::{map_opt, recognize};
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use crate::emulator::{PixelAddress, Shade};
use crate::gate::expect::tokens::{keyword, token};

#[derive(Clone, Debug)]
pub enum Look {
    Text(String),
    Pixel(PixelAddress, Shade),
    /// A character for each pixel.
    Drawn(Vec<Vec<char>>),
    PictureFile(PathBuf),
}

fn equals(input: &str) -> IResult<&str, &str> {
    token(alt((tag("=="), tag("="), keyword("is")))).parse(input)
}

fn quoted(input: &str) -> IResult<&str, &str> {
    let within = |quote: char| delimited(char(quote), take_till(move |letter| letter == quote), char(quote));
    token(alt((within('"'), within('\'')))).parse(input)
}

fn pixel(input: &str) -> IResult<&str, Look> {
    let address = recognize(separated_list1(token(char(',')), token(alphanumeric1)));
    let address = map_opt(address, |text: &str| text.parse().ok());
    let shade =
        map_opt(token(take_while1(|letter: char| letter.is_ascii_alphanumeric() || letter == '#')), Shade::named);
    (keyword("pixel"), address, equals, shade).map(|(_, address, _, shade)| Look::Pixel(address, shade)).parse(input)
}

pub fn look(input: &str) -> IResult<&str, Look> {
    alt((
        preceded((keyword("text"), equals), quoted).map(|text| Look::Text(text.replace("\\n", "\n"))),
        preceded((keyword("picture"), equals), quoted).map(|path| Look::PictureFile(path.into())),
        pixel,
    ))
    .parse(input)
}
