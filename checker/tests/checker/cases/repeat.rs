//! Repeats, and the evaluation of a rule in all rounds at once.

use flatcert_formats::certificate::v1::RunItem::End;
use flatcert_formats::certificate::v1::{Certificate, RunItem};

use super::Cases;
use crate::builder::models::{counter, horn, one_loop};
use crate::builder::run;
use crate::builder::values::{power_of_ten, repeat, step};

pub fn add(cases: &mut Cases) {
    joins(cases);
    nesting(cases);
    evaluation(cases);
    quotients(cases);
}

/// Enters a loop in `state`, takes the items, and goes to the error.
fn through(model: &str, state: &str, items: Vec<RunItem>) -> Certificate {
    run(
        model,
        [vec![step(0, state)], items, vec![step(2, "")]].concat(),
    )
}

fn joins(cases: &mut Cases) {
    let rounds = |count, start, state| vec![repeat(count, start), step(1, state), End];
    let counting = |error, items| through(&counter(error), "0", items);
    let label = "repeat: ten rounds, the last at the guard's edge";
    cases.accept(
        "reachable",
        label,
        counting("(= x 10)", rounds("10", "0 1", "1 1")),
    );
    let huge = power_of_ten(300).to_string();
    let model = one_loop("x", "(= x 0)", "(= x1 (+ x 1))", &format!("(= x {huge})"));
    let label = "repeat-long: 10^300 rounds";
    cases.accept(
        "reachable",
        label,
        through(&model, "0", rounds(&huge, "0 1", "1 1")),
    );

    for (rule, label, error, items) in [
        (
            "step.unknown",
            "repeat-one-more: the guard fails in the last round",
            "(= x 11)",
            rounds("11", "0 1", "1 1"),
        ),
        (
            "repeat.count",
            "repeat-count-zero: no round",
            "(= x 0)",
            rounds("0", "0 1", "1 1"),
        ),
        (
            "repeat.count",
            "repeat-backwards: a negative count undoes rounds",
            "(< x 0)",
            rounds("-1", "0 1", "1 1"),
        ),
        (
            "repeat.slopes",
            "repeat-slopes: the count has a slope of its own",
            "true",
            rounds("1 0", "0 1", "1 1"),
        ),
        (
            "repeat.start",
            "repeat-start: the rounds start elsewhere",
            "(< x 0)",
            rounds("1", "-5 1", "-4 1"),
        ),
        (
            "repeat.start",
            "repeat-start-flat: the start has no slope",
            "true",
            rounds("1", "0", "1 1"),
        ),
        (
            "repeat.start",
            "repeat-start-sort: a Bool for an Int",
            "true",
            rounds("1", "true", "1 1"),
        ),
        (
            "repeat.start",
            "repeat-start-long: a value too many",
            "true",
            rounds("1", "0 1, 0 1", "1 1"),
        ),
        (
            "repeat.join",
            "repeat-join: the start moves by 2, the round by 1",
            "(= x 10)",
            rounds("5", "0 2", "1 2"),
        ),
        (
            "repeat.join",
            "repeat-hollow: a round without items moves",
            "(= x 11)",
            vec![repeat("11", "0 1"), End],
        ),
        (
            "repeat.end",
            "repeat-end: an end without a repeat",
            "true",
            vec![End],
        ),
        (
            "run.open",
            "repeat-open: a repeat without an end",
            "true",
            vec![repeat("1", "0 0")],
        ),
    ] {
        cases.reject(rule, label, counting(error, items));
    }

    let flag = one_loop("b", "b", "(not b1)", "(not b)");
    let label = "repeat-start-bool: the rounds start with the other Bool value";
    cases.reject(
        "repeat.start",
        label,
        through(&flag, "true", rounds("2", "false", "false")),
    );
    let label = "repeat-join-bool: a round changes a Bool";
    cases.reject(
        "repeat.join",
        label,
        through(&flag, "true", rounds("2", "true", "false")),
    );

    let clauses = [
        ("(= x 0)", "(P x)"),
        ("(and (P x) (= y (+ x 1)))", "(Q y)"),
        ("(and (Q x) (= x 5))", "false"),
    ];
    let forged = through(
        &horn(&["P x", "Q x"], &clauses),
        "0",
        rounds("5", "0 1", "1 1"),
    );
    cases.reject(
        "repeat.cycle",
        "repeat-cycle: a rule off every cycle, five times",
        forged,
    );
}

/// In outer round i, j counts up to i + 1 and is reset.
fn nesting(cases: &mut Cases) {
    let model = |inner_guard: &str| {
        let inner = format!("(and (P i j) {inner_guard} (= i1 i) (= j1 (+ j 1)))");
        let clauses = [
            ("(and (= i 0) (= j 0))", "(P i j)"),
            (&*inner, "(P i1 j1)"),
            ("(and (P i j) (= i 100))", "false"),
            (
                "(and (P i j) (= j (+ i 1)) (= i1 (+ i 1)) (= j1 0))",
                "(P i1 j1)",
            ),
        ];
        horn(&["P i j"], &clauses)
    };
    let triangle = |guard, count, start| {
        let inner = [repeat(count, start), step(1, "0 1 0, 1 0 1"), End];
        let outer = [
            &[repeat("100", "0 1, 0 0")],
            &inner[..],
            &[step(3, "1 1, 0 0"), End],
        ];
        through(&model(guard), "0, 0", outer.concat())
    };
    let (guard, start) = ("(<= j i)", "0 1 0, 0 0 1");
    let label = "nested: the inner count grows with the outer round";
    cases.accept("reachable", label, triangle(guard, "1 1", start));
    let label = "nested-corner: the guard fails only in the last round of the last round";
    cases.reject("step.unknown", label, triangle("(<= j 98)", "1 1", start));
    let label = "nested-count-first: the inner count is 0 in the first outer round";
    cases.reject("repeat.count", label, triangle(guard, "0 1", start));
    let label = "nested-count-last: the inner count is 0 in the last outer round";
    cases.reject("repeat.count", label, triangle("true", "99 -1", start));
    let label = "nested-start: the inner start agrees only in the first outer round";
    cases.reject(
        "repeat.start",
        label,
        triangle(guard, "1 1", "0 0 0, 0 0 1"),
    );
}

/// `count` rounds that add `stride` to x under the guard.
fn guarded(guard: &str, first: i64, stride: i64, count: i64) -> Certificate {
    let round = format!("(and {guard} (= x1 (+ x {stride})))");
    let items = vec![
        repeat(&count.to_string(), &format!("{first} {stride}")),
        step(1, &format!("{} {stride}", first + stride)),
        End,
    ];
    through(
        &one_loop("x", "true", &round, "true"),
        &first.to_string(),
        items,
    )
}

fn evaluation(cases: &mut Cases) {
    let nonzero = "(not (= x 0))";
    let even = "(= (mod x 2) 0)";
    let choice = "(<= 0 (ite (<= 0 x) x (- x)))";
    for (label, guard, first, stride, count) in [
        ("rounds-nonzero: x is not 0 on 1..3", nonzero, 1, 1, 3),
        ("rounds-even: the divisor divides the slope", even, -4, 2, 9),
        (
            "rounds-negative-divisor: it divides the slope",
            "(= (mod x (- 3)) 2)",
            -7,
            3,
            9,
        ),
        (
            "rounds-quotient: the quotient is constant",
            "(= (div x 4) (- 1))",
            -4,
            1,
            4,
        ),
        (
            "rounds-ite: the condition is false throughout",
            choice,
            -5,
            1,
            5,
        ),
        (
            "rounds-or: a true disjunct outweighs an unknown one",
            "(or (= (mod x 2) 0) (< x 9))",
            0,
            1,
            9,
        ),
    ] {
        cases.accept("reachable", label, guarded(guard, first, stride, count));
    }
    for (label, guard, first, stride, count) in [
        (
            "trap-nonzero: x is not 0 at both ends of -1..1",
            nonzero,
            -1,
            1,
            3,
        ),
        ("trap-even: x is even at both ends of 0..2", even, 0, 1, 3),
        (
            "trap-quotient: the quotient changes in the last round",
            "(= (div x 4) (- 1))",
            -4,
            1,
            5,
        ),
        (
            "trap-first: the guard fails only in the first round",
            "(<= 1 x)",
            0,
            1,
            5,
        ),
        (
            "trap-ite: true in every round, but the condition changes",
            choice,
            -1,
            1,
            3,
        ),
    ] {
        cases.reject("step.unknown", label, guarded(guard, first, stride, count));
    }
    let label = "rounds-false: one conjunct is false throughout, another unknown";
    cases.reject(
        "step.false",
        label,
        guarded("(and (= (mod x 2) 0) (< x 0))", 0, 1, 3),
    );
}

/// Quotients that change by a constant, although the divisor does not divide every slope.
fn quotients(cases: &mut Cases) {
    let is_remainder = "(<= 0 (mod x 10) 9)";
    let label = "rounds-carry: the remainder of 9, 18, ..., 90 by 10 falls to 0";
    cases.accept("reachable", label, guarded(is_remainder, 9, 9, 10));
    let label = "trap-carry-low: one round later it would be -1";
    cases.reject("step.unknown", label, guarded(is_remainder, 9, 9, 11));
    let is_remainder = "(<= 0 (mod x (- 10)) 9)";
    let label = "rounds-borrow: the remainder of 0, 11, ..., 99 by -10 rises to 9";
    cases.accept("reachable", label, guarded(is_remainder, 0, 11, 10));
    let label = "trap-carry-high: one round later it would be 10";
    cases.reject("step.unknown", label, guarded(is_remainder, 0, 11, 11));

    let blocks = |length: i64| {
        let round = "(and (< (mod x 1000) 1000) (= x1 (+ x 1)))";
        let items = vec![
            repeat("50", &format!("0 {length}")),
            repeat(&format!("{length} 0"), &format!("0 {length} 1")),
            step(1, &format!("1 {length} 1")),
            End,
            End,
        ];
        through(&one_loop("x", "true", round, "true"), "0", items)
    };
    let label = "nested-quotient: x div 1000 is the outer round";
    cases.accept("reachable", label, blocks(1000));
    let label = "trap-nested-quotient: with blocks of 999 it is not";
    cases.reject("step.unknown", label, blocks(999));
}
