//! Evaluation that also tells whether a result rests on an assumed value, and what it read.

use std::cell::RefCell;
use std::convert::Infallible;

use super::formula::{Formula, Node, Operand, Variable};
use crate::arithmetic::{Binary, Number, Unary, evaluate, is_true};
use crate::device::{RegisterId, SlotId, State};
use crate::units::Tick;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Value {
    pub number: f64,
    /// It could be otherwise if a register that the capture never showed held another value.
    pub assumed: bool,
}

impl Value {
    pub fn known(number: f64) -> Value {
        Value { number, assumed: false }
    }

    pub fn is_true(self) -> bool {
        is_true(self.number)
    }

    /// Rounded down; negative numbers are no position.
    #[inline]
    pub fn position(self) -> Option<usize> {
        (self.number >= 0.0).then_some(self.number as u32 as usize)
    }
}

impl Number for Value {
    type Error = Infallible;

    fn unary(self, operator: Unary) -> Result<Value, Infallible> {
        Ok(Value { number: operator.on_real(self.number), ..self })
    }

    #[inline(always)]
    fn binary(self, operator: Binary, right: Value) -> Result<Value, Infallible> {
        // One known side can decide the result, whatever is assumed on the other.
        let decides = |side: Value| match operator {
            _ if side.assumed => false,
            Binary::Or => side.is_true(),
            Binary::And => !side.is_true(),
            Binary::Multiply => side.number == 0.0,
            _ => false,
        };
        let assumed = (self.assumed || right.assumed) && !decides(self) && !decides(right);
        Ok(Value { number: operator.on_reals(self.number, right.number), assumed })
    }

    fn truth(holds: bool) -> Value {
        Value::known(holds.into())
    }

    fn is_true(self) -> bool {
        is_true(self.number)
    }

    fn is_certain(self) -> bool {
        !self.assumed
    }

    fn chosen_by(self, condition: Value) -> Value {
        Value { assumed: self.assumed || condition.assumed, ..self }
    }
}

/// A part of the state that an expression read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Slot(SlotId),
    Pin(usize),
    Timer(usize),
    Extent,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Variables {
    pub row: usize,
    pub column: usize,
    pub value: u16,
    pub index: u32,
    pub pointer: u16,
}

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub state: &'a State,
    pub options: &'a [f64],
    pub now: Tick,
    pub variables: Variables,
    /// Values being written, which `old` looks behind.
    pub pending: &'a [(SlotId, Value)],
    /// The register that the last frame wrote.
    pub wrote: Option<RegisterId>,
    pub trace: Option<&'a RefCell<Vec<Source>>>,
}

impl<'a> Scope<'a> {
    pub fn new(state: &'a State, options: &'a [f64], now: Tick) -> Scope<'a> {
        Scope { state, options, now, variables: Variables::default(), pending: &[], wrote: None, trace: None }
    }

    pub fn with(self, variables: Variables) -> Scope<'a> {
        Scope { variables, ..self }
    }

    #[inline]
    pub fn eval(&self, formula: &Formula) -> Value {
        self.node(&formula.node)
    }

    pub fn holds(&self, formula: &Formula) -> bool {
        self.eval(formula).is_true()
    }

    #[inline(always)]
    fn note(&self, source: Source) {
        #[cold]
        #[inline(never)]
        fn add(trace: &RefCell<Vec<Source>>, source: Source) {
            trace.borrow_mut().push(source);
        }
        self.trace.into_iter().for_each(|trace| add(trace, source));
    }

    fn noted(&self, source: Source, number: f64) -> Value {
        self.note(source);
        Value::known(number)
    }

    #[inline]
    fn node(&self, node: &Node) -> Value {
        let Ok(value) = evaluate(node, &|operand| Ok::<_, Infallible>(self.operand(operand)));
        value
    }

    /// The commonest operands are worth no call.
    #[inline(always)]
    pub(super) fn operand(&self, operand: &Operand) -> Value {
        match operand {
            Operand::Number(number) => Value::known(*number),
            Operand::Field { slots, index: None } => self.slot(slots.first),
            _ => self.any_operand(operand),
        }
    }

    #[inline(never)]
    fn any_operand(&self, operand: &Operand) -> Value {
        match operand {
            Operand::Number(number) => Value::known(*number),
            Operand::Variable(variable) => Value::known(match variable {
                Variable::Row => self.variables.row as f64,
                Variable::Column => self.variables.column as f64,
                Variable::Value => self.variables.value.into(),
                Variable::Index => self.variables.index.into(),
                Variable::Pointer => self.variables.pointer.into(),
            }),
            Operand::Option(option) => Value::known(self.options[*option]),
            Operand::Pin(pin) => self.noted(Source::Pin(*pin), self.state.pin(*pin).map_or(0.0, |pin| pin.value)),
            Operand::Timer(timer) => self.noted(Source::Timer(*timer), self.state.timer(*timer).at(self.now)),
            Operand::Extent => self.noted(Source::Extent, self.state.extent().into()),
            Operand::Given(pin) => Value::known(self.state.pin(*pin).is_some().into()),
            Operand::Captured(pin) => Value::known(self.state.pin(*pin).is_some_and(|pin| pin.since.is_some()).into()),
            Operand::Pick(arguments) => {
                let index = self.node(&arguments[0]);
                let choice = index.position().and_then(|at| arguments[1..].get(at));
                choice.map_or(Value::known(0.0), |choice| self.node(choice)).chosen_by(index)
            }
            Operand::Wrote(register) => Value::known((self.wrote == Some(*register)).into()),
            Operand::Field { slots, index } => {
                let index = index.as_ref().map_or(Value::known(0.0), |index| self.node(index));
                let slot = index.position().filter(|position| *position < slots.count as usize);
                let value =
                    slot.map_or(Value::known(0.0), |position| self.slot(SlotId(slots.first.0 + position as u32)));
                value.chosen_by(index)
            }
            Operand::Table(table, index) => {
                let index = self.node(index);
                Value {
                    number: index.position().and_then(|position| table.get(position)).map_or(0.0, |entry| *entry),
                    ..index
                }
            }
            Operand::Old(inner) => Scope { pending: &[], ..*self }.node(inner),
            Operand::Assumed(inner) => Value::known(self.node(inner).assumed.into()),
        }
    }

    #[inline(always)]
    fn slot(&self, id: SlotId) -> Value {
        self.note(Source::Slot(id));
        let stored = || Value { number: self.state.slot(id).value.into(), assumed: !self.state.slot(id).known };
        self.pending.iter().find(|(slot, _)| *slot == id).map_or_else(stored, |(_, value)| *value)
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::super::{Names, Symbol, Template};
    use super::*;
    use crate::device::ids::Slots;

    fn names() -> Names {
        let mut names = Names::default();
        names.define("UNSEEN", Symbol::Field(Slots { first: SlotId(0), count: 1 })).unwrap();
        names.define("volts", Symbol::Table([1.2, 1.8].into())).unwrap();
        names
    }

    fn eval(text: &str) -> Value {
        Scope::new(&State::new([1], 0, 0), &[], Tick(0)).eval(&names().parse(text).unwrap())
    }

    #[rstest]
    #[case("1 + 2 * 3 - 4", 3.0)]
    #[case("2V / 100k", 2e-5)]
    #[case("7 / 2", 3.5)]
    #[case("7 // -2 + 7 % -2", -5.0)]
    #[case("8 - 2 * 2 - 1 << 1", 6.0)]
    #[case("-7 // 2", -4.0)]
    #[case("-1 % 6", 5.0)]
    #[case("0xF0 >> 4 & 3 == 3", 1.0)]
    #[case("0 ? 1 : 0 ? 2 : 3", 3.0)]
    #[case("volts[1] + volts[9] + volts[-1]", 1.8)]
    #[case("assumed(UNSEEN + 1) + 2 * assumed(1)", 1.0)]
    #[case("min(bit(5, 2), floor(2.5))", 1.0)]
    fn evaluates(#[case] text: &str, #[case] number: f64) {
        assert_eq!(eval(text), Value::known(number));
    }

    #[rstest]
    #[case("UNSEEN && 1", true)]
    #[case("UNSEEN && 0", false)]
    #[case("!UNSEEN && 0", false)]
    #[case("UNSEEN || 1", false)]
    #[case("0 || UNSEEN", true)]
    #[case("UNSEEN * 0", false)]
    #[case("UNSEEN ? 1 : 2", true)]
    fn a_result_is_assumed_only_if_the_unseen_value_could_change_it(#[case] text: &str, #[case] assumed: bool) {
        assert_eq!(eval(text).assumed, assumed);
    }

    #[rstest]
    #[case("1 +", "expected a number or a name where the expression ends")]
    #[case("NOPE", "no name `NOPE`")]
    #[case("volts", "several entries")]
    #[case("1 = 2", "expected an operator")]
    #[case(&"(".repeat(10_000), "nested")]
    #[case(&"1+".repeat(10_000), "parts")]
    fn refuses(#[case] text: &str, #[case] cause: &str) {
        assert!(names().parse(text).unwrap_err().to_string().contains(cause));
    }

    #[test]
    fn templates_format_values() {
        let template = Template::parse("{10:X} {32/63:%} {1 ? 16mA : 0:A} {1:R|G|B} {2.5}", &names()).unwrap();
        assert_eq!(template.fill(&Scope::new(&State::new([1], 0, 0), &[], Tick(0))), "A 50.8 % 16 mA G 2.5");
    }
}
