//! Deep runs beside state that does not matter.

use flatcert_formats::certificate::claims::{Claim, Goal, Waypoint};

use super::Cases;
use crate::builder::latest::{Latest, Way, nts};
use crate::builder::literal;

const FAILS: &str = "reachable failed";
const BELOW: &str = "o0 <= 4294967296";
const LEFT: &str = "4294967296 + -1*o0";

/// A counter, which also fills a log and updates a checksum. The fact starts it at `start`.
fn logging(start: &str) -> Latest {
    let transitions = [
        "a -> a { t' = t + 1 and log' = log[t := sum] and sum' = bitand<32>(sum, t) and havoc(t, log, sum) }",
        "a -> e { t = 2 ** 32 and havoc() }",
        "a -> a { t >= 2 ** 32 and havoc() }",
    ];
    let mut model = nts("t, log[], sum : int", &transitions);
    let entry = format!("0: {start}, {}, 0", model.lambda("0"));
    model.run(None, &[&entry])
}

/// The new values of rule 1.
fn round(model: &Latest) -> String {
    let checksum = model.applications(1, |it| format!("{it:?}").starts_with("BitAnd"));
    format!("o0 + 1, {}, {}", model.computed(1), checksum[0])
}

/// Arrives at rule 4, from `e` into the error.
fn arriving(
    start: &str,
    ghosts: &str,
    states: &str,
    rank: &str,
    assigned: &[(usize, &str)],
) -> Latest {
    let model = logging(start);
    let ways: &[Way] = &[(1, &round(&model), "", assigned), (2, "", "", &[])];
    let parts = [
        (0, states, rank, ways),
        (1, "true", "-1", &[(4, "", "", &[])]),
    ];
    model.arrives(0, ghosts, &parts, Goal::Rule(4))
}

fn honest() -> Latest {
    arriving("0", "", BELOW, LEFT, &[])
}

fn with_set(model: Latest, change: impl FnOnce(&mut Vec<Waypoint>)) -> Latest {
    model.with_last_claim(|claim| {
        if let Claim::Arrives { set, .. } = claim {
            change(set);
        }
    })
}

fn with_ranks(mut model: Latest, other: &[(usize, &str)]) -> Latest {
    let other = model.ranks(other);
    model.with_last_claim(|claim| {
        if let Claim::Arrives { ranks, .. } = claim {
            *ranks = other;
        }
    })
}

fn with_goal(model: Latest, other: Goal) -> Latest {
    model.with_last_claim(|claim| {
        if let Claim::Arrives { goal, .. } = claim {
            *goal = other;
        }
    })
}

pub fn add(cases: &mut Cases) {
    let label = "arrival: a counter comes to 2^32, beside a log and a checksum";
    cases.accept(FAILS, label, honest());
    let label = "arrival-start: the fact's state is past the set";
    cases.reject(
        "recurrence.start",
        label,
        arriving("4294967297", "", BELOW, LEFT, &[]),
    );
    let label = "arrival-idle: the rank does not fall";
    cases.reject(
        "moves.step",
        label,
        with_ranks(honest(), &[(0, "0"), (1, "-1")]),
    );
    let label = "arrival-unranked: a move leads to a location without a rank";
    cases.reject("rank.ends", label, with_ranks(honest(), &[(0, LEFT)]));
    let label = "arrival-unlisted: a move leads to a location outside the set";
    cases.reject(
        "moves.step",
        label,
        with_set(honest(), |set| set.truncate(1)),
    );
    let label = "arrival-other-goal: the goal is a rule that no move takes";
    cases.reject("rank.ends", label, with_goal(honest(), Goal::Rule(3)));
    let label = "arrival-no-goal: the goal is past the last rule";
    cases.reject("claim.rule", label, with_goal(honest(), Goal::Rule(5)));
    let label = "arrival-index: the set has a universal index";
    let mut indexed = honest();
    let states = literal(indexed.draft.formula("o0 <= k0"));
    cases.reject(
        "recurrence.scope",
        label,
        with_set(indexed, |set| set[0].states = states),
    );
    let label = "arrival-bound: a move's value has a free j";
    let mut open = honest();
    let (_, value) = open.assignments(&[(0, "j0")]).remove(0);
    cases.reject(
        "table.closed",
        label,
        with_set(open, |set| set[0].moves[0].way.state[0] = value),
    );

    let counting = |first| {
        arriving(
            "0",
            first,
            "o0 + g0 = 4294967296 and 0 <= g0",
            "g0",
            &[(0, "g0 + -1")],
        )
    };
    let label = "arrival-ghost: a ghost counts the rounds that are left";
    cases.accept(FAILS, label, counting("4294967296"));
    let label = "arrival-ghost-start: the ghost starts one short";
    cases.reject("recurrence.start", label, counting("4294967295"));
    let label = "arrival-ghost-slope: a first value has a slope";
    cases.reject("arrival.ghosts", label, counting("4294967296 0"));
    let label = "arrival-ghost-undeclared: the ghost has no first value";
    cases.reject("recurrence.scope", label, counting(""));

    let settling = || {
        let mut model = logging("0").about_termination();
        let set = model.recurrence(&[(0, "4294967296 <= o0", "0", &[(3, "", "", &[])])]);
        let ways: &[Way] = &[(1, &round(&model), "", &[])];
        model.arrives(0, "", &[(0, BELOW, LEFT, ways)], Goal::Set(set))
    };
    let label = "arrival-diverges: the goal is a recurrent set, 2^32 steps away";
    cases.accept("nonterminating unknown", label, settling());
    let label = "arrival-stops: the goal set has no move";
    let stopping = settling().with_last_claim(|claim| {
        if let Claim::Arrives {
            goal: Goal::Set(set),
            ..
        } = claim
        {
            set[0].at.moves.clear();
        }
    });
    cases.reject("moves.step", label, stopping);
}

#[test]
fn only_the_goal_counts_as_fired() {
    use flatcert_formats::certificate::AnyCertificate;
    let checked = flatcert_check::check_any(&AnyCertificate::V3(honest().finish()), None).unwrap();
    assert_eq!(
        checked.established.fired,
        [Some(0), None, None, None, Some(0)]
    );
    assert_eq!(checked.established.arrivals, [(4, 0)].into());
}
