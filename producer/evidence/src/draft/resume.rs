//! Goes on from a stored certificate, so that none of its claims is dropped.

use std::mem::take;
use std::sync::Arc;

use flatcert_check::shell::same_text;
use flatcert_check::{check_any, restate};
use flatcert_formats::certificate::claims::Fact;
use flatcert_formats::certificate::{AnyCertificate, Certificate, machine_digest};
use flatcert_formats::machine::Model;

use super::{Draft, Finished};
use crate::logic::{Meanings, Table};
use crate::model::Invariants;

impl Finished {
    /// The stored certificate, if it is valid and not of version 1, and embeds this text, line ends aside.
    pub fn stored(source: &[u8], stored: &AnyCertificate) -> Option<Self> {
        let is_current = stored.version() > 1 && same_text(stored.source(), source);
        let checked = is_current.then(|| check_any(stored, None))?.ok()?;
        Some(Self {
            certificate: stored.clone(),
            checked,
        })
    }
}

impl Draft {
    /// `None` unless the checker accepts the stored claims, of any version, about this model,
    /// which is reading 3 of `source`. So they outlive a change of waivers, or of a property's name.
    pub fn resume(source: &[u8], model: &Model, stored: AnyCertificate) -> Option<Self> {
        let is_other_machine =
            stored.version() == 1 && stored.machine_digest() != machine_digest(model);
        if is_other_machine || stored.closure().is_some() {
            return None;
        }
        let restated = restate(&stored, &model.machine).ok()?.into_owned();
        let mut certificate = Certificate {
            table: restated.table,
            proof: restated.proof,
            claims: restated.claims,
            ..Certificate::new(source, model)
        };
        if stored.version() == 1 {
            split_last_step(&mut certificate.claims.facts);
        }
        let mut checked = check_any(&AnyCertificate::V3(certificate.clone()), None).ok()?;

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
            draft.invariants.push(Arc::new(formulas));
        }
        draft.claims = claims;
        facts.into_iter().for_each(|fact| _ = draft.add_fact(fact));
        stored.into_iter().for_each(|claim| draft.add_claim(claim));
        Some(draft)
    }
}

/// Version 1 has at most one run. Its last step, into the error, becomes a fact of its own.
fn split_last_step(facts: &mut Vec<Fact>) {
    if let Some(last) = facts.first_mut().and_then(|run| run.items.pop()) {
        facts.push(Fact {
            from: Some(0),
            items: vec![last],
        });
    }
}
