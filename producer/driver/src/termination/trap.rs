//! Nontermination by safety (Chen, Cook, Fuhs, Nimkar and O'Hearn): if no run comes to a state
//! of the loop that has no step within it, the invariant that says so is a recurrent set.
//!
//! This looks at one rule at a time, so it serves a main loop with any number of paths.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, Role};
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget};
use crate::logic::GraphExt;
use crate::loops::projection::exact_projection;
use crate::model::StateSet;
use crate::passes::Goal;
use crate::schedule::find_invariants;

const MOST_CUBES: usize = 64;

/// A recurrent set that holds every reachable state of the loop, which has these rules.
/// Unless it `may_ask` the engines, that is the set of all states, or none.
pub fn trap(
    graph: &mut Graph,
    machine: &Machine,
    rules: &[usize],
    may_ask: bool,
    budget: &Budget,
) -> Attempt<Option<StateSet>> {
    let mut steps: BTreeMap<usize, Vec<Formula>> = BTreeMap::new();
    for rule in rules.iter().map(|rule| &machine.rules[*rule]) {
        let source = rule.source.expect("a loop's rule has two ends");
        steps.entry(source).or_default().push(rule.formula);
    }
    let within_states = |graph: &mut Graph, location: usize, formula: Formula| {
        let declared = machine.variables(Some(location));
        let old = graph.declared(Role::Old, declared);
        let cubes = exact_projection(graph, formula, &old, MOST_CUBES, budget)?;
        Attempt::Ok(cubes.map(|cubes| graph.or(cubes)))
    };

    let (mut set, mut exits) = (StateSet::new(), Goal::default());
    for (location, steps) in steps {
        let steps = graph.or(steps);
        match within_states(graph, location, steps)? {
            Some(Formula::TRUE) => {}
            Some(goes_on) if may_ask => exits.states.push((location, !goes_on)),
            _ => return Ok(None),
        }
        set.insert(location, Formula::TRUE);
    }
    if exits.states.is_empty() {
        return Ok(Some(set));
    }
    let asked = exits.machine(machine);
    let Some(invariants) = find_invariants(graph, &asked, budget)? else {
        return Ok(None);
    };
    for (location, states) in &mut set {
        *states = invariants.locations[*location];
        // A recurrent set has no ghosts.
        let is_ghost = |node| graph.has_role(node, Role::Ghost);
        if graph.variables(*states).into_iter().any(is_ghost) {
            match within_states(graph, *location, *states)? {
                Some(projected) => *states = projected,
                None => return Ok(None),
            }
        }
    }
    Ok(Some(set))
}
