//! What each operator gives, and the order in which an expression is worked out.

use super::expression::{Binary, Expression, Unary};

/// What expressions are worked out in.
pub trait Number: Copy {
    type Error;

    fn unary(self, operator: Unary) -> Result<Self, Self::Error>;

    fn binary(self, operator: Binary, right: Self) -> Result<Self, Self::Error>;

    /// A certain 1 or 0.
    fn truth(holds: bool) -> Self;

    fn is_true(self) -> bool;

    /// Only a certain left side of `&&` or `||` can make the right side needless.
    fn is_certain(self) -> bool {
        true
    }

    /// This number, as the branch that `condition` chose.
    fn chosen_by(self, _condition: Self) -> Self {
        self
    }
}

/// `operand` gives the value of each operand that is needed.
#[inline(always)]
pub fn evaluate<O, N: Number, E: From<N::Error>>(
    expression: &Expression<O>,
    operand: &impl Fn(&O) -> Result<N, E>,
) -> Result<N, E> {
    // Most parts are operands, and this spares them a call.
    match expression {
        Expression::Operand(own) => operand(own),
        _ => apply_operators(expression, operand),
    }
}

fn apply_operators<O, N: Number, E: From<N::Error>>(
    expression: &Expression<O>,
    operand: &impl Fn(&O) -> Result<N, E>,
) -> Result<N, E> {
    match expression {
        Expression::Operand(own) => operand(own),
        Expression::Unary(operator, inner) => Ok(evaluate(inner, operand)?.unary(*operator)?),
        Expression::Chain(first, others) => {
            let mut left = evaluate(first, operand)?;
            for (operator, right) in others.iter() {
                left = match operator {
                    Binary::Or if left.is_certain() && left.is_true() => N::truth(true),
                    Binary::And if left.is_certain() && !left.is_true() => N::truth(false),
                    _ => left.binary(*operator, evaluate(right, operand)?)?,
                };
            }
            Ok(left)
        }
        Expression::Choose(parts) => {
            let [condition, yes, no] = &**parts;
            let condition = evaluate(condition, operand)?;
            Ok(evaluate(if condition.is_true() { yes } else { no }, operand)?.chosen_by(condition))
        }
    }
}

#[inline]
pub fn is_true(real: f64) -> bool {
    real != 0.0 && !real.is_nan()
}

impl Unary {
    /// Over the real numbers of descriptions.
    #[inline]
    pub fn on_real(self, real: f64) -> f64 {
        match self {
            Unary::Not => (!is_true(real)).into(),
            Unary::Negate => -real,
            Unary::Floor => real.floor(),
            Unary::Ceil => real.ceil(),
            Unary::Abs => real.abs(),
        }
    }
}

impl Binary {
    /// Over the real numbers of descriptions.
    #[inline(always)]
    pub fn on_reals(self, left: f64, right: f64) -> f64 {
        let bits = |operation: fn(i64, i64) -> i64| operation(left as i64, right as i64) as f64;
        match self {
            Binary::Or => (is_true(left) || is_true(right)).into(),
            Binary::And => (is_true(left) && is_true(right)).into(),
            Binary::Equal => (left == right).into(),
            Binary::Unequal => (left != right).into(),
            Binary::Less => (left < right).into(),
            Binary::AtMost => (left <= right).into(),
            Binary::Greater => (left > right).into(),
            Binary::AtLeast => (left >= right).into(),
            Binary::BitOr => bits(|left, right| left | right),
            Binary::BitXor => bits(|left, right| left ^ right),
            Binary::BitAnd => bits(|left, right| left & right),
            Binary::ShiftLeft => bits(|left, right| left << right.clamp(0, 63)),
            Binary::ShiftRight => bits(|left, right| left >> right.clamp(0, 63)),
            Binary::Bit => bits(|left, right| left >> right.clamp(0, 63) & 1),
            Binary::Add => left + right,
            Binary::Subtract => left - right,
            Binary::Multiply => left * right,
            Binary::Divide => left / right,
            Binary::DivideDown => (left / right).floor(),
            Binary::Remainder => left - right * (left / right).floor(),
            Binary::Min => left.min(right),
            Binary::Max => left.max(right),
        }
    }
}

/// An overflow, or a division by zero.
#[derive(Debug)]
pub struct Undefined;

/// The whole numbers of scripts.
impl Number for i64 {
    type Error = Undefined;

    fn unary(self, operator: Unary) -> Result<i64, Undefined> {
        match operator {
            Unary::Not => Ok((self == 0).into()),
            Unary::Negate => self.checked_neg().ok_or(Undefined),
            Unary::Floor | Unary::Ceil => Ok(self),
            Unary::Abs => self.checked_abs().ok_or(Undefined),
        }
    }

    fn binary(self, operator: Binary, right: i64) -> Result<i64, Undefined> {
        let truth = |holds: bool| Some(holds.into());
        let places = u32::try_from(right).ok();
        let result = match operator {
            Binary::Or => truth(self != 0 || right != 0),
            Binary::And => truth(self != 0 && right != 0),
            Binary::Equal => truth(self == right),
            Binary::Unequal => truth(self != right),
            Binary::Less => truth(self < right),
            Binary::AtMost => truth(self <= right),
            Binary::Greater => truth(self > right),
            Binary::AtLeast => truth(self >= right),
            Binary::BitOr => Some(self | right),
            Binary::BitXor => Some(self ^ right),
            Binary::BitAnd => Some(self & right),
            Binary::ShiftLeft => places.and_then(|places| self.checked_mul(2i64.checked_pow(places)?)),
            Binary::ShiftRight => places.and_then(|places| self.checked_shr(places)),
            Binary::Bit => places.and_then(|places| Some(self.checked_shr(places)? & 1)),
            Binary::Add => self.checked_add(right),
            Binary::Subtract => self.checked_sub(right),
            Binary::Multiply => self.checked_mul(right),
            Binary::Divide | Binary::DivideDown => self.checked_div_euclid(right),
            Binary::Remainder => self.checked_rem_euclid(right),
            Binary::Min => Some(self.min(right)),
            Binary::Max => Some(self.max(right)),
        };
        result.ok_or(Undefined)
    }

    fn truth(holds: bool) -> i64 {
        holds.into()
    }

    fn is_true(self) -> bool {
        self != 0
    }
}
