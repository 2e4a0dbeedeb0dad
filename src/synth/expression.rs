//! Expressions in scripts: what their operands are. The operators are those of [`crate::arithmetic`].

use std::sync::Arc;

use nom::bytes::complete::take_while;
use nom::character::complete::satisfy;

use super::token::{Mistake, Parsed, Place, Token, name, skip_blanks, skip_lines, token};
use crate::arithmetic::{self, Dialect, Parser};

pub type Node = arithmetic::Expression<Operand>;

#[derive(Clone, Debug)]
pub enum Operand {
    Number(i64),
    Variable(Token),
    /// Of a function or a picture.
    Call(Token, Arc<[Node]>),
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub node: Node,
    /// What one evaluation costs.
    pub operands: u64,
    pub place: Place,
}

#[derive(Default)]
struct ScriptDialect {
    operands: u64,
}

impl Dialect for ScriptDialect {
    type Operand = Operand;
    type Error = nom::Err<Mistake>;

    fn skip(text: &str) -> &str {
        skip_blanks(text)
    }

    /// A line that ends in an operator goes on in the next.
    fn skip_after_operator(text: &str) -> &str {
        skip_lines(text)
    }

    fn operand(parser: &mut Parser<Self>) -> Result<Node, Self::Error> {
        parser.dialect.operands += 1;
        let Ok((rest, name)) = name(parser.rest) else {
            let (rest, number) = match number(parser.rest) {
                Err(nom::Err::Error(_)) => return Err(parser.expected("a number, a name or `(`")),
                result => result?,
            };
            parser.rest = rest;
            return Ok(Node::Operand(Operand::Number(number)));
        };
        parser.rest = rest;
        // With a space between them, `i (j)` is two values.
        let is_call = rest.starts_with('(') && parser.take("(");
        Ok(Node::Operand(if is_call {
            Operand::Call(name, parser.arguments()?.into())
        } else {
            Operand::Variable(name)
        }))
    }

    fn error(cause: String, rest: &str) -> Self::Error {
        Mistake::new(cause).stop_at(rest)
    }
}

/// A number, a name, a call, or any expression in parentheses.
pub fn value(input: &str) -> Parsed<'_, Expression> {
    if !skip_blanks(input).starts_with(|c: char| c.is_alphabetic() || c.is_ascii_digit() || "_(".contains(c)) {
        return Err(nom::Err::Error(Mistake::default()));
    }
    parse_with(Parser::term, input)
}

/// An expression that needs no parentheses around it.
pub fn formula(input: &str) -> Parsed<'_, Expression> {
    parse_with(Parser::expression, input)
}

fn parse_with<'a>(
    rule: fn(&mut Parser<'a, ScriptDialect>) -> Result<Node, nom::Err<Mistake>>,
    input: &'a str,
) -> Parsed<'a, Expression> {
    let input = skip_blanks(input);
    let mut parser = Parser::new(ScriptDialect::default(), input);
    let node = rule(&mut parser)?;
    Ok((parser.rest, Expression { node, operands: parser.dialect.operands, place: Place::between(input, parser.rest) }))
}

pub fn number(input: &str) -> Parsed<'_, i64> {
    let tail = take_while(|c: char| c.is_alphanumeric() || "_.".contains(c));
    let (rest, written) = token((satisfy(|c| c.is_ascii_digit()), tail))(input)?;
    let digits = written.text.replace('_', "").to_ascii_lowercase();
    let parsed = match digits.split_at_checked(2) {
        Some(("0x", digits)) => u64::from_str_radix(digits, 16),
        Some(("0b", digits)) => u64::from_str_radix(digits, 2),
        _ => digits.parse(),
    };
    let mistake = || Mistake::new(format!("`{}` is not a whole number of up to 64 bits", written.text));
    let stop = |_| nom::Err::Failure(mistake().at(written.place).help("write it as 32, 0x20 or 0b10_0000"));
    // The cast lets all 64 bits of an SPI word be written.
    Ok((rest, parsed.map_err(stop)? as i64))
}
