//! Goes on from a stored certificate, so that none of its claims is dropped.

use std::mem::take;
use std::sync::Arc;

use flatcert_check::check_any;
use flatcert_check::shell::same_text;
use flatcert_formats::certificate::claims::{Claim, Fact, FactItem, RuleProof};
use flatcert_formats::certificate::{
    AnyCertificate, Certificate, CertificateV2, Evidence, machine_digest,
};
use flatcert_formats::machine::Model;

use super::{Draft, Finished};
use crate::logic::{Meanings, Table};
use crate::model::Invariants;

impl Finished {
    /// The stored certificate, if it is valid and of version 2, and embeds this text, line ends aside.
    pub fn stored(source: &[u8], stored: &AnyCertificate) -> Option<Self> {
        let is_current =
            matches!(stored, AnyCertificate::V2(_)) && same_text(stored.source(), source);
        let checked = is_current.then(|| check_any(stored, None))?.ok()?;
        Some(Self {
            certificate: stored.clone(),
            checked,
        })
    }
}

impl Draft {
    /// `None` unless the checker accepts the stored claims, of either version, about this model,
    /// which is reading 2 of `source`. So they outlive a change of waivers, or of a property's name.
    pub fn resume(source: &[u8], model: &Model, stored: AnyCertificate) -> Option<Self> {
        let mut certificate = CertificateV2::new(source, model);
        match stored {
            AnyCertificate::V1(stored) if stored.machine_digest == machine_digest(model) => {
                upgrade(stored, model, &mut certificate)?;
            }
            AnyCertificate::V2(stored) => {
                certificate.table = stored.table;
                certificate.proof = stored.proof;
                certificate.claims = stored.claims;
            }
            _ => return None,
        }
        let certificate = AnyCertificate::V2(certificate);
        let mut checked = check_any(&certificate, None).ok()?;
        let AnyCertificate::V2(certificate) = certificate else {
            return None;
        };

        // The checker's graph holds the table's formulas too.
        let graph = take(&mut checked.model.graph);
        checked.model.graph = model.graph.clone();
        let mut draft = Self::new(Arc::new(checked.model));
        draft.graph = graph;
        draft.table = Table::continuing(certificate.table, certificate.proof, &checked.table);
        let mut claims = certificate.claims;
        let (facts, stored) = (take(&mut claims.facts), take(&mut claims.claims));
        for invariant in &claims.invariants {
            let formulas = Invariants::load(invariant, &model.machine, Meanings(&checked.table));
            draft.invariants.push(Arc::new(formulas.into()));
        }
        draft.claims = claims;
        facts.into_iter().for_each(|fact| _ = draft.add_fact(fact));
        stored.into_iter().for_each(|claim| draft.add_claim(claim));
        Some(draft)
    }
}

/// Restates version 1's evidence as claims. `None` for a closure.
fn upgrade(stored: Certificate, model: &Model, certificate: &mut CertificateV2) -> Option<()> {
    let claims = &mut certificate.claims;
    match stored.evidence {
        Evidence::Reachable(items) => {
            let mut items = Vec::from_iter(items.into_iter().map(FactItem::Run));
            let last = Vec::from_iter(items.pop());
            claims.facts.push(Fact { from: None, items });
            claims.facts.push(Fact {
                from: Some(0),
                items: last,
            });
        }
        Evidence::Unreachable(mut invariant) => {
            let mut rules = Vec::new();
            for (rule, obligation) in take(&mut invariant.rules).into_iter().enumerate() {
                let step = obligation.step;
                match model.machine.rules.get(rule)?.target {
                    Some(_) => invariant.rules.push(obligation),
                    None => rules.push(RuleProof { rule, step }),
                }
            }
            claims.invariants.push(invariant);
            let invariant = Some(0);
            claims.claims.push(Claim::Never { invariant, rules });
        }
        Evidence::Closure(_) => return None,
    }
    certificate.table = stored.table;
    certificate.proof = stored.proof;
    Some(())
}
