//! The search alone, without the analysis's facts unless a test says so.

use super::*;
use crate::base::budget::Stop;
use crate::testing::{Verdict, one_loop, verdict};

fn unseeded(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let mut system = System::new(graph, machine);
    let mut pdr = Pdr::new(Frames::new(&mut system, budget), None);
    pdr.seed(vec![Vec::new(); machine.locations.len()]);
    pdr.finish()
}

#[track_caller]
fn finds(expected: Verdict, text: &str) {
    assert_eq!(verdict(unseeded, text), Ok(expected));
}

#[test]
fn the_powers_of_two_are_told_from_their_neighbours() {
    let model = |bad| one_loop("x", "x' = 1", "x' = 2 * x", bad);
    finds(Verdict::Unreachable, &model("x = 1000"));
    finds(Verdict::Reachable, &model("x = 1024"));
}

#[test]
fn lemmas_that_differ_in_their_constants_give_one_for_all() {
    let step =
        "x' = x + 1 and y' = y + 2 and z' = z + 1 or x' = x + 1 and y' = y + 1 and z' = z + 2";
    let start = "x' = 0 and y' = 0 and z' = 0";
    finds(
        Verdict::Unreachable,
        &one_loop("x, y, z", start, step, "x = 700 and y = 900 and z = 900"),
    );
}

#[test]
fn bounds_whose_coefficients_drift_are_taken_apart() {
    let step = "x' = x + 1 and y' = y + x and z' = z + y";
    let start = "x' = 0 and y' = 0 and z' = 0";
    finds(
        Verdict::Unreachable,
        &one_loop("x, y, z", start, step, "z < 0"),
    );
}

#[test]
fn a_run_through_two_long_phases_is_found_by_their_summaries() {
    let step = "x' = x + 1 and (x < 1000000000 and y' = y + 2 or x >= 1000000000 and y' = y - 1)";
    let model = |bad| one_loop("x, y", "x' = 0 and y' = 0", step, bad);
    finds(Verdict::Reachable, &model("x = 3000000000 and y = 0"));
    finds(Verdict::Unreachable, &model("x = 3000000000 and y = 1"));
}

#[test]
fn a_loop_is_summarised_while_its_bools_stand_still() {
    let text = "nts test; main { x, y : int; on : bool; initial start; error bad;
        start -> l { x' = 0 and y' > 1000000 }
        l -> l { (on' <-> on) and x' = x + 1 and y' = y }
        l -> bad { on and x = y } }";
    finds(Verdict::Reachable, text);
}

#[test]
fn a_division_is_not_summarised() {
    let step = "x > 0 and x' = x / 10 and n' = n + 1";
    let model = |bad| one_loop("x, n", "x' = 54321 and n' = 0", step, bad);
    finds(Verdict::Reachable, &model("x = 0 and n = 5"));
    finds(Verdict::Unreachable, &model("x = 0 and n = 4"));
}

#[test]
fn the_seeds_supply_a_congruence() {
    let step = "x' = x + 8 * y + 8 and y' = y + x";
    let text = one_loop("x, y", "x' = 5", step, "x % 8 = 1");
    assert_eq!(verdict(decide, &text), Ok(Verdict::Unreachable));
}

#[test]
fn an_endless_search_stops_with_its_budget() {
    let step = "x' = x + 1 and y' = y + 2 * x + 1";
    let text = one_loop(
        "x, y",
        "x' = 0 and y' = 0",
        step,
        "x = 1000000 and y != 1000000000000",
    );
    let briefly = |graph: &mut Graph, machine: &Machine, budget: &Budget| {
        decide(graph, machine, &budget.share(20 * Budget::MILLISECOND))
    };
    assert_eq!(verdict(briefly, &text), Err(Stop::Exhausted));
}
