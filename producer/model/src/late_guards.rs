//! Guards inside the failing zone.
//!
//! An audit takes a way into the zone and on to the error as one check, which is tested if a run
//! comes to its start. A reader may take a later guard for the assertion, so it matters if no run gets there.

use std::collections::BTreeSet;

use flatcert_check::audit::Zone;
use flatcert_formats::graph::{Formula, Role};
use flatcert_formats::machine::Model;

use crate::logic::GraphExt;

/// The rules that lead on from the zone towards a property, and that test the state.
pub fn late_guards(model: &Model, zone: &Zone) -> Vec<usize> {
    let (graph, outline) = (&model.graph, &model.outline);
    if outline.translation.is_some() {
        return Vec::new();
    }
    let is_test = |conjunct: Formula| {
        let variables = graph.variables(conjunct);
        variables
            .into_iter()
            .all(|it| graph.has_role(it, Role::Old))
    };
    let mut pending = Vec::from_iter(outline.properties.iter().flat_map(|it| &it.rules).copied());
    let (mut seen, mut found) = (BTreeSet::new(), Vec::new());
    while let Some(index) = pending.pop() {
        let rule = &model.machine.rules[index];
        let Some(source) = rule.source.filter(|at| zone.is_past_failure[*at]) else {
            continue;
        };
        if graph.conjuncts(rule.formula).into_iter().any(is_test) {
            found.push(index);
        } else if seen.insert(source) {
            pending.extend(&zone.incoming[source]);
        }
    }
    found
}
