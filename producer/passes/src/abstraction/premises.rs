//! Forgets the results of small calls, such as those of a function that gives an input.
//!
//! Each rule keeps its widest premise, as its source. What the others say is taken for unknown.

use flatcert_formats::graph::{Graph, Role};
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, Rewriter};
use crate::model::{Derivation, Invariants, premises};
use crate::pipeline::{Applied, Pass};

/// A premise is small if the widest has this many times its variables.
const RATIO: usize = 4;

/// With fewer variables in its widest premise, a rule is no burden to the methods that take calls.
const FEWEST_VARIABLES: usize = 8;

struct Widest(Machine);

/// `None` unless there are calls, and all premises but one of each rule are small.
pub fn keep_widest(graph: &mut Graph, original: &Machine, budget: &Budget) -> Applied {
    let mut machine = original.clone();
    for rule in machine.rules.iter_mut().filter(|it| !it.calls.is_empty()) {
        let mut own = premises(graph, original, rule);
        let old = own[0].variables.clone();
        own.sort_by_key(|it| it.variables.len());
        let [.., second, widest] = &own[..] else {
            return Ok(None);
        };
        if widest.variables.len() < FEWEST_VARIABLES.max(RATIO * second.variables.len()) {
            return Ok(None);
        }
        budget.spend(100 * widest.variables.len() as u64)?;
        rule.calls.clear();
        if widest.variables != old {
            let first = rule.locals.len();
            rule.locals
                .extend_from_slice(original.variables(rule.source));
            let mut images = graph.declared(Role::Local, &rule.locals).split_off(first);
            rule.source = Some(widest.location);
            images.extend(graph.declared(Role::Old, original.variables(rule.source)));
            let renamed = [old, widest.variables.clone()].concat();
            rule.formula =
                Rewriter::renaming(graph, &renamed, &images).formula(graph, rule.formula);
        }
    }
    Ok(original.has_calls().then(|| Box::new(Widest(machine)) as _))
}

impl Pass for Widest {
    fn machine(&self) -> &Machine {
        &self.0
    }

    fn invariants_back(
        &self,
        _: &mut Graph,
        _: &Machine,
        invariants: Invariants,
        _: &Budget,
    ) -> Attempt<Invariants> {
        invariants
            .ghosts
            .is_empty()
            .then_some(invariants)
            .ok_or(Stop::Exhausted)
    }

    fn derivation_back(
        &self,
        _: &mut Graph,
        _: &Machine,
        _: Derivation,
        _: &Budget,
    ) -> Attempt<Derivation> {
        Err(Stop::Exhausted)
    }
}
