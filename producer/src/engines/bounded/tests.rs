//! Each search alone. The checker confirms every run.

use super::{Bmc, decide, race};
use crate::base::budget::Stop;
use crate::engines::Decide;
use crate::engines::testing::{Verdict, machine, one_loop, verdict};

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
