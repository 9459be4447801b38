//! The simulation alone. The checker confirms every run.

use super::simulate;
use crate::base::budget::Stop;
use crate::testing::{Verdict, machine, one_loop, verdict};

#[track_caller]
fn assert_edge(model: &str, [reached, missed]: [&str; 2]) {
    let answer = |edge| verdict(simulate, &model.replace("EDGE", edge));
    assert_eq!(answer(reached), Ok(Verdict::Reachable));
    assert_eq!(answer(missed), Err(Stop::Exhausted));
}

#[test]
fn polynomial_and_exponential_loops_are_spelled_out() {
    let rules = "start -> sum { i' = 0 and s' = 0 }
        sum -> sum { i < 2000 and i' = i + 1 and s' = s + i }
        sum -> halve { i = 2000 and s' = s and i' = 0 }
        halve -> halve { s > 1 and s' = s / 2 and i' = i + 1 }
        halve -> bad { s = 1 and i = EDGE }";
    assert_edge(&machine("i, s", rules), ["20", "21"]);
}

#[test]
fn a_repeat_stops_where_the_error_is_open() {
    let model = one_loop("x", "x' = 0", "x' = x + 7", "x = EDGE");
    assert_edge(&model, ["7000000000000", "7000000000001"]);
}

/// Turns 48 kHz into 44.1 kHz, which is 147 samples for every 160.
#[test]
fn a_fractional_rate_is_folded_level_by_level() {
    let step = "i' = i + 1 and (a < 3900 and a' = a + 44100 and o' = o
        or a >= 3900 and a' = a - 3900 and o' = o + 1)";
    let bad = "i = 160000000000000 and o = EDGE";
    let model = one_loop("a, i, o", "a' = 0 and i' = 0 and o' = 0", step, bad);
    assert_edge(&model, ["147000000000000", "147000000000001"]);
}

#[test]
fn quotients_carry_from_one_counter_into_the_next() {
    let step = "ms' = (ms + 1) % 1000 and s' = (s + (ms + 1) / 1000) % 60
        and m' = m + (s + (ms + 1) / 1000) / 60";
    let start = "ms' = 0 and s' = 0 and m' = 0";
    let model = one_loop("ms, s, m", start, step, "m = 1000000000 and s = EDGE");
    assert_edge(&model, ["59", "60"]);
}

#[test]
fn a_case_that_changes_nothing_does_not_end_the_run() {
    let step = "x' = x and y' = y or x < 1000 and x' = x + 1 and y' = y + x";
    let model = one_loop("x, y", "x' = 0 and y' = 0", step, "y = EDGE");
    assert_edge(&model, ["4950", "4951"]);
}
