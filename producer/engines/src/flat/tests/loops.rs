//! Loops that are in the class by meaning, each asked about both sides of its edge.

use super::{examine, is_reachable, system};
use crate::base::budget::Stop;

fn one_loop(initial: &str, round: &str, failure: &str) -> String {
    let rules = format!(
        "start -> run {{ {initial} }}\nrun -> run {{ {round} }}\nrun -> bad {{ {failure} }}"
    );
    system("x, y, z : int; b : bool", &rules)
}

#[track_caller]
fn assert_edge(initial: &str, round: &str, [reached, missed]: [&str; 2]) {
    assert!(is_reachable(&one_loop(initial, round, reached)));
    assert!(!is_reachable(&one_loop(initial, round, missed)));
}

const ZERO: &str = "x' = 0 and y' = 0 and z' = 0 and not b'";

#[test]
fn an_octagon_as_written() {
    let round = "x < 9 and x' = x + 1 and y' >= y and y' <= y + 2";
    assert_edge(ZERO, round, ["y > 17", "y > 18"]);
}

#[test]
fn an_octagon_in_other_words() {
    let round = "x < 9 and x' = x + 2 and y' >= y and y' <= y + x' - x";
    assert_edge(ZERO, round, ["y > 9", "y > 10"]);
}

#[test]
fn locals_are_projected_away() {
    let round = "x < 9 and x' = x + 1 and exists t : int . (t >= 0 and t <= 3 and y' <= y + t)";
    assert_edge(ZERO, round, ["y > 26", "y > 27"]);
}

#[test]
fn branches_that_add_up_to_an_octagon() {
    let round = "x < 9 and x' = x + 1 and (y' = y or y' = y + 1 or y' = y + 2)";
    assert_edge(ZERO, round, ["y = 13", "y > 2 * x"]);
}

#[test]
fn more_independent_choices_than_can_be_listed() {
    let choice = |v| format!("({v}' = {v} or {v}' = {v} + 1 or {v}' = {v} + 2 or {v}' = {v} + 3)");
    let round = format!(
        "x < 2 and x' = x + 1 and {} and {}",
        choice("y"),
        choice("z")
    );
    let round = format!("{round} and (b' or not b')");
    assert_edge(ZERO, &round, ["y + z = 12", "y + z = 13"]);
}

#[test]
fn choices_that_are_convex_only_together() {
    let either_way =
        |(test, bound): &(&str, &str)| format!("({test} or {bound}) and (not ({test}) or {bound})");
    let parts = [
        ("y < z'", "x' <= x + 1"),
        ("x' < z", "x' > x"),
        ("x < y'", "y' <= y + 2"),
        ("y' < z", "z' <= z + 3"),
        ("x' + y' < 4", "x < 9"),
    ];
    let round: Vec<String> = parts.iter().map(either_way).collect();
    assert_edge(ZERO, &round.join(" and "), ["y + z = 45", "y + z > 45"]);
}

#[test]
fn a_guard_of_inequality() {
    let round = "x != y and x' = x + 2 and y' = y";
    let initial = "x' = 0 and (y' = 7 or y' = 8)";
    assert_edge(initial, round, ["x = 12", "x = 10 and y = 8"]);
}

#[test]
fn a_bool_that_alternates() {
    let round = "x' = x + 1 and (b' <-> not b)";
    assert_edge(ZERO, round, ["x = 7 and b", "x = 1000000 and b"]);
}

#[test]
fn a_first_round_that_differs() {
    let round = "b' and x < 5 and x' = x + 1 and (b and y' = y + 1 or not b and y' = 3 * x + 40)";
    assert_edge(ZERO, round, ["y = 44", "y > 44 or y > 0 and y < 40"]);
}

#[test]
fn phases_one_after_another() {
    let round = "x' = x + 1 and (x < 4 and y' = y + 3 or x >= 4 and x < 9 and y' = y - 1)";
    assert_edge(ZERO, round, ["x = 9 and y = 7", "x = 9 and y != 7"]);
}

#[test]
fn a_guard_on_variables_that_never_change() {
    let round = "2 * y < 3 * z and x' >= x and x' <= x + 1 and y' = y and z' = z";
    assert_edge(
        "x' = 0",
        round,
        ["x = 3 and z = 1", "x = 3 and z = 1 and y = 2"],
    );
}

#[test]
fn a_branch_that_no_run_gets_to() {
    let round = "x < 9 and x' = x + 1 and (y >= 0 and y' = y + 1 or y < 0 and y' = 2 * y)";
    assert_edge(ZERO, round, ["y = 9", "y != x"]);
}

#[test]
fn an_update_that_is_octagonal_under_a_lasting_fact() {
    let round = "x < 9 and x' = x + 1 + y - z and y' = y + 1 and z' = z + 1";
    assert_edge("x' = 0 and y' = z'", round, ["x = 9", "x = 10"]);
}

#[test]
fn an_affine_loop_that_is_no_octagon() {
    let round = "2 * x + 3 * y < z + 90 and x' = x + 1 and y' = y + 2 and z' = z - 1";
    assert_edge(ZERO, round, ["x = 10", "x = 11"]);
}

#[test]
fn outside_the_class_a_refutation_stands_and_a_model_does_not() {
    let round = "x < 9 and x' = x + 1 and y' = y + x";
    assert!(!is_reachable(&one_loop(ZERO, round, "x > 9")));
    let Err(Stop::GaveUp(obstacle)) = examine(&one_loop(ZERO, round, "y = 2")) else {
        panic!("the loop has no closed form");
    };
    assert_eq!(obstacle.line, Some(2));
    for part in ["the loop at run", "y'", "is not an octagonal constraint"] {
        assert!(obstacle.reason.contains(part), "{}", obstacle.reason);
    }
}

#[test]
fn branches_in_the_way_are_quoted() {
    let round = "x' = x + 1 and (y' = y + 1 or y' = y - 1)";
    let Err(Stop::GaveUp(obstacle)) = examine(&one_loop(ZERO, round, "x = 2 and y = 1")) else {
        panic!("the loop has no closed form");
    };
    for part in ["the loop at run", "the branches of", "y + 1"] {
        assert!(obstacle.reason.contains(part), "{}", obstacle.reason);
    }
}

#[test]
fn a_maximum_that_is_bounded() {
    let round = "x < 9 and x' = x + 1 and (y' - y <= z' - z and z' <= z + 2 or y' - y > z' - z and y' <= y + 2)";
    assert_edge(ZERO, round, ["y + z = 36", "y + z > 36"]);
}

#[test]
fn the_note_gives_prefix_and_period() {
    let round = "x' = y + 1 and y' = x and z' = z and (b' <-> b)";
    let finding = examine(&one_loop(ZERO, round, "x < 0")).unwrap();
    assert_eq!(finding.loops[0].location, "run");
    assert_eq!(finding.loops[0].period, Some(2.into()));
}
