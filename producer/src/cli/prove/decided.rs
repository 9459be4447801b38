//! A verdict with its certificate, and the short explanation that `prove` gives of it.

use std::sync::Arc;

use flatcert_formats::certificate::{Certificate, Evidence, source_digest};
use flatcert_formats::machine::{Language, Model};
use flatcert_formats::model_text;

use crate::logic::print::first_of;
use crate::present::explain::{Certified, Content, Run, loop_notes, loop_title};
use crate::present::export::{asks_for_model, horn_model};
use crate::{LoopNote, Proved};

/// The explanation is short: `show` and `--json` give the rest.
const MOST_LOOPS: usize = 12;
const MOST_RUN_ROWS: usize = 24;

pub struct Decided {
    pub model: Arc<Model>,
    pub certificate: Certificate,
    /// `None` if no engine ran.
    pub method: Option<&'static str>,
    pub loops: Vec<LoopNote>,
    pub faults: Vec<String>,
}

impl Decided {
    pub fn found(model: Arc<Model>, proved: Proved) -> Self {
        Self {
            model,
            certificate: proved.certificate,
            method: Some(proved.method),
            loops: proved.loops,
            faults: proved.faults,
        }
    }

    /// `source` is the present text, whose names and commands may differ from the embedded ones.
    pub fn kept(model: Arc<Model>, source: &[u8], mut certificate: Certificate) -> Self {
        certificate.source = source.to_vec();
        certificate.source_digest = source_digest(source);
        Self {
            loops: loop_notes(&model),
            model,
            certificate,
            method: None,
            faults: Vec::new(),
        }
    }

    pub fn is_reachable(&self) -> bool {
        matches!(self.certificate.evidence, Evidence::Reachable(_))
    }

    pub fn run(&self) -> Option<Run<'_>> {
        match &self.certificate.evidence {
            Evidence::Reachable(items) => Run::new(&self.model.machine, items),
            _ => None,
        }
    }

    /// The response to the file's own `(get-model)`, if it has one and the clauses have a model.
    pub fn requested_horn_model(self) -> Option<String> {
        let text = model_text(&self.certificate.source).ok()?;
        if self.model.language != Language::Horn || self.is_reachable() || !asks_for_model(&text) {
            return None;
        }
        let certified = Certified::check(self.certificate).ok()?;
        let Content::Invariants(invariants) = certified.content() else {
            return None;
        };
        Some(match horn_model(&certified.model, invariants) {
            Ok(definitions) => format!("(\n{definitions})\n"),
            Err(cause) => format!("(error \"{}\")\n", cause.replace('"', "\"\"")),
        })
    }

    pub fn lines(&self) -> Vec<String> {
        let finding = match self.is_reachable() {
            true => "A run reaches the error",
            false => "An inductive invariant excludes the error",
        };
        let origin = match self.method {
            Some(method) => format!("method: {method}"),
            None => "from the earlier certificate".into(),
        };
        let loops = first_of(&self.loops, MOST_LOOPS, "more loop", loop_title);
        let table = self.run().map(|run| run.table(MOST_RUN_ROWS));
        let details = loops.into_iter().chain(table.unwrap_or_default());
        let mut lines = vec![format!("{finding} ({origin}).")];
        lines.extend(details.map(|line| format!("  {line}")));
        lines
    }
}
