//! Short spellings of the parts of runs and closures.

use flatcert_formats::certificate::v1::{RunItem, Value};
use flatcert_formats::certificate::{Affine, Cell, Group, Phase, Segment};
use num_bigint::BigInt;

/// The constant and then the slopes, with spaces between.
pub fn affine(text: &str) -> Affine {
    let mut numbers = text.split_whitespace().map(|n| n.parse().expect(text));
    Affine {
        constant: numbers.next().expect(text),
        slopes: numbers.collect(),
    }
}

/// Values with commas between, such as `0 1, true`.
pub fn values(text: &str) -> Vec<Value> {
    let value = |text: &str| match text.trim().parse() {
        Ok(truth) => Value::Bool(truth),
        Err(_) => Value::Int(affine(text)),
    };
    text.split_terminator(',').map(value).collect()
}

pub fn step(rule: usize, state: &str) -> RunItem {
    step_with(rule, "", state)
}

pub fn step_with(rule: usize, locals: &str, state: &str) -> RunItem {
    RunItem::Step {
        rule,
        locals: values(locals),
        state: values(state),
    }
}

pub fn repeat(count: &str, start: &str) -> RunItem {
    RunItem::Repeat {
        count: affine(count),
        start: values(start),
    }
}

pub fn cells(cells: &[(usize, usize, i64)]) -> Vec<Cell> {
    let cell = |&(row, column, value): &(usize, usize, i64)| Cell {
        row,
        column,
        value: value.into(),
    };
    cells.iter().map(cell).collect()
}

pub fn segment(base: i64, period: i64, last: Option<i64>, rates: Vec<Cell>) -> Segment {
    Segment {
        base: base.into(),
        period: period.into(),
        last: last.map(BigInt::from),
        rates,
    }
}

pub fn phase(last: Option<i64>, rates: &[&[(usize, usize, i64)]]) -> Phase {
    Phase {
        last: last.map(BigInt::from),
        rates: rates.iter().map(|residue| cells(residue)).collect(),
    }
}

pub fn group(variables: &[usize], phases: Vec<Phase>) -> Group {
    let variables = variables.to_vec();
    Group { variables, phases }
}

pub fn power_of_ten(exponent: u32) -> BigInt {
    BigInt::from(10).pow(exponent)
}
