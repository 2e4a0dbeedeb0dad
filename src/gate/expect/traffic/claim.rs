//! An expectation about traffic, and its text.

use std::ops::RangeInclusive;

use nom::branch::alt;
use nom::character::complete::u64;
use nom::combinator::{all_consuming, opt, value};
use nom::sequence::{preceded, separated_pair, terminated};
use nom::{IResult, Parser};

use crate::error::{Error, Result};
use crate::gate::expect::tokens::{keyword, time, token};
use crate::gate::pattern::TrafficPattern;
use crate::units::Seconds;

const ENDINGS: &str = "after a pattern, write `then PATTERN`, `then PATTERN within 6ms`, `4 times`, `at least 4 times` or \
                       `every 9ms to 11ms`. Data goes in brackets, as in [01 60]";

#[derive(Clone, Debug)]
pub enum TrafficClaim {
    /// `never` is a count of 0, and a pattern alone is a count of 1 or more.
    Count(TrafficPattern, RangeInclusive<u64>),
    Period(TrafficPattern, RangeInclusive<Seconds>),
    Order(Vec<OrderStep>),
}

#[derive(Clone, Debug)]
pub struct OrderStep {
    pub pattern: TrafficPattern,
    /// The longest wait after the step before.
    pub within: Option<Seconds>,
}

fn after_keyword<'a>(word: &'static str, input: &'a str) -> Option<&'a str> {
    keyword(word).parse(input).ok().map(|(rest, _)| rest)
}

fn count(input: &str) -> IResult<&str, RangeInclusive<u64>> {
    let times = || terminated(token(u64), keyword("times").or(keyword("time"))).or(value(1, keyword("once")));
    alt((
        preceded((keyword("at"), keyword("least")), times()).map(|least| least..=u64::MAX),
        preceded((keyword("at"), keyword("most")), times()).map(|most| 0..=most),
        separated_pair(token(u64), keyword("to"), times()).map(|(least, most)| least..=most),
        preceded(opt(keyword("exactly")), times()).map(|count| count..=count),
    ))
    .parse(input)
}

fn period(input: &str) -> Result<RangeInclusive<Seconds>> {
    let range = all_consuming(separated_pair(time, keyword("to"), time)).parse(input).ok().map(|(_, range)| range);
    let help = "write the shortest time and then the longest, each with its unit, as in `every 9ms to 11ms`";
    let range = range.filter(|(least, most)| (0.0..=most.0).contains(&least.0)).map(|(least, most)| least..=most);
    range.ok_or_else(|| Error::new(format!("`every{input}` is not a range of times")).help(help))
}

fn within(input: &str) -> Result<(&str, Option<Seconds>)> {
    let Some(rest) = after_keyword("within", input) else { return Ok((input, None)) };
    let mistake = || Error::new("`within` needs a length of time").help("write it with its unit, as in `within 6ms`");
    time(rest).ok().filter(|(_, wait)| wait.0 >= 0.0).map(|(rest, wait)| (rest, Some(wait))).ok_or_else(mistake)
}

fn unexpected(rest: &str, pattern: &TrafficPattern) -> Error {
    Error::new(format!("`{}` cannot follow `{}`", rest.trim(), pattern.text)).help(ENDINGS)
}

/// A `within` also applies to the earlier steps that have none of their own.
fn order(first: TrafficPattern, mut input: &str) -> Result<TrafficClaim> {
    let mut steps = vec![OrderStep { pattern: first, within: None }];
    while let Some(rest) = after_keyword("then", input) {
        let (rest, pattern) = TrafficPattern::parse_start(rest)?;
        let (rest, within) = within(rest)?;
        steps.push(OrderStep { pattern, within: None });
        steps.iter_mut().rev().take_while(|step| step.within.is_none()).for_each(|step| step.within = within);
        input = rest;
    }
    if input.is_empty() {
        Ok(TrafficClaim::Order(steps))
    } else {
        Err(unexpected(input, &steps[steps.len() - 1].pattern))
    }
}

fn claim(text: &str) -> Result<TrafficClaim> {
    let (rest, pattern) = TrafficPattern::parse_start(text)?;
    if rest.is_empty() {
        return Ok(TrafficClaim::Count(pattern, 1..=u64::MAX));
    }
    if let Some(times) = after_keyword("every", rest) {
        return period(times).map(|range| TrafficClaim::Period(pattern, range));
    }
    match all_consuming(count).parse(rest) {
        Ok((_, range)) if range.is_empty() => {
            Err(Error::new(format!("no count can be `{}`", rest.trim())).help("write the smaller number first"))
        }
        Ok((_, range)) => Ok(TrafficClaim::Count(pattern, range)),
        Err(_) => order(pattern, rest),
    }
}

fn never(text: &str) -> Result<TrafficClaim> {
    TrafficPattern::parse(text).map(|pattern| TrafficClaim::Count(pattern, 0..=0))
}

impl TrafficClaim {
    /// `None` if the text does not begin like an expectation about traffic.
    pub fn parse(text: &str) -> Option<Result<TrafficClaim>> {
        let text = text.trim();
        match after_keyword("never", text) {
            Some(rest) => TrafficPattern::begins(rest).then(|| never(rest)),
            None => TrafficPattern::begins(text).then(|| claim(text)),
        }
    }
}
