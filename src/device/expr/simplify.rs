//! Works out, once for a chip, the parts of an expression that no traffic can change.

use std::sync::Arc;

use super::eval::Scope;
use super::formula::{Formula, Node, Operand};
use crate::arithmetic::{Binary, is_true};

impl Formula {
    /// It has the same value as long as the options of `scope` stay, and only the pins that `can_move` do move.
    pub fn simplified(&self, scope: &Scope, can_move: impl Fn(usize) -> bool) -> Formula {
        let fixed_value = |operand: &Operand| {
            let is_fixed = match operand {
                Operand::Option(_) | Operand::Given(_) => true,
                Operand::Pin(pin) | Operand::Captured(pin) => !can_move(*pin),
                _ => false,
            };
            is_fixed.then(|| scope.operand(operand).number)
        };
        Formula { node: simplify(&self.node, &fixed_value), ..self.clone() }
    }
}

fn number(value: f64) -> Node {
    Node::Operand(Operand::Number(value))
}

fn simplify(node: &Node, fixed_value: &impl Fn(&Operand) -> Option<f64>) -> Node {
    let simpler = |part: &Node| simplify(part, fixed_value);
    match node {
        Node::Operand(operand) => fixed_value(operand).map_or_else(|| node.clone(), number),
        Node::Unary(operator, inner) => {
            let inner = simpler(inner);
            let value = inner.constant().map(|value| operator.on_real(value));
            value.map_or_else(|| Node::Unary(*operator, Arc::new(inner)), number)
        }
        Node::Chain(first, others) => {
            chain(simpler(first), others.iter().map(|(operator, right)| (*operator, simpler(right))))
        }
        Node::Choose(parts) => {
            let [condition, yes, no] = parts.each_ref().map(simpler);
            match condition.constant().map(is_true) {
                Some(true) => yes,
                Some(false) => no,
                None => Node::Choose(Arc::new([condition, yes, no])),
            }
        }
    }
}

fn chain(mut first: Node, others: impl Iterator<Item = (Binary, Node)>) -> Node {
    let mut kept = Vec::new();
    for (operator, right) in others {
        let left = first.constant().filter(|_| kept.is_empty());
        match settled(operator, [left, right.constant()]) {
            Some(value) => {
                first = number(value);
                kept.clear();
            }
            None => kept.push((operator, right)),
        }
    }
    if kept.is_empty() { first } else { Node::Chain(Arc::new(first), kept.into()) }
}

/// The result of `operator`, if the `sides` that are constant decide it.
fn settled(operator: Binary, sides: [Option<f64>; 2]) -> Option<f64> {
    let has = |truth: bool| sides.iter().flatten().any(|side| is_true(*side) == truth);
    match operator {
        Binary::And if has(false) => Some(0.0),
        Binary::Or if has(true) => Some(1.0),
        _ => Some(operator.on_reals(sides[0]?, sides[1]?)),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;
    use proptest::test_runner::{Config, RngSeed};
    use rstest::rstest;

    use super::super::{Names, Symbol};
    use super::*;
    use crate::device::ids::Slots;
    use crate::device::{Change, ChangeKind, SlotId, State};
    use crate::units::Tick;

    const OPTIONS: &[f64] = &[2.0];

    fn parse(text: &str) -> Formula {
        let mut names = Names::default();
        names.define("FIELD", Symbol::Field(Slots::one(SlotId(0)))).unwrap();
        names.define("two", Symbol::Option(0)).unwrap();
        names.define("probed", Symbol::Pin(0)).unwrap();
        names.define("absent", Symbol::Pin(1)).unwrap();
        names.parse(text).unwrap()
    }

    fn state(field: u16) -> State {
        let mut state = State::new([field], 2, 0);
        state.give_pin(0, 0.0);
        state
    }

    fn simplified(formula: &Formula) -> Formula {
        formula.simplified(&Scope::new(&state(0), OPTIONS, Tick(0)), |pin| pin == 0)
    }

    #[rstest]
    #[case("two * 3 - 1", Some(5.0))]
    #[case("FIELD && given(absent) && FIELD", Some(0.0))]
    #[case("FIELD || !absent", Some(1.0))]
    #[case("given(probed) ? two : FIELD", Some(2.0))]
    #[case("probed", None)]
    #[case("captured(probed)", None)]
    #[case("FIELD + two", None)]
    fn only_what_no_traffic_can_change_becomes_a_number(#[case] text: &str, #[case] constant: Option<f64>) {
        assert_eq!(simplified(&parse(text)).constant(), constant);
    }

    fn expressions() -> impl Strategy<Value = String> {
        let operands = ["0", "1", "3", "FIELD", "two", "probed", "absent", "given(absent)", "captured(probed)"];
        select(operands.map(String::from).to_vec()).prop_recursive(4, 24, 3, |part| {
            let operator = || select(vec!["&&", "||", "+", "-", "*", "/", "==", "<"]);
            prop_oneof![
                part.clone().prop_map(|inner| format!("!({inner})")),
                [part.clone(), part.clone(), part.clone()].prop_map(|[a, b, c]| format!("({a} ? {b} : {c})")),
                ([part.clone(), part.clone(), part], operator(), operator())
                    .prop_map(|([a, b, c], first, second)| format!("({a} {first} {b} {second} {c})")),
            ]
        })
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(18), cases: 2000, failure_persistence: None, ..Config::default() })]

        #[test]
        fn the_value_and_its_doubt_stay_the_same(text in expressions(), field in 0..3u16, is_known: bool, level: bool) {
            let mut state = state(field);
            if is_known {
                state.trust();
            }
            state.apply(&Change { tick: Tick(1), device: 0, kind: ChangeKind::Pin { pin: 0, value: level.into() } });
            let formula = parse(&text);
            // As text, so that NaN equals NaN.
            let value = |formula: &Formula| format!("{:?}", Scope::new(&state, OPTIONS, Tick(1)).eval(formula));
            prop_assert_eq!(value(&simplified(&formula)), value(&formula));
        }
    }
}
