//! Restates a certificate of version 1 or 2 in version 3. See `spec/versions.md`.
//!
//! The result is checked like any other, so a fault here can refuse a verdict but not forge one.

use std::borrow::Cow;

use flatcert_formats::certificate::claims::{Claim, Claims, Fact, FactItem, Question, RuleProof};
use flatcert_formats::certificate::{
    AnyCertificate, Certificate, Invariant, Leap, Obligation, RunItem, Stretch, recode, v1, v2,
};
use flatcert_formats::machine::Machine;

use crate::error::{Result, require, within};

/// Converts a part whose bytes mean the same in version 3, which only adds alternatives to it.
macro_rules! unchanged {
    ($part:expr) => {
        recode($part).expect("version 3 has all the alternatives of the earlier ones")
    };
}

/// The certificate in the types of version 3, with its own digests. A closure has no claims.
pub fn restate<'a>(stored: &'a AnyCertificate, machine: &Machine) -> Result<Cow<'a, Certificate>> {
    let (table, proof, claims) = match stored {
        AnyCertificate::V1(it) => (&it.table, &it.proof, evidence(&it.evidence, machine)?),
        AnyCertificate::V2(it) => (&it.table, &it.proof, claims(&it.claims, machine)?),
        AnyCertificate::V3(certificate) => return Ok(Cow::Borrowed(certificate)),
    };
    let (source, source_digest, model_digest) = stored.binding();
    Ok(Cow::Owned(Certificate {
        source: source.to_vec(),
        source_digest,
        model_digest,
        table: table.iter().map(|entry| unchanged!(entry)).collect(),
        proof: proof.iter().map(|step| unchanged!(step)).collect(),
        claims,
    }))
}

fn evidence(evidence: &v1::Evidence, machine: &Machine) -> Result<Claims> {
    let mut claims = Claims::default();
    match evidence {
        v1::Evidence::Unreachable(stored) => {
            let all = Vec::from_iter(0..machine.rules.len());
            let inductive = invariant(stored, &all)?;
            let into_error = |it: &&Obligation| machine.rules[it.rule].target.is_none();
            let refuted = inductive.rules.iter().filter(into_error);
            let rules = refuted.map(|it| rule_proof(it.rule, it.step)).collect();
            let invariant = Some(0);
            claims.invariants.push(inductive);
            claims.claims.push(Claim::Never { invariant, rules });
        }
        v1::Evidence::Reachable(items) => {
            let items = items.iter().map(run_item).map(FactItem::Run).collect();
            claims.facts.push(Fact { from: None, items });
        }
        v1::Evidence::Closure(_) => {}
    }
    Ok(claims)
}

fn claims(stored: &v2::Claims, machine: &Machine) -> Result<Claims> {
    let is_about_steps = |claim: &v2::Claim| !matches!(claim, v2::Claim::Never { .. });
    let asks_about_loops = stored.audits_loops || stored.question == Question::Termination;
    require(
        !machine.has_calls() || !(asks_about_loops || stored.claims.iter().any(is_about_steps)),
        "claim.calls",
        "in version 2, a machine with calls admits only facts and `never`",
    )?;
    let into_location = |rule: &usize| machine.rules[*rule].target.is_some();
    let rules: Vec<usize> = (0..machine.rules.len()).filter(into_location).collect();
    let invariants = stored.invariants.iter().enumerate();
    let invariants =
        invariants.map(|(index, it)| invariant(it, &rules).map_err(within("invariant", index)));
    let fact = |stored: &v2::Fact| Fact {
        from: stored.from,
        items: stored.items.iter().map(fact_item).collect(),
    };
    Ok(Claims {
        question: stored.question,
        audits_loops: stored.audits_loops,
        invariants: invariants.collect::<Result<_>>()?,
        facts: stored.facts.iter().map(fact).collect(),
        claims: stored.claims.iter().map(claim).collect(),
    })
}

/// `rules` are those that have an obligation.
fn invariant(stored: &v1::Invariant, rules: &[usize]) -> Result<Invariant> {
    let (found, needed) = (stored.rules.len(), rules.len());
    require(
        found == needed,
        "invariant.rules",
        format_args!("there are {found} obligations for {needed} rules"),
    )?;
    let stretch = |&formula| Stretch { length: 1, formula };
    let obligation = |(rule, stored): (&usize, &v1::Obligation)| Obligation {
        rule: *rule,
        assignments: unchanged!(&stored.assignments),
        instances: Vec::new(),
        step: stored.step,
    };
    Ok(Invariant {
        ghosts: unchanged!(&stored.ghosts),
        assumes: Vec::new(),
        locations: stored.locations.iter().map(stretch).collect(),
        rules: rules.iter().zip(&stored.rules).map(obligation).collect(),
    })
}

fn fact_item(stored: &v2::FactItem) -> FactItem {
    match stored {
        v2::FactItem::Run(item) => FactItem::Run(run_item(item)),
        v2::FactItem::Nest { .. } | v2::FactItem::Join { .. } => unchanged!(stored),
    }
}

fn run_item(stored: &v1::RunItem) -> RunItem {
    match stored {
        v1::RunItem::Step { .. } | v1::RunItem::End => unchanged!(stored),
        v1::RunItem::Leap(leap) => RunItem::Leap(Box::new(Leap {
            variables: None,
            cycle: unchanged!(&leap.cycle),
            count: leap.count.clone(),
            segment: leap.segment.clone(),
            end: leap.end.clone(),
        })),
        v1::RunItem::Repeat { count, start } => RunItem::Repeat {
            count: count.clone(),
            variables: None,
            start: unchanged!(start),
        },
    }
}

fn rule_proof(rule: usize, step: usize) -> RuleProof {
    RuleProof {
        rule,
        instances: Vec::new(),
        step,
    }
}

fn claim(stored: &v2::Claim) -> Claim {
    let proof = |it: &v2::RuleProof| rule_proof(it.rule, it.step);
    match stored {
        v2::Claim::Never { invariant, rules } => Claim::Never {
            invariant: *invariant,
            rules: rules.iter().map(proof).collect(),
        },
        v2::Claim::Terminates {
            invariant,
            ranks,
            rules,
        } => Claim::Terminates {
            invariant: *invariant,
            ranks: ranks.clone(),
            rules: rules.iter().map(proof).collect(),
        },
        v2::Claim::Moves { .. } | v2::Claim::Stuck { .. } | v2::Claim::Diverges { .. } => {
            unchanged!(stored)
        }
    }
}
