//! Variables that a rule keeps, and invariants that build on one another.

use flatcert_check::check_any;
use flatcert_formats::certificate::claims::{Claim, FactItem};
use flatcert_formats::certificate::{AnyCertificate, Leap, LeapRule, RunItem};
use flatcert_formats::graph::Sort;

use super::{Cases, outcome};
use crate::builder::Encode;
use crate::builder::latest::{Latest, Proof, by, nts, operand};
use crate::builder::models::horn;
use crate::builder::values::{cells, segment};

const SAFE: &str = "unreachable unknown";
const FAILS: &str = "reachable failed";

pub fn add(cases: &mut Cases) {
    invariants(cases);
    assumptions(cases);
    runs(cases);
    leaps(cases);
    moves(cases);
}

/// `b` is location 2. Rule 2 adds 1 to x, rule 3 adds x to y, and rule 4 is the check.
fn counters(bad: &str) -> Latest {
    let transitions = [
        "a -> b { x' = 0 and y' = 0 and havoc(x, y) }",
        "b -> b { x' = x + 1 and havoc(x) }",
        "b -> b { y' = y + x and havoc(y) }",
        &format!("b -> e {{ {bad} and havoc() }}"),
    ];
    nts("x, y : int, f : bool", &transitions)
}

fn invariants(cases: &mut Cases) {
    let slice =
        |proofs: &[Proof]| counters("x < 0").invariant(&["true", "false", "0 <= o0"], proofs);
    let label = "kept: a rule that changes nothing that the invariant mentions has no obligation";
    cases.accept(SAFE, label, slice(&[by(1), by(2), by(4)]).never(&[by(5)]));
    let label = "kept-changed: a rule that changes the invariant's variable has no obligation";
    cases.reject("invariant.missing", label, slice(&[by(1), by(4)]));
    let label = "kept-other-formula: a rule between two formulas has no obligation";
    cases.reject("invariant.missing", label, slice(&[by(1), by(2)]));
    let label = "kept-entry: the rule from the entry has no obligation";
    let unfounded = counters("x < 0").invariant(&["false"; 3], &[]);
    cases.reject("invariant.missing", label, unfounded);
    let label = "kept-order: the obligations are out of order";
    cases.reject("invariant.order", label, slice(&[by(2), by(1), by(4)]));
    let label = "kept-twice: a rule has two obligations";
    cases.reject(
        "invariant.order",
        label,
        slice(&[by(1), by(2), by(2), by(4)]),
    );
    let label = "stretch-short: the stretches leave out a location";
    let short = slice(&[by(1), by(2), by(4)]).with_last_invariant(|it| it.locations[0].length = 0);
    cases.reject("invariant.locations", label, short);

    let label = "kept-scope: a formula that fits one instance is used in another, with other sorts";
    let text = "nts m;\nf { u : int; initial a; final a; }\ng { v : bool; initial a; final a; }\n\
                main { initial a; a -> b { f() } b -> c { g() } }\n";
    let either = "0 <= o0 or o0 <= 0";
    let shared = Latest::new(text).invariant(&["true", "true", "true", either, either], &[]);
    cases.reject("invariant.scope", label, shared);
}

fn assumptions(cases: &mut Cases) {
    let built = |ghosts: &[Sort]| {
        let base = counters("y < 0").invariant_with(
            ghosts,
            &[],
            &["true", "true", "0 <= o0"],
            &[by(1), by(2)],
        );
        base.invariant_with(
            &[],
            &[0],
            &["true", "false", "0 <= o1"],
            &[by(1), by(3), by(4)],
        )
    };
    let label = "assumes: y grows because an earlier invariant says that x is not negative";
    cases.accept(SAFE, label, built(&[]).never(&[by(5)]));
    let label = "assumes-dropped: the proof uses an invariant that is not assumed";
    let dropped = built(&[]).with_last_invariant(|it| it.assumes.clear());
    cases.reject("invariant.step", label, dropped);
    let label = "assumes-itself: an invariant assumes itself";
    let circular = built(&[]).with_last_invariant(|it| it.assumes.push(1));
    cases.reject("invariant.assumes", label, circular);
    let label = "assumes-ghosts: the assumed invariant has a ghost, which two would then share";
    cases.reject("invariant.assumes", label, built(&[Sort::Int]));
}

fn runs(cases: &mut Cases) {
    let run = |bad, middle: &[&str]| {
        let items = [&["0: 7, 7, true", "1: 0, 0"], middle, &["4:", "5:"]].concat();
        counters(bad).run(None, &items)
    };
    let label = "kept-run: each step gives only what its rule lists";
    cases.accept(FAILS, label, run("y = 2 and f", &["2: 1", "3: 1", "3: 2"]));
    let label = "kept-given: a step gives a value to a kept variable";
    cases.reject("step.state", label, run("y = 2", &["2: 1, 2"]));
    let label = "kept-remembered: a kept variable has its value of three steps ago";
    cases.reject("step.false", label, run("not f", &["2: 1"]));

    let rounds = |head, step| run("y = 1000", &["2: 1", head, step, "end"]);
    let label = "kept-repeat: a repeat names only the variable that moves";
    cases.accept(FAILS, label, rounds("repeat 1000: 1 | 0 1", "3: 1 1"));
    let label = "kept-repeat-unnamed: a variable that the repeat does not name moves";
    cases.reject("repeat.join", label, rounds("repeat 1000: |", "3: 1 0"));
    let label = "kept-repeat-still: a variable that the round keeps is said to move";
    let still = run(
        "y = 1000",
        &["repeat 1000: 0 1 | 0 1, 0 1", "2: 1 1", "end"],
    );
    cases.reject("repeat.join", label, still);
    let label = "kept-repeat-twice: a variable is named twice";
    cases.reject(
        "repeat.variables",
        label,
        rounds("repeat 1000: 1 1 | 0 1, 0 1", "3: 1 1"),
    );
    let label = "kept-repeat-unknown: a variable past the last is named";
    cases.reject(
        "repeat.variables",
        label,
        rounds("repeat 1000: 3 | 0 1", "3: 1 1"),
    );
}

/// A leap of 1000 rounds of rule 2, whose octagon says x′ = x + 1 and no more.
fn leaping(variables: &[usize], bools: &[bool], end: &[i32]) -> Latest {
    let mut model = counters("x = 1000").run(None, &["0: 7, 7, true", "1: 0, 0"]);
    let formula = model.draft.model.machine.rules[2].formula;
    let after = 2 * end.len();
    let leap = Leap {
        variables: Some(variables.to_vec()),
        cycle: vec![LeapRule {
            rule: 2,
            bools: bools.to_vec(),
            octagon: cells(&[(after, 0, 1), (0, after, -1)]),
            locals: Vec::new(),
            step: model.prove(&[!formula, formula], &[]),
        }],
        count: 1000.into(),
        segment: segment(1000, 1, Some(0), Vec::new()),
        end: end.iter().map(|value| (*value).into()).collect(),
    };
    model.claims.facts[0]
        .items
        .push(FactItem::Run(RunItem::Leap(Box::new(leap))));
    model.run(Some(0), &["4:", "5:"])
}

fn leaps(cases: &mut Cases) {
    let label = "leap-range: a leap ranges over the one variable that its rule lists";
    cases.accept(FAILS, label, leaping(&[0], &[], &[1000]));
    let label = "leap-frame: kept variables in the range stay as they are";
    cases.accept(FAILS, label, leaping(&[0, 1, 2], &[true], &[1000, 0]));
    let label = "leap-unframed: a kept variable changes, which the rule's formula would allow";
    cases.reject("leap.ends", label, leaping(&[0, 1], &[], &[1000, 1]));
    let label = "leap-kept-bool: a kept Bool variable changes";
    cases.reject("leap.frame", label, leaping(&[0, 2], &[false], &[1000]));
    let label = "leap-outside: the rule lists a variable outside the range";
    cases.reject("leap.frame", label, leaping(&[1], &[], &[1000]));
    let label = "leap-order: the range is out of order";
    cases.reject("leap.variables", label, leaping(&[1, 0], &[], &[0, 1000]));
}

fn endless() -> Latest {
    let started = counters("false")
        .about_termination()
        .run(None, &["0: 7, 7, true", "1: 0, 0"]);
    started.diverges(0, &[(2, "o1 = 0 and O2", "0", &[(2, "o0 + 1", "", &[])])])
}

fn moves(cases: &mut Cases) {
    let label = "kept-diverges: a move gives only what its rule lists";
    cases.accept("nonterminating unknown", label, endless());
    let label = "kept-moved: a move gives a value to a kept variable";
    let mut moved = endless();
    let zero = operand(&moved.expression("0"));
    let moved = moved.with_last_claim(|claim| {
        if let Claim::Diverges { set, .. } = claim {
            set[0].at.moves[0].state.push(zero);
        }
    });
    cases.reject("moves.values", label, moved);
}

#[test]
fn an_endless_run_is_put_down_to_the_rules_of_its_moves() {
    let checked = check_any(&AnyCertificate::V3(endless().finish()), None).unwrap();
    assert_eq!(checked.established.diverging, [(0, [2].into())]);
}

#[test]
fn a_leap_keeps_each_variable_that_its_rule_does_not_list() {
    let leap_to = |end: [i32; 4]| {
        let model = nts("w, x, y, z : int", &["a -> a { havoc() }"]);
        let mut model = model.run(None, &["0: 1, 2, 3, 4"]);
        let position = LeapRule {
            rule: 1,
            bools: Vec::new(),
            octagon: Vec::new(),
            locals: Vec::new(),
            step: model.idle_step(),
        };
        let leap = Leap {
            variables: None,
            cycle: vec![position],
            count: 1.into(),
            segment: segment(1, 1, Some(0), Vec::new()),
            end: end.map(Into::into).into(),
        };
        let item = FactItem::Run(RunItem::Leap(Box::new(leap)));
        model.claims.facts[0].items.push(item);
        outcome(&model.encode())
    };
    assert_eq!(leap_to([1, 2, 3, 4]), "accepted\tpartial failed");
    for (variable, change) in (0..4).flat_map(|it| [(it, 1), (it, -1)]) {
        let mut end = [1, 2, 3, 4];
        end[variable] += change;
        assert_eq!(leap_to(end), "rejected\tleap.ends", "{end:?}");
    }
}

/// A state is stored in blocks of 64 variables.
#[test]
fn a_step_drops_the_variables_that_its_target_lacks() {
    for (before, after) in [(3, 2), (70, 66), (130, 64), (130, 1), (130, 129)] {
        let [wide, narrow] = [before, after].map(|count| " x".repeat(count));
        let (source, target) = (format!("(P{wide})"), format!("(Q{narrow})"));
        let clauses = [("true", &*source), (&source, &target)];
        let text = horn(&[&format!("P{wide}"), &format!("Q{narrow}")], &clauses);
        let naming = |variable: usize| {
            let [wide, narrow] = [before, after].map(|count| "0, ".repeat(count));
            let step = |rule, state: &str| format!("{rule}: {}", state.trim_end_matches(", "));
            let repeat = format!("repeat 1: {variable} | 0 0");
            let items = [&*step(0, &wide), &step(1, &narrow), &repeat, "end"];
            outcome(&Latest::new(&text).run(None, &items).encode())
        };
        assert_eq!(naming(after - 1), "accepted\tunreachable failed");
        assert_eq!(naming(after), "rejected\trepeat.variables");
    }
}

#[test]
fn a_rule_between_different_formulas_is_not_trivial_whatever_it_lists() {
    let model = nts("x, y, z : int", &["a -> b { havoc(y) }"]);
    let model = model.invariant(&["true", "true", "0 <= o0 + o2"], &[]);
    assert_eq!(outcome(&model.encode()), "rejected\tinvariant.missing");
}

#[test]
fn a_return_keeps_the_variables_of_the_caller() {
    let text = "nts m; x, y : int; f { t : int; initial s; final s; }
        main { initial a; error e; a -> b { f() } b -> e { x = 1 and y = 2 and havoc() } }";
    let model = Latest::new(text).run(None, &["0: 1, 2", "1: 3", "2:", "3:", "4:"]);
    assert_eq!(outcome(&model.encode()), "accepted\treachable failed");
}
