//! Ranking functions.

use flatcert_formats::certificate::v2::{Claim, Rank, RuleProof};
use flatcert_formats::graph::Sort;

use super::Cases;
use crate::builder::claims::Claimed;
use crate::builder::models::{horn, one_loop};
use crate::builder::term;

const ENDS: &str = "terminating unknown";

pub fn add(cases: &mut Cases) {
    descents(cases);
    shapes(cases);
}

fn looping(variables: &str, start: &str, round: &str) -> Claimed {
    Claimed::new(&one_loop(variables, start, round, "false")).about_termination()
}

/// Claims the rank for rule 1, with a step for a weaker clause: the rule implies this formula.
fn forged(mut model: Claimed, rank: &str, implied: &str) -> Claimed {
    let draft = &mut model.draft;
    let clause = [
        !draft.model.machine.rules[1].formula,
        draft.formula(implied),
    ];
    let step = draft.prove(&clause);
    let terms = rank
        .split(", ")
        .map(|text| term(&draft.term(text)))
        .collect();
    model.claim(Claim::Terminates {
        invariant: None,
        ranks: vec![Rank { location: 0, terms }],
        rules: vec![RuleProof { rule: 1, step }],
    })
}

fn descents(cases: &mut Cases) {
    let falling = looping("x", "true", "(and (>= x 0) (< x1 x))");
    cases.accept(
        ENDS,
        "rank: a counter falls",
        falling.terminates(&["o0"], &[1]),
    );

    let label = "rank-lexicographic: y falls, or x falls and y takes any value";
    let round = "(or (and (>= x 0) (< x1 x)) (and (= x1 x) (>= y 0) (< y1 y)))";
    let nested = looping("x y", "true", round).terminates(&["o0, o1"], &[1]);
    cases.accept(ENDS, label, nested);

    let label = "rank-invariant: the counter falls by a step that is known to be positive";
    let striding = looping("x y", "(> y 0)", "(and (>= x 0) (= x1 (- x y)) (= y1 y))");
    let striding = striding.invariant(&[], &["1 <= o1"], &[]);
    cases.accept(ENDS, label, striding.terminates(&["o0"], &[1]));

    let label = "rank-ghost: a ghost counts the rounds that are left";
    let counting = looping("x", "(= x 0)", "(and (<= x 9) (= x1 (+ x 1)))");
    let assignments = [(0, 0, "10"), (1, 0, "g0 + -1")];
    let counting = counting.invariant(&[Sort::Int], &["o0 + g0 = 10"], &assignments);
    cases.accept(ENDS, label, counting.terminates(&["g0"], &[1]));

    let label = "rank-unbounded: the rank falls, and has no lower bound";
    let unbounded = forged(looping("x", "true", "(< x1 x)"), "o0", "n0 <= o0 + -1");
    cases.reject("rank.step", label, unbounded);
    let label = "rank-idle: the rank is bounded, and need not fall";
    let idle = looping("x", "true", "(and (>= x 0) (<= x1 x))");
    cases.reject(
        "rank.step",
        label,
        forged(idle, "o0", "0 <= o0 and n0 <= o0"),
    );
    let label = "rank-growing: some term falls, while the one before it may grow";
    let round = "(or (and (>= x 0) (< x1 x)) (and (>= y 0) (< y1 y)))";
    let either = "0 <= o0 and n0 <= o0 + -1 or 0 <= o1 and n1 <= o1 + -1";
    cases.reject(
        "rank.step",
        label,
        forged(looping("x y", "true", round), "o0, o1", either),
    );

    for (label, rank) in [
        ("rank-new: the rank mentions a new value", "n0"),
        ("rank-local: the rank mentions a local", "l0"),
        (
            "rank-stray: the rank mentions a variable past the last",
            "o1",
        ),
        (
            "rank-no-ghost: the rank mentions a ghost, and there is no invariant",
            "g0",
        ),
    ] {
        cases.reject(
            "rank.scope",
            label,
            forged(looping("x", "true", "true"), rank, "true"),
        );
    }
}

fn shapes(cases: &mut Cases) {
    let cycle = |back: &str| {
        let back = format!("(and (Q x) {back})");
        let clauses = [("true", "(P x)"), ("(P x)", "(Q x)"), (&back, "(P y)")];
        Claimed::new(&horn(&["P x", "Q x"], &clauses)).about_termination()
    };
    let honest = || cycle("(>= x 0) (< y x)").terminates(&["o0, 1", "o0, 0"], &[1, 2]);
    let changed = |change: fn(&mut Vec<Rank>, &mut Vec<RuleProof>)| {
        honest().with_last_claim(|claim| {
            if let Claim::Terminates { ranks, rules, .. } = claim {
                change(ranks, rules);
            }
        })
    };
    let label = "rank-cycle: a constant term orders two locations";
    cases.accept("terminating failed", label, honest());
    let label = "rank-halves: each half of an endless cycle ends, which says nothing of the whole";
    let halves = cycle("(= y x)").terminates(&["1", "0"], &[1]);
    cases.accept(
        "partial failed",
        label,
        halves.terminates(&["0", "1"], &[2]),
    );

    let label = "rank-length: one rank is shorter";
    cases.reject(
        "rank.length",
        label,
        changed(|ranks, _| ranks[1].terms.truncate(1)),
    );
    let label = "rank-twice: a location has two ranks";
    cases.reject(
        "rank.distinct",
        label,
        changed(|ranks, _| ranks[1].location = 0),
    );
    let label = "rank-missing: a location has no rank";
    cases.reject("rank.ends", label, changed(|ranks, _| ranks.truncate(1)));
    let label = "rank-entry: a rule from the entry is listed";
    cases.reject("rank.ends", label, changed(|_, rules| rules[0].rule = 0));
    let label = "rank-location: a location past the last";
    cases.reject(
        "claim.location",
        label,
        changed(|ranks, _| ranks[1].location = 2),
    );
}
