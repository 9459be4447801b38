//! A verdict with its certificate, found or kept, and the short explanation that `prove` gives of it.

use std::sync::Arc;

use flatcert_check::audit::AuditVerdict;
use flatcert_check::shell::same_text;
use flatcert_check::{Answer, Checked, check_any};
use flatcert_formats::certificate::AnyCertificate;
use serde_json::{Value, json};

use crate::cli::c;
use crate::cli::job::{Input, Storage};
use crate::driver::resume::resume;
use crate::driver::schedule::Won;
use crate::driver::verdict::add_verdict;
use crate::evidence::{Draft, Finished};
use crate::logic::print::first_of;
use crate::present::explain::{Certified, EARLIER_FAILURE, loop_json, loop_notes, loop_title};
use crate::{Engine, LoopNote, Obstacle, Options};

/// The explanation is short: `show` and `--json` give the rest.
const MOST_LOOPS: usize = 12;
const MOST_RUN_ROWS: usize = 24;

pub struct Decided {
    pub certified: Certified,
    /// Whether the destination has a valid certificate with this verdict.
    pub is_stored: bool,
    /// `None` if no engine ran.
    method: Option<&'static str>,
    loops: Vec<LoopNote>,
    pub faults: Vec<String>,
}

impl Decided {
    /// Keeps what the stored certificate says, and finds the rest.
    pub fn of(input: &mut Input, options: &Options) -> Result<Self, (Vec<Obstacle>, Storage)> {
        let Some(stored) = input.stored.take() else {
            return Self::found(input, options).map_err(|it| (it, Storage::Nothing));
        };
        if let Some(kept) = Self::kept(input, &stored) {
            // Whoever names an engine wants that engine's answer.
            if options.engine == Engine::Auto {
                return Ok(kept);
            }
            let found = Self::found(input, options).map_err(|it| (it, Storage::Keep))?;
            return Ok(Self {
                is_stored: true,
                ..found
            });
        }
        match resumed(input, stored, options) {
            Some(draft) => Self::added(input, draft, options).map_err(|it| (it, Storage::Nothing)),
            None => Self::found(input, options).map_err(|it| (it, Storage::Stale)),
        }
    }

    fn found(input: &Input, options: &Options) -> Result<Self, Vec<Obstacle>> {
        Self::added(input, Draft::new(Arc::clone(&input.model)), options)
    }

    fn added(input: &Input, mut draft: Draft, options: &Options) -> Result<Self, Vec<Obstacle>> {
        // The next audit repeats `--loops`, also after an edit and a proof.
        draft.claims.audits_loops |= options.audits_loops;
        let (finished, won) = add_verdict(input.source, draft, options)?;
        if !has_verdict(&finished.checked) {
            return Err(vec![c::unforeseen(input, &finished.checked)]);
        }
        Ok(Self::finished(finished).found_by(won))
    }

    fn kept(input: &Input, stored: &AnyCertificate) -> Option<Self> {
        let checked = check_any(stored, Some(input.source)).ok()?;
        // A translation's comments pin its C, and a reviewer signs those of an audited model.
        let has_passed =
            (checked.audit.as_ref()).is_some_and(|it| it.verdict == AuditVerdict::Passed);
        if (has_passed || input.model.outline.translation.is_some())
            && !same_text(stored.source(), input.source)
        {
            return None;
        }
        if !has_verdict(&checked) {
            return None;
        }
        let certificate = stored.clone();
        let mut kept = Self::finished(Finished {
            certificate,
            checked,
        });
        // The explanation names the lines of the model as it is now.
        kept.certified.retell(input.source);
        kept.is_stored = true;
        kept.loops = loop_notes(&kept.certified.model);
        Some(kept)
    }

    fn finished(finished: Finished) -> Self {
        let certified = Certified::new(finished.certificate, finished.checked);
        Self {
            certified,
            is_stored: false,
            method: None,
            loops: Vec::new(),
            faults: Vec::new(),
        }
    }

    fn found_by(mut self, won: Option<Won<()>>) -> Self {
        if let Some(won) = won {
            (self.method, self.loops, self.faults) = (Some(won.method), won.loops, won.faults);
        }
        self
    }

    pub fn is_reachable(&self) -> bool {
        self.certified.failing_fact().is_some()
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
        let loops = first_of(&self.loops, MOST_LOOPS, "more loop", |it| {
            loop_title(&self.certified.model, it)
        });
        let table = self
            .certified
            .failing_run()
            .map(|run| run.table(MOST_RUN_ROWS));
        let details = loops.into_iter().chain(table.unwrap_or_default());
        let mut lines = vec![format!("{finding} ({origin}).")];
        lines.extend(details.map(|line| format!("  {line}")));
        lines.extend(self.is_reachable().then(|| format!("  {EARLIER_FAILURE}")));
        lines.extend(
            self.certified
                .code_coverage()
                .iter()
                .flat_map(|it| it.summary()),
        );
        lines
    }

    pub fn json(&self) -> Value {
        json!({
            "method": self.method,
            "loops": Value::from_iter(self.loops.iter().map(|it| loop_json(&self.certified.model, it))),
            "coverage": self.certified.code_coverage().map(|it| it.json()),
            "run": self.certified.failing_run().map(|run| run.json()),
        })
    }
}

fn has_verdict(checked: &Checked) -> bool {
    matches!(checked.answer, Answer::Reachable | Answer::Unreachable)
}

/// The claims of a stored certificate, which `prove` adds to and never drops.
pub fn resumed(input: &Input, stored: AnyCertificate, options: &Options) -> Option<Draft> {
    if stored.version() == 1 {
        return None;
    }
    resume(input.source, &input.model, stored, options)
}
