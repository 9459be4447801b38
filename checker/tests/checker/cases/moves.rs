//! That a run can go on: always, never, or for ever.

use flatcert_formats::certificate::Literal;
use flatcert_formats::certificate::v1::Operand;
use flatcert_formats::certificate::v2::{Claim, Move, Moves, Recurrence};

use super::Cases;
use crate::builder::claims::{Claimed, Way};
use crate::builder::models::{counter, one_loop};
use crate::builder::values::step;
use crate::builder::{literal, operand};

const INCREMENT: Way = (1, "o0 + 1", "");

pub fn add(cases: &mut Cases) {
    moves(cases);
    stuck(cases);
    recurrence(cases);
}

fn moves(cases: &mut Cases) {
    let honest = || {
        let bounded = Claimed::new(&counter("(= x 10)")).invariant(&[], &["o0 <= 10"], &[]);
        bounded.moves(0, &[INCREMENT, (2, "", "")])
    };
    let changed = |change: fn(&mut Option<usize>, &mut Moves)| {
        honest().with_last_claim(|claim| {
            if let Claim::Moves { invariant, at } = claim {
                change(invariant, at);
            }
        })
    };
    let label = "moves: the loop goes on, or a step leads to the error";
    cases.accept("partial unknown", label, honest());
    let label = "moves-local: a move chooses a local";
    let choosing = Claimed::new(&one_loop(
        "x",
        "true",
        "(and (> d 0) (= x1 (+ x d)))",
        "false",
    ));
    cases.accept(
        "partial unknown",
        label,
        choosing.moves(0, &[(1, "o0 + 2", "2")]),
    );

    for (rule, label, certificate) in [
        (
            "moves.step",
            "moves-missing: one of the two moves is left out",
            changed(|_, at| at.moves.truncate(1)),
        ),
        (
            "moves.step",
            "moves-no-invariant: past 10 there is no move",
            changed(|invariant, _| *invariant = None),
        ),
        (
            "moves.source",
            "moves-source: a rule that leaves the entry",
            changed(|_, at| at.moves[0].rule = 0),
        ),
        (
            "moves.values",
            "moves-short: a new value is left open",
            changed(|_, at| at.moves[0].state.clear()),
        ),
        (
            "moves.values",
            "moves-sort: a formula for an Int",
            changed(|_, at| at.moves[0].state[0] = Operand::Bool(Literal(0))),
        ),
        (
            "moves.values",
            "moves-locals: a value for a local that does not exist",
            changed(|_, at| at.moves[0].locals = at.moves[0].state.clone()),
        ),
        (
            "claim.location",
            "moves-location: a location past the last",
            changed(|_, at| at.location = 1),
        ),
    ] {
        cases.reject(rule, label, certificate);
    }
}

fn stuck(cases: &mut Cases) {
    let from = |start| {
        let model = one_loop("x", "true", "(and (<= x 9) (= x1 (+ x 1)))", "(> x 10)");
        Claimed::new(&model).run(None, vec![step(0, start)])
    };
    let label = "stuck: neither rule applies at 10";
    cases.accept("partial unknown", label, from("10").stuck(0, "10", &[1, 2]));
    let label = "stuck-moving: the steps are about 10, and the fact is at 9";
    cases.reject("stuck.step", label, from("9").stuck(0, "10", &[1, 2]));
    let label = "stuck-failing: the rule into the error is left out";
    cases.reject("stuck.rules", label, from("11").stuck(0, "11", &[1]));
    let label = "stuck-error: the fact is at the error";
    let failed = from("11").run(Some(0), vec![step(2, "")]);
    cases.reject("fact.location", label, failed.stuck(1, "", &[]));
    let label = "stuck-entry: the fact is at the entry";
    let empty = from("11").run(None, Vec::new());
    cases.reject("fact.location", label, empty.stuck(1, "", &[]));
    let label = "stuck-fact: a fact past the last";
    cases.reject("fact.index", label, from("10").stuck(1, "10", &[1, 2]));
}

fn recurrence(cases: &mut Cases) {
    let from = |start, round| {
        let model = Claimed::new(&one_loop("x", "true", round, "true"));
        model.run(None, vec![step(0, start)]).about_termination()
    };
    let rising = |start| from(start, "(and (> x 0) (= x1 (+ x 1)))");
    let honest = |start| rising(start).diverges(0, &[(0, "1 <= o0", &[INCREMENT])]);
    let changed = |change: &dyn Fn(&mut Vec<Recurrence>)| {
        honest("1").with_last_claim(|claim| {
            if let Claim::Diverges { set, .. } = claim {
                change(set);
            }
        })
    };
    let label = "diverges: a counter rises for ever";
    cases.accept("nonterminating unknown", label, honest("1"));

    let label = "diverges-outside: the fact is just outside the set";
    cases.reject("recurrence.start", label, honest("0"));
    let label = "diverges-unlisted: the fact's location is not listed";
    cases.reject("recurrence.start", label, changed(&Vec::clear));
    let label = "diverges-twice: a location is listed twice";
    let twice = changed(&|set| set.push(set[0].clone()));
    cases.reject("recurrence.distinct", label, twice);
    for (label, text) in [
        ("diverges-ghost: the set mentions a ghost", "g0 <= o0"),
        ("diverges-new: the set mentions a new value", "n0 <= o0"),
    ] {
        let mut claimed = honest("1");
        let states = literal(claimed.draft.formula(text));
        let stray = claimed.with_last_claim(|claim| {
            if let Claim::Diverges { set, .. } = claim {
                set[0].states = states;
            }
        });
        cases.reject("recurrence.scope", label, stray);
    }

    // The step is for a weaker clause than the rule demands.
    let weaker = |mut model: Claimed, set: &str, (rule, state, _): Way, clause: &[&str]| {
        let draft = &mut model.draft;
        let state = state.split_terminator(", ");
        let way = Move {
            rule,
            state: state.map(|text| operand(&draft.expression(text))).collect(),
            locals: Vec::new(),
        };
        let clause = draft.formulas(clause.iter().copied());
        let at = Moves {
            location: 0,
            moves: vec![way],
            step: draft.prove(&clause),
        };
        let states = literal(draft.formula(set));
        let set = vec![Recurrence { states, at }];
        model.claim(Claim::Diverges { fact: 0, set })
    };
    let label = "diverges-falling: x > 0 can always move, and has every power, but leaves the set";
    let falling = from("1", "(and (> x 0) (= x1 (- x 1)))");
    let can_move = ["!1 <= o0", "1 <= o0"];
    cases.reject(
        "moves.step",
        label,
        weaker(falling, "1 <= o0", (1, "o0 + -1", ""), &can_move),
    );
    let label = "diverges-stuck: all successors stay in the set, since there are none";
    let closed = ["!o0 <= 0", "!1 <= o0", "o0 + 1 <= 0"];
    cases.reject(
        "moves.step",
        label,
        weaker(rising("0"), "o0 <= 0", INCREMENT, &closed),
    );
    let label = "diverges-error: the one move is always open, and leads to the error";
    cases.reject(
        "moves.step",
        label,
        weaker(rising("1"), "true", (2, "", ""), &["true"]),
    );
}
