//! Stores claims in version 2, for a text that was read in reading 2.

use flatcert_formats::certificate::claims::{Claim, Claims, Fact, FactItem, RuleProof};
use flatcert_formats::certificate::{
    Certificate, Invariant, Obligation, RunItem, model_digest, recode, v1, v2,
};
use flatcert_formats::machine::{Machine, Model};

/// `None` if the certificate uses what only version 3 has.
pub fn in_version_2(certificate: Certificate, model: &Model) -> Option<v2::Certificate> {
    let Claims {
        question,
        audits_loops,
        invariants,
        facts,
        claims,
    } = certificate.claims;
    Some(v2::Certificate {
        source: certificate.source,
        source_digest: certificate.source_digest,
        model_digest: model_digest(model),
        table: each(&certificate.table, recode)?,
        proof: each(&certificate.proof, recode)?,
        claims: v2::Claims {
            question,
            audits_loops,
            invariants: each(&invariants, |it| invariant(it, &model.machine))?,
            facts: each(&facts, fact)?,
            claims: each(&claims, claim)?,
        },
    })
}

fn each<A, B>(items: &[A], convert: impl Fn(&A) -> Option<B>) -> Option<Vec<B>> {
    items.iter().map(convert).collect()
}

fn invariant(invariant: &Invariant, machine: &Machine) -> Option<v1::Invariant> {
    let into_location = |it: &&Obligation| machine.rules[it.rule].target.is_some();
    let obligations = Vec::from_iter(invariant.rules.iter().filter(into_location));
    let obligations = each(&obligations, |it| {
        it.instances.is_empty().then_some(())?;
        recode(&(&it.assignments, it.step))
    });
    let stretches = invariant.locations.iter();
    Some(v1::Invariant {
        ghosts: recode(&invariant.ghosts).filter(|_| invariant.assumes.is_empty())?,
        locations: stretches
            .flat_map(|it| vec![it.formula; it.length])
            .collect(),
        rules: obligations?,
    })
}

fn fact(fact: &Fact) -> Option<v2::Fact> {
    let items = each(&fact.items, |item| match item {
        FactItem::Run(item) => run_item(item).map(v2::FactItem::Run),
        _ => recode(item),
    });
    Some(v2::Fact {
        from: fact.from,
        items: items?,
    })
}

fn run_item(item: &RunItem) -> Option<v1::RunItem> {
    match item {
        RunItem::Step { .. } | RunItem::End => recode(item),
        RunItem::Leap(leap) if leap.variables.is_none() => {
            recode(&(&leap.cycle, &leap.count, &leap.segment, &leap.end)).map(v1::RunItem::Leap)
        }
        RunItem::Repeat {
            count,
            variables: None,
            start,
        } => Some(v1::RunItem::Repeat {
            count: count.clone(),
            start: recode(start)?,
        }),
        _ => None,
    }
}

fn claim(claim: &Claim) -> Option<v2::Claim> {
    let proof = |it: &RuleProof| {
        let (rule, step) = (it.rule, it.step);
        it.instances
            .is_empty()
            .then_some(v2::RuleProof { rule, step })
    };
    match claim {
        Claim::Never { invariant, rules } => Some(v2::Claim::Never {
            invariant: *invariant,
            rules: each(rules, proof)?,
        }),
        Claim::Terminates {
            invariant,
            ranks,
            rules,
        } => Some(v2::Claim::Terminates {
            invariant: *invariant,
            ranks: ranks.clone(),
            rules: each(rules, proof)?,
        }),
        _ => recode(claim),
    }
}
