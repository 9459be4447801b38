//! A machine as the invariant searches see it: rules by their ends, and old and new values.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::logic::{Constraint, GraphExt, Rewriter, Valuation};
use crate::loops::domains::Space;

pub struct System<'a> {
    pub graph: &'a mut Graph,
    pub machine: &'a Machine,
    pub places: Vec<Place>,
    /// The rules that lead to the error.
    pub queries: Vec<usize>,
    to_new: Rewriter,
    to_old: FxHashMap<NodeId, NodeId>,
}

pub struct Place {
    pub old: Vec<NodeId>,
    pub new: Vec<NodeId>,
    /// The old Int variables.
    pub space: Space,
    /// The rules that end here. The one that also starts here comes last.
    pub incoming: Vec<usize>,
    pub outgoing: Vec<usize>,
}

impl<'a> System<'a> {
    pub fn new(graph: &'a mut Graph, machine: &'a Machine) -> Self {
        let mut places = Vec::new();
        for location in &machine.locations {
            let old = graph.declared(Role::Old, &location.variables);
            let ints = old.iter().filter(|node| graph.sort(**node) == Sort::Int);
            places.push(Place {
                space: Space(ints.copied().collect()),
                new: graph.declared(Role::New, &location.variables),
                old,
                incoming: Vec::new(),
                outgoing: Vec::new(),
            });
        }
        let mut queries = Vec::new();
        let mut rules: Vec<_> = machine.rules.iter().enumerate().collect();
        rules.sort_by_key(|(_, rule)| (rule.source.is_some(), rule.source == rule.target));
        for (index, rule) in rules {
            match rule.target {
                Some(target) => places[target].incoming.push(index),
                None => queries.push(index),
            }
            if let Some(source) = rule.source {
                places[source].outgoing.push(index);
            }
        }
        let old: Vec<NodeId> = places.iter().flat_map(|place| place.old.clone()).collect();
        let new: Vec<NodeId> = places.iter().flat_map(|place| place.new.clone()).collect();
        Self {
            to_new: Rewriter::renaming(graph, &old, &new),
            to_old: new.into_iter().zip(old).collect(),
            graph,
            machine,
            places,
            queries,
        }
    }

    /// A formula over old values, said of the new ones.
    pub fn primed(&mut self, formula: Formula) -> Formula {
        self.to_new.formula(self.graph, formula)
    }

    pub fn primed_term(&mut self, term: &Linear) -> Linear {
        self.to_new.term(self.graph, term)
    }

    /// A cube over new values, said of the old ones.
    pub fn unprimed(&self, cube: &[Constraint]) -> Vec<Constraint> {
        let renamed = cube
            .iter()
            .map(|part| part.renamed(|new| self.to_old[&new]));
        renamed.filter_map(Constraint::normalised).collect()
    }

    pub fn unprimed_variable(&self, new: NodeId) -> NodeId {
        self.to_old[&new]
    }

    /// The new values of a location in a step, as old values.
    pub fn state_after(&self, location: usize, step: &Valuation) -> Valuation {
        let Place { old, new, .. } = &self.places[location];
        let mut state = Valuation::default();
        for (old, new) in old.iter().zip(new) {
            state.set_int(*old, step.int(self.graph, *new));
        }
        state
    }

    pub fn has_role(&self, node: NodeId, role: Role) -> bool {
        self.graph.has_role(node, role)
    }
}

/// The machine with each rule turned round, which runs from the error to the entry.
pub fn reversed(graph: &mut Graph, machine: &Machine) -> Machine {
    let mut reversed = machine.clone();
    for rule in &mut reversed.rules {
        let old = graph.declared(Role::New, machine.variables(rule.source));
        let new = graph.declared(Role::Old, machine.variables(rule.target));
        let locals = graph.declared(Role::Local, &rule.locals);
        rule.formula = Rewriter::instance(graph, machine, rule, [&old, &new, &locals]);
        (rule.source, rule.target) = (rule.target, rule.source);
    }
    reversed
}

/// The strongly connected components of the locations. No rule leads to an earlier one.
pub fn components(machine: &Machine) -> Vec<Vec<usize>> {
    let mut flow = DiGraph::<(), ()>::new();
    let locations = machine.locations.iter();
    let nodes: Vec<NodeIndex> = locations.map(|_| flow.add_node(())).collect();
    for rule in &machine.rules {
        if let (Some(source), Some(target)) = (rule.source, rule.target) {
            flow.add_edge(nodes[source], nodes[target], ());
        }
    }
    let indices = |members: Vec<NodeIndex>| members.into_iter().map(NodeIndex::index).collect();
    kosaraju_scc(&flow).into_iter().rev().map(indices).collect()
}
