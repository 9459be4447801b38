//! Invariants. Unless a case is about its step, every obligation in it is really proved.

use flatcert_formats::certificate::v1::{Certificate, Evidence, Invariant};
use flatcert_formats::graph::Sort::{self, Bool, Int};

use super::Cases;
use crate::builder::models::{counter, horn, one_loop};
use crate::builder::{Draft, literal, operand};

pub fn add(cases: &mut Cases) {
    honest(cases);
    shapes(cases);
    scopes(cases);
    steps(cases);
}

/// The evidence on the counter that never passes 10, changed after it is proved.
fn bounded(
    ghosts: &[Sort],
    formula: &str,
    assignments: &[(usize, usize, &str)],
    change: impl FnOnce(&mut Invariant, &mut Draft),
) -> Certificate {
    let mut draft = Draft::new(&counter("(>= x 11)"));
    let mut invariant = draft.invariant(ghosts, &[formula], assignments);
    change(&mut invariant, &mut draft);
    draft.finish(Evidence::Unreachable(invariant))
}

fn changed(change: impl FnOnce(&mut Invariant, &mut Draft)) -> Certificate {
    bounded(&[], "o0 <= 10", &[], change)
}

fn assigning(ghosts: &[Sort], assignments: &[(usize, usize, &str)]) -> Certificate {
    bounded(ghosts, "o0 <= 10", assignments, |_, _| {})
}

fn proved(
    model: &str,
    ghosts: &[Sort],
    locations: &[&str],
    assignments: &[(usize, usize, &str)],
) -> Certificate {
    let mut draft = Draft::new(model);
    let invariant = draft.invariant(ghosts, locations, assignments);
    draft.finish(Evidence::Unreachable(invariant))
}

fn honest(cases: &mut Cases) {
    cases.accept("unreachable", "invariant: x <= 10", changed(|_, _| {}));

    let even = one_loop("x", "(= x 0)", "(= x1 (+ x 2))", "(= x 1)");
    let formula = "o0 = 2*g0 and g0 <= 0 or o0 = 2*g0 and 1 <= g0";
    let counted = proved(&even, &[Int], &[formula], &[(0, 0, "0"), (1, 0, "g0 + 1")]);
    cases.accept(
        "unreachable",
        "ghost-count: a ghost counts the rounds",
        counted,
    );

    let values = [(0, 0, "n0"), (0, 1, "-1"), (1, 0, "n0"), (1, 1, "g0")];
    let lagging = bounded(
        &[Int, Int],
        "o0 <= 10 and g0 = o0 and g1 + 1 = o0",
        &values,
        |_, _| {},
    );
    let label = "ghost-simultaneous: a ghost in a value is the ghost before the rule";
    cases.accept("unreachable", label, lagging);

    let values = [(0, 0, "-1"), (1, 0, "o0")];
    let saved = bounded(&[Int], "o0 <= 10 and g0 + 1 = o0", &values, |_, _| {});
    cases.accept(
        "unreachable",
        "ghost-old: Old in a value stays the source's variable",
        saved,
    );

    let model = one_loop(
        "b x",
        "(and b (<= t x) (<= 0 t))",
        "(and (= b1 b) (= x1 x))",
        "(not b)",
    );
    let values = [(0, 0, "l0"), (0, 1, "N0")];
    let kept = proved(&model, &[Int, Bool], &["g0 <= o1 and G1 and O0"], &values);
    let label =
        "ghost-kept: ghosts save a local and a Bool, and a rule that does not assign keeps them";
    cases.accept("unreachable", label, kept);
}

fn shapes(cases: &mut Cases) {
    let extra = changed(|invariant, _| invariant.locations.push(invariant.locations[0]));
    cases.reject(
        "invariant.locations",
        "locations-extra: one invariant too many",
        extra,
    );
    let none = changed(|invariant, _| invariant.locations.clear());
    cases.reject(
        "invariant.locations",
        "locations-missing: no invariant",
        none,
    );
    let short = changed(|invariant, _| invariant.rules.truncate(2));
    cases.reject(
        "invariant.rules",
        "rules-missing: no obligation for the error rule",
        short,
    );
    let long = changed(|invariant, _| invariant.rules.push(invariant.rules[0].clone()));
    cases.reject(
        "invariant.rules",
        "rules-extra: one obligation too many",
        long,
    );

    let label = "assignment-undeclared: the ghost does not exist";
    cases.reject("assignment.ghost", label, assigning(&[Int], &[(1, 1, "0")]));
    let label = "assignment-sort: a formula for an Int ghost";
    cases.reject(
        "assignment.ghost",
        label,
        assigning(&[Int], &[(1, 0, "true")]),
    );
    let label = "assignment-twice: two values for one ghost";
    cases.reject(
        "assignment.distinct",
        label,
        assigning(&[Int], &[(1, 0, "0"), (1, 0, "1")]),
    );
}

fn scopes(cases: &mut Cases) {
    let mentioning = |tautology: &str| {
        let formula = format!("o0 <= 10 and {tautology} or o0 <= 10 and !{tautology}");
        bounded(&[Int], &formula, &[], |_, _| {})
    };
    for (rule, label, formula) in [
        (
            "invariant.ghost",
            "ghost-undeclared: the invariant mentions ghost 1 of 1",
            "g1 <= 0",
        ),
        (
            "invariant.ghost",
            "ghost-sort: the invariant uses an Int ghost as a Bool",
            "G0",
        ),
        (
            "invariant.ghost",
            "ghost-last: a ghost with the highest index",
            "G18446744073709551615",
        ),
        (
            "invariant.scope",
            "scope-index: the invariant mentions variable 1 of 1",
            "o1 <= 0",
        ),
        (
            "invariant.scope",
            "scope-sort: the invariant uses an Int variable as a Bool",
            "O0",
        ),
        (
            "invariant.scope",
            "scope-local: the invariant mentions a local",
            "l0 <= g0",
        ),
    ] {
        cases.reject(rule, label, mentioning(formula));
    }

    let clauses = [
        ("(= x 0)", "(P x)"),
        ("(and (P x) (= y (+ x 1)))", "(Q y)"),
        ("(Q x)", "false"),
    ];
    let forged = proved(
        &horn(&["P x", "Q x"], &clauses),
        &[],
        &["o0 = n0", "false"],
        &[],
    );
    let label = "scope-new: a false verdict from an invariant that constrains the next state";
    cases.reject("invariant.scope", label, forged);

    for (rule, label, assignment) in [
        (
            "invariant.ghost",
            "value-ghost: a value mentions an undeclared ghost",
            (1, 0, "g1"),
        ),
        (
            "assignment.scope",
            "value-old: the entry has no old values",
            (0, 0, "o0"),
        ),
        (
            "assignment.scope",
            "value-new: the error has no new values",
            (2, 0, "n0"),
        ),
        (
            "assignment.scope",
            "value-local: the rule has no local",
            (1, 0, "g0 + l0"),
        ),
    ] {
        cases.reject(rule, label, assigning(&[Int], &[assignment]));
    }
}

fn steps(cases: &mut Cases) {
    let absent = changed(|invariant, draft| invariant.rules[1].step = draft.proof.len());
    cases.reject(
        "invariant.step",
        "step-absent: the step does not exist",
        absent,
    );
    let other = changed(|invariant, _| invariant.rules[1].step = invariant.rules[0].step);
    cases.reject(
        "invariant.step",
        "step-other: the step of another rule",
        other,
    );
    let weak = changed(|invariant, draft| {
        let rule = draft.model.machine.rules[2].formula;
        invariant.rules[2].step = draft.resolve(&[!rule, rule], Vec::new());
    });
    cases.reject(
        "invariant.step",
        "step-weak: only one literal of the clause is allowed",
        weak,
    );

    for (label, formula) in [
        ("all-false: false does not hold after the entry", "false"),
        ("all-true: true does not exclude the error", "true"),
    ] {
        let trivial = changed(|invariant, draft| {
            invariant.locations[0] = literal(draft.formula(formula));
            let clause = draft.formulas(["true"]);
            let step = draft.resolve(&clause, Vec::new());
            invariant.rules.iter_mut().for_each(|rule| rule.step = step);
        });
        cases.reject("invariant.step", label, trivial);
    }

    let values = [(0, 0, "0"), (1, 0, "g0 + 1")];
    let unassigned = bounded(&[Int], "g0 = o0 and o0 <= 10", &values, |invariant, _| {
        invariant.rules[1].assignments.clear();
    });
    let label = "step-unassigned: the proof relies on an assignment that is not made";
    cases.reject("invariant.step", label, unassigned);

    // The entry assigns nothing, so its target's invariant is not the loop's.
    let mut draft = Draft::new(&one_loop("x", "(= x 0)", "(= x1 x)", "(= x 1)"));
    let mut invariant =
        draft.invariant(&[Int], &["o0 <= 0 and g0 <= 0 or o0 <= 0 and 1 <= g0"], &[]);
    invariant.rules[1].assignments = vec![(0, operand(&draft.expression("g0 + 1")))];
    let label = "step-assigned: the proof ignores an assignment that is made";
    cases.reject(
        "invariant.step",
        label,
        draft.finish(Evidence::Unreachable(invariant)),
    );

    let unchanged = changed(|invariant, draft| {
        let formula = draft.formula("o0 <= 10");
        invariant.rules[1].step = draft.resolve(&[!formula, formula], Vec::new());
    });
    let label = "step-unprimed: the target's invariant about the old values";
    cases.reject("invariant.step", label, unchanged);
}
