//! One query for each rule: that it can break the invariants. Every answer must be `unsat`.
//!
//! An invariant is a function of its location's variables and of the ghosts that rules into the
//! location assign, so the solver does the substitution. All other ghosts are constants.

use std::collections::BTreeSet;

use flatcert_check::shell::hex;
use flatcert_formats::graph::{Expression, Graph, Node, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{definition, with_sorts};
use crate::logic::GraphExt;
use crate::logic::print::{Names, Notation, counted, smtlib, sort_name};
use crate::model::Invariants;
use crate::present::explain::{Certified, is_worth_sharing, name_ghosts, rule_title, shared_parts};

pub fn obligations(certified: &Certified, invariants: &Invariants) -> String {
    let (graph, machine) = (&certified.model.graph, &certified.model.machine);
    let mut names = Names::new(Notation::SmtLib);
    let ghosts = name_ghosts(graph, machine, invariants, &mut names);
    let locations = machine.locations.iter();
    let functions = locations.map(|it| names.reserve(&format!("invariant of {}", it.name)));
    let mut script = Script {
        graph,
        machine,
        invariants,
        ghosts,
        functions: functions.collect(),
        assigned: assigned_ghosts(machine, invariants),
        names,
    };

    let mut text = format!(
        "; The obligations of a flatcert certificate for `unreachable`.\n\
         ; The model's SHA-256 is {}.\n\
         ; It has {}, each with one check-sat, and every answer must be `unsat`.\n\
         (set-logic QF_LIA)\n",
        hex(&certified.certificate.source_digest),
        counted(machine.rules.len(), "rule"),
    );
    for (name, sort) in script.ghosts.iter().zip(&invariants.ghosts) {
        text += &constant(name, *sort);
    }
    text += &script.definitions();
    text.extend((0..machine.rules.len()).map(|rule| script.query(rule)));
    text
}

struct Script<'a> {
    graph: &'a Graph,
    machine: &'a Machine,
    invariants: &'a Invariants,
    /// Knows the ghosts, and keeps the names of all functions.
    names: Names<'a>,
    ghosts: Vec<String>,
    /// For each location, the name of its invariant.
    functions: Vec<String>,
    /// For each location, the ghosts that rules into it assign.
    assigned: Vec<BTreeSet<usize>>,
}

impl Script<'_> {
    fn definitions(&mut self) -> String {
        let graph = self.graph;
        let locations = 0..self.machine.locations.len();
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
            text += &self.invariant(location, names);
        }
        text
    }

    /// The largest parts of a location's invariant that mention none of its parameters.
    fn fixed_parts(&self, location: usize) -> Vec<NodeId> {
        let (graph, assigned) = (self.graph, &self.assigned[location]);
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

    fn invariant(&self, location: usize, mut names: Names) -> String {
        let variables = self.machine.variables(Some(location));
        let own = names.declare(Role::Old, variables);
        let ghosts = self.assigned[location].iter();
        let ghosts = ghosts.map(|it| (self.ghosts[*it].clone(), self.invariants.ghosts[*it]));
        let parameters: Vec<_> = with_sorts(&own, variables).chain(ghosts).collect();
        let formula = Expression::Bool(self.invariants.locations[location]);
        let body = smtlib(self.graph, &names, &formula);
        definition(&self.functions[location], &parameters, Sort::Bool, &body)
    }

    fn query(&self, index: usize) -> String {
        let (machine, rule) = (self.machine, &self.machine.rules[index]);
        let mut names = Names::within(&self.names);
        let [old, new, locals] = names.declare_rule(machine, rule);
        let variables = with_sorts(&old, machine.variables(rule.source))
            .chain(with_sorts(&new, machine.variables(rule.target)))
            .chain(with_sorts(&locals, &rule.locals));
        let print = |expression: &Expression| smtlib(self.graph, &names, expression);

        let mut text = format!("\n; {}\n(push 1)\n", rule_title(machine, index));
        text.extend(variables.map(|(name, sort)| constant(&name, sort)));
        if let Some(source) = rule.source {
            text += &format!(
                "(assert {})\n",
                self.call(source, old, FxHashMap::default())
            );
        }
        text += &format!("(assert {})\n", print(&Expression::Bool(rule.formula)));
        if let Some(target) = rule.target {
            let assignments = self.invariants.assignments[index].iter();
            let values = assignments.map(|(ghost, value)| (*ghost, print(value)));
            text += &format!(
                "(assert (not {}))\n",
                self.call(target, new, values.collect())
            );
        }
        text + "(check-sat)\n(pop 1)\n"
    }

    /// A location's invariant for these variables, with other values for some ghosts.
    fn call(
        &self,
        location: usize,
        mut arguments: Vec<String>,
        mut values: FxHashMap<usize, String>,
    ) -> String {
        let value = |ghost: &usize| values.remove(ghost).unwrap_or(self.ghosts[*ghost].clone());
        arguments.extend(self.assigned[location].iter().map(value));
        match arguments.is_empty() {
            true => self.functions[location].clone(),
            false => format!("({} {})", self.functions[location], arguments.join(" ")),
        }
    }
}

fn assigned_ghosts(machine: &Machine, invariants: &Invariants) -> Vec<BTreeSet<usize>> {
    let mut assigned = vec![BTreeSet::new(); machine.locations.len()];
    for (rule, assignments) in machine.rules.iter().zip(&invariants.assignments) {
        if let Some(target) = rule.target {
            assigned[target].extend(assignments.iter().map(|(ghost, _)| *ghost));
        }
    }
    assigned
}

fn constant(name: &str, sort: Sort) -> String {
    format!("(declare-const {name} {})\n", sort_name(sort))
}
