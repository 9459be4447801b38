//! An audit as a table and as JSON.

use flatcert_formats::machine::Model;
use flatcert_formats::outline::{Outline, Waiver};
use flatcert_formats::{Reading, model_text, read_model_in};
use serde_json::{Value, json};

use super::printable;
use crate::Answer;
use crate::audit::{Audit, Finding, FindingKind, Property};

/// Of the undecided findings, the table lists so many. A mere verdict leaves nearly all undecided.
const MOST_UNDECIDED: usize = 10;
/// A longer name does not widen the column of names.
const WIDEST_NAME: usize = 60;
/// Stands in for the waivers and assumptions of a text whose directives cannot be read.
const UNREADABLE: &str = "whatever the directives say, which are unreadable at";

/// A likely slip in a model, which does not fail its audit.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Warning {
    /// `None` if it is about the model as a whole.
    pub line: Option<usize>,
    pub message: String,
}

impl Warning {
    pub fn at(line: usize, message: impl Into<String>) -> Self {
        let (line, message) = (Some(line), message.into());
        Self { line, message }
    }
}

/// All that follows an audit's verdict. `run_to` gives the text that goes with a fact.
pub fn audit_text(
    model: &Model,
    audit: &Audit,
    warnings: &[Warning],
    run_to: &dyn Fn(usize) -> String,
) -> String {
    let outline = &model.outline;
    let mut lines = Vec::new();
    let mut add = |line: String, fact: Option<usize>| {
        lines.push(line);
        let run = fact.map(run_to).unwrap_or_default();
        lines.extend(run.lines().map(|row| format!("    {row}")));
    };
    let names = audit.properties.iter().map(|it| printable(&it.name));
    let widths = names.clone().map(|name| name.chars().count());
    let width = widths.max().unwrap_or(0).min(WIDEST_NAME);
    for (index, (property, name)) in audit.properties.iter().zip(names).enumerate() {
        if outline.unforeseen == Some(index) && property.answer.is_some() {
            continue;
        }
        let place = line_in(outline, property.line).unwrap_or_default();
        let word = match property.is_never_reached {
            true => "never reached",
            false => property.word(),
        };
        let row = format!("  {name:width$}  {word:14}  {place}");
        add(row.trim_end().to_owned(), property.fact);
    }
    for finding in unexcused(&audit.findings) {
        let fact = finding.fact.filter(|_| finding.kind == FindingKind::Stuck);
        add(format!("finding: {}", described(outline, finding)), fact);
    }
    let mut undecided = unexcused(&audit.undecided);
    for finding in undecided.by_ref().take(MOST_UNDECIDED) {
        lines.push(format!("not ruled out: {}", described(outline, finding)));
    }
    if let more @ 1.. = undecided.count() {
        lines.push(format!("not ruled out: {more} more"));
    }
    lines.extend(reservations(outline));
    for Warning { line, message } in with_idle_waivers(audit, warnings) {
        let place = line.map_or(String::new(), |line| prefix(outline, line));
        lines.push(format!("warning: {place}{}", printable(&message)));
    }
    let (fired, all) = (audit.fired, audit.transitions);
    lines.push(format!("transitions shown to fire: {fired} of {all}"));
    lines.join("\n") + "\n"
}

/// What keeps an audit from passing, with what is proved before what is undecided.
pub fn failures(model: &Model, audit: &Audit) -> Vec<String> {
    let answered = |answer: Option<Answer>| {
        let properties = audit.properties.iter();
        let those = properties.filter(move |it| it.answer == answer);
        those.map(|it| format!("`{}` is {}", it.name, it.word()))
    };
    let outline = &model.outline;
    let undecided = unexcused(&audit.undecided).map(|it| described(outline, it));
    answered(Some(Answer::Reachable))
        .chain(unexcused(&audit.findings).map(|it| described(outline, it)))
        .chain(answered(None))
        .chain(undecided.map(|finding| format!("not ruled out: {finding}")))
        .collect()
}

/// The model's outline. Reading 1 drops the comments that state waivers and assumptions,
/// so a text that may have some is read again.
pub fn outline_of(model: &Model, text: &[u8]) -> Outline {
    let is_dropped = model.outline.states.is_empty();
    if is_dropped && model_text(text).is_ok_and(|text| text.contains("flatcert-")) {
        return match read_model_in(text, Reading::Three) {
            Ok(model) => model.outline,
            Err(cause) => Outline {
                assumptions: vec![format!("{UNREADABLE} {cause}")],
                ..Outline::default()
            },
        };
    }
    model.outline.clone()
}

/// What must be said wherever a verdict is: the waivers, the assumptions, and a translation.
pub fn reservations(outline: &Outline) -> Vec<String> {
    let waiver = |waiver: &Waiver| {
        let (kind, reason) = (waiver.finding.word(), &waiver.reason);
        let place = prefix(outline, waiver.line);
        format!("waiver: {place}{kind}{}: {reason}", object(outline, waiver))
    };
    let mut lines: Vec<String> = outline.waivers.iter().map(waiver).collect();
    let assumptions = outline.assumptions.iter();
    lines.extend(assumptions.map(|text| format!("assumed: {text}")));
    if let Some(options) = &outline.translation {
        let note = format!("note: the verdict is about the translation of the C code ({options})");
        lines.push(note.replace(" ()", ""));
    }
    lines.iter().map(|line| printable(line)).collect()
}

/// What a waiver is about.
fn object(outline: &Outline, waiver: &Waiver) -> String {
    match waiver.finding {
        FindingKind::Vacuous => format!(" `{}`", outline.properties[waiver.place].name()),
        FindingKind::DeadRule => format!(" on line {}", outline.transitions[waiver.place].line),
        FindingKind::NoProperty => String::new(),
        _ => format!(" `{}`", outline.states[waiver.place].name),
    }
}

pub fn with_idle_waivers(audit: &Audit, warnings: &[Warning]) -> Vec<Warning> {
    let idle = audit.idle_waivers.iter();
    let idle = idle.map(|line| Warning::at(*line, "this waiver is not needed"));
    warnings.iter().cloned().chain(idle).collect()
}

fn unexcused(findings: &[Finding]) -> impl Iterator<Item = &Finding> {
    findings.iter().filter(|finding| finding.excuse.is_none())
}

fn described(outline: &Outline, finding: &Finding) -> String {
    let (place, kind) = (prefix(outline, finding.line), finding.kind.word());
    format!("{place}{kind}: {}", printable(&finding.message))
}

/// A translation's lines are not the user's. Its names give the place in the C code.
fn line_in(outline: &Outline, line: usize) -> Option<String> {
    let is_written = outline.translation.is_none();
    is_written.then(|| format!("line {line}"))
}

fn prefix(outline: &Outline, line: usize) -> String {
    line_in(outline, line).map_or(String::new(), |place| place + ": ")
}

pub fn audit_json(model: &Model, audit: &Audit, warnings: &[Warning]) -> Value {
    let outline = &model.outline;
    let property = |it: &Property| {
        let (verdict, never) = (it.word(), it.is_never_reached);
        json!({"name": it.name, "line": it.line, "verdict": verdict, "never_reached": never})
    };
    let finding = |it: &Finding| {
        let kind = it.kind.word();
        json!({"kind": kind, "line": it.line, "message": it.message, "excuse": it.excuse})
    };
    let waiver =
        |it: &Waiver| json!({"kind": it.finding.word(), "line": it.line, "reason": it.reason});
    let warning = |it: Warning| json!({"line": it.line, "message": it.message});
    let excused = audit.findings.iter().filter(|it| it.excuse.is_some());
    let warnings = with_idle_waivers(audit, warnings).into_iter();
    json!({
        "verdict": audit.verdict.word(),
        "properties": Value::from_iter(audit.properties.iter().map(property)),
        "findings": Value::from_iter(unexcused(&audit.findings).map(finding)),
        "excused": Value::from_iter(excused.map(finding)),
        "undecided": Value::from_iter(unexcused(&audit.undecided).map(finding)),
        "waivers": Value::from_iter(outline.waivers.iter().map(waiver)),
        "assumptions": outline.assumptions,
        "translation": outline.translation,
        "warnings": Value::from_iter(warnings.map(warning)),
        "transitions": audit.transitions,
        "fired": audit.fired,
    })
}
