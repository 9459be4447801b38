//! Seeded random machines. `FLATCERT_SEEDS=0..100000` in the environment makes a long campaign.

use fastrand::Rng;
use flatcert::calculator::closure;
use flatcert_tests::machines::{Shape, SmallMachine};

use super::{ends, looping};
use crate::differential::seeds;

/// A machine that is not flat may wander without any pattern, and its rank is then a table.
const MOST_STATES: usize = 150;

const VARIABLES: [&str; 3] = ["a", "b", "c"];

/// `case` gives a model and whether its runs end. Both answers must be common.
#[track_caller]
fn compare(usual: u64, case: impl Fn(&mut Rng) -> (String, bool)) {
    let mut counts = [0; 2];
    for seed in seeds(usual) {
        let (model, expected) = case(&mut Rng::with_seed(seed));
        assert_eq!(ends(&model), expected, "seed {seed}\n{model}");
        counts[usize::from(expected)] += 1;
    }
    let fair_share = seeds(usual).count() / 10;
    assert!(counts.iter().all(|it| *it >= fair_share), "{counts:?}");
}

fn small_machine(rng: &mut Rng, shape: Shape) -> (String, bool) {
    let mut machine = SmallMachine::random(rng, shape);
    while shape != Shape::Flat && machine.states().len() > MOST_STATES {
        machine = SmallMachine::random(rng, shape);
    }
    let text = match rng.bool() {
        true => machine.horn(),
        false => machine.nts(),
    };
    (text, !machine.has_endless_run())
}

#[test]
fn flat_machines_agree_with_explicit_search() {
    compare(60, |rng| small_machine(rng, Shape::Flat));
}

#[test]
fn branching_machines_agree_with_explicit_search() {
    compare(10, |rng| small_machine(rng, Shape::Branching));
}

#[test]
fn nested_machines_agree_with_explicit_search() {
    compare(10, |rng| small_machine(rng, Shape::Nested));
}

/// Small, or of 30 digits.
fn constant(rng: &mut Rng) -> String {
    let zeros = if rng.u8(..4) == 0 { 30 } else { 0 };
    format!(
        "({})",
        format_args!("{} * 1{}", rng.i8(-3..=3), "0".repeat(zeros))
    )
}

#[test]
fn octagons_agree_with_their_closed_forms() {
    compare(60, |rng| {
        let mut operand = |prime: &str| {
            let sign = if rng.u8(..5) == 0 { "-" } else { "" };
            format!("{sign}{}{prime}", VARIABLES[rng.usize(..3)])
        };
        let sides = ["'", "'", "'", "'", "'", "'", ""].map(|prime| (operand(prime), operand("")));
        let bounds = sides.map(|(left, right)| {
            let comparison = ["<=", ">="][rng.usize(..2)];
            format!("{left} {comparison} {right} + {}", constant(rng))
        });
        let relation = bounds.join(" and ");
        let is_endless = closure(&relation).unwrap().endless_from().is_some();
        (looping("true", &[&relation]), !is_endless)
    });
}

/// The variables are permuted, negated and shifted, so every twelve rounds add the same vector.
/// A guard with small numbers that holds for long enough then holds for ever.
#[test]
fn finitely_affine_loops_agree_with_a_long_run() {
    compare(30, |rng| {
        let mut sources = [0, 1, 2];
        rng.shuffle(&mut sources);
        let update = sources.map(|from| (from, [1, 1, 1, -1][rng.usize(..4)], rng.i64(-2..=2)));
        let guard = [(); 3].map(|()| rng.i64(-2..=2));
        let (limit, modulus) = (rng.i64(0..=60), rng.i64(3..=7));
        let mut state = [(); 3].map(|()| rng.i64(-5..=5));

        let start = (0..3).map(|it| format!("{}' = {}", VARIABLES[it], state[it]));
        let start = Vec::from_iter(start).join(" and ");
        let [a, b, c] = guard;
        let mut rule = format!("({a})*a + ({b})*b + ({c})*c <= {limit} and a % {modulus} != 1");
        for (name, (from, sign, shift)) in VARIABLES.iter().zip(update) {
            rule += &format!(" and {name}' = ({sign})*{} + ({shift})", VARIABLES[from]);
        }
        let stops = (0..10_000).any(|_| {
            let sum: i64 = guard.iter().zip(state).map(|(a, value)| a * value).sum();
            let stops = sum > limit || state[0].rem_euclid(modulus) == 1;
            state = update.map(|(from, sign, shift)| sign * state[from] + shift);
            stops
        });
        (looping(&start, &[&rule]), stops)
    });
}
