//! The three forms of output: one file, a table, and JSON.

use std::path::Path;

use flatcert_check::shell::{ascii_json, hex, printable};
use serde_json::{Value, json};

use crate::console::paint;
use crate::outcome::{Established, Outcome, Status};

const EMBEDDED: &str = "the embedded text (no model file was compared)";

/// The lines for standard output, or a complaint.
pub fn single(outcome: &Outcome) -> Result<String, String> {
    let established = outcome.result.as_ref().map_err(|failure| {
        let (word, path) = (failure.status.word(), outcome.job.path.display());
        format!("{word}: {path}: {}", failure.reason)
    })?;
    let model = outcome.job.model.as_deref().map(name);
    let mut lines = vec![
        format!("verified: {}", established.answer),
        format!("model: {}", model.unwrap_or(EMBEDDED.to_owned())),
        format!("SHA-256: {}", hex(&established.model_digest)),
    ];
    let embedded = hex(&established.embedded_digest);
    if established.is_from_c {
        lines.push(format!("Its embedded translation has SHA-256 {embedded}"));
    } else if established.embedded_digest != established.model_digest {
        let same = "The same machine as the embedded text";
        lines.push(format!("{same}, whose SHA-256 is {embedded}"));
    }
    let pins = established.pins.iter();
    lines.extend(pins.map(|path| format!("pinned, and unchanged: {}", printable(path))));
    lines.extend(established.other_answer.map(|it| format!("also: {it}")));
    match &established.audit {
        Some((verdict, table, _)) => {
            lines.push(format!("audit: {}\n{}", verdict.word(), table.trim_end()));
        }
        None => lines.extend(established.reservations.iter().cloned()),
    }
    Ok(lines.join("\n") + "\n")
}

pub fn table(outcomes: &[Outcome]) -> String {
    let names = Vec::from_iter(outcomes.iter().map(|it| name(&it.job.path)));
    let width = names.iter().map(|name| name.chars().count()).max();
    let width = width.unwrap_or(0).min(72);
    let mut text = String::new();
    for (outcome, name) in outcomes.iter().zip(names) {
        let status = outcome.status();
        let word = paint(&format!("{:8}", status.word()), status == Status::Verified);
        let detail = match &outcome.result {
            Ok(established) if outcome.job.model.is_some() => verdicts(established),
            Ok(established) => format!("{}, for {EMBEDDED}", verdicts(established)),
            Err(failure) => printable(&failure.reason),
        };
        text += &format!("{word}  {name:width$}  {detail}\n");
        for line in outcome.result.iter().flat_map(|it| &it.reservations) {
            text += &format!("{:10}{line}\n", "");
        }
    }
    let (verified, failed) = tally(outcomes);
    text + &format!("\n{verified} verified, {failed} failed\n")
}

/// `unreachable, terminating, audit passed`.
fn verdicts(established: &Established) -> String {
    let mut words = vec![established.answer.to_string()];
    words.extend(established.other_answer.map(|it| it.to_string()));
    let audit = established.audit.as_ref();
    words.extend(audit.map(|(verdict, ..)| format!("audit {}", verdict.word())));
    words.join(", ")
}

pub fn json(outcomes: &[Outcome]) -> String {
    let (verified, failed) = tally(outcomes);
    let results = Value::from_iter(outcomes.iter().map(json_result));
    let report = json!({"results": results, "verified": verified, "failed": failed});
    ascii_json(&format!("{report:#}\n"))
}

fn json_result(outcome: &Outcome) -> Value {
    let established = outcome.result.as_ref().ok();
    let failure = outcome.result.as_ref().err();
    json!({
        "path": outcome.job.path.to_string_lossy(),
        "model": outcome.job.model.as_deref().map(Path::to_string_lossy),
        "status": outcome.status().word(),
        "verdict": established.map(|it| it.answer.word()),
        "other_verdict": established.and_then(|it| Some(it.other_answer?.word())),
        "audit": established.and_then(|it| Some(&it.audit.as_ref()?.2)),
        "pins": established.map(|it| &it.pins),
        "reservations": established.map(|it| &it.reservations),
        "warnings": established.map(|it| &it.warnings),
        "model_sha256": established.map(|it| hex(&it.model_digest)),
        "embedded_sha256": established.map(|it| hex(&it.embedded_digest)),
        "machine_sha256": established.map(|it| hex(&it.machine_digest)),
        "reason": failure.map(|it| &it.reason),
        "rule": failure.and_then(|it| it.rule),
    })
}

/// How many are verified, and how many are not.
fn tally(outcomes: &[Outcome]) -> (usize, usize) {
    let verified = outcomes.iter().filter(|it| it.result.is_ok()).count();
    (verified, outcomes.len() - verified)
}

fn name(path: &Path) -> String {
    printable(&path.to_string_lossy())
}
