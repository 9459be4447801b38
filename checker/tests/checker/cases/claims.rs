//! Version 2: facts that continue one another, and rules that never fire.

use flatcert_formats::certificate::v1::RunItem;
use flatcert_formats::certificate::v2::{Claim, RuleProof};

use super::Cases;
use crate::builder::claims::Claimed;
use crate::builder::models::counter;
use crate::builder::values::{repeat, step};

pub fn add(cases: &mut Cases) {
    facts(cases);
    never(cases);
}

fn facts(cases: &mut Cases) {
    let start = || Claimed::new(&counter("(= x 10)")).run(None, vec![step(0, "0")]);
    let rounds = || vec![repeat("10", "0 1"), step(1, "1 1"), RunItem::End];

    let label = "claims-none: nothing is claimed";
    cases.accept("partial unknown", label, Claimed::new(&counter("(= x 10)")));
    cases.accept("partial unknown", "fact: a run that stops early", start());
    let chain = start().run(Some(0), rounds());
    let label = "fact-chain: three facts, each from the one before, reach the error";
    cases.accept(
        "reachable failed",
        label,
        chain.run(Some(1), vec![step(2, "")]),
    );

    let label = "fact-state: the run goes on from the wrong fact";
    let chain = start().run(Some(0), rounds());
    cases.reject("step.false", label, chain.run(Some(0), vec![step(2, "")]));
    let label = "fact-itself: a fact starts from itself";
    cases.reject("fact.index", label, start().run(Some(1), vec![step(2, "")]));
    let label = "fact-open: a fact ends inside a repeat";
    let open = vec![repeat("10", "0 1"), step(1, "1 1")];
    cases.reject("run.open", label, start().run(Some(0), open));
}

fn never(cases: &mut Cases) {
    let bounded = |error| Claimed::new(&counter(error)).invariant(&[], &["o0 <= 10"], &[]);
    let safe = || bounded("(> x 10)").never(&[2]);
    let changed = |change: fn(&mut Option<usize>, &mut RuleProof)| {
        safe().with_last_claim(|claim| {
            if let Claim::Never { invariant, rules } = claim {
                change(invariant, &mut rules[0]);
            }
        })
    };

    let label = "never: the error rule never fires, and nothing else is known";
    cases.accept("unreachable unknown", label, safe());
    let label = "never-trivial: a rule that is false needs no invariant";
    let absurd = Claimed::new(&counter("(and (> x 1) (< x 0))")).never(&[2]);
    cases.accept("unreachable unknown", label, absurd);
    let label = "invariant-alone: an invariant that does not exclude the error";
    cases.accept("partial unknown", label, bounded("(= x 10)"));

    let label = "never-other-rule: the step is about another rule";
    cases.reject("never.step", label, changed(|_, proof| proof.rule = 1));
    let label = "never-no-invariant: the step needs an invariant that the claim does not name";
    cases.reject("never.step", label, changed(|named, _| *named = None));
    let label = "never-rule: a rule past the last";
    cases.reject("claim.rule", label, changed(|_, proof| proof.rule = 3));
    let label = "never-invariant: an invariant past the last";
    cases.reject(
        "claim.invariant",
        label,
        changed(|named, _| *named = Some(1)),
    );
    let label = "invariant-error-rule: version 2 has no obligation for a rule into the error";
    let extra = safe().with(|it| {
        let rules = &mut it.claims.invariants[0].rules;
        rules.push(rules[0].clone());
    });
    cases.reject("invariant.rules", label, extra);
    let label = "invariant-unused: an invariant that no claim names is checked too";
    let swapped = bounded("(= x 10)").with(|it| it.claims.invariants[0].rules.reverse());
    cases.reject("invariant.step", label, swapped);
}
