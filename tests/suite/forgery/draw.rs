//! The machines to forge on.

use fastrand::Rng;
use flatcert_tests::machines::{BOUND, Rule, Shape, SmallMachine, Sum, Test, Update};

pub fn machine(rng: &mut Rng) -> SmallMachine {
    match rng.u8(..8) {
        0 => SmallMachine::random(rng, Shape::Branching),
        1 => SmallMachine::random(rng, Shape::Nested),
        2..4 => SmallMachine::random(rng, Shape::Flat),
        _ => long_loop(rng),
    }
}

/// Moves the error, which is the last rule, to this state.
pub fn aim(machine: &mut SmallMachine, location: Option<usize>, values: &[i64]) {
    let equals = |(counter, value): (usize, &i64)| Test::Zero(sum(&[(counter, 1)], -value));
    let error = machine.rules.last_mut().unwrap();
    error.source = location;
    error.guard = values.iter().enumerate().map(equals).collect();
}

/// A clock, a counter that may drift, and one that follows it, asked about a late state.
/// The runs of random machines are mostly too short for a repeat or a leap.
fn long_loop(rng: &mut Rng) -> SmallMachine {
    let (counters, locations) = (rng.usize(2..=3), rng.usize(1..=2));
    let rule = |source, target, updates: &[Update]| Rule {
        source,
        target,
        guard: Vec::new(),
        updates: updates.iter().take(counters).cloned().collect(),
    };
    let start = [-BOUND, rng.i64(-8..=8), 0].map(|value| Update::To(sum(&[], value)));
    let mut rules = vec![rule(None, Some(0), &start)];
    for at in 0..locations {
        let updates = [
            Update::To(sum(&[(0, 1)], 1)),
            Update::Within(sum(&[(1, 1)], rng.i64(-1..=0)), rng.i64(0..=2).min(1)),
            Update::To(sum(&[(1, [1, -1][rng.usize(..2)])], rng.i64(-1..=1))),
        ];
        rules.push(rule(Some(at), Some((at + 1) % locations), &updates));
    }
    let mut machine = SmallMachine {
        counters,
        bystanders: 0,
        locations,
        rules,
    };
    let mut states = Vec::from_iter(machine.states());
    states.sort_by_key(|(_, values)| values[0]);
    let (location, mut values) = states.swap_remove(rng.usize(states.len() / 2..states.len()));
    values[rng.usize(..counters)] += rng.i64(-1..=1);
    machine.rules.push(rule(None, None, &[]));
    aim(&mut machine, location, &values);
    machine
}

fn sum(summands: &[(usize, i64)], constant: i64) -> Sum {
    let summands = summands.to_vec();
    Sum { summands, constant }
}
