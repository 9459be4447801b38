//! Each machine needs one kind of plan: that plan proves it, and the plans before it do not.

use super::partition::Detail::*;
use super::plans::Plan;
use super::plans::Strategy::*;
use super::*;
use crate::testing::{Verdict, machine, one_loop, reduced, verdict};

fn first_plan(text: &str) -> Option<Plan> {
    let (mut graph, machine) = reduced(text);
    let mut analysis = Analysis::new(&machine);
    PLANS.into_iter().find(|plan| {
        let facts = analysis.attempt(&mut graph, *plan, FIRST_SHARE, &Budget::unlimited());
        facts.unwrap().is_some()
    })
}

#[track_caller]
fn needs(plan: Plan, text: &str) {
    assert_eq!(first_plan(text), Some(plan));
    assert_eq!(verdict(decide, text), Ok(Verdict::Unreachable));
}

#[test]
fn an_equation_and_a_congruence_need_no_cases() {
    let step = "x' = x + 3 and y' = y + 6 or x' = x + 9 and y' = y + 18";
    let text = one_loop("x, y", "x' = 1 and y' = 2", step, "y != 2 * x or x = 3000");
    needs(Plan(Forward, Locations), &text);
}

#[test]
fn widening_keeps_the_bound_that_a_guard_sets() {
    let step = "x < 1000000 and x' = x + 1 and (y' = y or y' = y + 2)";
    let text = one_loop("x, y", "x' = 0 and y' = 0", step, "y > 2000000");
    needs(Plan(Forward, Locations), &text);
}

#[test]
fn a_mode_variable_splits_its_location() {
    let step = "m = 0 and m' = 0 and x' = x + 1 and y' = y + 1
        or m = 0 and m' = 1 and x' = x and y' = 0 - y
        or m = 1 and m' = 1 and x' = x + 1 and y' = y - 1";
    let text = one_loop(
        "m, x, y",
        "m' = 0 and x' = 0 and y' = 0",
        step,
        "y = 0 and x > 0",
    );
    needs(Plan(Forward, Control), &text);
}

#[test]
fn the_phases_of_a_loop_get_a_shape_each() {
    let step = "x' = x + 1 and (x < 500 and y' = y + 1 or x >= 500 and y' = y - 1)";
    let text = one_loop("x, y", "x' = 0 and y' = 0", step, "x = 1000 and y != 0");
    needs(Plan(Forward, Branches), &text);
}

#[test]
fn a_disequality_is_proved_backward() {
    let start = "x' + y' != s' + t'";
    let step = "x' = x + 1 and y' = y - 1 and s' = t and t' = s";
    let text = one_loop("x, y, s, t", start, step, "x = s and y = t");
    let (mut graph, machine) = reduced(&text);
    let mut analysis = Analysis::new(&machine);
    for (method, is_proved) in [(Forward, false), (Alternating, true)] {
        let plan = Plan(method, Locations);
        let facts = analysis.attempt(&mut graph, plan, FIRST_SHARE, &Budget::unlimited());
        assert_eq!(facts.unwrap().is_some(), is_proved);
    }
}

#[test]
fn a_square_is_never_two_more_than_a_multiple_of_four() {
    let step = "x' = x + 1 and y' = y + 2 * x + 1";
    let text = one_loop("x, y", "x' = 0 and y' = 0", step, "y = 4000000002");
    needs(Plan(Parities, Control), &text);
}

#[test]
fn a_parameter_with_few_values_gets_a_case_for_each() {
    let start = "x' = 0 and k' >= 2 and k' <= 5";
    let step = "x < 6000 and x' = x + k and k' = k";
    let text = one_loop("x, k", start, step, "x > 6000");
    needs(Plan(Values(0), Branches), &text);
}

#[test]
fn a_later_condition_splits_an_earlier_loop() {
    let rules = "start -> a { x' = 0 and y' = 0 }
        a -> a { x' = x + 1 and y' = y + 2 and k' = k }
        a -> b { havoc() }
        b -> bad { k > 7 and 2 * x != y }
        b -> b { x' = x - 1 and y' = y - 2 and k' = k }";
    let (mut graph, machine) = reduced(&machine("x, y, k", rules));
    let mut system = System::new(&mut graph, &machine);
    for (detail, disjuncts) in [(Origins, 2), (Preconditions, 4)] {
        let states = Analysis::new(&machine).states(&mut system, detail, &Budget::unlimited());
        assert_eq!(states.unwrap()[0].0.len(), disjuncts);
    }
}

#[test]
fn a_count_of_overflows_is_a_quotient() {
    let step = "x' = x + 1 and (x % 100 = 99 and y' = y + 1 or x % 100 < 99 and y' = y)";
    let text = one_loop(
        "x, y",
        "x' = 0 and y' = 0",
        step,
        "x = 123456 and y != 1234",
    );
    assert_eq!(verdict(decide, &text), Ok(Verdict::Unreachable));
}

#[test]
fn every_plan_fails_where_the_error_is_reachable() {
    let text = one_loop("x", "x' = 0", "x' = x + 2 or x' = x + 7", "x = 9");
    assert!(matches!(verdict(decide, &text), Err(Stop::GaveUp(_))));
}
