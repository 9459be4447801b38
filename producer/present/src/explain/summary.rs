//! A certificate in a few lines, and the runs in it that a reader asks for first.

use std::collections::BTreeSet;

use flatcert_check::Answer;
use flatcert_check::shell::hex;
use flatcert_formats::certificate::claims::{Claim, Goal};
use flatcert_formats::certificate::v1::Evidence;
use flatcert_formats::certificate::{AnyCertificate, source_digest};
use flatcert_formats::machine::Language;

use super::Certified;
use crate::logic::print::{counted, printable, short_number};

/// A run that shows something to be amiss.
pub struct NotableRun {
    pub fact: usize,
    pub heading: String,
    /// Whether it ends at the error.
    pub is_failure: bool,
}

impl Certified {
    /// What exactly was established.
    pub fn statement(&self) -> String {
        let sentence = |answer| match answer {
            Answer::Unreachable => "No run of the model, however long, reaches its error.",
            Answer::Reachable => "A run of the model reaches its error.",
            Answer::Terminating => "Every run of the model ends.",
            Answer::Nonterminating => "A run of the model goes on for ever.",
            Answer::Closure => "The certificate gives every power of the relation exactly.",
            _ => "Each claim holds, but together they give no verdict on the whole model.",
        };
        let mut sentences = vec![sentence(self.answer)];
        sentences.extend(self.other_answer.map(sentence));
        if self.model.outline.translation.is_some() {
            sentences.push("The model is a translation of the C code.");
        } else if self.answer != Answer::Closure {
            sentences.push("Integers are unbounded.");
        }
        if self.model.machine.has_calls() {
            sentences.push("Calls may nest to any depth.");
        }
        sentences.join(" ")
    }

    /// The runs to the error, those that get stuck, and those into an endless loop.
    pub fn witnesses(&self) -> Vec<NotableRun> {
        let witness = |fact: usize, heading: &str, is_failure| NotableRun {
            fact,
            heading: match self.version() {
                1 => "Run".into(),
                _ => format!("{heading} (fact {fact})"),
            },
            is_failure,
        };
        let properties = self.audit.iter().flat_map(|audit| &audit.properties);
        let failed = properties.filter(|it| it.answer == Some(Answer::Reachable));
        let mut witnesses = Vec::from_iter(failed.filter_map(|it| {
            let heading = format!("Run to {}", printable(&it.name));
            Some(witness(it.fact?, &heading, true))
        }));
        witnesses.extend(self.failing_fact().map(|it| witness(it, "Run", true)));
        for claim in &self.claims.claims {
            witnesses.push(match claim {
                Claim::Stuck { fact, .. } => witness(*fact, "Run that gets stuck", false),
                Claim::Diverges { fact, .. } => witness(*fact, "Run into an endless loop", false),
                _ => continue,
            });
        }
        let endless = self
            .arrivals()
            .filter(|(_, it)| matches!(it.goal, Goal::Set(_)));
        witnesses.extend(endless.map(|(run, _)| witness(run, "Run into an endless loop", false)));
        let mut seen = BTreeSet::new();
        witnesses.retain(|witness| seen.insert(witness.fact));
        witnesses
    }

    /// Each with its heading.
    pub fn particulars(&self) -> Vec<[String; 2]> {
        let (format, version) = (self.version(), env!("CARGO_PKG_VERSION"));
        let versions = format!("certificate format {format}, checked by flatcert {version}");
        let text_digest = source_digest(self.certificate.source());
        let particulars = [
            ("machine", self.size()),
            ("text SHA-256", hex(&text_digest)),
            ("machine SHA-256", hex(&self.certificate.machine_digest())),
            ("evidence", self.evidence()),
            ("versions", versions),
        ];
        particulars.map(|(heading, it)| [heading.into(), it]).into()
    }

    fn size(&self) -> String {
        let machine = &self.model.machine;
        let language = match self.model.language {
            _ if self.model.outline.translation.is_some() => "a translation of C",
            Language::Horn => "Horn clauses",
            Language::Nts => "NTS",
            _ => {
                let variables = counted(machine.variables(Some(0)).len(), "variable");
                return format!("one loop on {variables}");
            }
        };
        let locations = counted(machine.locations.len(), "location");
        let rules = counted(machine.rules.len(), "rule");
        format!("{locations} and {rules}, read from {language}")
    }

    fn evidence(&self) -> String {
        let AnyCertificate::V1(certificate) = &self.certificate else {
            let claims = counted(self.claims.claims.len(), "claim");
            let invariants = counted(self.invariants.len(), "invariant");
            let facts = counted(self.claims.facts.len(), "fact");
            return format!("{claims}, {invariants} and {facts}");
        };
        match &certificate.evidence {
            Evidence::Unreachable(invariant) => {
                let ghosts = match invariant.ghosts.len() {
                    0 => String::new(),
                    count => format!(" with {}", counted(count, "ghost variable")),
                };
                let steps = counted(certificate.proof.len(), "step");
                format!("an inductive invariant{ghosts}, proved in {steps}")
            }
            Evidence::Reachable(items) => {
                let steps = self.failing_run().and_then(|run| run.last_step());
                let length = steps.map(|it| format!(" of {}", counted(short_number(&it), "step")));
                let items = counted(items.len(), "item");
                format!("a run{}, stored as {items}", length.unwrap_or_default())
            }
            Evidence::Closure(groups) => {
                let phases: usize = groups.iter().map(|it| it.phases.len()).sum();
                let (phases, groups) = (counted(phases, "phase"), counted(groups.len(), "group"));
                format!("{phases} of powers, over {groups} of variables")
            }
        }
    }
}
