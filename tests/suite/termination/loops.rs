//! One loop for each method, in pairs that differ by little and have opposite answers.

use super::{ends, looping, machine};

/// The model with the first text in place of `#` ends, and with the second it does not.
#[track_caller]
fn hinges_on(model: &str, [ending, endless]: [&str; 2]) {
    assert!(ends(&model.replace('#', ending)), "{ending}");
    assert!(!ends(&model.replace('#', endless)), "{endless}");
}

#[test]
fn a_lexicographic_rank() {
    let refill = "x > 0 and y <= 0 and x' = x - # and y' >= 0";
    let rules = ["y > 0 and y' = y - 1 and havoc(y)", refill];
    hinges_on(&looping("true", &rules), ["1", "0"]);
}

#[test]
fn three_phases() {
    let rule = "a > 0 and a' = a + b and b' = b + c and c' = c + #";
    hinges_on(&looping("true", &[rule]), ["(-1)", "1"]);
}

#[test]
fn a_supporting_invariant() {
    let rule = "x > 0 and x' = x - y and y' = y";
    hinges_on(&looping("y' >= #", &[rule]), ["1", "0"]);
}

#[test]
fn an_invariant_that_only_a_closed_form_gives() {
    let model = machine(
        "start -> count { x' = 0 and y' = 0 }
         count -> count { x < 10**30 and x' = x + 3 and y' = y + 1 }
         count -> run { x >= 10**30 and havoc() }
         run -> run { x != 10**30 + # and havoc() }",
    );
    hinges_on(&model, ["2", "1"]);
}

#[test]
fn a_rank_by_cases() {
    let rules = ["x > 0 and x' = x - 1", "x < # and x' = x + 1"];
    hinges_on(&looping("true", &rules), ["0", "1"]);
}

#[test]
fn a_loop_that_swings_out() {
    let rule = "x >= 0 and x' = # - 2 * x";
    hinges_on(&looping("true", &[rule]), ["10", "9"]);
}

#[test]
fn an_octagon_without_a_linear_rank() {
    let rule = "a' >= b + # and b' >= c and c' >= a and x' <= x and c' <= x";
    hinges_on(&looping("true", &[rule]), ["1", "0"]);
}

#[test]
fn a_counter_that_wraps_before_its_bound() {
    let rule = "x <= # and x' = (x + 1) % 2**32";
    hinges_on(&looping("x' = 0", &[rule]), ["2**32 - 2", "2**32 - 1"]);
}

#[test]
fn a_counter_that_wraps_on_its_way_to_a_value() {
    let rule = "x != # and x' = (x + 6) % 256";
    hinges_on(&looping("x' = 0", &[rule]), ["2", "3"]);
}

#[test]
fn a_counter_that_wraps_on_its_way_to_another() {
    let start = "x' >= 0 and x' < 2**32 and y' >= 0 and y' < 2**32";
    let rule = "x != y and x' = (x + #) % 2**32 and y' = y";
    hinges_on(&looping(start, &[rule]), ["3", "2"]);
}

#[test]
fn a_mask_that_is_shifted_out() {
    let rule = "x != 0 and x' = (# * x) % 2**16";
    hinges_on(&looping("x' >= 0 and x' < 2**16", &[rule]), ["2", "1"]);
}

#[test]
fn a_wait_for_a_residue() {
    let rule = "x % 86400 != 0 and x' = x + #";
    hinges_on(&looping("true", &[rule]), ["1", "2"]);
}

#[test]
fn a_cycle_whose_guards_contradict_each_other() {
    let model = machine(
        "start -> head { true }
         head -> body { x > 0 and havoc() }
         body -> head { x < # and havoc() }",
    );
    hinges_on(&model, ["1", "2"]);
}

#[test]
fn a_loop_that_is_entered_in_the_middle() {
    let model = machine(
        "start -> one { true } start -> three { true }
         one -> two { x > 0 and y' >= x and havoc(y) }
         two -> three { x' < y and x' <= x and havoc(x) }
         three -> four { x' = x - # } four -> one { havoc() }",
    );
    hinges_on(&model, ["1", "0"]);
}

#[test]
fn a_run_that_fails_has_ended() {
    let model = "nts m; main { x : int; initial start; error failed;
        start -> run { x' = 0 }
        run -> run { x != # and x' = x + 1 }
        run -> failed { x = 100 } }";
    hinges_on(model, ["100", "-1"]);
}

/// 2^30 paths, each of which tests what an earlier branch has set.
#[test]
fn a_body_with_many_paths() {
    let mut transitions = String::from("start -> s0 { x' = 0 }\n");
    for (from, to) in (0..30).zip(1..) {
        transitions += &format!("s{from} -> s{to} {{ y > a and y' = y - a and havoc(y) }}\n");
        transitions += &format!("s{from} -> s{to} {{ y <= a and havoc(y) }}\n");
    }
    transitions += "s30 -> s0 { # and x' = x + 1 and havoc(x) }";
    hinges_on(&machine(&transitions), ["x < b", "true"]);
}

#[test]
fn a_bool_that_ends_the_loop() {
    let model = "(set-logic HORN) (declare-fun Run (Bool Int) Bool)
        (assert (forall ((x Int)) (Run true x)))
        (assert (forall ((b Bool) (x Int)) (=> (and (Run b x) b) (Run (# x 0) (- x 1)))))
        (check-sat)";
    hinges_on(model, [">", "<"]);
}

#[test]
fn a_walk_without_a_pattern() {
    let rule = "x != 1 and x' = (x % 2 = 0 ? x / 2 : 3 * x + #)";
    hinges_on(&looping("x' = 7", &[rule]), ["1", "(-1)"]);
}

#[test]
fn a_machine_without_loops_ends() {
    assert!(ends(&machine("start -> end { true }")));
}
