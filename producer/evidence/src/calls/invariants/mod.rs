//! Invariants for the user's machine, from those of a derived one.
//!
//! An inlined location gets exactly its reachable states, given the invariants of the kept ones:
//!
//! ```text
//! Inv(P) = ⋁ over the rules into P of  ∃ old values, locals. rule ∧ ⋀ Inv(premise)
//! ```
//!
//! Ghosts stand for the quantified variables that cannot be eliminated.

mod assignments;

use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Role, Sort};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter};
use crate::model::calls::{Fate, Inlining, Slicing, picked};
use crate::model::reduce::eliminate;
use crate::model::{ControlFlow, Invariants, premises};
use assignments::reads_inlined_values;
use flatcert_formats::machine::Machine;

/// `sliced` has no ghosts.
pub fn unsliced_invariants(
    graph: &mut Graph,
    whole: &Machine,
    slicing: &Slicing,
    sliced: &Invariants,
) -> Invariants {
    let mut locations = Vec::new();
    for (at, formula) in sliced.locations.iter().enumerate() {
        let few = graph.declared(Role::Old, slicing.machine.variables(Some(at)));
        let all = graph.declared(Role::Old, whole.variables(Some(at)));
        let kept = picked(&all, &slicing.kept[at]);
        locations.push(Rewriter::renaming(graph, &few, &kept).formula(graph, *formula));
    }
    Invariants::without_ghosts(locations, whole.rules.len())
}

/// `derived` may have ghosts only if the inlining is linear.
pub fn uninlined_invariants(
    graph: &mut Graph,
    machine: &Machine,
    inlining: &Inlining,
    derived: &Invariants,
    budget: &Budget,
) -> Attempt<Invariants> {
    let known = |(fate, formula): (&Fate, &Formula)| match fate {
        Fate::Unreached => Some(Formula::FALSE),
        Fate::Harmless => Some(Formula::TRUE),
        Fate::Kept => Some(*formula),
        Fate::Inlined => None,
    };
    let locations = inlining.fates.iter().zip(&derived.locations).map(known);
    let mut lifter = Lifter {
        keeps_all: reads_inlined_values(graph, inlining, derived),
        graph,
        machine,
        inlining,
        budget,
        flow: ControlFlow::of(machine),
        locations: locations.collect(),
        ghosts: derived.ghosts.clone(),
        pools: [Vec::new(), Vec::new()],
        witnesses: vec![Vec::new(); machine.rules.len()],
    };
    let locations = (0..inlining.fates.len()).map(|at| lifter.invariant(at));
    let locations = locations.collect::<Attempt<_>>()?;
    let rules = 0..machine.rules.len();
    let mut assignments = Vec::from_iter(rules.map(|rule| lifter.defining_assignments(rule)));
    if !derived.ghosts.is_empty() {
        for (instance, given) in inlining.instances.iter().zip(&derived.assignments) {
            assignments[instance.rule] = lifter.restated(instance, given, derived.ghosts.len());
        }
    }
    Ok(Invariants {
        ghosts: lifter.ghosts,
        locations,
        assignments,
    })
}

/// The value that a rule gives to a ghost of its target.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Witness {
    /// An old value or a local of the rule.
    Variable(NodeId),
    /// A ghost of the premise at this position.
    Ghost { premise: usize, index: usize },
}

struct Lifter<'a> {
    graph: &'a mut Graph,
    machine: &'a Machine,
    inlining: &'a Inlining,
    budget: &'a Budget,
    flow: ControlFlow,
    /// No variable of an inlined rule may be eliminated.
    keeps_all: bool,
    locations: Vec<Option<Formula>>,
    /// The derived machine's keep their numbers.
    ghosts: Vec<Sort>,
    /// The Int ghosts and the Bool ghosts that all inlined locations share.
    pools: [Vec<usize>; 2],
    /// For each rule into an inlined location, by ghost.
    witnesses: Vec<Vec<(usize, Witness)>>,
}

impl Lifter<'_> {
    fn invariant(&mut self, location: usize) -> Attempt<Formula> {
        if let Some(known) = self.locations[location] {
            return Ok(known);
        }
        let mut cases = Vec::new();
        for rule in self.flow.entering(Some(location)).to_vec() {
            let mut callees = self.machine.rules[rule].premises();
            if callees.all(|at| self.inlining.fates[at] != Fate::Unreached) {
                cases.push(self.postcondition(rule)?);
            }
        }
        Ok(*self.locations[location].insert(self.graph.or(cases)))
    }

    /// The states after a rule, over old values and ghosts.
    fn postcondition(&mut self, rule: usize) -> Attempt<Formula> {
        let mut parts = vec![self.machine.rules[rule].formula];
        let mut copies = FxHashMap::default();
        let premises = premises(self.graph, self.machine, &self.machine.rules[rule]);
        for (premise, application) in premises.iter().enumerate() {
            let invariant = self.invariant(application.location)?;
            let variables = self.graph.variables(invariant);
            let mut names = Vec::new();
            for node in &variables {
                let Node::Variable(variable) = self.graph[*node] else {
                    continue;
                };
                let index = variable.index;
                if variable.role == Role::Ghost {
                    let copy = self.graph.fresh(variable.sort);
                    copies.insert(copy, Witness::Ghost { premise, index });
                    names.push(copy);
                } else {
                    names.push(application.variables[index]);
                }
            }
            let mut rewriter = Rewriter::renaming(self.graph, &variables, &names);
            parts.push(rewriter.formula(self.graph, invariant));
        }
        let mut formula = self.graph.and(parts);
        let target = self.machine.rules[rule].target;
        let declared = self.machine.variables(target);
        let mut before = self.graph.declared(Role::New, declared);
        let mut after = self.graph.declared(Role::Old, declared);
        let new = FxHashSet::from_iter(before.iter().copied());
        if !self.keeps_all {
            formula = eliminate(self.graph, formula, &|it| !new.contains(&it), self.budget)?;
        }
        let mut used = [0, 0];
        for node in self.graph.variables(formula) {
            if !new.contains(&node) {
                let sort = self.graph.sort(node);
                let ghost = self.next_ghost(sort, &mut used);
                let witness = copies.get(&node).copied();
                self.witnesses[rule].push((ghost, witness.unwrap_or(Witness::Variable(node))));
                before.push(node);
                after.push(self.graph.variable(Role::Ghost, ghost, sort));
            }
        }
        self.budget.spend(50 + 20 * before.len() as u64)?;
        Ok(Rewriter::renaming(self.graph, &before, &after).formula(self.graph, formula))
    }

    /// `used` counts the ghosts that the rule has taken from each pool.
    fn next_ghost(&mut self, sort: Sort, used: &mut [usize; 2]) -> usize {
        let kind = usize::from(sort == Sort::Bool);
        if used[kind] == self.pools[kind].len() {
            self.pools[kind].push(self.ghosts.len());
            self.ghosts.push(sort);
        }
        used[kind] += 1;
        self.pools[kind][used[kind] - 1]
    }

    /// For use once all ghosts are declared, since their number decides that of a copy.
    fn value(&mut self, witness: Witness) -> Expression {
        let node = match witness {
            Witness::Variable(node) => node,
            Witness::Ghost { premise, index } => {
                let copy = premise * self.ghosts.len() + index;
                self.graph.variable(Role::Ghost, copy, self.ghosts[index])
            }
        };
        self.graph.expression(node)
    }

    fn defining_assignments(&mut self, rule: usize) -> Vec<(usize, Expression)> {
        let witnesses = self.witnesses[rule].clone().into_iter();
        Vec::from_iter(witnesses.map(|(ghost, witness)| (ghost, self.value(witness))))
    }
}
