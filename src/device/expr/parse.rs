//! Text to expression, with every name looked up on the way.

use std::collections::HashMap;
use std::sync::Arc;

use nom::bytes::complete::take_while;
use nom::character::complete::satisfy;
use nom::combinator::recognize;
use nom::{IResult, Parser as _};

use super::formula::{Formula, Node, Operand, Variable};
use crate::arithmetic::{Binary, Dialect, Parser, Unary};
use crate::device::ids::{RegisterId, Slots};
use crate::error::{Error, Result};
use crate::units::quantity;

const LARGEST: usize = 2000;

const BUILT_IN: [(&str, Variable); 5] = [
    ("row", Variable::Row),
    ("column", Variable::Column),
    ("value", Variable::Value),
    ("index", Variable::Index),
    ("pointer", Variable::Pointer),
];

#[derive(Clone)]
pub enum Symbol {
    Option(usize),
    Pin(usize),
    Timer(usize),
    Field(Slots),
    Table(Arc<[f64]>),
    Defined(Formula),
}

/// Everything that an expression can name.
#[derive(Default)]
pub struct Names {
    symbols: HashMap<String, Symbol>,
    pub registers: HashMap<String, RegisterId>,
}

fn identifier(input: &str) -> IResult<&str, &str> {
    let rest = take_while(|c: char| c.is_ascii_alphanumeric() || c == '_');
    recognize((satisfy(|c| c.is_ascii_alphabetic() || c == '_'), rest)).parse(input)
}

impl Names {
    fn known(&self) -> impl Iterator<Item = &str> {
        self.symbols.keys().map(String::as_str).chain(BUILT_IN.iter().map(|(name, _)| *name)).chain(["extent"])
    }

    pub fn define(&mut self, name: &str, symbol: Symbol) -> Result<()> {
        if !identifier(name).is_ok_and(|(rest, _)| rest.is_empty()) {
            return Err(Error::new(format!("`{name}` cannot be a name"))
                .help("use letters, digits and _, and begin with a letter"));
        }
        let built_in = name == "extent" || BUILT_IN.iter().any(|(known, _)| *known == name);
        if built_in || self.symbols.insert(name.to_owned(), symbol).is_some() {
            return Err(Error::new(format!("the name `{name}` is already taken")));
        }
        Ok(())
    }

    pub fn parse(&self, text: &str) -> Result<Formula> {
        match self.parse_start(text)? {
            (formula, "") => Ok(formula),
            (_, rest) => Err(Lookup::error("expected an operator".to_owned(), rest)),
        }
    }

    /// The expression that `text` begins with, and what follows it.
    pub(super) fn parse_start<'t>(&self, text: &'t str) -> Result<(Formula, &'t str)> {
        let mut parser = Parser::new(Lookup { names: self, options: Vec::new() }, text);
        let node = parser.expression()?;
        add_parts(&mut parser, 0)?;
        let used = text[..text.len() - parser.rest.len()].split_whitespace().collect::<Vec<_>>().join(" ");
        let formula = Formula { text: used.into(), node, size: parser.parts, options: parser.dialect.options };
        Ok((formula, parser.rest.trim_start()))
    }
}

/// The operands of descriptions.
struct Lookup<'n> {
    names: &'n Names,
    /// Those that the expression has named so far.
    options: Vec<usize>,
}

impl Dialect for Lookup<'_> {
    type Operand = Operand;
    type Error = Error;

    fn skip(text: &str) -> &str {
        text.trim_start()
    }

    fn operand(parser: &mut Parser<Self>) -> Result<Node> {
        add_parts(parser, 0)?;
        if let Ok((rest, (number, _))) = quantity(parser.rest.trim_start()) {
            parser.rest = rest;
            return Ok(Node::Operand(Operand::Number(number)));
        }
        let name = name(parser)?;
        if parser.take("(") { call(parser, name) } else { symbol(parser, name) }
    }

    fn error(cause: String, rest: &str) -> Error {
        match rest.trim() {
            "" => Error::new(format!("{cause} where the expression ends")),
            rest => Error::new(format!("{cause} at `{}`", &rest[..rest.floor_char_boundary(24)])),
        }
    }
}

fn add_parts(parser: &mut Parser<Lookup>, parts: usize) -> Result<()> {
    parser.parts += parts;
    if parser.parts > LARGEST { Err(Error::new(format!("the expression has over {LARGEST} parts"))) } else { Ok(()) }
}

fn name<'t>(parser: &mut Parser<'t, Lookup>) -> Result<&'t str> {
    let (rest, name) = identifier(parser.rest.trim_start()).map_err(|_| parser.expected("a number or a name"))?;
    parser.rest = rest;
    Ok(name)
}

fn symbol(parser: &mut Parser<Lookup>, name: &str) -> Result<Node> {
    if let Some((_, variable)) = BUILT_IN.iter().find(|(known, _)| *known == name) {
        return Ok(Node::Operand(Operand::Variable(*variable)));
    }
    let index = if parser.take("[") { Some(Arc::new(parser.closed_by("]")?)) } else { None };
    Ok(Node::Operand(match (parser.dialect.names.symbols.get(name), index) {
        (None, None) if name == "extent" => Operand::Extent,
        (Some(Symbol::Option(option)), None) => {
            parser.dialect.options.push(*option);
            Operand::Option(*option)
        }
        (Some(Symbol::Pin(pin)), None) => Operand::Pin(*pin),
        (Some(Symbol::Timer(timer)), None) => Operand::Timer(*timer),
        (Some(Symbol::Defined(formula)), None) => {
            parser.dialect.options.extend(&formula.options);
            return add_parts(parser, formula.size).map(|()| formula.node.clone());
        }
        (Some(Symbol::Field(slots)), index) if index.is_some() || slots.count == 1 => {
            Operand::Field { slots: *slots, index }
        }
        (Some(Symbol::Table(table)), Some(index)) => Operand::Table(table.clone(), index),
        (Some(_), None) => {
            return Err(
                Error::new(format!("`{name}` has several entries")).help(format!("choose one, as in {name}[0]"))
            );
        }
        (Some(_), Some(_)) => {
            return Err(Error::new(format!("`{name}` is a single value, so it cannot take an index")));
        }
        (None, _) => {
            let help = "a name must be a field, an option, a pin, a table, a timer or an earlier entry of [let]";
            let error = Error::new(format!("there is no name `{name}`"));
            return Err(error.suggest(name, parser.dialect.names.known()).help(help));
        }
    }))
}

const FUNCTIONS: &str = "min, max, floor, ceil, abs, bit, pick, old, changed, assumed, given, captured, wrote";

fn call(parser: &mut Parser<Lookup>, function: &str) -> Result<Node> {
    let unary = |parser: &mut Parser<Lookup>, operator| Ok(Node::Unary(operator, Arc::new(parser.closed_by(")")?)));
    let binary = |parser: &mut Parser<Lookup>, operator| {
        Ok(Node::binary(operator, parser.closed_by(",")?, parser.closed_by(")")?))
    };
    match function {
        "floor" => unary(parser, Unary::Floor),
        "ceil" => unary(parser, Unary::Ceil),
        "abs" => unary(parser, Unary::Abs),
        "min" => binary(parser, Binary::Min),
        "max" => binary(parser, Binary::Max),
        "bit" => binary(parser, Binary::Bit),
        "old" => Ok(Node::Operand(Operand::Old(Arc::new(parser.closed_by(")")?)))),
        "assumed" => Ok(Node::Operand(Operand::Assumed(Arc::new(parser.closed_by(")")?)))),
        "changed" => {
            let before = parser.parts;
            let new = parser.closed_by(")")?;
            add_parts(parser, parser.parts - before)?;
            Ok(Node::binary(Binary::Unequal, Node::Operand(Operand::Old(Arc::new(new.clone()))), new))
        }
        "pick" => Ok(Node::Operand(Operand::Pick(parser.arguments()?.into()))),
        "given" | "captured" | "wrote" => call_on_a_name(parser, function).map(Node::Operand),
        _ => {
            let error =
                Error::new(format!("there is no function `{function}`")).suggest(function, FUNCTIONS.split(", "));
            Err(error.help(format!("the functions are {FUNCTIONS}")))
        }
    }
}

fn call_on_a_name(parser: &mut Parser<Lookup>, function: &str) -> Result<Operand> {
    let name = name(parser)?;
    parser.expect(")")?;
    let names = parser.dialect.names;
    match (function, names.symbols.get(name), names.registers.get(name)) {
        ("given", Some(Symbol::Pin(pin)), _) => Ok(Operand::Given(*pin)),
        ("captured", Some(Symbol::Pin(pin)), _) => Ok(Operand::Captured(*pin)),
        ("wrote", _, Some(register)) => Ok(Operand::Wrote(*register)),
        ("wrote", ..) => {
            Err(Error::new(format!("there is no register `{name}`")).suggest(name, names.registers.keys()))
        }
        _ => Err(Error::new(format!("there is no pin `{name}`")).suggest(name, names.symbols.keys())),
    }
}
