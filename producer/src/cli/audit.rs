//! `flatcert audit`.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use flatcert_check::audit::{Audit, AuditVerdict, Property};
use flatcert_check::shell::{audit_json, failures};
use flatcert_check::{Answer, Checked};
use serde_json::json;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::job::{self, Command, Input, Reply, Request, Storage};
use super::terminates::refuse_recursion;
use super::{Failure, Status, c};
use crate::Options;
use crate::driver::audit::complete;
use crate::driver::resume::resume;
use crate::evidence::{Draft, Finished};
use crate::present::explain::{Certified, CodeCoverage, audit_table};
use crate::present::warnings::all_warnings;

const EXAMPLES: &str = "\
Exit status: 0 passed, 1 failed, 2 refused input or another failure, 3 unknown.
With several models it is 2 if any has 2, else 1 if any has 1, else 3 if any has 3.

Examples:
  flatcert audit                     each proof of the flatcert.toml in this folder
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
#[command(after_help = EXAMPLES, mut_arg("models", |models| models.required(false)))]
pub struct Arguments {
    #[command(flatten)]
    job: job::Arguments,
    /// Count each loop as a property: that it ends
    #[arg(long)]
    loops: bool,
    /// Of the project file's proofs, audit only this one
    #[arg(long, value_name = "NAME", conflicts_with = "models")]
    proof: Option<String>,
    #[command(flatten)]
    sarif: job::SarifFlag,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let mut request = Request::new(arguments.job, Auditing);
    request.options.audits_loops = arguments.loops;
    stop_at_a_signal(&request.options.stop)?;
    request.with_sarif(arguments.sarif, |request| match request.names_no_model() {
        true => request.run_project(arguments.proof.as_deref()),
        false => request.run(),
    })
}

/// The first signal ends the search, so that all that is settled gets its certificate. The second ends the program.
fn stop_at_a_signal(stop: &Arc<AtomicBool>) -> Result<(), Failure> {
    let register = |signal| {
        flag::register_conditional_default(signal, Arc::clone(stop))?;
        flag::register(signal, Arc::clone(stop)).map(drop)
    };
    let registered = [SIGINT, SIGTERM].into_iter().try_for_each(register);
    registered.map_err(|cause| Failure::new(format!("cannot wait for a signal: {cause}")))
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
        let resumed = stored.and_then(|it| resume(input.source, &input.model, it, options));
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
        if !options.audits_loops {
            c::explain_unknown(&mut reply, &input, audit.is_none());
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

    fn is_audit(&self) -> bool {
        true
    }

    fn lists_warnings(&self) -> bool {
        true
    }

    /// The certificate is worth waiting for, since it holds all that was established.
    fn grace(&self) -> Duration {
        Duration::from_secs(30)
    }
}

/// A failing run may still be shortened, and only an audit says whether it can.
fn leaves_nothing_to_do(finished: &Finished, options: &Options) -> bool {
    let Checked {
        audit, established, ..
    } = &finished.checked;
    // A mere proof passes if nothing must be reached, but it does not say which code runs.
    let shows_runs = established.fired.iter().any(Option::is_some);
    shows_runs
        && (finished.checked.audits_loops || !options.audits_loops)
        && audit
            .as_ref()
            .is_some_and(|it| it.verdict == AuditVerdict::Passed)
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

/// Whether the old certificate has the same claims, or leaves nothing open and has the same
/// verdicts, with failing runs as short.
fn says_the_same(new: &Finished, old: &Finished) -> bool {
    let (new_claims, old_claims) = (&new.restated().claims, &old.restated().claims);
    let rows = |finished: &Finished| {
        finished
            .checked
            .audit
            .as_ref()
            .filter(|it| !has_open_demands(it))?;
        let certified = certified(finished);
        let audit = certified.audit.as_ref()?;
        let length = |fact| certified.run_to(fact)?.last_step();
        let row = |it: &Property| (it.answer, it.fact.and_then(length));
        Some((
            audit.verdict,
            Vec::from_iter(audit.properties.iter().map(row)),
        ))
    };
    let is_settled_alike = || {
        let old_rows = rows(old);
        old_rows.is_some() && old_rows == rows(new)
    };
    let was_audited =
        !old_claims.facts.is_empty() && old_claims.audits_loops == new_claims.audits_loops;
    new_claims == old_claims || (was_audited && is_settled_alike())
}

fn certified(finished: &Finished) -> Certified {
    Certified::new(finished.certificate.clone(), finished.checked.clone())
}

/// `earliest` has the properties that no run fails sooner than the certificate's.
fn reply(input: &Input, finished: &Finished, earliest: &BTreeSet<usize>) -> Reply {
    let mut certified = certified(finished);
    certified.retell(input.source);
    let (model, Some(audit)) = (&certified.model, &certified.audit) else {
        unreachable!("only version 1 has no audit");
    };
    let warnings = all_warnings(model, &finished.checked.established);
    let coverage = CodeCoverage::of(model, &finished.checked.established);
    let mut reply = Reply::new(match audit.verdict {
        AuditVerdict::Passed => Status::Success,
        AuditVerdict::Failed => Status::Negative,
        _ => Status::Unknown,
    });
    reply.diagnostics = c::diagnostics(&certified, input.path, &certified.checks());
    reply.remark = failures(model, audit).into_iter().next();
    let failing = audit.properties.iter().enumerate();
    let failing = failing.filter(|(_, property)| property.answer == Some(Answer::Reachable));
    if input.wants_json {
        let refined = coverage.as_ref().map(|it| it.refined(audit));
        reply.json = audit_json(model, refined.as_ref().unwrap_or(audit), &warnings);
        reply.json["coverage"] = coverage.as_ref().map(CodeCoverage::json).into();
        let dead = coverage.iter().flat_map(CodeCoverage::dead_lines);
        reply.json["never_runs"] = dead
            .map(|(file, line)| json!({ "file": file, "line": line }))
            .collect();
        for (index, property) in failing {
            let run = property.fact.and_then(|fact| certified.run_to(fact));
            reply.json["properties"][index]["run"] = run.map(|run| run.brief_json()).into();
            reply.json["properties"][index]["earliest"] = earliest.contains(&index).into();
        }
        return reply;
    }
    let run_to = |fact: usize| {
        let mut lines = certified.run_lines(fact, MOST_RUN_ROWS);
        let failed = failing
            .clone()
            .find(|(_, property)| property.fact == Some(fact));
        lines.extend(failed.map(|(index, _)| match earliest.contains(&index) {
            true => EARLIEST.into(),
            false => MAYBE_LATER.into(),
        }));
        lines.join("\n")
    };
    let text = audit_table(model, audit, coverage.as_ref(), &warnings, &run_to);
    reply.lines = text.lines().map(str::to_owned).collect();
    reply
}
