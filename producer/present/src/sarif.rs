//! The results of any number of certificates as one log in SARIF 2.1.0, for code scanning.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use flatcert_check::shell::{hex, reservations};
use flatcert_formats::certificate::source_digest;
use flatcert_formats::machine::Model;
use serde_json::{Value, json};

use crate::diagnostics::{Diagnostic, diagnose, path_of};
use crate::explain::{Certified, CheckState, Place, Row, Run};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// GitHub keeps no more of a code flow.
const MOST_STEPS: usize = 1000;

/// Gives the text of a file, or nothing.
pub type Reader<'a> = &'a dyn Fn(&Path) -> String;

#[derive(Default)]
pub struct Log {
    /// By where it is and what it is about, with whether it is an error.
    results: BTreeMap<(PathBuf, usize, String), (bool, Value)>,
    rules: BTreeSet<String>,
    /// By model, the lines that state its waivers and assumptions.
    reservations: BTreeMap<String, Vec<String>>,
    /// Why a model has no results.
    failures: BTreeSet<String>,
    /// By file and line, what tells that line from the others: its text, and how many like it come before.
    identities: BTreeMap<PathBuf, Vec<String>>,
}

impl Log {
    /// `path` is that of the model or the C file. Without an audit, only what fails is reported.
    pub fn add(&mut self, certified: &Certified, path: &Path, is_audit: bool, read: Reader) {
        let (model, mut checks) = (&certified.model, certified.checks());
        checks.retain(|check| is_audit || check.state == CheckState::Fails);
        let flow = |run: Option<usize>| Some(code_flow(model, path, &certified.run_to(run?)?));
        for (check, diagnostic) in diagnose(model, path, &checks) {
            let (rule, subject) = match (
                &check.place.file,
                &model.outline.properties[check.property].label,
            ) {
                (Some(_), _) => (&*check.kind, &*check.kind),
                (None, label) => ("property", label.as_deref().unwrap_or_default()),
            };
            let more = flow(check.run).map(|it| ("codeFlows", it));
            self.result([rule, subject], diagnostic, Vec::from_iter(more), read);
        }
        for (finding, is_proved) in certified.findings().into_iter().filter(|_| is_audit) {
            let (place, kind) = (certified.place_of(finding), finding.kind.word());
            let diagnostic = Diagnostic {
                path: path_of(path, &place),
                place,
                level: if is_proved { "error" } else { "warning" },
                message: format!(
                    "{}{}",
                    if is_proved { "" } else { "not ruled out: " },
                    finding.message
                ),
                explanation: Vec::new(),
            };
            let waiver = |reason| json!([{ "kind": "inSource", "justification": reason }]);
            let mut more = Vec::from_iter(flow(finding.fact).map(|it| ("codeFlows", it)));
            more.extend(
                finding
                    .excuse
                    .as_ref()
                    .map(|it| ("suppressions", waiver(it))),
            );
            self.result([kind, kind], diagnostic, more, read);
        }
        let own = self.reservations.entry(uri(path)).or_default();
        own.extend(reservations(&model.outline));
    }

    /// Records that a model was refused or has no certificate, so that no one takes it for clean.
    pub fn add_failure(&mut self, message: String) {
        self.failures.insert(message);
    }

    /// Of several results about one subject on one line, an error stands for all.
    fn result(
        &mut self,
        [rule, subject]: [&str; 2],
        diagnostic: Diagnostic,
        more: Vec<(&str, Value)>,
        read: Reader,
    ) {
        let Diagnostic {
            path,
            place,
            level,
            message,
            explanation,
        } = diagnostic;
        let lines = self
            .identities
            .entry(path.clone())
            .or_insert_with(|| identities(&read(&path)));
        let line = lines.get(place.line.wrapping_sub(1)).cloned();
        let line = line.unwrap_or_else(|| place.line.to_string());
        let identity = [&uri(&path), rule, subject, &line].join("\n");
        let text = [message + "."].into_iter().chain(explanation);
        let mut result = json!({
            "ruleId": rule,
            "level": level,
            "message": { "text": plain(&Vec::from_iter(text).join(" ")) },
            "locations": [location(&path, &place)],
            "partialFingerprints": { "flatcert/v1": hex(&source_digest(identity.as_bytes())) },
        });
        let is_waived = more.iter().any(|(key, _)| *key == "suppressions");
        for (key, value) in more.into_iter().filter(|(_, it)| !it.is_null()) {
            result[key] = value;
        }
        self.rules.insert(rule.into());
        let (key, is_error) = (
            (path, place.line, format!("{rule} {subject}")),
            level == "error" && !is_waived,
        );
        let is_better = |(was_error, known): &(bool, Value)| {
            !was_error && (is_error || !known["suppressions"].is_null())
        };
        if self.results.get(&key).is_none_or(is_better) {
            self.results.insert(key, (is_error, result));
        }
    }

    pub fn json(&self) -> Value {
        let rule = |id: &String| json!({ "id": id, "shortDescription": { "text": plain(&format!("flatcert: {id}")) } });
        let notification =
            |it: &String| json!({ "level": "error", "message": { "text": plain(it) } });
        json!({
            "$schema": SCHEMA,
            "version": "2.1.0",
            "runs": [{
                "tool": { "driver": {
                    "name": "flatcert",
                    "version": env!("CARGO_PKG_VERSION"),
                    "rules": Value::from_iter(self.rules.iter().map(rule)),
                } },
                "invocations": [{
                    "executionSuccessful": self.failures.is_empty(),
                    "toolExecutionNotifications": Value::from_iter(self.failures.iter().map(notification)),
                }],
                "columnKind": "unicodeCodePoints",
                "results": Value::from_iter(self.results.values().map(|(_, it)| it.clone())),
                "properties": { "reservations": self.reservations },
            }],
        })
    }
}

/// A fingerprint made of these survives edits elsewhere, and changes of layout within the line.
fn identities(text: &str) -> Vec<String> {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    let identity = |line: &str| {
        let words = String::from_iter(line.split_whitespace());
        let count = counts.entry(words.clone()).or_default();
        *count += 1;
        format!("{count} {words}")
    };
    text.lines().map(identity).collect()
}

/// `null` if no step has a place.
fn code_flow(model: &Model, path: &Path, run: &Run) -> Value {
    let step = |row: Row| {
        let place = Place::of_rule(model, row.rule?)?;
        let [steps, title, state] = &row.cells;
        let title = title.trim_start_matches([' ', '│']);
        let steps = (!steps.is_empty()).then(|| format!("step {steps}: "));
        let state = (!state.is_empty()).then(|| format!(": {state}"));
        let text = steps.unwrap_or_default() + title + &state.unwrap_or_default();
        let mut location = location(&path_of(path, &place), &place);
        location["message"] = json!({ "text": plain(&text) });
        Some(json!({ "location": location, "nestingLevel": row.depth }))
    };
    match Vec::from_iter(run.rows(MOST_STEPS).into_iter().filter_map(step)) {
        steps if steps.is_empty() => Value::Null,
        steps => json!([{ "threadFlows": [{ "locations": steps }] }]),
    }
}

fn location(path: &Path, place: &Place) -> Value {
    let mut region = json!({ "startLine": place.line.max(1) });
    if let Some(column) = place.column {
        region["startColumn"] = column.into();
    }
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri(path) }, "region": region } })
}

/// A reference from the working folder, if the file lies in that.
fn uri(path: &Path) -> String {
    let folder = std::env::current_dir().unwrap_or_default();
    let path = path.strip_prefix(folder).unwrap_or(path);
    let text = path
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/");
    let escaped = String::from_iter(text.bytes().map(|byte| match byte {
        _ if byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    }));
    match path.is_absolute() {
        true => format!("file:///{}", escaped.trim_start_matches('/')),
        false => escaped,
    }
}

/// In a message, `[text](target)` would be a link and `{0}` a placeholder.
fn plain(text: &str) -> String {
    text.replace("](", "] (")
        .replace('{', "{{")
        .replace('}', "}}")
}
