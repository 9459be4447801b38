//! What valid claims add up to. Each case lacks one thing that a passed audit needs.

use super::Cases;
use crate::builder::claims::Claimed;
use crate::builder::models::horn;
use crate::builder::values::step;

/// Rule 0 enters, 1 to 4 are these transitions, and 5 fails.
fn lamp(last_guard: &str) -> Claimed {
    Claimed::new(&format!(
        "nts lamp;
main {{
  x : int;
  initial a; final c; error bad;
  a -> b {{ x' = 0 }}
  b -> b {{ x < 1 and x' = x + 1 }}
  b -> bad {{ x > 1 and x' = x }}
  b -> c {{ {last_guard} and x' = x }}
}}
"
    ))
}

pub fn add(cases: &mut Cases) {
    nts(cases);
    clauses(cases);
}

fn nts(cases: &mut Cases) {
    // The locations are numbered as they are declared: a, c, bad, b.
    let safe = |model: Claimed| {
        let locations = ["true", "true", "false", "0 <= o0 and o0 <= 1"];
        let model = model.invariant(&[], &locations, &[]).never(&[5]);
        let model = model.moves(0, &[(1, "0", "")]);
        model.run(None, vec![step(0, "0"), step(1, "0"), step(2, "1")])
    };
    let moving = |model: Claimed| model.moves(3, &[(2, "o0 + 1", ""), (4, "o0", "")]);
    let leaving = |model: Claimed| model.run(Some(0), vec![step(4, "1")]);
    let good = || safe(lamp("x = 1"));
    let with_loops = |model: Claimed| model.with(|it| it.claims.audits_loops = true);

    let label = "audit: all is shown";
    cases.accept("unreachable passed", label, leaving(moving(good())));
    let label = "audit-unfired: one transition is not shown to fire";
    cases.accept("unreachable unknown", label, moving(good()));
    let label = "audit-unmoved: one state is not shown to move";
    cases.accept("unreachable unknown", label, leaving(good()));
    let label = "audit-loop-open: loops are audited, and one is not shown to end";
    cases.accept(
        "unreachable unknown",
        label,
        with_loops(leaving(moving(good()))),
    );
    let label = "audit-loop: loops are audited, and end";
    let ranked = leaving(moving(good())).terminates(&["0", "0", "0", "-1*o0"], &[2]);
    cases.accept("unreachable passed", label, with_loops(ranked));

    let label = "audit-stuck: a run stops in a state that is not final";
    let stopping = safe(lamp("x = 0")).stuck(0, "1", &[2, 3, 4]);
    cases.accept("unreachable failed", label, stopping);
    let label = "audit-dead: a transition never fires";
    cases.accept("unreachable failed", label, safe(lamp("x = 2")).never(&[4]));
}

fn clauses(cases: &mut Cases) {
    let label = "audit-vacuous: no run comes to where the property is tested";
    let model = horn(&["P x"], &[("(and (P x) (< x 0))", "false")]);
    let vacuous = Claimed::new(&model).invariant(&[], &["false"], &[]);
    cases.accept("unreachable failed", label, vacuous.never(&[0]));

    let model = horn(&["P x"], &[("(= x 0)", "(P x)")]);
    let entered = |model: &str| Claimed::new(model).run(None, vec![step(0, "0")]);
    let label = "audit-no-property: the model asserts nothing";
    cases.accept("unreachable failed", label, entered(&model));
}
