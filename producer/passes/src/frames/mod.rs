//! Explicit frames: each rule lists all variables of its target, and each location has only those
//! that matter there. Locations and rules keep their numbers, and the runs stay the same.
//!
//! ```text
//! a → b   x′ = y, keeping y and z        a(y) → b(x, y)   x′ = y ∧ y′ = y      if z is dead
//! ```
//!
//! A dead variable that a rule lists and mentions becomes a local of that rule.

mod derivation;
mod liveness;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use flatcert_formats::graph::{Expression, Graph, NodeId, Role, Variable};
use flatcert_formats::machine::{Declaration, Location, Machine, Rule};
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter};
use crate::model::{Derivation, Invariants, lists};
use crate::pipeline::{Applied, Pass};

pub struct Frames {
    machine: Machine,
    /// By location, the original's index of each of its variables, in order.
    originals: Vec<Arc<[usize]>>,
    /// By rule, the original's index of each dead variable that has become a local, in order.
    demoted: Vec<Vec<usize>>,
}

pub fn apply(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Applied {
    if machine.rules.iter().all(|rule| rule.changes.is_none()) {
        return Ok(None);
    }
    Ok(Some(Box::new(Frames::of(graph, machine, budget)?)))
}

/// The pair that renames a variable, which keeps its sort.
fn renamed(graph: &mut Graph, node: NodeId, role: Role, index: usize) -> (NodeId, Expression) {
    let image = graph.variable(role, index, graph.sort(node));
    (node, graph.expression(image))
}

impl Frames {
    pub fn of(graph: &mut Graph, original: &Machine, budget: &Budget) -> Attempt<Self> {
        let roots = original.rules.iter().map(|rule| [rule.formula.node]);
        let mentioned = Vec::from_iter(roots.map(|root| graph.mentioned(root)));
        let originals = liveness::needed_variables(original, &mentioned, budget)?;

        // Locations with the same variables share their list, as the original's do.
        let mut lists: FxHashMap<_, Arc<[Declaration]>> = FxHashMap::default();
        let narrowed = |(location, own): (&Location, &Arc<[usize]>)| {
            let list = lists.entry((location.variables.as_ptr(), Arc::clone(own)));
            let declared = || {
                own.iter()
                    .map(|it| location.variables[*it].clone())
                    .collect()
            };
            Location {
                variables: Arc::clone(list.or_insert_with(declared)),
                ..location.clone()
            }
        };
        let mut frames = Self {
            machine: Machine {
                locations: original
                    .locations
                    .iter()
                    .zip(&originals)
                    .map(narrowed)
                    .collect(),
                rules: Vec::new(),
            },
            originals,
            demoted: Vec::new(),
        };
        for (rule, mentioned) in original.rules.iter().zip(&mentioned) {
            budget.spend(10 * (mentioned.len() + frames.at(rule.target).len()) as u64)?;
            frames.add_rule(graph, original, rule, mentioned);
        }
        Ok(frames)
    }

    /// The original's indices of the variables at one end of a rule.
    fn at(&self, end: Option<usize>) -> &[usize] {
        end.map_or(&[], |location| &self.originals[location])
    }

    fn add_rule(
        &mut self,
        graph: &mut Graph,
        original: &Machine,
        rule: &Rule,
        mentioned: &[(NodeId, Variable)],
    ) {
        let (source, target) = (self.at(rule.source), self.at(rule.target));
        let old_place = |index| {
            source
                .binary_search(&index)
                .expect("what a rule needs is live")
        };
        let (mut pairs, mut locals, mut demoted) = (Vec::new(), rule.locals.clone(), Vec::new());
        let of_role = |role| {
            mentioned
                .iter()
                .copied()
                .filter(move |it| it.1.role == role)
        };
        for (node, variable) in of_role(Role::Old) {
            pairs.push(renamed(graph, node, Role::Old, old_place(variable.index)));
        }
        let mut new = Vec::from_iter(of_role(Role::New));
        new.sort_by_key(|(_, variable)| variable.index);
        for (node, variable) in new {
            pairs.push(match target.binary_search(&variable.index) {
                Ok(place) => renamed(graph, node, Role::New, place),
                Err(_) => {
                    demoted.push(variable.index);
                    locals.push(original.variables(rule.target)[variable.index].clone());
                    renamed(graph, node, Role::Local, locals.len() - 1)
                }
            });
        }
        pairs.retain(|(node, image)| *image != graph.expression(*node));

        let mut parts = vec![Rewriter::new(graph, pairs).formula(graph, rule.formula)];
        for (place, &index) in target
            .iter()
            .enumerate()
            .filter(|(_, it)| !lists(rule, **it))
        {
            let sort = original.variables(rule.target)[index].sort;
            let ends = [(Role::New, place), (Role::Old, old_place(index))];
            let ends = ends.map(|(role, place)| graph.variable(role, place, sort));
            let [after, before] = ends.map(|node| graph.expression(node));
            parts.push(graph.same(&after, &before));
        }
        self.machine.rules.push(Rule {
            formula: graph.and(parts),
            locals,
            changes: None,
            ..rule.clone()
        });
        self.demoted.push(demoted);
    }

    /// Restates what is said of a location's variables, as old values, about the original's.
    pub fn state_back(&self, graph: &mut Graph, location: usize) -> Rewriter {
        let pairs = self.renaming(graph, Some(location), Role::Old, |_| Role::Old);
        Rewriter::new(graph, pairs)
    }

    /// Restates what is said of a rule's variables about the original's.
    fn rule_back(&self, graph: &mut Graph, original: &Machine, index: usize) -> Rewriter {
        let rule = &original.rules[index];
        let role_of = |variable| {
            if lists(rule, variable) {
                Role::New
            } else {
                Role::Old
            }
        };
        let mut pairs = self.renaming(graph, rule.source, Role::Old, |_| Role::Old);
        pairs.extend(self.renaming(graph, rule.target, Role::New, role_of));
        let locals = graph.declared(Role::Local, &self.machine.rules[index].locals);
        for (local, variable) in locals[rule.locals.len()..].iter().zip(&self.demoted[index]) {
            pairs.push(renamed(graph, *local, Role::New, *variable));
        }
        Rewriter::new(graph, pairs)
    }

    /// From the variables at one end, in one role, to the original's. Only those that differ.
    fn renaming(
        &self,
        graph: &mut Graph,
        end: Option<usize>,
        role: Role,
        role_of: impl Fn(usize) -> Role,
    ) -> Vec<(NodeId, Expression)> {
        let mut pairs = Vec::new();
        for (place, (&index, declared)) in self
            .at(end)
            .iter()
            .zip(self.machine.variables(end))
            .enumerate()
        {
            if (role, place) != (role_of(index), index) {
                let node = graph.variable(role, place, declared.sort);
                pairs.push(renamed(graph, node, role_of(index), index));
            }
        }
        pairs
    }
}

impl Pass for Frames {
    fn machine(&self) -> &Machine {
        &self.machine
    }

    fn invariants_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        mut invariants: Invariants,
        _: &Budget,
    ) -> Attempt<Invariants> {
        for (location, formula) in invariants.locations.iter_mut().enumerate() {
            if graph.mentions(formula.node, Role::Old) {
                *formula = self.state_back(graph, location).formula(graph, *formula);
            }
        }
        for (rule, assignments) in invariants.assignments.iter_mut().enumerate() {
            if !assignments.is_empty() {
                let mut back = self.rule_back(graph, original, rule);
                for (_, value) in assignments {
                    *value = back.expression(graph, value);
                }
            }
        }
        Ok(invariants)
    }

    fn derivation_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        derivation: Derivation,
        _: &Budget,
    ) -> Attempt<Derivation> {
        derivation::restated(self, graph, original, derivation)
    }
}
