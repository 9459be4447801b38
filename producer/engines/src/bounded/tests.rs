//! Each search alone. The checker confirms every run.

use super::{Bmc, decide, decide_by_sat, race};
use crate::Decide;
use crate::base::budget::Stop;
use crate::testing::{Verdict, machine, one_loop, verdict};

const PLAIN: Decide = |graph, machine, budget| race(graph, vec![Bmc::plain(machine)], budget);
const ACCELERATED: Decide =
    |graph, machine, budget| race(graph, vec![Bmc::accelerated(machine)], budget);

#[test]
fn the_solver_makes_the_choices_of_a_short_run() {
    let step = "x' = 2 * x or x' = 3 * x + 1";
    let model = one_loop("x", "x' = 1", step, "x = 302");
    assert_eq!(verdict(PLAIN, &model), Ok(Verdict::Reachable));
}

#[test]
fn each_branch_of_a_loop_gets_an_acceleration() {
    let step = "x' = x + 7 and y' = y + 1 or x' = x + 1 and y' = y + 5";
    let bad = "x = 7000003000000 and y = 1000015000000";
    let model = one_loop("x, y", "x' = 0 and y' = 0", step, bad);
    assert_eq!(verdict(ACCELERATED, &model), Ok(Verdict::Reachable));
}

#[test]
fn accelerations_nest_three_deep() {
    let rules = "start -> l { s' = 0 and m' = 0 and h' = 0 }
        l -> l { s < 5999 and s' = s + 1 and havoc(s) }
        l -> l { s = 5999 and m < 5999 and s' = 0 and m' = m + 1 and havoc(s, m) }
        l -> l { s = 5999 and m = 5999 and s' = 0 and m' = 0 and h' = h + 1 }
        l -> bad { h = 1000000 and m = 17 }";
    let model = machine("s, m, h", rules);
    assert_eq!(verdict(ACCELERATED, &model), Ok(Verdict::Reachable));
}

#[test]
fn finding_nothing_is_no_verdict() {
    let rules = "start -> l { x' > 0 and y' > x' } l -> bad { 3 * x + 5 * y = 12 }";
    let answer = verdict(decide, &machine("x, y", rules));
    assert!(matches!(answer, Err(Stop::GaveUp(_))), "{answer:?}");
}

#[test]
fn bit_blasting_inverts_a_hash() {
    let hash = |state: u64, byte: u64| ((state * 33 + byte) % 65536 / 8 + state % 8 * 8192) % 65536;
    let goal = [201, 7, 99].into_iter().fold(5381, hash);
    let step = "exists b : int . (0 <= b and b < 256
        and h' = ((33 * h + b) % 65536 / 8 + 8192 * (h % 8)) % 65536) and n' = n + 1";
    let model = one_loop(
        "h, n",
        "h' = 5381 and n' = 0",
        step,
        &format!("n = 3 and h = {goal}"),
    );
    assert_eq!(verdict(decide_by_sat, &model), Ok(Verdict::Reachable));
}

#[test]
fn bit_blasting_chooses_between_nested_loops() {
    let rules = "start -> a { x' = -3 and y' = 0 }
        a -> a { x' = 2 * x + 1 and y' = y }
        a -> b { havoc() }
        b -> b { x % 3 != 0 and x' = x - 7 and y' = y + 1 }
        b -> a { x' = x / 5 and y' = y }
        a -> bad { x = -23 and y = 3 }";
    assert_eq!(
        verdict(decide_by_sat, &machine("x, y", rules)),
        Ok(Verdict::Reachable)
    );
}

#[test]
fn bit_blasting_ends_where_the_runs_do() {
    let model = one_loop("x", "x' >= 0 and x' < 4", "x < 20 and x' = x + 4", "x = 24");
    let answer = verdict(decide_by_sat, &model);
    assert!(matches!(answer, Err(Stop::GaveUp(_))), "{answer:?}");
}
