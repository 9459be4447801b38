//! Each machine needs one level of detail: that level proves it, and the coarser ones do not.

use super::partition::Detail::*;
use super::*;
use crate::base::allowance;
use crate::testing::{Verdict, machine, one_loop, reduced, verdict};

#[track_caller]
fn needs(detail: Detail, text: &str) {
    let (mut graph, machine) = reduced(text);
    let (mut system, mut analysis) = (System::new(&mut graph, &machine), Analysis::new(&machine));
    let first = Detail::ALL.into_iter().find(|_| {
        let facts = analysis.next_level(&mut system, allowance::LARGE, &Budget::unlimited());
        facts.unwrap().is_some()
    });
    assert_eq!(first, Some(detail));
    assert_eq!(verdict(decide, text), Ok(Verdict::Unreachable));
}

#[test]
fn an_equation_and_a_congruence_need_no_cases() {
    let step = "x' = x + 3 and y' = y + 6 or x' = x + 9 and y' = y + 18";
    let text = one_loop("x, y", "x' = 1 and y' = 2", step, "y != 2 * x or x = 3000");
    needs(Locations, &text);
}

#[test]
fn widening_keeps_the_bound_that_a_guard_sets() {
    let step = "x < 1000000 and x' = x + 1 and (y' = y or y' = y + 2)";
    let text = one_loop("x, y", "x' = 0 and y' = 0", step, "y > 2000000");
    needs(Locations, &text);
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
    needs(Control, &text);
}

#[test]
fn the_phases_of_a_loop_get_a_shape_each() {
    let step = "x' = x + 1 and (x < 500 and y' = y + 1 or x >= 500 and y' = y - 1)";
    let text = one_loop("x, y", "x' = 0 and y' = 0", step, "x = 1000 and y != 0");
    needs(Branches, &text);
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
fn every_level_fails_where_the_error_is_reachable() {
    let text = one_loop("x", "x' = 0", "x' = x + 2 or x' = x + 7", "x = 9");
    assert!(matches!(verdict(decide, &text), Err(Stop::GaveUp(_))));
}

/// Each round counts itself in one of six 32-bit counters, by its first divisor.
fn counts(limit: u64) -> String {
    let mut rules = format!(
        "start -> l {{ 0 <= n' and n' <= {limit} and i' = 0
            and c6' = 0 and c5' = 0 and c4' = 0 and c3' = 0 and c2' = 0 and c1' = 0 }}
        l -> bad {{ (c6 + c5 + c4 + c3 + c2 + c1) % 4294967296 != i }}"
    );
    let mut earlier = String::new();
    for d in (1..=6).rev() {
        rules += &format!(
            "l -> l {{ i < n and {earlier} i % {d} = 0 and i' = i + 1
                and c{d}' = (c{d} + 1) % 4294967296 and havoc(i, c{d}) }}"
        );
        earlier += &format!("i % {d} != 0 and ");
    }
    machine("n, i, c6, c5, c4, c3, c2, c1", &rules)
}

#[test]
fn counts_that_add_up_to_a_bounded_one_never_wrap() {
    let guess = |graph: &mut Graph, machine: &Machine, budget: &Budget| {
        let unwrapped = without_wraps(graph, machine).unwrap();
        let share = budget.share(4 * allowance::LARGE);
        let facts = facts_from(&unwrapped, &mut System::new(graph, machine), &share)?;
        let facts = facts.ok_or(Stop::gave_up(None, "they wrap"))?;
        Ok(facts::solution(graph, machine, facts))
    };
    assert_eq!(verdict(guess, &counts(1 << 31)), Ok(Verdict::Unreachable));
    assert_eq!(
        verdict(guess, &counts(1 << 33)),
        Err(Stop::gave_up(None, "they wrap"))
    );
}
