//! Slips that make a verdict mean less than its reader thinks. They never change the verdict.

mod guards;
mod omissions;
#[cfg(test)]
mod tests;
mod unusable;

use flatcert_check::Established;
pub use flatcert_check::shell::Warning;
use flatcert_formats::machine::Model;

use crate::logic::print::{counted, printable};
use crate::model::hints;

/// How many warnings of one kind are spelled out.
const SHOWN: usize = 3;

const NO_ERROR: &str = "the model has no error to reach, so `unreachable` says nothing";

/// At most a few of each kind, whatever the size of the model.
pub fn warnings(model: &Model) -> Vec<Warning> {
    let has_error = model.machine.rules.iter().any(|rule| rule.target.is_none());
    let lacks_error = !has_error && model.outline.translation.is_none();
    let (line, message) = (None, NO_ERROR.into());
    let no_error = lacks_error.then_some(Warning { line, message });
    no_error.into_iter().chain(slips(model)).collect()
}

/// The warnings that hold whatever is asked of the model.
pub fn slips(model: &Model) -> Vec<Warning> {
    let mut warnings = Vec::new();
    // Nobody has written a translation, so it has no slips.
    if model.outline.translation.is_some() {
        return warnings;
    }
    let is_small = is_small(model);
    if is_small {
        warnings.extend(brief(omissions::find(model), "such rule"));
    }
    warnings.extend(brief(cancelled_updates(model), "such rule"));
    let dead = unusable::dead_rules(model, is_small);
    if !model.outline.properties.is_empty() {
        warnings.extend(brief(guards::find(model, &dead), "such guard"));
    }
    warnings.extend(brief(unusable::rules(model, &dead), "such rule"));
    warnings.extend(brief(unusable::locations(model, &dead), "such location"));
    warnings
}

fn cancelled_updates(model: &Model) -> Vec<Warning> {
    let warning = |(line, name): &(usize, String)| {
        let name = printable(name);
        let message = format!(
            "`{name}'` is used here, but `havoc(...)` keeps `{name}` as it is: \
             list it if it is to change"
        );
        Warning::at(*line, message)
    };
    model.cancelled_updates.iter().map(warning).collect()
}

/// With those that only an audit's claims show.
pub fn all_warnings(model: &Model, known: &Established) -> Vec<Warning> {
    let mut warnings = warnings(model);
    // These are findings of the audit.
    let cancelled = brief(cancelled_updates(model), "such rule");
    warnings.retain(|warning| !cancelled.contains(warning));
    warnings.extend(brief(guards::never_evaluated(model, known), "such guard"));
    warnings.extend(brief(false_hints(model, known), "such hint"));
    warnings
}

fn false_hints(model: &Model, known: &Established) -> Vec<Warning> {
    let refuted = hints(model)
        .into_iter()
        .filter(|(rule, _)| known.fired[*rule].is_some());
    let told = refuted.map(|(_, at)| {
        format!(
            "the hint at {}:{} is false in some run",
            printable(&at.file),
            at.line
        )
    });
    told.map(|message| Warning {
        line: None,
        message,
    })
    .collect()
}

/// Whether a person could have written the model. Only then are its formulas looked into.
fn is_small(Model { graph, machine, .. }: &Model) -> bool {
    let mut locations = machine.locations.iter();
    machine.rules.len() <= 500
        && machine.locations.len() <= 500
        && graph.cells() <= 50_000
        && locations.all(|location| location.variables.len() <= 100)
}

fn brief(mut found: Vec<Warning>, noun: &str) -> Vec<Warning> {
    // The copies of an inlined system would all say the same.
    found.sort();
    found.dedup();
    let more = found.len().saturating_sub(SHOWN);
    found.truncate(SHOWN);
    if let Some(last) = found.last_mut().filter(|_| more > 0) {
        last.message += &format!(" (and {})", counted(more, &format!("more {noun}")));
    }
    found
}
