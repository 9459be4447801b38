//! How locations, rules and variables are referred to: for a translation, in the terms of its C.

use std::collections::BTreeSet;

use flatcert_formats::machine::{Declaration, Language, Machine, Model, Rule};
use serde_json::{Value, json};

use super::translation::{code_places, is_helper, listed};
use crate::logic::print::printable;

/// A rule that runs more lines of C is known by its first ones and its last.
const MOST_CODE_PLACES: usize = 6;

/// Whether nobody would read all of the machine, so that what says nothing is left out.
pub fn is_large(machine: &Machine) -> bool {
    const MOST_LOCATIONS: usize = 200;
    machine.locations.len() > MOST_LOCATIONS
}

/// The line that a user would look at: of the C code, or else of the model.
pub fn rule_line(model: &Model, rule: usize) -> Option<usize> {
    match model.outline.translation {
        Some(_) => code_places(model, rule).first().map(|place| place.line),
        None => Some(model.machine.rules[rule].line),
    }
}

pub fn location_title(model: &Model, location: usize) -> String {
    printable(&model.machine.locations[location].name)
}

/// `busy (line 7)`. A translation's own lines would tell its user nothing.
pub fn located_title(model: &Model, location: usize) -> String {
    let title = location_title(model, location);
    match model.outline.translation {
        Some(_) => title,
        None => format!("{title} (line {})", model.machine.locations[location].line),
    }
}

/// `idle → busy (request, line 7)`, or for C the lines that it runs.
pub fn rule_title(model: &Model, index: usize) -> String {
    let rule = &model.machine.rules[index];
    let name = |end: Option<usize>, otherwise: &str| {
        end.map_or(otherwise.into(), |it| location_title(model, it))
    };
    let (source, target) = (name(rule.source, "[entry]"), name(rule.target, "[error]"));
    if model.outline.translation.is_some() {
        return match &code_places(model, index)[..] {
            [] if rule.source.is_none() => "the program starts".into(),
            [] if rule.target.is_none() => format!("{source} fails"),
            [] => format!("{source} → {target}"),
            places if places.len() <= MOST_CODE_PLACES => listed(places),
            places => {
                let (first, last) = (&places[..MOST_CODE_PLACES - 2], &places[places.len() - 1..]);
                format!("{} … {}", listed(first), listed(last))
            }
        };
    }
    let label = rule.label.as_ref().map(|label| printable(label) + ", ");
    let label = label.unwrap_or_default();
    format!("{source} → {target} ({label}line {})", rule.line)
}

/// The variable of a recursive procedure whose value on entry this one remembers.
pub fn entry_value_of<'a>(model: &Model, variable: &'a Declaration) -> Option<&'a str> {
    let own = variable.name.strip_suffix("@entry")?;
    (model.language == Language::Nts && model.machine.has_calls()).then_some(own)
}

/// Whether the user declared the variable, and not a reader or the translator.
pub fn is_users(model: &Model, variable: &Declaration) -> bool {
    entry_value_of(model, variable).is_none() && !is_helper(model, variable)
}

pub fn rule_json(machine: &Machine, index: usize) -> Value {
    let rule = &machine.rules[index];
    let name = |end: Option<usize>| end.map(|location| &machine.locations[location].name);
    json!({
        "index": index,
        "source": name(rule.source),
        "target": name(rule.target),
        "label": rule.label,
        "line": rule.line,
    })
}

/// The procedure that a location of NTS belongs to. Its name stands before the state's.
pub fn procedure_name(model: &Model, location: usize) -> String {
    let name = &model.machine.locations[location].name;
    printable(name.split(['.', '#', '(']).next().unwrap_or(name))
}

/// A call of NTS is a rule that enters and one that returns, and only that one is its transition.
pub fn entering_rules(model: &Model) -> BTreeSet<usize> {
    if model.language != Language::Nts || !model.machine.has_calls() {
        return BTreeSet::new();
    }
    let rules = &model.machine.rules;
    let site = |rule: &Rule| (rule.source, rule.line);
    let sites = BTreeSet::from_iter(rules.iter().filter(|it| !it.calls.is_empty()).map(site));
    let transitions = model.outline.transitions.iter();
    let written: BTreeSet<&usize> = transitions.flat_map(|it| &it.rules).collect();
    let is_entering = |it: &usize| sites.contains(&site(&rules[*it])) && !written.contains(it);
    (0..rules.len()).filter(is_entering).collect()
}
