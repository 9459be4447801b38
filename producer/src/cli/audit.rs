//! `flatcert audit`.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::time::Duration;

use flatcert_check::Answer;
use flatcert_check::audit::{Audit, AuditVerdict};
use flatcert_check::shell::{audit_json, failures};
use flatcert_formats::certificate::claims::Fact;
use serde_json::json;

use super::job::{self, Command, Input, Reply, Request, Storage};
use super::terminates::refuse_recursion;
use super::{Failure, Status};
use crate::Options;
use crate::driver::audit::complete;
use crate::evidence::{Draft, Finished};
use crate::present::explain::{Run, audit_table, dead_code, fact_lines, in_c_terms};
use crate::present::warnings::all_warnings;

const EXAMPLES: &str = "\
Exit status: 0 passed, 1 failed, 2 refused input or another failure, 3 unknown.
With several models it is 2 if any has 2, else 1 if any has 1, else 3 if any has 3.

Examples:
  flatcert audit model.nts           write model.nts.cert, for flatcert-check --strict
  flatcert audit model.nts --loops   each loop must end too, unless a comment waives that
  flatcert audit models/ --json      a folder, for a script";

/// `show` gives the rest of a run.
const MOST_RUN_ROWS: usize = 12;
const EARLIEST: &str =
    "No run fails this in fewer steps, by the search; the certificate holds the run alone.";
const MAYBE_LATER: &str = "An earlier failure is possible: the search has not ruled one out.";

/// Decide each property, show that the proof is not vacuous, and write a certificate
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    job: job::Arguments,
    /// Count each loop as a property: that it ends
    #[arg(long)]
    loops: bool,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let mut request = Request::new(arguments.job, Auditing);
    request.options.audits_loops = arguments.loops;
    request.run()
}

struct Auditing;

impl Command for Auditing {
    fn words(&self) -> [&'static str; 2] {
        ["passed", "failed"]
    }

    fn reply(&self, mut input: Input, options: &Options) -> Result<Reply, Failure> {
        if options.audits_loops {
            refuse_recursion(&input)?;
        }
        let stored = input.stored.take();
        let valid = stored
            .as_ref()
            .and_then(|it| Finished::stored(input.source, it));
        if let Some(kept) = valid
            .as_ref()
            .filter(|it| leaves_nothing_to_do(it, options))
        {
            return Ok(Reply {
                storage: Storage::Keep,
                ..reply(&input, kept, &BTreeSet::new())
            });
        }
        let resumed = stored.and_then(|it| Draft::resume(input.source, &input.model, it));
        let draft = resumed.unwrap_or_else(|| Draft::new(input.model.clone()));
        let audited = complete(input.source, draft, options);
        let mut reply = match &audited.finished {
            Some(finished) => reply(&input, finished, &audited.earliest),
            None => self.unknown(),
        };
        let audit = audited
            .finished
            .as_ref()
            .and_then(|it| it.checked.audit.as_ref());
        if audit.is_none_or(has_open_demands) {
            reply.obstacles = audited.obstacles;
        }
        reply.faults = audited.faults;
        reply.storage = match (audited.finished, valid) {
            (Some(new), Some(old)) if says_the_same(&new, &old) => Storage::Keep,
            (Some(new), _) => Storage::Write(Box::new(new.certificate)),
            (None, _) => Storage::Nothing,
        };
        Ok(reply)
    }

    fn unknown(&self) -> Reply {
        Reply {
            lines: vec!["Nothing was established.".into()],
            json: json!({ "properties": [], "findings": [] }),
            ..Reply::new(Status::Unknown)
        }
    }

    fn lists_warnings(&self) -> bool {
        true
    }

    /// The certificate is worth waiting for, since it holds all that was established.
    fn grace(&self) -> Duration {
        Duration::from_secs(3)
    }
}

/// A failing run may still be shortened, and only an audit says whether it can.
fn leaves_nothing_to_do(finished: &Finished, options: &Options) -> bool {
    let is_done =
        |audit: &Audit| audit.verdict == AuditVerdict::Passed && audit.undecided.is_empty();
    finished.checked.answer == Answer::Unreachable
        && (finished.checked.audits_loops || !options.audits_loops)
        && finished.checked.audit.as_ref().is_some_and(is_done)
}

fn has_open_demands(audit: &Audit) -> bool {
    audit
        .properties
        .iter()
        .any(|property| property.answer.is_none())
        || audit
            .undecided
            .iter()
            .any(|finding| finding.excuse.is_none())
}

fn says_the_same(new: &Finished, old: &Finished) -> bool {
    new.restated().claims == old.restated().claims
}

/// `earliest` has the properties that no run fails sooner than the certificate's.
fn reply(input: &Input, finished: &Finished, earliest: &BTreeSet<usize>) -> Reply {
    let certificate = finished.restated();
    let Some(audit) = &finished.checked.audit else {
        unreachable!("an audit's certificate has version 2");
    };
    let mut model = Cow::Borrowed(&*input.model);
    if model.outline.translation.is_some() {
        in_c_terms(model.to_mut(), input.source);
    }
    let (model, facts): (_, &[Fact]) = (&*model, &certificate.claims.facts);
    let warnings = all_warnings(model, &finished.checked.established);
    let mut reply = Reply::new(match audit.verdict {
        AuditVerdict::Passed => Status::Success,
        AuditVerdict::Failed => Status::Negative,
        _ => Status::Unknown,
    });
    reply.remark = failures(model, audit).into_iter().next();
    let failing = audit.properties.iter().enumerate();
    let failing = failing.filter(|(_, property)| property.answer == Some(Answer::Reachable));
    if input.wants_json {
        reply.json = audit_json(model, audit, &warnings);
        let dead = dead_code(model, audit).into_iter();
        reply.json["never_runs"] = dead
            .map(|it| json!({ "file": it.file(), "line": it.line }))
            .collect();
        for (index, property) in failing {
            let run = property
                .fact
                .and_then(|fact| Run::to_fact(model, facts, fact));
            reply.json["properties"][index]["run"] = run.map(|run| run.json()).into();
            reply.json["properties"][index]["earliest"] = earliest.contains(&index).into();
        }
        return reply;
    }
    let run_to = |fact: usize| {
        let mut lines = fact_lines(model, facts, fact, MOST_RUN_ROWS);
        let failed = failing
            .clone()
            .find(|(_, property)| property.fact == Some(fact));
        lines.extend(failed.map(|(index, _)| match earliest.contains(&index) {
            true => EARLIEST.into(),
            false => MAYBE_LATER.into(),
        }));
        lines.join("\n")
    };
    let text = audit_table(model, audit, &warnings, &run_to);
    reply.lines = text.lines().map(str::to_owned).collect();
    reply
}
