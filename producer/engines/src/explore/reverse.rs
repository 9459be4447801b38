//! Turns the runs of the reversed machine round again.

use flatcert_formats::certificate::{Affine, Value};
use num_bigint::BigInt;

use crate::model::{Item, Step};

/// A whole run of the reversed machine, as a run of the machine itself.
pub fn run(trace: &[Item]) -> Vec<Item> {
    reversed(trace, Vec::new(), &[])
}

/// `rounds` gives each old round number as a function of the new ones, and `state` is where the
/// trace starts, in the old numbers.
fn reversed(trace: &[Item], mut state: Vec<Value>, rounds: &[Affine]) -> Vec<Item> {
    let mut result = Vec::new();
    for item in trace {
        match item {
            Item::Step(Step {
                rule, state: next, ..
            }) => {
                let state = std::mem::replace(&mut state, next.clone());
                result.push(Item::step(*rule, state_in(&state, rounds, rounds.len())));
            }
            Item::Repeat {
                count, start, body, ..
            } => {
                let depth = rounds.len();
                let mut outer: Vec<Affine> = (0..depth).map(|at| round_number(at, depth)).collect();
                outer.push(count.clone());
                state = state_in(start, &outer, depth);

                let count = value_in(count, rounds, depth);
                let mut inner = [rounds, std::slice::from_ref(&count)].concat();
                inner
                    .iter_mut()
                    .for_each(|round| round.slopes.push(BigInt::ZERO));
                inner[depth].slopes[depth] -= 1;
                let turned = state_in(start, &inner, depth + 1);
                inner[depth].constant -= 1;
                result.push(Item::Repeat {
                    variables: None,
                    count,
                    start: turned,
                    body: reversed(body, start.clone(), &inner),
                });
            }
            Item::Rounds(_) => unreachable!("a search gives all the states of its runs"),
        }
    }
    result.reverse();
    result
}

fn round_number(place: usize, depth: usize) -> Affine {
    Affine {
        constant: BigInt::ZERO,
        slopes: (0..depth).map(|at| u8::from(at == place).into()).collect(),
    }
}

/// The value with `rounds`, which have `depth` slopes, for its round numbers.
fn value_in(value: &Affine, rounds: &[Affine], depth: usize) -> Affine {
    let mut constant = value.constant.clone();
    let mut slopes = vec![BigInt::ZERO; depth];
    for (factor, round) in value.slopes.iter().zip(rounds) {
        constant += factor * &round.constant;
        for (sum, slope) in slopes.iter_mut().zip(&round.slopes) {
            *sum += factor * slope;
        }
    }
    Affine { constant, slopes }
}

fn state_in(state: &[Value], rounds: &[Affine], depth: usize) -> Vec<Value> {
    let renumbered = |value: &Value| match value {
        Value::Int(value) => Value::Int(value_in(value, rounds, depth)),
        Value::Bool(_) => value.clone(),
        Value::Array(_) => crate::base::not_linear(),
    };
    state.iter().map(renumbered).collect()
}
