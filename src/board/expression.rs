//! Expressions in board files: what their operands are. The operators are those of [`crate::arithmetic`].

use std::collections::HashMap;
use std::sync::Arc;

use crate::arithmetic::{Binary, Dialect, Expression, Number, Parser, Unary, evaluate, is_true};
use crate::error::{Error, Result};
use crate::text::list;
use crate::units::quantity;

/// An expression is worked out for every LED, so this bounds the time that a board takes to load.
const MOST_PARTS: usize = 500;
const FUNCTIONS: [&str; 7] = ["min", "max", "floor", "ceil", "abs", "bit", "pick"];

/// The LED that an expression is worked out for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Variables {
    pub x: usize,
    pub y: usize,
    /// Its position along the wiring of its group.
    pub n: usize,
    pub block_number: usize,
    pub segment: usize,
    pub colour: usize,
}

type Variable = fn(&Variables) -> usize;

const VARIABLES: [(&str, Variable); 6] = [
    ("x", |led| led.x),
    ("y", |led| led.y),
    ("n", |led| led.n),
    ("block_number", |led| led.block_number),
    ("segment", |led| led.segment),
    ("colour", |led| led.colour),
];

type Node = Expression<Operand>;

#[derive(Clone)]
enum Operand {
    Number(f64),
    Variable(Variable),
    Entry(Arc<[f64]>, Arc<Node>),
    /// The index, and then the choices.
    Pick(Arc<[Node]>),
}

#[derive(Clone)]
pub struct Formula {
    node: Node,
    parts: usize,
    /// It reads a variable, so it has no value without an LED.
    pub needs_led: bool,
}

pub enum Symbol {
    Number(f64),
    Table(Arc<[f64]>),
    Defined(Formula),
}

/// What a board's expressions can name, beside the variables.
#[derive(Default)]
pub struct Names(HashMap<String, Symbol>);

/// Splits the name at the start of `text` from the rest. The name may be empty.
fn split_name(text: &str) -> (&str, &str) {
    let length = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len());
    text.split_at(if text.starts_with(|c: char| c.is_ascii_digit()) { 0 } else { length })
}

impl Names {
    pub fn define(&mut self, name: &str, symbol: Symbol) -> Result<()> {
        if name.is_empty() || !split_name(name).1.is_empty() {
            let error = Error::new(format!("`{name}` cannot be a name"));
            return Err(error.help("use letters, digits and _, and begin with a letter"));
        }
        if VARIABLES.iter().any(|(known, _)| *known == name) || self.0.insert(name.to_owned(), symbol).is_some() {
            return Err(Error::new(format!("the name `{name}` is already taken")));
        }
        Ok(())
    }

    pub fn parse(&self, text: &str) -> Result<Formula> {
        let mut parser = Parser::new(Lookup { names: self, needs_led: false }, text);
        let node = parser.expression()?;
        ensure_small(&parser)?;
        match parser.rest.trim() {
            "" => Ok(Formula { node, parts: parser.parts, needs_led: parser.dialect.needs_led }),
            rest => Err(Lookup::error("expected an operator".to_owned(), rest)),
        }
    }

    fn unknown(&self, name: &str) -> Error {
        let mut own: Vec<&str> = self.0.keys().map(String::as_str).collect();
        own.sort_unstable();
        let known: Vec<&str> = VARIABLES.iter().map(|(name, _)| *name).chain(own).collect();
        let error = Error::new(format!("there is no name `{name}`")).suggest(name, &known);
        error.help(format!("the names are {}", list(known)))
    }
}

struct Lookup<'n> {
    names: &'n Names,
    needs_led: bool,
}

impl Dialect for Lookup<'_> {
    type Operand = Operand;
    type Error = Error;

    fn skip(text: &str) -> &str {
        text.trim_start()
    }

    fn operand(parser: &mut Parser<Self>) -> Result<Node> {
        ensure_small(parser)?;
        let text = parser.rest.trim_start();
        if let Ok((rest, (number, None))) = quantity(text) {
            parser.rest = rest;
            return Ok(Node::Operand(Operand::Number(number)));
        }
        let (name, rest) = split_name(text);
        if name.is_empty() {
            return Err(parser.expected("a plain number or a name"));
        }
        parser.rest = rest;
        if parser.take("(") { call(parser, name) } else { symbol(parser, name) }
    }

    fn error(cause: String, rest: &str) -> Error {
        match rest.trim() {
            "" => Error::new(format!("{cause} at the end of the expression")),
            rest => Error::new(format!("{cause} at `{}`", String::from_iter(rest.chars().take(24)))),
        }
    }
}

fn ensure_small(parser: &Parser<Lookup>) -> Result<()> {
    if parser.parts > MOST_PARTS {
        return Err(Error::new(format!("the expression has over {MOST_PARTS} parts")).help("use a table instead"));
    }
    Ok(())
}

fn symbol(parser: &mut Parser<Lookup>, name: &str) -> Result<Node> {
    if let Some((_, variable)) = VARIABLES.iter().find(|(known, _)| *known == name) {
        parser.dialect.needs_led = true;
        return Ok(Node::Operand(Operand::Variable(*variable)));
    }
    let names = parser.dialect.names;
    match names.0.get(name).ok_or_else(|| names.unknown(name))? {
        Symbol::Number(number) => Ok(Node::Operand(Operand::Number(*number))),
        Symbol::Table(table) => {
            parser.expect("[")?;
            Ok(Node::Operand(Operand::Entry(table.clone(), Arc::new(parser.closed_by("]")?))))
        }
        Symbol::Defined(formula) => {
            parser.parts += formula.parts;
            parser.dialect.needs_led |= formula.needs_led;
            Ok(formula.node.clone())
        }
    }
}

fn call(parser: &mut Parser<Lookup>, function: &str) -> Result<Node> {
    let arguments = parser.arguments()?;
    let unary = |operator, argument: &Node| Ok(Node::Unary(operator, Arc::new(argument.clone())));
    match (function, &arguments[..]) {
        ("floor", [only]) => unary(Unary::Floor, only),
        ("ceil", [only]) => unary(Unary::Ceil, only),
        ("abs", [only]) => unary(Unary::Abs, only),
        ("min", [left, right]) => Ok(Node::binary(Binary::Min, left.clone(), right.clone())),
        ("max", [left, right]) => Ok(Node::binary(Binary::Max, left.clone(), right.clone())),
        ("bit", [left, right]) => Ok(Node::binary(Binary::Bit, left.clone(), right.clone())),
        ("pick", [_, _, ..]) => Ok(Node::Operand(Operand::Pick(arguments.into()))),
        _ => {
            let error = Error::new(format!("there is no function `{function}` with this number of arguments"));
            Err(error.suggest(function, FUNCTIONS).help(format!("the functions are {}", FUNCTIONS.join(", "))))
        }
    }
}

#[derive(Clone, Copy)]
struct Real(f64);

impl Number for Real {
    type Error = Error;

    fn unary(self, operator: Unary) -> Result<Real> {
        Ok(Real(operator.on_real(self.0)))
    }

    fn binary(self, operator: Binary, right: Real) -> Result<Real> {
        let result = operator.on_reals(self.0, right.0);
        if result.is_finite() {
            Ok(Real(result))
        } else {
            Err(Error::new("the expression divides by zero or overflows"))
        }
    }

    fn truth(holds: bool) -> Real {
        Real(holds.into())
    }

    fn is_true(self) -> bool {
        is_true(self.0)
    }
}

fn entry<T>(entries: &[T], Real(index): Real) -> Result<&T> {
    let found = entries.get(index as usize).filter(|_| index >= 0.0 && index.fract() == 0.0);
    found.ok_or_else(|| {
        Error::new(format!("there is no entry {index}. The list has {} entries, counted from 0", entries.len()))
    })
}

fn value_of(node: &Node, led: &Variables) -> Result<Real> {
    evaluate(node, &|operand: &Operand| match operand {
        Operand::Number(number) => Ok(Real(*number)),
        Operand::Variable(variable) => Ok(Real(variable(led) as f64)),
        Operand::Entry(table, index) => entry(table, value_of(index, led)?).copied().map(Real),
        Operand::Pick(arguments) => value_of(entry(&arguments[1..], value_of(&arguments[0], led)?)?, led),
    })
}

impl Formula {
    pub fn value(&self, led: &Variables) -> Result<f64> {
        value_of(&self.node, led).map(|Real(number)| number)
    }
}
