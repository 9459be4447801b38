//! Leaps. Unless a case is about its step, every implication in it is really proved.

use flatcert_formats::certificate::v1::{Certificate, Evidence, Leap, LeapRule, RunItem};

use super::Cases;
use crate::builder::matrix::{Constraint, free_leap};
use crate::builder::models::{horn, one_loop};
use crate::builder::values::{cells, power_of_ten, repeat, segment, step};
use crate::builder::{Draft, operand};

/// x′ = x + 1, which is also its own matrix of rates.
pub const INCREMENT: [Constraint; 2] = [(0, 2, -1), (2, 0, 1)];

pub fn add(cases: &mut Cases) {
    counts(cases);
    cycles(cases);
    positions(cases);
    emptiness(cases);
}

/// Ten rounds that each add one, from 0.
fn ten_rounds(cycle: Vec<LeapRule>) -> Leap {
    Leap {
        cycle,
        count: 10.into(),
        segment: segment(0, 1, None, cells(&INCREMENT)),
        end: vec![10.into()],
    }
}

fn finish(draft: Draft, state: &str, leap: Leap) -> Certificate {
    let items = vec![step(0, state), RunItem::Leap(leap), step(2, "")];
    draft.finish(Evidence::Reachable(items))
}

/// Ten rounds on a counter without a guard, changed after they are proved.
pub fn counting(change: impl FnOnce(&mut Leap)) -> Certificate {
    let mut draft = Draft::new(&one_loop("x", "(= x 0)", "(= x1 (+ x 1))", "true"));
    let mut leap = ten_rounds(vec![draft.leap_rule(1, cells(&INCREMENT), [&[], &[]], &[])]);
    change(&mut leap);
    finish(draft, "0", leap)
}

fn counts(cases: &mut Cases) {
    let on = |base, period: i64, last| {
        let rates = cells(&[(0, 2, -period), (2, 0, period)]);
        counting(|leap| leap.segment = segment(base, period, last, rates))
    };
    cases.accept(
        "reachable",
        "leap: ten rounds on an endless segment",
        on(0, 1, None),
    );
    cases.accept(
        "reachable",
        "leap-last: the count is the segment's last",
        on(1, 3, Some(3)),
    );
    cases.accept(
        "reachable",
        "leap-power: a segment of one power",
        on(10, 1, Some(0)),
    );
    let long = counting(|leap| (leap.count, leap.end[0]) = (power_of_ten(300), power_of_ten(300)));
    cases.accept("reachable", "leap-long: 10^300 rounds", long);

    for (rule, label, certificate) in [
        (
            "leap.segment",
            "leap-base: a negative base",
            on(-1, 1, None),
        ),
        (
            "leap.segment",
            "leap-period-zero: period 0",
            on(10, 0, None),
        ),
        (
            "leap.segment",
            "leap-period-negative: period -1",
            on(11, -1, None),
        ),
        (
            "leap.member",
            "leap-before: the count lies before the base",
            on(11, 1, None),
        ),
        (
            "leap.member",
            "leap-beyond: the count lies one past the last",
            on(1, 3, Some(2)),
        ),
        (
            "leap.member",
            "leap-residue: the count lies between two periods",
            on(0, 3, None),
        ),
    ] {
        cases.reject(rule, label, certificate);
    }
    let none = counting(|leap| (leap.count, leap.end[0]) = (0.into(), 0.into()));
    cases.reject("leap.count", "leap-count: no round", none);
    let short = counting(|leap| leap.end[0] -= 1);
    cases.reject("leap.ends", "leap-one-short: the end is one too low", short);
    let far = counting(|leap| leap.end[0] += 1);
    cases.reject("leap.ends", "leap-one-far: the end is one too high", far);
    let long = counting(|leap| leap.count = power_of_ten(400));
    cases.reject(
        "leap.ends",
        "leap-long-count: 10^400 rounds, and the end of ten",
        long,
    );
    let extra = counting(|leap| leap.end.push(0.into()));
    cases.reject("leap.end", "leap-end: a value too many", extra);

    let mut nested = counting(|_| {});
    if let Evidence::Reachable(items) = &mut nested.evidence {
        items.insert(1, repeat("1", "0 0"));
        items.insert(3, RunItem::End);
    }
    cases.reject("leap.nested", "leap-nested: a leap inside a repeat", nested);
}

fn cycles(cases: &mut Cases) {
    let clauses = [
        ("(= x 0)", "(P x)"),
        ("(and (P x) (= y x) (= z 1) b)", "(Q y b z)"),
        ("(and (P x) (= x 10))", "false"),
        ("(and (Q y b z) b (= x (+ y z)))", "(P x)"),
    ];
    let model = horn(&["P x", "Q y b z"], &clauses);
    let with = |change: fn(&mut Vec<LeapRule>)| {
        let mut draft = Draft::new(&model);
        let out = cells(&[(0, 2, 0), (2, 0, 0), (4, 5, 2), (5, 4, -2)]);
        let back = cells(&[(0, 4, -1), (4, 0, 1), (2, 3, 2), (3, 2, -2)]);
        let mut cycle = vec![
            draft.leap_rule(1, out, [&[], &[true]], &[]),
            draft.leap_rule(3, back, [&[true], &[]], &[]),
        ];
        change(&mut cycle);
        finish(draft, "0", ten_rounds(cycle))
    };
    let label =
        "leap-cycle: two rules, other variables between them, and a rule that is no octagon";
    cases.accept("reachable", label, with(|_| {}));
    cases.reject(
        "leap.cycle",
        "leap-no-rule: an empty cycle",
        with(Vec::clear),
    );
    let label = "leap-open: the cycle does not close";
    cases.reject("leap.closed", label, with(|cycle| cycle.truncate(1)));
    let label = "leap-elsewhere: the cycle starts at the other location";
    cases.reject("run.source", label, with(|cycle| cycle.reverse()));
    let label = "leap-chain: the second rule does not follow the first";
    cases.reject("run.source", label, with(|cycle| cycle[1].rule = 1));
    cases.reject(
        "run.rule",
        "leap-rule: rule 4 of 4",
        with(|cycle| cycle[1].rule = 4),
    );
    let label = "leap-bool-value: the proof is about the other Bool value";
    cases.reject("leap.step", label, with(|cycle| cycle[0].bools[0] = false));
    let label = "leap-bools: no value for the Bool";
    cases.reject("leap.bools", label, with(|cycle| cycle[0].bools.clear()));

    let once = one_loop(
        "b x",
        "(and b (= x 0))",
        "(and b (not b1) (= x1 (+ x 1)))",
        "(= x 10)",
    );
    let mut draft = Draft::new(&once);
    let leap = ten_rounds(vec![draft.leap_rule(
        1,
        cells(&INCREMENT),
        [&[true], &[false]],
        &[],
    )]);
    let label = "leap-return: a rule that switches itself off, ten times";
    cases.reject("leap.return", label, finish(draft, "true, 0", leap));
}

fn positions(cases: &mut Cases) {
    let model = one_loop(
        "b x",
        "(= x 0)",
        "(and (<= (+ x 1) t) (<= t x1))",
        "(and b (= x 10))",
    );
    let with_local = |local: &str, change: fn(&mut LeapRule)| {
        let mut draft = Draft::new(&model);
        let mut position = draft.leap_rule(1, cells(&INCREMENT), [&[true], &[true]], &["n1"]);
        position.locals = vec![operand(&draft.expression(local))];
        change(&mut position);
        finish(draft, "true, 0", ten_rounds(vec![position]))
    };
    let label = "leap-local: a local stands for a new value, and a Bool stays";
    cases.accept("reachable", label, with_local("n1", |_| {}));
    for (rule, label, local) in [
        (
            "leap.step",
            "leap-local-value: the proof is about another value of the local",
            "o1",
        ),
        (
            "leap.locals",
            "leap-local-sort: a formula for an Int local",
            "true",
        ),
        (
            "leap.scope",
            "leap-scope-local: a local stands for itself",
            "l0",
        ),
        (
            "leap.scope",
            "leap-scope-ghost: a local stands for a ghost",
            "g0",
        ),
        (
            "leap.scope",
            "leap-scope-index: a local stands for variable 2 of 2",
            "n2",
        ),
    ] {
        cases.reject(rule, label, with_local(local, |_| {}));
    }
    let label = "leap-locals: no expression for the local";
    cases.reject(
        "leap.locals",
        label,
        with_local("n1", |position| position.locals.clear()),
    );

    let mut draft = Draft::new(&one_loop("b x", "true", "(or b2 (not b))", "true"));
    let position = draft.leap_rule(1, cells(&INCREMENT), [&[false], &[false]], &["O0"]);
    let label = "leap-scope-bool: a local stands for a Bool variable";
    cases.reject(
        "leap.scope",
        label,
        finish(draft, "false, 0", ten_rounds(vec![position])),
    );

    let wider = counting(|leap| leap.cycle[0].octagon[1].value += 1);
    cases.reject(
        "leap.step",
        "leap-wider: the octagon allows more than the rule",
        wider,
    );
    let absent = counting(|leap| leap.cycle[0].step += 1);
    cases.reject(
        "leap.step",
        "leap-step-absent: the step does not exist",
        absent,
    );
    let row = counting(|leap| leap.cycle[0].octagon[0].row = 4);
    cases.reject("leap.cell", "leap-row: vertex 4 of 4", row);
    let column = counting(|leap| leap.cycle[0].octagon[0].column = 4);
    cases.reject("leap.cell", "leap-column: vertex 4 of 4", column);
}

fn emptiness(cases: &mut Cases) {
    let power = |constraints: &[Constraint], count: i64, ends: &[i64]| {
        let segment = segment(count, 1, Some(0), Vec::new());
        free_leap(constraints, count.into(), segment, ends)
    };
    let label = "leap-negative-cycle: x' < x and x < x'";
    cases.reject(
        "leap.empty",
        label,
        power(&[(0, 2, -1), (2, 0, -1)], 1, &[0, 0]),
    );
    let label = "leap-diagonal: x - x <= -1";
    cases.reject("leap.empty", label, power(&[(0, 0, -1)], 1, &[0, 0]));

    // x + y = 1 and x′ = y′: between two rounds both would be one half.
    let halves = [(0, 3, 1), (1, 2, -1), (4, 6, 0), (6, 4, 0)];
    let label = "leap-once: one round of x + y = 1 and x' = y'";
    cases.accept("reachable", label, power(&halves, 1, &[0, 1, 0, 0]));
    let label = "leap-halves: two rounds of it have only rational values between them";
    cases.reject("leap.base", label, power(&halves, 2, &[0, 1, 0, 0]));
}
