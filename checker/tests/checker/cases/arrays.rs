//! Runs with arrays, bits and products.

use flatcert_formats::certificate::claims::FactItem;
use flatcert_formats::certificate::{Leap, LeapRule, RunItem};

use super::Cases;
use crate::builder::latest::{Latest, nts};
use crate::builder::values::segment;

const FAILS: &str = "reachable failed";

/// Rule 1 is the round, and rule 2 the check. At first x is 0, p is 1 everywhere, and q is 2.
fn started(round: &str, bad: &str) -> Latest {
    let transitions = [
        format!("a -> a {{ {round} }}"),
        format!("a -> e {{ {bad} and havoc() }}"),
    ];
    let mut model = nts(
        "x, p[], q[] : int",
        &transitions.each_ref().map(String::as_str),
    );
    let entry = format!("0: 0, {}, {}", model.lambda("1"), model.lambda("2"));
    model.run(None, &[&entry])
}

fn to_error(model: Latest, items: &[&str]) -> Latest {
    model.run(Some(0), &[items, &["2:", "3:"]].concat())
}

fn updated(value: &str, bad: &str) -> Latest {
    let model = started(&format!("p' = {value} and havoc(p)"), bad);
    let step = format!("1: {}", model.computed(1));
    to_error(model, &[&step])
}

pub fn add(cases: &mut Cases) {
    steps(cases);
    rounds(cases);
}

fn steps(cases: &mut Cases) {
    for (label, value, bad) in [
        (
            "array-store: a store is computed",
            "p[x + 3 := 9]",
            "p[3] = 9 and p[2] = 1 and p[4] = 1",
        ),
        (
            "array-table: a table is 0 past its ends",
            "[4, 5]",
            "p[x + 1] = 5 and p[x + 2] = 0 and p[x - 1] = 0",
        ),
        (
            "array-memset: a range of 10^30 cells is set",
            "[k : 0 <= k and k < 10 ** 30 ? 0 : p[k]]",
            "p[10 ** 30 - 1] = 0 and p[10 ** 30] = 1",
        ),
        (
            "array-memcpy: a range is copied from another array",
            "[k : 5 <= k and k < 8 ? q[k + 100] : p[k]]",
            "p[5] = 2 and p[8] = 1",
        ),
        (
            "array-same: a store of the old value changes nothing",
            "q[7 := 2]",
            "p = q",
        ),
        (
            "array-differs: arrays differ in one cell",
            "q[7 := 3]",
            "p != q",
        ),
        (
            "run-words: bits, products and quotients of cells",
            "p[0 := 0 - 6]",
            "bitand<8>(p[0], q[0] + 1) = 2 and p[0] * q[0] = 0 - 12 and p[0] / q[0] = 0 - 3 and p[0] / x = 0",
        ),
    ] {
        cases.accept(FAILS, label, updated(value, bad));
    }
    let label = "array-neighbour: a store is said to change the next cell";
    cases.reject("step.false", label, updated("p[3 := 9]", "p[4] = 9"));
    let label = "array-not-same: arrays that differ in one cell are said to be the same";
    cases.reject("step.false", label, updated("q[7 := 3]", "p = q"));
    let label = "array-identity: an array has no finite description";
    cases.reject("step.array", label, updated("[k : k]", "true"));
    let label = "array-other: the step's array is not the one that the rule demands";
    let other = started("p' = p[3 := 9] and havoc(p)", "true");
    cases.reject("step.false", label, to_error(other, &["1: @o1"]));
    let label = "array-circular: a new array is computed from itself";
    cases.reject(
        "step.array",
        label,
        to_error(started("havoc(p)", "true"), &["1: @n1"]),
    );
    let label = "array-diff: diff has no value in a run";
    let mut model = started("havoc(p)", "true");
    let (left, right) = (model.draft.array("o1"), model.draft.array("o2"));
    let witness = model.graph().diff(left, right).summands()[0].0;
    let step = format!("1: {}", model.lambda(&format!("#{}", witness.index())));
    cases.reject("step.array", label, to_error(model, &[&step]));

    let label = "array-forked: two facts from one state read different values in one cell";
    let forked = started("p[5] = 1 and havoc()", "p[5] = 2").run(Some(0), &["1:"]);
    cases.reject("step.false", label, to_error(forked, &[]));
}

fn rounds(cases: &mut Cases) {
    let counting = |guard: &str| {
        let model = started(&format!("{guard} and x' = x + 1 and havoc(x)"), "x = 1000");
        to_error(model, &["repeat 1000: 0 | 0 1", "1: 1 1", "end"])
    };
    let label = "array-repeat: a repeat reads one cell, and multiplies by it";
    cases.accept(FAILS, label, counting("x * q[3] < 2000"));
    for (label, guard) in [
        (
            "array-moving-read: a repeat reads at a moving index",
            "p[x] = 1",
        ),
        (
            "repeat-square: a product of two moving factors",
            "x * x < 1000",
        ),
        (
            "repeat-bitand: a bitand of a moving operand",
            "bitand<16>(x, q[0]) = 0",
        ),
        ("repeat-divisor: a moving divisor", "q[0] / (x + 1) = 2"),
    ] {
        cases.reject("step.unknown", label, counting(guard));
    }

    let storing = |store: &str| {
        let model = started(
            &format!("p' = {store} and x' = x + 1 and havoc(p, x)"),
            "true",
        );
        let step = format!("1: 1 1, {}", model.computed(1));
        to_error(model, &["repeat 1000: 0 | 0 1", &step, "end"])
    };
    let label = "array-repeat-changed: a round changes an array";
    cases.reject("repeat.join", label, storing("p[0 := p[0] + 1]"));
    let label = "array-repeat-moving: a round stores at a moving index";
    cases.reject("step.array", label, storing("p[x := 1]"));

    let label = "array-leap: a leap's rule lists an array";
    let mut leaping = started("havoc(p)", "true");
    let position = LeapRule {
        rule: 1,
        bools: Vec::new(),
        octagon: Vec::new(),
        locals: Vec::new(),
        step: leaping.idle_step(),
    };
    let leap = Leap {
        variables: Some(vec![1]),
        cycle: vec![position],
        count: 1.into(),
        segment: segment(1, 1, Some(0), Vec::new()),
        end: Vec::new(),
    };
    leaping.claims.facts[0]
        .items
        .push(FactItem::Run(RunItem::Leap(Box::new(leap))));
    cases.reject("leap.frame", label, leaping);
}
