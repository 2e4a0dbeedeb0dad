//! The text of an expectation.

use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_while1};
use nom::character::complete::{char, hex_digit1, one_of, satisfy, space1, usize};
use nom::combinator::{all_consuming, consumed, eof, map_opt, not, opt, recognize, rest, value, verify};
use nom::multi::separated_list1;
use nom::sequence::{preceded, separated_pair, terminated};
use nom::{IResult, Parser};

use super::claim::{Claim, Comparison, Expectation, Fact, Pattern, Test};
use super::look::look;
use super::tokens::{is_name_character, keyword, time, token};
use super::traffic::TrafficClaim;
use crate::emulator::{Hue, LedId};
use crate::error::{Error, Result};
use crate::text::printable;
use crate::units::{Seconds, Unit, quantity};

/// Apart from the names of colours.
const KEYWORDS: &[&str] = &[
    "at", "end", "every", "exactly", "is", "least", "led", "lit", "miso", "mosi", "most", "never", "once", "picture",
    "pixel", "read", "rx", "text", "then", "times", "to", "total", "tx", "while", "within", "write",
];

/// For a text that has one of these words.
const EXAMPLES_BY_WORD: [(&str, &str); 7] = [
    ("led", "`led 2,5 is lit`, `led 2,5 is dark at 5ms` or `led 2,5 = 1.5mA`"),
    ("total", "`total < 100mA` or `total = 20mA at 5ms`"),
    ("text", "`text = \"12:34\"` or `text = \"12:34\" at 5ms`"),
    ("pixel", "`pixel 5,2 is lit`, `pixel 5,2 is red at 5ms` or `pixel 5,2 = #FF8000`"),
    ("picture", "`picture = \"boot.picture\"`, or `picture #./.#` with a slash or a new line between the rows"),
    ("never", "`never SFTRST = 1`, `never OSCEN = 0 while START = 1` or `never write 0x48`"),
    ("then", "`OSCEN = 1 then START = 1` or `OSCEN = 1 then START = 1 within 10ms`"),
];
const EXAMPLES: &str = "`START = 1 at 5ms`, `OSCEN = 1 then START = 1`, `write 0x48 [01 ..]`, `led 2,5 is lit`, \
                        `total < 100mA`, `text = \"12:34\"` or `pixel 5,2 is red`";

fn word(input: &str) -> IResult<&str, &str> {
    token(take_while1(is_name_character)).parse(input)
}

fn chip(input: &str) -> IResult<&str, Option<String>> {
    opt(terminated(word, token(char(':'))).map(str::to_owned)).parse(input)
}

/// `20h` or `0x20`.
pub fn hex(input: &str) -> IResult<&str, u16> {
    let digits = alt((preceded(tag_no_case("0x"), hex_digit1), terminated(hex_digit1, one_of("hH"))));
    map_opt(digits, |digits| u16::from_str_radix(digits, 16).ok()).parse(input)
}

/// A field, a register, or an address with its page in front.
fn name(input: &str) -> IResult<&str, String> {
    token(recognize((word, opt((space1, hex, not(satisfy(is_name_character))))))).map(str::to_owned).parse(input)
}

fn test(input: &str) -> IResult<&str, Test> {
    let comparison = alt((
        value(Comparison::AtMost, alt((tag("<="), tag("≤")))),
        value(Comparison::AtLeast, alt((tag(">="), tag("≥")))),
        value(Comparison::Unequal, tag("!=")),
        value(Comparison::Equal, alt((tag("=="), tag("="), keyword("is")))),
        value(Comparison::Less, tag("<")),
        value(Comparison::Greater, tag(">")),
    ));
    let number = alt((hex.map(|number| (f64::from(number), None)), quantity));
    (token(comparison), token(number)).map(|(comparison, (value, unit))| Test { comparison, value, unit }).parse(input)
}

fn current_test(input: &str) -> IResult<&str, Test> {
    verify(test, |test| test.unit == Some(Unit::Ampere) || test.value == 0.0).parse(input)
}

/// `at 5ms` or `at end`; the end is `None`.
fn moment(input: &str) -> IResult<&str, Option<Seconds>> {
    preceded(keyword("at"), alt((value(None, (opt(keyword("the")), keyword("end"))), time.map(Some)))).parse(input)
}

fn pattern(input: &str) -> IResult<&str, Pattern> {
    let parts = consumed((chip, name, opt(verify(test, |test| test.unit.is_none()))));
    parts
        .map(|(text, (chip, name, test)): (&str, _)| Pattern { text: text.trim().to_owned(), chip, name, test })
        .parse(input)
}

fn fact(input: &str) -> IResult<&str, Fact> {
    let id = || {
        preceded(keyword("led"), separated_pair(token(usize), token(char(',')), token(usize)))
            .map(|(row, column)| LedId { row, column })
    };
    let lit = preceded(keyword("is"), alt((value(true, keyword("lit")), value(false, keyword("dark")))));
    alt((
        (id(), lit).map(|(id, lit)| Fact::Lit(id, lit)),
        (id(), current_test).map(|(id, test)| Fact::Current(id, test)),
        preceded(keyword("total"), current_test).map(Fact::Total),
        (not(keyword("total")), name, test).map(|((), name, test)| Fact::Value(name, test)),
    ))
    .parse(input)
}

fn picture(input: &str) -> IResult<&str, Claim> {
    let rows = |text: &str| {
        let row = |line: &str| {
            line.chars().filter(|c| !c.is_whitespace()).map(|c| c.to_ascii_uppercase()).collect::<Vec<_>>()
        };
        let rows: Vec<Vec<char>> = text.split(['\n', '/']).map(row).filter(|row| !row.is_empty()).collect();
        (!rows.is_empty() && rows.iter().flatten().all(|c| "#.?123456789ABCDEFRGYMW-".contains(*c))).then_some(rows)
    };
    let head = preceded(not(keyword("picture")), chip).or(nom::combinator::success(None));
    let parts = (head, keyword("picture"), opt(moment), opt(token(char(':'))), map_opt(rest, rows));
    parts
        .map(|(chip, _, time, _, rows)| Claim::At { chip, fact: Fact::Picture(rows), time: time.flatten() })
        .parse(input)
}

fn claim(input: &str) -> IResult<&str, Claim> {
    let end = || token(eof);
    let never = (
        chip,
        keyword("never"),
        pattern,
        opt(preceded(keyword("while"), verify(pattern, |during| during.test.is_some()))),
        end(),
    );
    let writes = verify(separated_list1(keyword("then"), pattern), |writes: &Vec<Pattern>| writes.len() > 1);
    let order = (writes, opt(preceded(keyword("within"), time)), end());
    let stays = verify(current_test, |test| matches!(test.comparison, Comparison::Less | Comparison::AtMost));
    alt((
        (chip, look, opt(moment), end()).map(|(display, look, time, _)| Claim::Shows {
            display,
            look,
            time: time.flatten(),
        }),
        picture,
        never.map(|(chip, _, write, during, _)| Claim::Never {
            write: Pattern { chip: write.chip.or(chip), ..write },
            during,
        }),
        order.map(|(writes, within, _)| Claim::Order { writes, within }),
        (chip, keyword("total"), stays, end()).map(|(chip, _, test, _)| Claim::TotalStays { chip, test }),
        (chip, fact, opt(moment), end()).map(|(chip, fact, time, _)| Claim::At { chip, fact, time: time.flatten() }),
    ))
    .parse(input)
}

fn not_an_expectation(text: &str) -> Error {
    let has = |word: &str| text.split_whitespace().any(|own| own.eq_ignore_ascii_case(word));
    let examples = EXAMPLES_BY_WORD.iter().find(|(word, _)| has(word)).map_or(EXAMPLES, |(_, examples)| examples);
    let first_line = text.trim().lines().next().unwrap_or_default().trim();
    Error::new(format!("`{first_line}` is not an expectation")).help(format!("write it like {examples}"))
}

/// About traffic or about a chip. Some texts can be either.
fn any_claim(text: &str) -> Result<Claim> {
    let about_a_chip = all_consuming(claim).parse(text).map(|(_, claim)| claim).map_err(|_| not_an_expectation(text));
    match TrafficClaim::parse(text) {
        Some(Err(mistake)) if about_a_chip.is_err() => Err(mistake),
        Some(Err(_)) if matches!(about_a_chip, Ok(Claim::At { .. } | Claim::Shows { .. })) => about_a_chip,
        Some(claim) => Ok(Claim::Traffic { claim, about_registers: about_a_chip.ok().map(Box::new) }),
        None => about_a_chip,
    }
}

fn with_suggestion(error: Error, text: &str) -> Error {
    let keywords: Vec<&str> = KEYWORDS.iter().copied().chain(Hue::names()).collect();
    let is_valid = |text: &str| !matches!(any_claim(text), Err(_) | Ok(Claim::Traffic { claim: Err(_), .. }));
    error.suggest_phrase(text, &keywords, is_valid)
}

impl Expectation {
    pub fn parse(text: &str) -> Result<Expectation> {
        let lines: Vec<&str> = text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        let claim = any_claim(text).map_err(|error| with_suggestion(error, text))?;
        let shown = if matches!(claim, Claim::At { fact: Fact::Picture(_), .. }) {
            lines[0].to_owned()
        } else {
            lines.join(" ")
        };
        Ok(Expectation { text: printable(&shown).into_owned(), claim })
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    fn refuses(
        #[values(
            "",
            "START",
            "START = 1 at 5",
            "led 1,2 = 3",
            "total < 5",
            "picture\n#x#",
            "A = 1 within 1ms",
            "never A while B"
        )]
        text: &str,
    ) {
        assert!(Expectation::parse(text).unwrap_err().to_string().contains("is not an expectation\n"));
    }

    #[test]
    fn every_example_is_an_expectation() {
        let lists = EXAMPLES_BY_WORD.iter().map(|(_, examples)| *examples).chain([EXAMPLES]);
        for example in lists.flat_map(|examples| examples.split('`').skip(1).step_by(2)) {
            Expectation::parse(example).unwrap();
        }
    }

    #[test]
    fn the_examples_are_of_the_form_that_was_tried() {
        let help = "help: write it like `total < 100mA` or `total = 20mA at 5ms`";
        assert!(Expectation::parse("total < 5").unwrap_err().to_string().ends_with(help));
    }
}
