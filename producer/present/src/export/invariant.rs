//! An invariant as functions, and one query for each rule: that it can break the invariant.
//!
//! An invariant is a function of its location's variables and of the ghosts that rules into the
//! location assign, so the solver does the substitution. All other ghosts are constants.
//! With calls every ghost is a parameter, since each call has its own copy of them.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Expression, Graph, Node, NodeId, Role, Sort, Variable};
use flatcert_formats::machine::Model;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{application, constant, definition, negation, query, with_sorts};
use crate::explain::{Certified, is_worth_sharing, name_ghosts, rule_title, shared_parts};
use crate::logic::GraphExt;
use crate::logic::print::{Names, Notation, smtlib};
use crate::model::Invariants;

/// The part of a script that rests on one invariant.
pub struct Script<'a> {
    pub certified: &'a Certified,
    pub model: &'a Model,
    /// Knows the ghosts, and keeps the names of all functions.
    pub names: Names<'a>,
    /// Without locations, for the claims that need no invariant.
    invariants: &'a Invariants,
    /// The ghosts, and then the copies that calls have of them.
    ghosts: Vec<String>,
    /// For each location, the name of its invariant.
    functions: Vec<String>,
    /// For each location, the ghosts that are parameters there.
    assigned: Vec<BTreeSet<usize>>,
}

/// A rule, as a query states it.
pub struct Step {
    pub variables: Vec<(String, Sort)>,
    pub old: Vec<String>,
    pub new: Vec<String>,
    /// The invariants of its source and of its calls, and its formula.
    pub premises: Vec<String>,
    /// By ghost, its value after the rule.
    pub assigned: BTreeMap<usize, String>,
}

impl<'a> Script<'a> {
    pub fn new(certified: &'a Certified, invariants: &'a Invariants) -> Self {
        let model = &certified.model;
        let mut names = Names::new(Notation::SmtLib);
        let ghosts = name_ghosts(model, invariants, &mut names);
        let locations = model.machine.locations.iter().zip(&invariants.locations);
        let functions =
            locations.map(|(it, _)| names.reserve(&format!("invariant of {}", it.name)));
        Self {
            certified,
            model,
            invariants,
            ghosts,
            functions: functions.collect(),
            assigned: ghost_parameters(model, invariants),
            names,
        }
    }

    /// The ghosts, the invariant's functions, and the queries that show it to be inductive.
    pub fn inductive(&mut self) -> String {
        if self.functions.is_empty() && self.ghosts.is_empty() {
            return String::new();
        }
        let sorts = self.invariants.ghosts.iter().copied().cycle();
        let mut text = String::from_iter(self.ghosts.iter().cloned().zip(sorts).map(constant));
        text += &self.definitions();
        for (index, rule) in self.model.machine.rules.iter().enumerate() {
            if let Some(target) = rule.target {
                let mut step = self.step(index);
                let after =
                    self.applied(&self.functions[target], target, &step.new, &step.assigned);
                step.premises.push(negation(&after));
                text += &query(
                    &rule_title(self.model, index),
                    step.variables,
                    &step.premises,
                );
            }
        }
        text
    }

    pub fn is_declared_ghost(&self, Variable { role, index, sort }: Variable) -> bool {
        let sorts = &self.invariants.ghosts;
        role == Role::Ghost && index < self.ghosts.len() && sorts[index % sorts.len()] == sort
    }

    fn definitions(&mut self) -> String {
        let graph = &self.model.graph;
        let locations = 0..self.model.machine.locations.len();
        let fixed: Vec<Vec<NodeId>> = locations.map(|it| self.fixed_parts(it)).collect();
        let parts = shared_parts(graph, &fixed.concat());
        let spelling = |(index, part): (usize, &NodeId)| {
            (*part, self.names.reserve(&format!("history {}", index + 1)))
        };
        let spellings: FxHashMap<NodeId, String> = parts.iter().enumerate().map(spelling).collect();

        let mut text = String::new();
        let mut defined = Names::within(&self.names);
        for part in parts {
            let body = smtlib(graph, &defined, &graph.expression(part));
            text += &definition(&spellings[&part], &[], graph.sort(part), &body);
            defined.alias(part, &spellings[&part]);
        }
        for (location, fixed) in fixed.into_iter().enumerate() {
            let mut names = Names::within(&self.names);
            let unnamed = graph.below(fixed.clone(), |node| !spellings.contains_key(&node));
            let children = unnamed.into_iter().flat_map(|node| graph[node].children());
            for node in children.chain(fixed) {
                if let Some(spelling) = spellings.get(&node) {
                    names.alias(node, spelling);
                }
            }
            let formula = Expression::Bool(self.invariants.locations[location]);
            text += &self.function(&self.functions[location], location, &formula, names);
        }
        text
    }

    /// The largest parts of a location's invariant that mention none of its parameters.
    fn fixed_parts(&self, location: usize) -> Vec<NodeId> {
        let (graph, assigned) = (&self.model.graph, &self.assigned[location]);
        let root = self.invariants.locations[location].node;
        let lowest = assigned.first().copied().unwrap_or(Graph::TOP_RANK);
        let mut varying = FxHashSet::default();
        let mut parts = BTreeSet::from([root]);
        for node in graph.below(vec![root], |node| graph.rank(node) >= lowest) {
            let children = graph[node].children();
            let varies = match &graph[node] {
                Node::Variable(it) => it.role != Role::Ghost || assigned.contains(&it.index),
                _ => children.iter().any(|child| varying.contains(child)),
            };
            if varies {
                varying.insert(node);
                parts.extend(children);
            }
        }
        parts.retain(|node| !varying.contains(node) && is_worth_sharing(graph, *node));
        parts.into_iter().collect()
    }

    /// Defines a function of a location's variables and ghosts.
    pub fn function(
        &self,
        name: &str,
        location: usize,
        body: &Expression,
        mut names: Names,
    ) -> String {
        let variables = self.model.machine.variables(Some(location));
        let own = names.declare(Role::Old, variables);
        let ghosts = self.assigned[location].iter();
        let ghosts = ghosts.map(|it| (self.ghosts[*it].clone(), self.invariants.ghosts[*it]));
        let parameters: Vec<_> = with_sorts(&own, variables).chain(ghosts).collect();
        let text = smtlib(&self.model.graph, &names, body);
        definition(name, &parameters, body.sort(), &text)
    }

    /// Such a function of these variables, with other values for some ghosts.
    pub fn applied(
        &self,
        function: &str,
        location: usize,
        variables: &[String],
        values: &BTreeMap<usize, String>,
    ) -> String {
        let value = |ghost: &usize| values.get(ghost).unwrap_or(&self.ghosts[*ghost]).clone();
        let mut arguments = variables.to_vec();
        arguments.extend(self.assigned[location].iter().map(value));
        application(function, &arguments)
    }

    /// The location's invariant, if there is one.
    pub fn holds_at(&self, location: usize, variables: &[String]) -> Option<String> {
        let function = self.functions.get(location)?;
        Some(self.applied(function, location, variables, &BTreeMap::new()))
    }

    pub fn step(&self, index: usize) -> Step {
        let (machine, rule) = (&self.model.machine, &self.model.machine.rules[index]);
        let mut names = Names::within(&self.names);
        let [old, new, locals] = names.declare_rule(machine, rule);
        let variables = with_sorts(&old, machine.variables(rule.source))
            .chain(with_sorts(&new, machine.variables(rule.target)))
            .chain(with_sorts(&locals, &rule.locals))
            .collect();
        let print = |expression: &Expression| smtlib(&self.model.graph, &names, expression);

        let mut premises = Vec::from_iter(rule.source.and_then(|at| self.holds_at(at, &old)));
        for (position, call) in self.model.machine.rules[index].calls.iter().enumerate() {
            let arguments = Vec::from_iter(call.arguments.iter().map(|it| locals[*it].clone()));
            let copy = &self.ghosts[(1 + position) * self.invariants.ghosts.len()..];
            let copy = copy.iter().cloned().enumerate().collect();
            let function = self.functions.get(call.location);
            premises.extend(function.map(|it| self.applied(it, call.location, &arguments, &copy)));
        }
        premises.push(print(&Expression::Bool(rule.formula)));
        let assignments = self.invariants.assignments.get(index).into_iter().flatten();
        Step {
            variables,
            old,
            new,
            premises,
            assigned: assignments.map(|(ghost, it)| (*ghost, print(it))).collect(),
        }
    }
}

fn ghost_parameters(model: &Model, invariants: &Invariants) -> Vec<BTreeSet<usize>> {
    let everywhere = (0..invariants.ghosts.len()).filter(|_| model.machine.has_calls());
    let mut parameters = vec![BTreeSet::from_iter(everywhere); model.machine.locations.len()];
    for (rule, assignments) in model.machine.rules.iter().zip(&invariants.assignments) {
        if let Some(target) = rule.target {
            parameters[target].extend(assignments.iter().map(|(ghost, _)| *ghost));
        }
    }
    parameters
}
