//! Properties that hold whatever the model does, since no values at all satisfy their guard.

use flatcert_check::audit::{Zone, allowance};
use flatcert_formats::machine::Model;

use super::Warning;
use crate::base::budget::Budget;
use crate::logic::print::printable;
use crate::solver::lia::satisfy;

const WORK: u64 = 200 * Budget::MILLISECOND;

/// `dead` says, by rule, which have a warning already.
pub fn find(model: &Model, dead: &[bool]) -> Vec<Warning> {
    let (zone, budget) = (Zone::of(model), Budget::unlimited().share(WORK));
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
