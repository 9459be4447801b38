//! The way back for invariants.
//!
//! An inlined location gets exactly its reachable states, given the invariants of the kept ones:
//!
//! ```text
//! Inv(P) = ⋁ over the rules into P of  ∃ old values, locals. rule ∧ ⋀ Inv(premise)
//! ```
//!
//! Ghosts stand for the quantified variables that cannot be eliminated.

use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;
use rustc_hash::{FxHashMap, FxHashSet};

use super::instances::Inlining;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter};
use crate::model::{ControlFlow, Invariants, premises};
use crate::reduce::eliminate;
use crate::relevance::Relevance;

/// The value that a rule gives to a ghost of its target.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    /// An old value or a local of the rule.
    Variable(NodeId),
    /// A ghost of the premise at this position.
    Ghost { premise: usize, index: usize },
}

pub struct Lifter<'a> {
    pub graph: &'a mut Graph,
    pub machine: &'a Machine,
    pub inlining: &'a Inlining,
    budget: &'a Budget,
    flow: ControlFlow,
    /// No variable of an inlined rule may be eliminated.
    keeps_all: bool,
    /// `None` for an inlined location whose invariant is not worked out yet.
    locations: Vec<Option<Formula>>,
    /// The derived machine's keep their numbers.
    pub ghosts: Vec<Sort>,
    /// For each sort, the ghosts that all inlined locations share.
    pools: [Vec<usize>; 3],
    /// For each rule into an inlined location, the ghosts that it assigns.
    pub origins: Vec<Vec<(usize, Origin)>>,
}

impl<'a> Lifter<'a> {
    pub fn new(
        graph: &'a mut Graph,
        machine: &'a Machine,
        inlining: &'a Inlining,
        derived: &Invariants,
        keeps_all: bool,
        budget: &'a Budget,
    ) -> Self {
        let known = |at: usize| match inlining.relevance[at] {
            Relevance::Unreached => Some(Formula::FALSE),
            Relevance::Harmless => Some(Formula::TRUE),
            Relevance::Relevant => (!inlining.is_inlined[at]).then_some(derived.locations[at]),
        };
        Self {
            graph,
            machine,
            inlining,
            budget,
            keeps_all,
            flow: ControlFlow::of(machine),
            locations: (0..machine.locations.len()).map(known).collect(),
            ghosts: derived.ghosts.clone(),
            pools: Default::default(),
            origins: vec![Vec::new(); machine.rules.len()],
        }
    }

    pub fn invariant(&mut self, location: usize) -> Attempt<Formula> {
        if let Some(known) = self.locations[location] {
            return Ok(known);
        }
        let mut cases = Vec::new();
        for rule in self.flow.entering(Some(location)).to_vec() {
            let mut callees = self.machine.rules[rule].premises();
            if callees.all(|at| self.inlining.relevance[at] != Relevance::Unreached) {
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
            let (mut variables, mut names) = (Vec::new(), Vec::new());
            for (node, variable) in self.graph.mentioned([invariant.node]) {
                variables.push(node);
                let index = variable.index;
                if variable.role == Role::Ghost {
                    let copy = self.graph.fresh(variable.sort);
                    copies.insert(copy, Origin::Ghost { premise, index });
                    names.push(copy);
                } else if variable.role == Role::Index {
                    names.push(node);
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
        let mut used = [0; 3];
        for node in self.graph.variables(formula) {
            if !new.contains(&node) && !self.graph.has_role(node, Role::Index) {
                let sort = self.graph.sort(node);
                let ghost = self.next_ghost(sort, &mut used);
                let origin = copies.get(&node).copied();
                self.origins[rule].push((ghost, origin.unwrap_or(Origin::Variable(node))));
                before.push(node);
                after.push(self.graph.variable(Role::Ghost, ghost, sort));
            }
        }
        self.budget.spend(50 + 20 * before.len() as u64)?;
        Ok(Rewriter::renaming(self.graph, &before, &after).formula(self.graph, formula))
    }

    /// `used` counts the ghosts that the rule has taken from each pool.
    fn next_ghost(&mut self, sort: Sort, used: &mut [usize; 3]) -> usize {
        let kind = sort as usize;
        if used[kind] == self.pools[kind].len() {
            self.pools[kind].push(self.ghosts.len());
            self.ghosts.push(sort);
        }
        used[kind] += 1;
        self.pools[kind][used[kind] - 1]
    }

    /// For use once all ghosts are declared, since their number decides that of a copy.
    pub fn value(&mut self, origin: Origin) -> Expression {
        let node = match origin {
            Origin::Variable(node) => node,
            Origin::Ghost { premise, index } => {
                let copy = premise * self.ghosts.len() + index;
                self.graph.variable(Role::Ghost, copy, self.ghosts[index])
            }
        };
        self.graph.expression(node)
    }
}
