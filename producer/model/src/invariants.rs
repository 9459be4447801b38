//! Inductive invariants, without proofs.

use std::sync::Arc;

use flatcert_formats::certificate::{Invariant, Stretch};
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;

use crate::flow::premises;
use crate::logic::{GraphExt, Meanings, Rewriter};
use crate::numbered::Successor;
use crate::unwound::Unwound;

/// The ghosts that a rule assigns, each with its value over the rule's variables and the ghosts.
pub type Assignments = Vec<(usize, Expression)>;

/// An inductive invariant: a formula for each location.
#[derive(Clone, Debug, Default)]
pub struct Invariants {
    pub ghosts: Vec<Sort>,
    /// For each location, over its variables (as old values) and the ghosts.
    pub locations: Vec<Formula>,
    /// By rule.
    pub assignments: Vec<Assignments>,
    /// Ghosts 0..n count an engine's loop rounds. The ways back added the rest.
    pub summary_ghosts: usize,
    /// They are inductive only where these hold too.
    pub assumed: Option<Assumed>,
    pub proof: Proof,
    /// If the numbered states are those of an unwinding.
    pub unwound: Option<Arc<Unwound>>,
}

/// How the obligations are best proved.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Proof {
    #[default]
    Whole,
    /// Each formula is a tree of `and`, whose leaves are about one variable each, or two.
    /// A rule's proof looks only at the leaves that the rule touches.
    ByLeaves,
    /// Each formula chooses such a tree by the last ghost. See `NumberedStates`.
    ByState {
        /// By location.
        counts: Vec<usize>,
        /// By rule, in the order of the states that they are from.
        successors: Vec<Vec<Successor>>,
    },
}

/// An invariant without ghosts that a certificate has already.
#[derive(Clone, Debug)]
pub struct Assumed {
    /// Its place among the certificate's invariants.
    pub number: usize,
    pub invariants: Arc<Invariants>,
}

impl Invariants {
    pub fn without_ghosts(locations: Vec<Formula>, rule_count: usize) -> Self {
        Self {
            locations,
            assignments: vec![Vec::new(); rule_count],
            ..Self::default()
        }
    }

    /// Reads an invariant that the checker has accepted, of either version.
    pub fn load(invariant: &Invariant, machine: &Machine, table: Meanings) -> Self {
        let mut assignments = vec![Vec::new(); machine.rules.len()];
        for obligation in &invariant.rules {
            let pairs = obligation.assignments.iter();
            let pairs = pairs.map(|(ghost, it)| (*ghost, table.expression(it)));
            assignments[obligation.rule] = pairs.collect();
        }
        let stretch = |it: &Stretch| vec![table.formula(it.formula); it.length];
        Self {
            ghosts: invariant.ghosts.clone(),
            locations: invariant.locations.iter().flat_map(stretch).collect(),
            assignments,
            ..Self::default()
        }
    }

    /// Without the locations and rules that were appended to this machine.
    pub fn restricted_to(mut self, machine: &Machine) -> Self {
        self.locations.truncate(machine.locations.len());
        self.assignments.truncate(machine.rules.len());
        self
    }

    /// `true` at the entry. The default invariants are `true` everywhere.
    pub fn at(&self, location: Option<usize>) -> Formula {
        let formula = location.and_then(|location| self.locations.get(location));
        formula.copied().unwrap_or(Formula::TRUE)
    }

    /// θ, which turns a statement about the rule's target into one about the rule's variables.
    pub fn after(&self, graph: &mut Graph, machine: &Machine, rule: usize) -> Rewriter {
        let assignments = self.assignments.get(rule).map_or(&[][..], Vec::as_slice);
        Self::substitution(graph, machine, rule, assignments)
    }

    /// θ under these assignments to the ghosts.
    pub fn substitution(
        graph: &mut Graph,
        machine: &Machine,
        rule: usize,
        assignments: &[(usize, Expression)],
    ) -> Rewriter {
        let [old, new] = [Role::Old, Role::New].map(|role| graph.listed(role, machine, rule));
        let new = new.into_iter().map(|node| graph.expression(node));
        let mut pairs: Vec<(NodeId, Expression)> = old.into_iter().zip(new).collect();
        for (ghost, value) in assignments {
            let ghost = graph.variable(Role::Ghost, *ghost, value.sort());
            pairs.push((ghost, value.clone()));
        }
        match &machine.rules[rule].changes {
            Some(listed) => Rewriter::new(graph, pairs).of_old_values(listed),
            None => Rewriter::new(graph, pairs),
        }
    }

    /// Adds other invariants of the same machine, which has no calls. Their ghosts come last.
    pub fn conjoin(&mut self, graph: &mut Graph, other: &Self) {
        let offset = self.ghosts.len();
        let [from, to] = [0, offset].map(|first| {
            let ghosts = other.ghosts.iter().zip(first..);
            Vec::from_iter(ghosts.map(|(sort, index)| graph.variable(Role::Ghost, index, *sort)))
        });
        let mut shifting = Rewriter::renaming(graph, &from, &to);
        self.ghosts.extend(&other.ghosts);
        for (own, added) in self.locations.iter_mut().zip(&other.locations) {
            let added = shifting.formula(graph, *added);
            *own = graph.and([*own, added]);
        }
        for (own, added) in self.assignments.iter_mut().zip(&other.assignments) {
            for (ghost, value) in added {
                own.push((offset + ghost, shifting.expression(graph, value)));
            }
        }
    }

    /// What holds when the rule fires, as the checker builds it.
    pub fn enabling(&self, graph: &mut Graph, machine: &Machine, index: usize) -> Vec<Formula> {
        let mut formulas = self.at_premises(graph, machine, index);
        formulas.insert(1, machine.rules[index].formula);
        formulas
    }

    /// The source's invariant, and then each callee's about the call's arguments and its own
    /// copy of the ghosts.
    pub fn at_premises(&self, graph: &mut Graph, machine: &Machine, index: usize) -> Vec<Formula> {
        let rule = &machine.rules[index];
        let mut formulas = vec![self.at(rule.source)];
        if rule.calls.is_empty() {
            return formulas;
        }
        for (position, call) in premises(graph, machine, rule)
            .into_iter()
            .enumerate()
            .skip(1)
        {
            let (callee, mut to) = (Some(call.location), call.variables);
            let mut from = graph.declared(Role::Old, machine.variables(callee));
            for (ghost, sort) in self.ghosts.iter().enumerate() {
                let copy = position * self.ghosts.len() + ghost;
                from.push(graph.variable(Role::Ghost, ghost, *sort));
                to.push(graph.variable(Role::Ghost, copy, *sort));
            }
            formulas.push(Rewriter::renaming(graph, &from, &to).formula(graph, self.at(callee)));
        }
        formulas
    }

    /// Formulas that can all hold exactly if the rule leads out of the invariant, or to the error.
    pub fn breach(&self, graph: &mut Graph, machine: &Machine, rule: usize) -> Vec<Formula> {
        let mut formulas = self.enabling(graph, machine, rule);
        if let Some(target) = machine.rules[rule].target {
            let mut theta = self.after(graph, machine, rule);
            formulas.push(!theta.formula(graph, self.locations[target]));
        }
        formulas
    }
}
