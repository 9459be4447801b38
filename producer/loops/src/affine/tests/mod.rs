mod loops;
mod paths;

use flatcert_formats::certificate::{Affine, Value};
use num_traits::ToPrimitive;

use crate::model::{Item, Step};

type State = Vec<i64>;

fn at(value: &Affine, rounds: &[i64]) -> i64 {
    assert_eq!(value.slopes.len(), rounds.len());
    let moves = value.slopes.iter().zip(rounds).map(|(slope, r)| slope * r);
    moves
        .fold(value.constant.clone(), |sum, part| sum + part)
        .to_i64()
        .unwrap()
}

fn state_at(values: &[Value], rounds: &[i64]) -> State {
    let number = |value: &Value| match value {
        Value::Int(value) => at(value, rounds),
        Value::Bool(value) => i64::from(*value),
        Value::Array(_) => crate::base::not_linear(),
    };
    values.iter().map(number).collect()
}

/// Appends each step's rule and the state after it, and asserts that the repeats join up.
fn spell_out(trace: &[Item], rounds: &[i64], steps: &mut Vec<(usize, State)>) {
    for item in trace {
        match item {
            Item::Step(Step { rule, state, .. }) => steps.push((*rule, state_at(state, rounds))),
            Item::Repeat {
                count, start, body, ..
            } => {
                assert!(at(count, rounds) >= 1);
                for round in 0..at(count, rounds) {
                    let rounds = [rounds, &[round]].concat();
                    assert_eq!(steps.last().unwrap().1, state_at(start, &rounds));
                    spell_out(body, &rounds, steps);
                }
            }
            Item::Rounds(_) => panic!("an affine run gives all its states"),
        }
    }
}
