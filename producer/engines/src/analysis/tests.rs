//! Each machine needs one level of detail: that level proves it, and the coarser ones do not.

use super::partition::Detail::*;
use super::*;
use crate::testing::{Verdict, one_loop, reduced, verdict};

#[track_caller]
fn needs(detail: Detail, text: &str) {
    let (mut graph, machine) = reduced(text);
    let (mut system, mut analysis) = (System::new(&mut graph, &machine), Analysis::new(&machine));
    let first = Detail::ALL.into_iter().find(|_| {
        let facts = analysis.next_level(&mut system, FIRST_SHARE, &Budget::unlimited());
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

#[test]
fn counts_that_add_up_to_a_bounded_one_never_wrap() {
    let text = |limit: u64| {
        let round = format!(
            "n < {limit} and n' = n + 1 and (n % 7 = 0 and a' = (a + 1) % 4294967296 and b' = b
            or n % 7 != 0 and b' = (b + 1) % 4294967296 and a' = a)"
        );
        one_loop(
            "n, a, b",
            "n' = 0 and a' = 0 and b' = 0",
            &round,
            "a + b != n",
        )
    };
    let guess = |graph: &mut Graph, machine: &Machine, budget: &Budget| {
        let unwrapped = without_wraps(graph, machine).unwrap();
        let mut system = System::new(graph, &unwrapped);
        let facts = Analysis::new(&unwrapped)
            .next_level(&mut system, FIRST_SHARE, budget)?
            .unwrap();
        let facts = facts::needed(&mut System::new(graph, machine), &facts, budget)?;
        Ok(facts::solution(graph, machine, facts))
    };
    assert_eq!(verdict(guess, &text(1 << 31)), Ok(Verdict::Unreachable));
    assert!(matches!(
        verdict(guess, &text(1 << 33)),
        Err(Stop::GaveUp(_))
    ));
}
