//! What a certificate of version 3 makes use of.

use std::collections::BTreeSet;

use flatcert_formats::certificate::claims::{Claim, FactItem, Goal};
use flatcert_formats::certificate::{Certificate, Entry, Operator, ProofStep, RunItem};
use flatcert_formats::graph::Role;

/// A word for each kind of node, axiom, evidence and claim in it.
pub fn features(certificate: &Certificate) -> BTreeSet<String> {
    let claims = &certificate.claims;
    let mut words = Vec::from_iter(certificate.table.iter().filter_map(node));
    for invariant in &claims.invariants {
        words.extend(invariant.ghosts.first().map(|_| "ghost"));
        words.extend(invariant.assumes.first().map(|_| "assumes"));
        let mut instances = invariant.rules.iter().flat_map(|it| &it.instances);
        words.extend(instances.next().map(|_| "instance"));
    }
    words.extend(claims.facts.iter().flat_map(|it| &it.items).map(item));
    words.extend(claims.claims.iter().map(claim));
    let axioms = certificate.proof.iter().filter_map(|step| match step {
        ProofStep::Axiom { kind, .. } => Some(format!("axiom-{kind:?}").to_lowercase()),
        _ => None,
    });
    words.into_iter().map(str::to_owned).chain(axioms).collect()
}

fn node(entry: &Entry) -> Option<&'static str> {
    Some(match entry {
        Entry::Variable(it) if it.role == Role::Index => "index",
        Entry::Apply(Operator::Table(_), _) => "table",
        Entry::Apply(Operator::Lambda, _) => "lambda",
        Entry::Apply(Operator::Read, _) => "read",
        Entry::Apply(Operator::Same, _) => "same",
        Entry::Apply(Operator::Diff, _) => "diff",
        Entry::Apply(Operator::BitAnd(_), _) => "bitand",
        Entry::Apply(Operator::Product, _) => "product",
        Entry::Apply(Operator::Quotient, _) => "quotient",
        _ => return None,
    })
}

fn item(item: &FactItem) -> &'static str {
    match item {
        FactItem::Run(RunItem::Step { .. }) => "step",
        FactItem::Run(RunItem::Repeat { .. } | RunItem::End) => "repeat",
        FactItem::Run(RunItem::Leap(_)) => "leap",
        FactItem::Nest { .. } => "nest",
        FactItem::Join { .. } => "join",
        FactItem::Fork => "fork",
    }
}

fn claim(claim: &Claim) -> &'static str {
    match claim {
        Claim::Never { .. } => "never",
        Claim::Moves { .. } => "moves",
        Claim::Stuck { .. } => "stuck",
        Claim::Terminates { .. } => "terminates",
        Claim::Diverges { .. } => "diverges",
        Claim::Arrives { goal, .. } => match goal {
            Goal::Rule(_) => "arrives",
            Goal::Set(_) => "arrives-in-set",
        },
    }
}
