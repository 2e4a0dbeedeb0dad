//! An expression of a description, with every name looked up.

use std::sync::Arc;

use crate::arithmetic::Expression;
use crate::device::ids::{RegisterId, Slots};

/// A checked expression and the text it came from.
#[derive(Clone, Debug)]
pub struct Formula {
    pub text: Arc<str>,
    pub(super) node: Node,
    /// Nodes visited at most, named expressions included.
    pub(super) size: usize,
    pub(super) options: Vec<usize>,
}

impl Formula {
    /// Its value, if it is a plain number.
    pub fn constant(&self) -> Option<f64> {
        self.node.constant()
    }

    pub fn reads_option(&self, option: usize) -> bool {
        self.options.contains(&option)
    }
}

/// What the place of an expression supplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    Row,
    Column,
    Value,
    Index,
    Pointer,
}

pub type Node = Expression<Operand>;

impl Node {
    pub(super) fn constant(&self) -> Option<f64> {
        if let Node::Operand(Operand::Number(number)) = self { Some(*number) } else { None }
    }
}

#[derive(Clone, Debug)]
// A tag of its own is quicker to test than one that is packed into a field.
#[repr(u8)]
pub enum Operand {
    Number(f64),
    Variable(Variable),
    Option(usize),
    Pin(usize),
    Timer(usize),
    Extent,
    Given(usize),
    Captured(usize),
    /// The index, and then the choices.
    Pick(Arc<[Node]>),
    Wrote(RegisterId),
    Field {
        slots: Slots,
        index: Option<Arc<Node>>,
    },
    Table(Arc<[f64]>, Arc<Node>),
    /// The value before the write under way.
    Old(Arc<Node>),
    /// Whether a value rests on something that the capture has not shown.
    Assumed(Arc<Node>),
}
