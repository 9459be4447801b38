//! Slicing with control dependence (Weiser), for runs that are too long to write down.
//!
//! The slice has only the variables that decide whether and when the error comes. A branch on any
//! other is skipped if its arms meet again with the same effect on those:
//!
//! ```text
//! a → b { i < 8 ∧ crc odd  ∧ crc′ = f(crc) }       becomes       a → b { i < 8 }
//! a → b { i < 8 ∧ crc even ∧ crc′ = g(crc) }
//! ```
//!
//! A run of the slice comes back as an arrival, which leaves the other variables unsaid.

mod arrival;
mod dependence;

use flatcert_formats::graph::{Expression, Formula, Graph, Node, Role};
use flatcert_formats::machine::Machine;

use self::dependence::Dependence;
use crate::base::budget::{Attempt, Budget};
use crate::logic::GraphExt;
use crate::model::components;

pub struct Slice {
    /// It has the original's numbers. A rule that another stands for has the formula `false`.
    pub machine: Machine,
    dependence: Dependence,
}

impl Slice {
    /// `None` if it would spare no loop anything that keeps its rounds from being a repeat.
    pub fn of(graph: &mut Graph, original: &Machine, budget: &Budget) -> Attempt<Option<Self>> {
        let dependence = Dependence::of(graph, original, budget)?;
        let mut component = vec![0; original.locations.len()];
        for (number, members) in components(original).into_iter().enumerate() {
            members.into_iter().for_each(|it| component[it] = number);
        }
        let (mut machine, mut gains) = (original.clone(), false);
        machine
            .rules
            .iter_mut()
            .for_each(|it| (it.formula, it.calls) = (Formula::FALSE, Vec::new()));
        for class in &dependence.classes {
            let (index, rule) = (class.rules[0], &mut machine.rules[class.rules[0]]);
            if rule
                .source
                .zip(rule.target)
                .is_some_and(|(from, to)| component[from] == component[to])
            {
                let command = &dependence.commands[&index];
                let mut assigned = command
                    .listed
                    .iter()
                    .zip(&command.values[command.local_count()..]);
                gains |= class.rules.len() > 1
                    || assigned.any(|(at, it)| {
                        !dependence.is_relevant(rule.target, *at) && !is_steady(graph, *at, it)
                    });
            }
            let mentioned = graph.mentioned([class.formula.node]);
            let is_mentioned = |at: usize| {
                mentioned
                    .iter()
                    .any(|(_, it)| it.role == Role::New && it.index == at)
            };
            // A rule cannot keep a variable that its source lacks, such as a callee's own.
            let in_source = original.variables(rule.source).len();
            if let Some(listed) = &mut rule.changes {
                listed.retain(|at| {
                    *at >= in_source
                        || dependence.is_relevant(rule.target, *at)
                        || is_mentioned(*at)
                });
            }
            (rule.formula, rule.target) = (class.formula, class.target);
        }
        Ok(gains.then_some(Self {
            machine,
            dependence,
        }))
    }
}

/// Whether the new value of a variable is a constant, an input, or its old value plus a constant.
fn is_steady(graph: &Graph, index: usize, value: &Expression) -> bool {
    let is_plain = |node| matches!(graph[node], Node::Variable(it) if it.role != Role::Old || it.index == index);
    match value {
        Expression::Int(term) => term
            .summands()
            .iter()
            .all(|(node, factor)| is_plain(*node) && *factor == 1.into()),
        other => other
            .nodes()
            .into_iter()
            .all(|it| it == Formula::TRUE.node || is_plain(it)),
    }
}
