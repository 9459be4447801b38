//! Guards of properties that prove nothing: no values at all satisfy them, or no run evaluates them.

use flatcert_check::Established;
use flatcert_check::audit::{Zone, allowance};
use flatcert_formats::machine::Model;

use super::Warning;
use crate::base::allowance::LARGE;
use crate::base::budget::Budget;
use crate::logic::print::printable;
use crate::model::late_guards;
use crate::solver::lia::satisfy;

/// `dead` says, by rule, which have a warning already.
pub fn find(model: &Model, dead: &[bool]) -> Vec<Warning> {
    let (zone, budget) = (Zone::of(model), Budget::unlimited().share(LARGE));
    let mut warnings = Vec::new();
    for property in &model.outline.properties {
        let mut guards = zone
            .entrances(&property.rules, &mut allowance())
            .unwrap_or_default();
        guards.extend(&property.rules);
        for index in guards.into_iter().filter(|rule| !dead[*rule]) {
            let rule = &model.machine.rules[index];
            if let Ok(None) = satisfy(&model.graph, &[rule.formula], &budget) {
                let name = printable(&property.name());
                let message = format!("no values at all satisfy this guard of `{name}`");
                warnings.push(Warning::at(rule.line, message));
            }
        }
    }
    warnings
}

/// The late guards at locations that are proved to be unreachable.
pub fn never_evaluated(model: &Model, known: &Established) -> Vec<Warning> {
    let (machine, zone) = (&model.machine, Zone::of(model));
    let warning = |index: usize| {
        let rule = &machine.rules[index];
        let source = rule.source?;
        let is_unreached = zone.incoming[source]
            .iter()
            .all(|it| known.never.contains(it));
        is_unreached.then(|| {
            let name = printable(&machine.locations[source].name);
            let message = format!(
                "no run comes to `{name}`, so this guard is never evaluated. Since `{name}` leads \
                 only to errors, the audit takes the way into it for the start of the check"
            );
            Warning::at(rule.line, message)
        })
    };
    late_guards(model, &zone)
        .into_iter()
        .filter_map(warning)
        .collect()
}
