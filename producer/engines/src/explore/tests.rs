//! Each search alone. The checker confirms every verdict.

use super::{decide, decide_by};
use crate::Decide;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::reachable::Cycles;
use crate::testing::{Verdict, machine, one_loop, reduced, verdict};

const EXACT: Decide =
    |graph, machine, budget| decide_by(vec![(Cycles::default(), 1)], graph, machine, budget);
const APPROXIMATE: Decide =
    |graph, machine, budget| decide_by(vec![(Cycles::approximated(), 1)], graph, machine, budget);

/// The model reaches its error with the first text for `EDGE`, and not with the second.
#[track_caller]
fn separates(searches: &[Decide], model: &str, [reached, missed]: [&str; 2]) {
    for search in searches {
        let answer = |edge| verdict(*search, &model.replace("EDGE", edge));
        assert_eq!(answer(reached), Ok(Verdict::Reachable));
        assert_eq!(answer(missed), Ok(Verdict::Unreachable));
    }
}

/// How a search ends when it has little time.
fn hurried(search: Decide, model: &str) -> Attempt<()> {
    let (mut graph, machine) = reduced(model);
    let budget = Budget::unlimited().share(30 * Budget::MILLISECOND);
    search(&mut graph, &machine, &budget).map(drop)
}

#[test]
fn a_loop_falls_into_phases() {
    let step = "x' = x + 1 and (x < 5000000 and y' = y + 3 or x >= 5000000 and y' = y - 2)";
    let model = one_loop("x, y", "x' = 0 and y' = 0", step, "y = 0 and x = EDGE");
    separates(&[EXACT, APPROXIMATE], &model, ["12500000", "12500001"]);
}

#[test]
fn bounds_beyond_machine_words_are_exact() {
    let step = "x' = x - 1 and (x > -100000000000000000000 and y' = y + 1
        or x <= -100000000000000000000 and y' = y - 1)";
    let model = one_loop("x, y", "x' = 0 and y' = 0", step, "y = EDGE");
    separates(
        &[EXACT],
        &model,
        ["100000000000000000000", "100000000000000000001"],
    );
}

#[test]
fn branches_that_take_turns_are_one_cycle() {
    let step = "t = 0 and t' = 1 and x' = x + 5 or t = 1 and t' = 0 and x' = x - 2";
    let model = one_loop("x, t", "x' = 0 and t' = 0", step, "x = EDGE");
    separates(&[EXACT, APPROXIMATE], &model, ["3000000002", "3000000001"]);
}

#[test]
fn an_inner_count_may_grow_from_round_to_round() {
    let rules = "start -> outer { i' = 1 and j' = 0 }
        outer -> inner { i < 1000000 and j' = 0 and i' = i }
        inner -> inner { j < i and j' = j + 1 and i' = i }
        inner -> outer { j >= i and i' = i + 2 and j' = j }
        outer -> bad { j = EDGE }";
    separates(&[EXACT], &machine("i, j", rules), ["999999", "999998"]);
}

#[test]
fn a_choice_of_rates_takes_several_strides() {
    let step = "n' = n + 1 and x' >= x + 1 and x' <= x + 3";
    let model = one_loop(
        "n, x",
        "n' = 0 and x' = 0",
        step,
        "n = 1000000 and x = EDGE",
    );
    separates(&[EXACT], &model, ["2999999", "3000001"]);
}

#[test]
fn two_periods_make_one_long_cycle() {
    let step = "x' = x + 1 and (x % 7 = 3 and y' = y + 11 or x % 7 != 3 and y' = y)
        and (x % 11 = 5 and z' = z + 7 or x % 11 != 5 and z' = z)";
    let model = one_loop(
        "x, y, z",
        "x' = 0 and y' = 0 and z' = 0",
        step,
        "x = 77000000 and y - z = 72000000",
    );
    assert_eq!(verdict(EXACT, &model), Ok(Verdict::Reachable));
}

#[test]
fn an_approximation_covers_a_loop_that_has_no_stride() {
    let step = "x' = x + 1 and y' = y + x";
    let model = one_loop("x, y", "x' = 1 and y' = 1", step, "y < x or y = EDGE");
    // The approximation allows y = 12 and y = 11 alike, so the search goes on without it.
    separates(&[APPROXIMATE], &model, ["11", "0"]);
    assert!(hurried(EXACT, &model.replace("EDGE", "0")).is_err());
}

#[test]
fn the_obstacle_is_the_loop_that_does_not_settle() {
    let rules = "start -> first { x' = 0 and y' = 0 }
        first -> first { x < 1000 and x' = x + 1 and y' = y }
        first -> second { x >= 1000 and havoc() }
        second -> second { x' = x + 1 and y' = y + x }
        second -> bad { y = 1000000000000000000 }";
    let reason = "the loop at second keeps reaching new states: \
        its variables do not all change at a steady rate";
    let stop = hurried(decide, &machine("x, y", rules));
    assert_eq!(stop, Err(Stop::gave_up(Some(4), reason)));
}
