//! Runs of single steps.

use super::Cases;
use crate::builder::models::{counter, one_loop};
use crate::builder::run;
use crate::builder::values::{step, step_with};

pub fn add(cases: &mut Cases) {
    places(cases);
    values(cases);
    operators(cases);
}

fn places(cases: &mut Cases) {
    let model = counter("(>= x 1)");
    let (enter, round, fail) = (|| step(0, "0"), || step(1, "1"), || step(2, ""));
    let label = "steps: entry, one round, error";
    cases.accept(
        "reachable",
        label,
        run(&model, vec![enter(), round(), fail()]),
    );
    for (rule, label, items) in [
        ("run.error", "run-empty: no items", vec![]),
        (
            "run.error",
            "run-short: it stops before the error",
            vec![enter(), round()],
        ),
        (
            "run.rule",
            "run-rule: rule 3 of 3",
            vec![enter(), round(), step(3, "")],
        ),
        (
            "run.source",
            "run-no-entry: it starts in the loop",
            vec![round(), fail()],
        ),
        (
            "run.source",
            "run-entry-twice: it enters again",
            vec![enter(), enter(), round(), fail()],
        ),
        (
            "run.source",
            "run-after-error: the error is not the entry",
            vec![enter(), round(), fail(), enter(), round(), fail()],
        ),
        (
            "step.false",
            "step-false: x goes from 0 to 2",
            vec![enter(), step(1, "2"), fail()],
        ),
        (
            "step.false",
            "step-guard: the error's guard misses by one",
            vec![enter(), fail()],
        ),
    ] {
        cases.reject(rule, label, run(&model, items));
    }
}

fn values(cases: &mut Cases) {
    let model = one_loop("x b", "(and (<= 0 t) (<= t 0))", "true", "true");
    let entering = |locals, state| run(&model, vec![step_with(0, locals, state), step(2, "")]);
    let label = "step-values: a local, and free variables of both sorts";
    cases.accept("reachable", label, entering("0", "-7, true"));
    for (rule, label, locals, state) in [
        (
            "step.false",
            "local-false: the local breaks the rule",
            "1",
            "0, true",
        ),
        (
            "step.locals",
            "locals-missing: no value for the local",
            "",
            "0, true",
        ),
        (
            "step.locals",
            "locals-extra: a value too many",
            "0, 0",
            "0, true",
        ),
        (
            "step.state",
            "state-missing: no value for the Bool",
            "0",
            "0",
        ),
        ("step.state", "state-int: an Int for the Bool", "0", "0, 0"),
        (
            "step.state",
            "state-bool: a Bool for the Int",
            "0",
            "true, true",
        ),
        (
            "step.state",
            "state-slope: a slope outside all repeats",
            "0",
            "0 0, true",
        ),
    ] {
        cases.reject(rule, label, entering(locals, state));
    }
}

fn operators(cases: &mut Cases) {
    let start = "(and (= x (- 7)) (= q (div x (- 2))) (= r (mod x 2)) (= y (ite b q r)))";
    let model = one_loop("x q r b y", start, "true", "true");
    let entering = |state| run(&model, vec![step(0, state), step(2, "")]);
    let label = "operators: -7 div -2 is 4, -7 mod 2 is 1, and ite takes the first branch";
    cases.accept("reachable", label, entering("-7, 4, 1, true, 4"));
    let label = "operators-else: ite takes the second branch";
    cases.accept("reachable", label, entering("-7, 4, 1, false, 1"));
    for (label, state) in [
        ("div-truncated: -7 div -2 is not 3", "-7, 3, 1, true, 3"),
        ("mod-truncated: -7 mod 2 is not -1", "-7, 4, -1, true, 4"),
        (
            "ite-swapped: the branch that is not taken",
            "-7, 4, 1, true, 1",
        ),
    ] {
        cases.reject("step.false", label, entering(state));
    }
}
