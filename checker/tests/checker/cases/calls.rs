//! Machines with calls: derivations, and a copy of the ghosts for each call.

use flatcert_formats::certificate::v1::{Leap, RunItem};
use flatcert_formats::certificate::v2::{Claim, FactItem};
use flatcert_formats::graph::Sort;

use super::Cases;
use super::leap::INCREMENT;
use crate::builder::claims::{Claimed, join, nest};
use crate::builder::models::horn;
use crate::builder::values::{cells, repeat, segment, step, step_with};
use crate::builder::{literal, operand};

pub fn add(cases: &mut Cases) {
    derivations(cases);
    rounds(cases);
    invariants(cases);
}

fn plain(rule: usize, state: &str) -> FactItem {
    FactItem::Run(step(rule, state))
}

/// `P` holds of 0 and `Q` of all that is positive. Rule 2 adds a value of `Q` to one of `P`.
fn sums(error: &str) -> Claimed {
    Claimed::new(&horn(
        &["P x", "Q x"],
        &[
            ("(= x 0)", "(P x)"),
            ("(>= y 1)", "(Q y)"),
            ("(and (P x) (Q y) (= z (+ x y)))", "(P z)"),
            (&format!("(and (P x) {error})"), "false"),
        ],
    ))
}

fn derivations(cases: &mut Cases) {
    let to_five = |mut items: Vec<FactItem>| {
        items.push(plain(3, ""));
        sums("(= x 5)").fact(None, items)
    };
    let calling = |last| to_five(vec![plain(0, "0"), nest(None), plain(1, "5"), last]);
    let reachable = "reachable failed";

    let label = "call: a nested run answers the call";
    cases.accept(reachable, label, calling(join(2, 0, "5", "5")));
    let label = "call-premise: the continued run answers the call, and the nested one the source";
    let turned = vec![
        plain(1, "5"),
        nest(None),
        plain(0, "0"),
        join(2, 1, "5", "5"),
    ];
    cases.accept(reachable, label, to_five(turned));
    let label = "call-fact: an earlier fact answers two calls";
    let twice = vec![
        plain(0, "0"),
        nest(Some(0)),
        join(2, 0, "3", "3"),
        nest(Some(0)),
        join(2, 0, "3", "6"),
        plain(3, ""),
    ];
    let three = sums("(= x 6)").run(None, vec![step(1, "3")]);
    cases.accept(reachable, label, three.fact(None, twice));

    let label = "call-arguments: the nested run ends in another value";
    let other = vec![
        plain(0, "0"),
        nest(None),
        plain(1, "4"),
        join(2, 0, "5", "5"),
    ];
    cases.reject("call.arguments", label, to_five(other));
    let label = "call-location: the nested run ends in the right value at another location";
    let elsewhere = vec![
        plain(0, "0"),
        nest(None),
        plain(0, "0"),
        join(2, 0, "0", "0"),
    ];
    cases.reject("call.location", label, to_five(elsewhere));
    let label = "call-empty: the nested run stays at the entry";
    let empty = vec![plain(0, "0"), nest(None), join(2, 0, "5", "5")];
    cases.reject("call.location", label, to_five(empty));
    let label = "call-skipped: a plain step by a rule with a call";
    let skipping = step_with(2, "5", "5");
    cases.reject(
        "step.calls",
        label,
        to_five(vec![plain(0, "0"), FactItem::Run(skipping)]),
    );
    let label = "join-none: no run is nested";
    cases.reject(
        "join.nested",
        label,
        to_five(vec![plain(0, "0"), join(2, 0, "5", "5")]),
    );
    let label = "join-premise: a premise past the last";
    cases.reject("join.premise", label, calling(join(2, 2, "5", "5")));
    let label = "nest-unused: a nested run is left over";
    let left = sums("true").fact(None, vec![nest(None), plain(0, "0")]);
    cases.reject("fact.nested", label, left);
    let label = "nest-itself: a call is answered by the fact that makes it";
    cases.reject(
        "fact.index",
        label,
        to_five(vec![plain(0, "0"), nest(Some(0))]),
    );
}

fn rounds(cases: &mut Cases) {
    let open = |count, start| FactItem::Run(repeat(count, start));
    let end = || FactItem::Run(RunItem::End);
    let from_zero = |items: Vec<FactItem>| {
        let one = sums("(= x 1000000000000)").run(None, vec![step(1, "1")]);
        one.fact(
            None,
            [vec![plain(0, "0")], items, vec![plain(3, "")]].concat(),
        )
    };
    let looping = |round: Vec<FactItem>| {
        from_zero([vec![open("1000000000000", "0 1")], round, vec![end()]].concat())
    };

    let label = "call-repeat: 10^12 rounds around a call that a fact answers";
    let round = vec![nest(Some(0)), join(2, 0, "1 0", "1 1")];
    cases.accept("reachable failed", label, looping(round));
    let label = "call-rounds: a nested run that depends on the round";
    let tied = Claimed::new(&horn(
        &["P x", "Q x"],
        &[
            ("(= x 0)", "(P x)"),
            ("(>= y 1)", "(Q y)"),
            ("(and (P x) (Q y) (= y (+ x 1)))", "(P y)"),
            ("(and (P x) (= x 9))", "false"),
        ],
    ));
    let round = [nest(None), plain(1, "1 1"), join(2, 0, "1 1", "1 1")];
    let items = [
        &[plain(0, "0"), open("9", "0 1")][..],
        &round,
        &[end(), plain(3, "")],
    ];
    cases.accept("reachable failed", label, tied.fact(None, items.concat()));

    let label = "call-slopes: the arguments equal the fact's state in the first round only";
    let round = vec![nest(Some(0)), join(2, 0, "1 1", "1 2")];
    cases.reject("call.arguments", label, looping(round));
    let label = "join-outside: a join inside a repeat uses up a run that was nested outside it";
    let outside = vec![nest(Some(0)), open("2", "1 0"), join(2, 0, "1 0", "1 1")];
    cases.reject("join.nested", label, from_zero(outside));
    let label = "repeat-nested: a round ends inside a nested run";
    cases.reject(
        "repeat.nested",
        label,
        looping(vec![nest(None), plain(0, "0 0")]),
    );

    let mut leaping = sums("(= x 10)");
    let position = leaping
        .draft
        .leap_rule(2, cells(&INCREMENT), [&[], &[]], &["1"]);
    let leap = FactItem::Run(RunItem::Leap(Leap {
        cycle: vec![position],
        count: 10.into(),
        segment: segment(0, 1, None, cells(&INCREMENT)),
        end: vec![10.into()],
    }));
    let label = "leap-deep: a leap in a run that is nested in a repeat";
    let round = vec![nest(None), plain(0, "0 0"), leap.clone()];
    cases.reject("leap.nested", label, looping(round));
    let label = "leap-calls: a leap by a rule with a call";
    cases.reject(
        "leap.calls",
        label,
        leaping.fact(None, vec![plain(0, "0"), leap]),
    );
}

fn invariants(cases: &mut Cases) {
    let positive = || sums("(< x 0)").invariant(&[], &["0 <= o0", "1 <= o0"], &[]);
    let label = "summary: the obligation needs the callee's invariant";
    cases.accept("unreachable unknown", label, positive().never(&[3]));

    // P holds of the even numbers, by a ghost that is their half.
    let evens = |error: &str| {
        Claimed::new(&horn(
            &["P x"],
            &[
                ("(= x (* 2 h))", "(P x)"),
                ("(and (P x) (P y) (= z (+ x y)))", "(P z)"),
                (&format!("(and (P x) (P y) {error})"), "false"),
            ],
        ))
    };
    let halved = |model: Claimed, sum| {
        model.invariant(&[Sort::Int], &["o0 = 2*g0"], &[(0, 0, "l0"), (1, 0, sum)])
    };
    let label = "summary-ghosts: an assignment reads a call's copy of the ghosts";
    let odd_gap = || evens("(= x (+ y 1))");
    cases.accept("partial unknown", label, halved(odd_gap(), "g0 + g1"));

    let label = "summary-copies: two calls, each with its own copy of two ghosts";
    let clauses = [
        ("(= x (+ h k))", "(P x)"),
        ("(and (P x) (P y) (P w) (= z (+ x y w)))", "(P z)"),
    ];
    let assignments = [
        (0, 0, "l0"),
        (0, 1, "l1"),
        (1, 0, "g0 + g2 + g4"),
        (1, 1, "g1 + g3 + g5"),
    ];
    let triples = Claimed::new(&horn(&["P x"], &clauses));
    let triples = triples.invariant(&[Sort::Int; 2], &["o0 = g0 + g1"], &assignments);
    cases.accept("unreachable failed", label, triples);

    let label = "summary-shared: one copy of the ghosts for two premises would make them equal";
    let sharing = evens("(< x y)").with(|it| it.shares_ghosts = true);
    cases.reject("invariant.step", label, halved(sharing, "2*g0").never(&[2]));
    let label = "never-shared: the same slip in the proof that a rule never fires";
    let sharing = halved(evens("(< x y)"), "g0 + g1").with(|it| it.shares_ghosts = true);
    cases.reject("never.step", label, sharing.never(&[2]));

    let label = "summary-copy: an invariant mentions a call's copy";
    let stray = halved(odd_gap(), "g0 + g1").with(|it| {
        it.claims.invariants[0].locations[0] = literal(it.draft.formula("o0 = 2*g1"));
    });
    cases.reject("invariant.ghost", label, stray);
    let label = "summary-no-copy: an assignment reads a second copy, and no rule has two calls";
    let stray = halved(odd_gap(), "g0 + g1").with(|it| {
        let value = operand(&it.draft.expression("g2"));
        it.claims.invariants[0].rules[1].assignments[0].1 = value;
    });
    cases.reject("invariant.ghost", label, stray);

    let label = "calls-stuck: a claim about steps on a machine with calls";
    let (fact, steps) = (0, Vec::new());
    let at_q = sums("true").run(None, vec![step(1, "1")]);
    cases.reject(
        "claim.calls",
        label,
        at_q.claim(Claim::Stuck { fact, steps }),
    );
    let label = "calls-termination: the question of termination on a machine with calls";
    cases.reject("claim.calls", label, positive().about_termination());
    let label = "calls-loops: an audit of loops on a machine with calls";
    let auditing = positive().with(|it| it.claims.audits_loops = true);
    cases.reject("claim.calls", label, auditing);
}
