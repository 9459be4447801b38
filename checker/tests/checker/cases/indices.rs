//! Invariants about all cells of an array.

use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::{Operation, Sort};

use super::Cases;
use crate::builder::latest::{Latest, Proof, by, nts};

const FILLED: &str = "k0 <= -1 or o1 <= k0 or o0[k0] <= 7";

/// Fills the array p with 7 up to i, and fails if a cell below i is greater.
fn filling() -> Latest {
    let transitions = [
        "a -> b { i' = 0 and havoc(i) }",
        "b -> b { p' = p[i := 7] and i' = i + 1 and havoc(p, i) }",
        "b -> e { 0 <= x and x < i and p[x] > 7 and havoc() }",
    ];
    nts("p[], i, x : int", &transitions)
}

fn filled(at_error: &str, more: &[Proof]) -> Latest {
    let model = filling();
    let same = model.applications(2, |it| *it == Operation::Same).remove(0) + ", k0";
    let axioms = &[(Axiom::Same, &*same)];
    let proofs = [&[by(1), Proof { axioms, ..by(2) }], more].concat();
    model.invariant(&["true", at_error, FILLED], &proofs)
}

fn checked_at<'a>(instances: &'a [(usize, Option<usize>, &'a str)], is_skipped: bool) -> Proof<'a> {
    Proof {
        instances,
        is_skipped,
        ..by(3)
    }
}

pub fn add(cases: &mut Cases) {
    let honest = || filled("false", &[checked_at(&[(0, None, "o2")], false)]);
    let label = "index: all cells below i are filled, for an array of any length";
    cases.accept("unreachable unknown", label, honest().never(&[by(4)]));
    let label = "index-assumed: an instance of an assumed invariant";
    let proof = checked_at(&[(0, Some(0), "o2")], false);
    let assuming =
        filled("true", &[]).invariant_with(&[], &[0], &["true", "false", "true"], &[proof]);
    cases.accept("unreachable unknown", label, assuming.never(&[by(4)]));
    let label = "index-unlisted: the proof uses an instance that is not listed";
    let unlisted = honest().with_last_invariant(|it| it.rules[2].instances.clear());
    cases.reject("invariant.step", label, unlisted);

    let label = "instance-premise: an instance at a call, in a rule without one";
    cases.reject(
        "instance.premise",
        label,
        filled("false", &[checked_at(&[(1, None, "o2")], true)]),
    );
    let label = "instance-assumed: an instance of an assumed invariant, and there is none";
    cases.reject(
        "instance.assumed",
        label,
        filled("false", &[checked_at(&[(0, Some(0), "o2")], true)]),
    );
    let label = "instance-bound: an instance at j, which a lambda would capture";
    cases.reject(
        "table.closed",
        label,
        filled("false", &[checked_at(&[(0, None, "j0")], true)]),
    );
    let label = "index-bound: an invariant with a free j";
    cases.reject(
        "invariant.scope",
        label,
        filling().invariant(&["true", "true", "j0 <= 0"], &[]),
    );

    // For all k there is a ghost that equals k, but no ghost equals all k.
    let ghostly = |value| {
        let assignments = &[(0, value)];
        let proof = Proof {
            assignments,
            is_skipped: true,
            ..by(1)
        };
        filling().invariant_with(&[Sort::Int], &[], &["true", "true", "g0 = k0"], &[proof])
    };
    let label = "index-ghost: a ghost's value depends on a universal index";
    cases.reject("assignment.scope", label, ghostly("k0"));
    let label = "bound-ghost: a ghost's value has a free j";
    cases.reject("table.closed", label, ghostly("j0"));
    let label = "index-rank: a rank depends on a universal index";
    cases.reject("rank.scope", label, filling().terminates(&[(2, "k0")], &[]));
}
