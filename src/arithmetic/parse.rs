//! Text to expression: operators, their precedence and brackets.

use std::sync::Arc;

use super::expression::{Binary, Expression, Unary};

/// Deep enough for any file, and shallow enough for the stack.
const DEEPEST: usize = 48;

/// Spelling, precedence and meaning. Two-character operators come first, so that they win over their first character.
const OPERATORS: [(&str, u8, Binary); 19] = [
    ("||", 1, Binary::Or),
    ("&&", 2, Binary::And),
    ("==", 3, Binary::Equal),
    ("!=", 3, Binary::Unequal),
    ("<=", 3, Binary::AtMost),
    (">=", 3, Binary::AtLeast),
    ("<<", 7, Binary::ShiftLeft),
    (">>", 7, Binary::ShiftRight),
    ("//", 9, Binary::DivideDown),
    ("<", 3, Binary::Less),
    (">", 3, Binary::Greater),
    ("|", 4, Binary::BitOr),
    ("^", 5, Binary::BitXor),
    ("&", 6, Binary::BitAnd),
    ("+", 8, Binary::Add),
    ("-", 8, Binary::Subtract),
    ("*", 9, Binary::Multiply),
    ("/", 9, Binary::Divide),
    ("%", 9, Binary::Remainder),
];

/// What a file format adds to the operators.
pub trait Dialect: Sized {
    type Operand;
    type Error;

    /// `text` after what may stand between two tokens.
    fn skip(text: &str) -> &str;

    /// `text` after what may stand between a binary operator and its right side.
    fn skip_after_operator(text: &str) -> &str {
        Self::skip(text)
    }

    /// Reads a number, a name or a call.
    fn operand(parser: &mut Parser<Self>) -> Parsed<Self>;

    /// A fault that lies where `rest` begins.
    fn error(cause: String, rest: &str) -> Self::Error;
}

type Parsed<D> = Result<Expression<<D as Dialect>::Operand>, <D as Dialect>::Error>;

pub struct Parser<'t, D> {
    pub dialect: D,
    /// What has not been read yet.
    pub rest: &'t str,
    /// The operands and brackets so far, which bound the work of an evaluation.
    pub parts: usize,
    depth: usize,
}

impl<'t, D: Dialect> Parser<'t, D> {
    pub fn new(dialect: D, text: &'t str) -> Self {
        Parser { dialect, rest: text, parts: 0, depth: 0 }
    }

    /// Reads `token` if it comes next.
    pub fn take(&mut self, token: &str) -> bool {
        D::skip(self.rest).strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    pub fn expect(&mut self, token: &str) -> Result<(), D::Error> {
        if self.take(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn expected(&self, what: &str) -> D::Error {
        D::error(format!("expected {what}"), D::skip(self.rest))
    }

    pub fn expression(&mut self) -> Parsed<D> {
        self.nested(|parser| {
            let condition = parser.chain(0)?;
            if !parser.take("?") {
                return Ok(condition);
            }
            Ok(Expression::Choose(Arc::new([condition, parser.closed_by(":")?, parser.expression()?])))
        })
    }

    /// An expression, and the `token` after it.
    pub fn closed_by(&mut self, token: &str) -> Parsed<D> {
        let expression = self.expression()?;
        self.expect(token).map(|()| expression)
    }

    /// One or more expressions with commas between them, and the `)` after them.
    pub fn arguments(&mut self) -> Result<Vec<Expression<D::Operand>>, D::Error> {
        let mut arguments = vec![self.expression()?];
        while self.take(",") {
            arguments.push(self.expression()?);
        }
        self.expect(")").map(|()| arguments)
    }

    /// An operand with its signs, or an expression in parentheses.
    pub fn term(&mut self) -> Parsed<D> {
        self.parts += 1;
        for (token, operator) in [("!", Unary::Not), ("-", Unary::Negate)] {
            if self.take(token) {
                return Ok(Expression::Unary(operator, Arc::new(self.nested(Self::term)?)));
            }
        }
        if self.take("(") { self.closed_by(")") } else { D::operand(self) }
    }

    /// Terms joined by operators whose precedence is above `weaker`.
    fn chain(&mut self, weaker: u8) -> Parsed<D> {
        let first = self.term()?;
        let mut others = Vec::new();
        loop {
            let next = D::skip(self.rest);
            match OPERATORS.iter().find(|(token, ..)| next.starts_with(token)) {
                Some(&(token, precedence, operator)) if precedence > weaker => {
                    self.rest = D::skip_after_operator(&next[token.len()..]);
                    others.push((operator, self.chain(precedence)?));
                }
                _ if others.is_empty() => return Ok(first),
                _ => return Ok(Expression::Chain(Arc::new(first), others.into())),
            }
        }
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<D>) -> Parsed<D> {
        if self.depth == DEEPEST {
            return Err(D::error(
                format!("the expression is nested more than {DEEPEST} levels deep"),
                D::skip(self.rest),
            ));
        }
        self.parts += 1;
        self.depth += 1;
        let expression = parse(self);
        self.depth -= 1;
        expression
    }
}
