//! Any question of reachability, as a machine whose error is the goal.

use std::sync::Arc;

use flatcert_formats::graph::Formula;
use flatcert_formats::machine::{Location, Machine, Rule};

use crate::model::Witness;

/// Does a run take one of these rules, or come to one of these states?
#[derive(Clone, Debug, Default)]
pub struct Goal {
    pub rules: Vec<usize>,
    /// Locations, each with a formula over its old values.
    pub states: Vec<(usize, Formula)>,
}

impl Goal {
    /// That a run ends in the machine's own error.
    pub fn error(machine: &Machine) -> Self {
        let into_error = |rule: &usize| machine.rules[*rule].target.is_none();
        Self {
            rules: (0..machine.rules.len()).filter(into_error).collect(),
            states: Vec::new(),
        }
    }

    /// A machine whose error is this goal. Locations and rules keep their numbers.
    pub fn machine(&self, original: &Machine) -> Machine {
        let mut machine = original.clone();
        let mut is_asked = vec![false; machine.rules.len()];
        self.rules.iter().for_each(|rule| is_asked[*rule] = true);
        let mut other_errors = None;
        for (index, rule) in original.rules.iter().enumerate() {
            machine.rules[index].target = match (rule.target, is_asked[index]) {
                (Some(target), true) => {
                    let copy = add_location(&mut machine, original.locations[target].clone());
                    add_error(&mut machine, copy, Formula::TRUE, rule.line);
                    Some(copy)
                }
                (None, false) => Some(*other_errors.get_or_insert_with(|| {
                    let dead_end = Location {
                        name: "another error".into(),
                        variables: Arc::default(),
                        line: rule.line,
                    };
                    add_location(&mut machine, dead_end)
                })),
                (target, _) => target,
            };
        }
        for &(location, formula) in &self.states {
            let line = original.locations[location].line;
            add_error(&mut machine, location, formula, line);
        }
        machine
    }

    /// Restates a witness about this goal's machine as one about the original.
    pub fn restated(original: &Machine, witness: Witness) -> Witness {
        match witness {
            Witness::Invariants(invariants) => {
                Witness::Invariants(invariants.restricted_to(original))
            }
            Witness::Derivation(mut derivation) => {
                let run = derivation.0.last_mut().expect("a derivation has a run");
                run.items
                    .pop_if(|last| last.last_rule() >= original.rules.len());
                Witness::Derivation(derivation)
            }
            Witness::Arrival(mut arrival) => {
                // A rule that is asked about leads to a copy of its target, which then fails.
                let copies = arrival.set.split_off(&original.locations.len());
                arrival.goal = if copies.is_empty() {
                    arrival.goal
                } else {
                    arrival.before_goal
                };
                Witness::Arrival(arrival)
            }
        }
    }
}

fn add_location(machine: &mut Machine, location: Location) -> usize {
    machine.locations.push(location);
    machine.locations.len() - 1
}

fn add_error(machine: &mut Machine, source: usize, formula: Formula, line: usize) {
    machine.rules.push(Rule {
        source: Some(source),
        target: None,
        locals: Vec::new(),
        calls: Vec::new(),
        formula,
        label: None,
        line,
        changes: None,
    });
}
