//! A parsed expression.

use std::sync::Arc;

/// Operators over operands of type `O`. A clone shares its parts.
#[derive(Clone, Debug)]
// A tag of its own is quicker to test than one that is packed into the operand's.
#[repr(u8)]
pub enum Expression<O> {
    Operand(O),
    Unary(Unary, Arc<Expression<O>>),
    /// Operators that apply from left to right. A long sum is one chain, so it takes no stack.
    Chain(Arc<Expression<O>>, Arc<[(Binary, Expression<O>)]>),
    /// `condition ? yes : no`
    Choose(Arc<[Expression<O>; 3]>),
}

impl<O> Expression<O> {
    pub fn binary(operator: Binary, left: Expression<O>, right: Expression<O>) -> Expression<O> {
        Expression::Chain(Arc::new(left), Arc::new([(operator, right)]))
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Unary {
    Not,
    Negate,
    Floor,
    Ceil,
    Abs,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    BitOr,
    BitXor,
    BitAnd,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    DivideDown,
    Remainder,
    Min,
    Max,
    Bit,
}
