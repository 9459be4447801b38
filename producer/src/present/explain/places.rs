//! How locations and rules are referred to.

use flatcert_formats::machine::Machine;
use serde_json::{Value, json};

use crate::logic::print::printable;

/// The name at one end of a rule, or `otherwise` for the entry or the error.
pub fn place_name(machine: &Machine, end: Option<usize>, otherwise: &str) -> String {
    end.map_or(otherwise.into(), |it| {
        printable(&machine.locations[it].name)
    })
}

/// `idle → busy (request, line 7)`.
pub fn rule_title(machine: &Machine, index: usize) -> String {
    let rule = &machine.rules[index];
    let source = place_name(machine, rule.source, "[entry]");
    let target = place_name(machine, rule.target, "[error]");
    let label = rule.label.as_ref().map(|label| printable(label) + ", ");
    let label = label.unwrap_or_default();
    format!("{source} → {target} ({label}line {})", rule.line)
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
