//! The names a script has defined, and the evaluation of its expressions and data within a bounded amount of work.

use std::ops::RangeInclusive;

use super::expression::{Expression, Node, Operand};
use super::syntax::{Item, Loop};
use super::token::{Mistake, Outcome, Place, Token};
use crate::arithmetic::{Undefined, evaluate};

const WORK_LIMIT: u64 = 100_000_000;
const NAME_LIMIT: usize = 256;
const FRAME_WORD_LIMIT: usize = 100_000;

enum Meaning<'a> {
    Number(i64),
    Picture(&'a [Vec<u8>]),
}

#[derive(Default)]
pub struct Scope<'a> {
    /// The innermost is last.
    names: Vec<(&'a Token, Meaning<'a>)>,
    work: u64,
}

impl<'a> Scope<'a> {
    pub fn spend(&mut self, work: u64) -> Outcome {
        self.work = self.work.saturating_add(work);
        if self.work > WORK_LIMIT {
            return Err(
                Mistake::new("the script takes more than 100 million steps").help("lower the count of a `repeat`")
            );
        }
        Ok(())
    }

    pub fn define_number(&mut self, name: &'a Token, value: i64) -> Outcome {
        self.define(name, Meaning::Number(value))
    }

    pub fn define_picture(&mut self, name: &'a Token, rows: &'a [Vec<u8>]) -> Outcome {
        self.define(name, Meaning::Picture(rows))
    }

    fn define(&mut self, name: &'a Token, meaning: Meaning<'a>) -> Outcome {
        if self.names.len() == NAME_LIMIT {
            return Err(name.mistake(format!("a script can have {NAME_LIMIT} names at most")));
        }
        self.names.push((name, meaning));
        Ok(())
    }

    fn meaning(&self, name: &Token) -> Option<&Meaning<'a>> {
        self.names.iter().rev().find(|(known, _)| known.is(&name.text)).map(|(_, meaning)| meaning)
    }

    /// Runs `body` once for each turn of a loop. What it defines lasts for that turn.
    pub fn repeat(&mut self, head: &'a Loop, mut body: impl FnMut(&mut Self) -> Outcome) -> Outcome {
        let count = self.count(&head.count)?;
        self.spend(count as u64).map_err(|mistake| mistake.at(head.count.place))?;
        let outer = self.names.len();
        for turn in 0..count {
            head.counter.iter().try_for_each(|counter| self.define_number(counter, turn))?;
            body(self)?;
            self.names.truncate(outer);
        }
        Ok(())
    }

    pub fn count(&mut self, expression: &Expression) -> Outcome<i64> {
        match self.evaluate(expression)? {
            count @ 0.. => Ok(count),
            count => {
                Err(Mistake::new(format!("the count is {count}, but it must not be negative")).at(expression.place))
            }
        }
    }

    pub fn within(&mut self, expression: &Expression, range: RangeInclusive<i64>, what: &str) -> Outcome<i64> {
        let value = self.evaluate(expression)?;
        if !range.contains(&value) {
            let cause = format!("{what} must be from {} to {}, but this is {value}", range.start(), range.end());
            return Err(Mistake::new(cause).at(expression.place));
        }
        Ok(value)
    }

    /// The words that `items` stand for, each checked to fit `bits`.
    pub fn words(&mut self, items: &'a [Item], bits: u32) -> Outcome<Vec<u64>> {
        let mut words = Vec::new();
        items.iter().try_for_each(|item| self.expand(item, bits, &mut words))?;
        Ok(words)
    }

    fn expand(&mut self, item: &'a Item, bits: u32, words: &mut Vec<u64>) -> Outcome {
        self.spend(1)?;
        match item {
            Item::Group(items) => items.iter().try_for_each(|item| self.expand(item, bits, words)),
            Item::Repeat(head, item) => self.repeat(head, |scope| scope.expand(item, bits, words)),
            Item::Word(expression) => push_word(self.evaluate(expression)?, expression.place, bits, words),
            Item::Text(bytes, place) => {
                self.spend(bytes.len() as u64)?;
                bytes.iter().try_for_each(|byte| push_word((*byte).into(), *place, bits, words))
            }
        }
    }

    pub fn evaluate(&mut self, expression: &Expression) -> Outcome<i64> {
        self.spend(expression.operands)?;
        self.node(&expression.node).map_err(|mistake| mistake.at(expression.place))
    }

    fn node(&self, node: &Node) -> Outcome<i64> {
        evaluate(node, &|operand| match operand {
            Operand::Number(number) => Ok(*number),
            Operand::Variable(name) => self.variable(name),
            Operand::Call(name, arguments) => {
                let arguments: Vec<i64> =
                    arguments.iter().map(|argument| self.node(argument)).collect::<Outcome<_>>()?;
                Ok(self.call(name, &arguments)?.ok_or(Undefined)?)
            }
        })
    }

    fn variable(&self, name: &Token) -> Outcome<i64> {
        let Token { text, .. } = name;
        match self.meaning(name) {
            Some(Meaning::Number(value)) => Ok(*value),
            Some(Meaning::Picture(_)) => Err(name
                .mistake(format!("`{text}` is a picture"))
                .help(format!("read one dot of it with {text}(x, y)"))),
            None if text.chars().all(|c| c.is_ascii_hexdigit()) => {
                Err(name.mistake(format!("unknown name `{text}`")).help(format!("a hex number is written 0x{text}")))
            }
            None => {
                let known = self.names.iter().map(|(known, _)| &known.text);
                let help = "define it first with `let`, or with `repeat … as`";
                Err(name.mistake(format!("unknown name `{text}`")).suggest_or_help(text, known, help))
            }
        }
    }

    fn call(&self, name: &Token, arguments: &[i64]) -> Outcome<Option<i64>> {
        Ok(match (self.meaning(name), arguments) {
            (Some(Meaning::Picture(rows)), &[x, y]) => {
                let dot = || rows.get(usize::try_from(y).ok()?)?.get(usize::try_from(x).ok()?).copied();
                Some(dot().unwrap_or(0).into())
            }
            _ if name.is("min") => arguments.iter().min().copied(),
            _ if name.is("max") => arguments.iter().max().copied(),
            (_, [value]) if name.is("abs") => value.checked_abs(),
            (_, [value]) if name.is("sqrt") => value.checked_isqrt(),
            _ => {
                let mistake = name.mistake(format!("there is no function `{}` that takes these arguments", name.text));
                let pictures = self.names.iter().filter(|(_, meaning)| matches!(meaning, Meaning::Picture(_)));
                let known = pictures.map(|(known, _)| &*known.text).chain(["min", "max", "abs", "sqrt"]);
                let help = "the functions are min(a, b, …), max(a, b, …), abs(a), sqrt(a) and PICTURE(x, y)";
                return Err(mistake.suggest_or_help(&name.text, known, help));
            }
        })
    }
}

fn push_word(value: i64, place: Place, bits: u32, words: &mut Vec<u64>) -> Outcome {
    if words.len() == FRAME_WORD_LIMIT {
        return Err(Mistake::new(format!("the frame has more than {FRAME_WORD_LIMIT} words")));
    }
    if (value as u64).unbounded_shr(bits) != 0 {
        return Err(Mistake::new(format!("{value} does not fit in a word of {bits} bits")).at(place));
    }
    words.push(value as u64);
    Ok(())
}
