//! Deep runs of machines that are not flat, and what is said where no method succeeds.

use std::time::Duration;

use flatcert::{Decision, Options};

use crate::library::{Reachable, certificate, prove};

fn outcome(variables: &str, rules: &str, timeout: Duration) -> Decision {
    let model = format!("nts m; main {{ {variables}; initial start; error bad; {rules} }}");
    let mut options = Options::default();
    options.timeout = timeout;
    prove(&model, &options)
}

/// The size of the certificate, which the checker has accepted.
#[track_caller]
fn run_to_error(variables: &str, rules: &str) -> usize {
    let outcome = outcome(variables, rules, Duration::from_secs(120));
    assert_eq!(outcome.answer, Some(Reachable), "{:?}", outcome.obstacles);
    certificate(&outcome).len()
}

/// Far too little to spell out any of these runs.
const SMALL: usize = 20_000;

#[test]
fn a_calendar_overflows_after_a_million_years() {
    let rules = "
        start -> tick { second' = 0 and day' = 0 and year' = 0 }
        tick -> tick { second < 86399 and second' = second + 1 and havoc(second) }
        tick -> midnight { second = 86399 and second' = 0 and havoc(second) }
        midnight -> tick { day < 364 and day' = day + 1 and havoc(day) }
        midnight -> tick { day = 364 and day' = 0 and year' = year + 1 and havoc(day, year) }
        tick -> bad { year = 1000000 and day = 59 and second = 1 }";
    assert!(run_to_error("second, day, year : int", rules) < SMALL);
}

#[test]
fn a_flag_shares_the_rounds_between_two_counters() {
    let rules = "
        start -> run { x' = 0 and y' = 0 and left' }
        run -> run { left and not left' and x' = x + 3 and y' = y }
        run -> run { not left and left' and y' = y + 1 and x' = x }
        run -> bad { x - y = 2000000000003 }";
    assert!(run_to_error("x, y : int; left : bool", rules) < SMALL);
}

#[test]
fn every_twentieth_round_is_different() {
    let rules = "
        start -> run { i' = 0 and sent' = 0 }
        run -> run { i % 20 = 0 and sent' = sent + 7 and i' = i + 1 }
        run -> run { i % 20 != 0 and sent' = sent and i' = i + 1 }
        run -> bad { sent = 7000000000000 }";
    assert!(run_to_error("i, sent : int", rules) < SMALL);
}

#[test]
fn once_a_day_a_round_is_different() {
    let rules = "
        start -> run { second' = 0 and days' = 0 }
        run -> run { second % 86400 = 0 and days' = days + 1 and second' = second + 1 }
        run -> run { second % 86400 != 0 and days' = days and second' = second + 1 }
        run -> bad { days = 1000000000 }";
    assert!(run_to_error("second, days : int", rules) < SMALL);
}

#[test]
fn a_variable_that_no_guard_reads_may_wrap() {
    let rules = "
        start -> run { i' = 0 and phase' = 0 }
        run -> run { i' = i + 1 and phase' = (phase + 7) % 4294967296 }
        run -> bad { i = 1000000000000000000 }";
    assert!(run_to_error("i, phase : int", rules) < SMALL);
}

#[test]
fn a_variable_that_no_guard_reads_may_have_a_long_period() {
    let rules = "
        start -> run { i' = 0 and digit' = 0 }
        run -> run { i' = i + 1 and digit' = i % 10 }
        run -> bad { i = 1000000000007 }";
    assert!(run_to_error("i, digit : int", rules) < SMALL);
}

#[test]
fn a_sum_of_squares_is_spelled_out() {
    let rules = "
        start -> run { odd' = 1 and square' = 0 and sum' = 0 }
        run -> run { odd' = odd + 2 and square' = square + odd and sum' = sum + square' }
        run -> bad { sum = 9045050 }";
    run_to_error("odd, square, sum : int", rules);
}

#[test]
fn unknown_names_the_loop_and_the_cause() {
    // The error is 10^9 rounds away, and the sum is no affine function of the round.
    let rules = "
        start -> run { i' = 0 and sum' = 0 }
        run -> run { i' = i + 1 and sum' = sum + i }
        run -> bad { sum = 499999999500000000 }";
    let outcome = outcome("i, sum : int", rules, Duration::from_secs(2));
    assert_eq!(outcome.answer, None);
    let obstacles = outcome.obstacles;
    let mut on_the_loop = obstacles.iter().filter(|obstacle| obstacle.line == Some(3));
    assert!(
        on_the_loop.any(|obstacle| obstacle.reason.contains("the loop at run")),
        "{obstacles:?}"
    );
}
