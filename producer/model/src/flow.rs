//! The control-flow graph: a machine's rules, indexed by their ends.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Graph, NodeId, Role, Sort};
use flatcert_formats::machine::{Machine, Rule};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, DfsPostOrder, Reversed, Walker};

use crate::logic::GraphExt;

/// In each list, a rule from a location to itself comes last.
pub struct ControlFlow {
    /// Slot 0 is the entry's, or the error's. Slot `1 + l` is location l's.
    leaving: Vec<Vec<usize>>,
    entering: Vec<Vec<usize>>,
}

fn slot(end: Option<usize>) -> usize {
    end.map_or(0, |location| 1 + location)
}

impl ControlFlow {
    pub fn of(machine: &Machine) -> Self {
        let mut leaving = vec![Vec::new(); 1 + machine.locations.len()];
        let mut entering = leaving.clone();
        let mut rules = Vec::from_iter(machine.rules.iter().enumerate());
        rules.sort_by_key(|(_, rule)| rule.source.is_some() && rule.source == rule.target);
        for (number, rule) in rules {
            leaving[slot(rule.source)].push(number);
            entering[slot(rule.target)].push(number);
        }
        Self { leaving, entering }
    }

    /// `None` is the entry.
    pub fn leaving(&self, source: Option<usize>) -> &[usize] {
        &self.leaving[slot(source)]
    }

    /// `None` is the error.
    pub fn entering(&self, target: Option<usize>) -> &[usize] {
        &self.entering[slot(target)]
    }

    /// By location, its place in reverse postorder. `None` if no path leads from it to the error.
    pub fn order_towards_the_error(&self, machine: &Machine) -> Vec<Option<usize>> {
        let mut flow = DiGraph::<(), ()>::new();
        let nodes = Vec::from_iter((0..machine.locations.len() + 2).map(|_| flow.add_node(())));
        let (entry, error) = (nodes[nodes.len() - 2], nodes[nodes.len() - 1]);
        for rule in &machine.rules {
            let source = rule.source.map_or(entry, NodeIndex::new);
            flow.add_edge(source, rule.target.map_or(error, NodeIndex::new), ());
        }
        let mut order = vec![None; nodes.len()];
        for node in Dfs::new(Reversed(&flow), error).iter(Reversed(&flow)) {
            order[node.index()] = Some(0);
        }
        for (place, node) in DfsPostOrder::new(&flow, entry).iter(&flow).enumerate() {
            order[node.index()] = order[node.index()].and(Some(nodes.len() - place));
        }
        order.truncate(machine.locations.len());
        order
    }
}

/// A premise of a rule: these of its variables are a reachable state of that location.
#[derive(Clone, Debug)]
pub struct Premise {
    pub location: usize,
    pub variables: Vec<NodeId>,
}

/// The source with the old values, and then each call with its arguments.
pub fn premises(graph: &mut Graph, machine: &Machine, rule: &Rule) -> Vec<Premise> {
    let mut premises = Vec::from_iter(rule.source.map(|location| Premise {
        location,
        variables: graph.declared(Role::Old, machine.variables(rule.source)),
    }));
    for call in &rule.calls {
        let local = |index: &usize| graph.variable(Role::Local, *index, rule.locals[*index].sort);
        premises.push(Premise {
            location: call.location,
            variables: call.arguments.iter().map(local).collect(),
        });
    }
    premises
}

/// Whether the machine has no array, and nothing else beyond linear arithmetic.
pub fn is_linear(graph: &Graph, machine: &Machine) -> bool {
    let listed = machine.rules.iter().flat_map(|rule| machine.listed(rule));
    let locals = machine.rules.iter().flat_map(|rule| &rule.locals);
    let mut sorts = listed
        .map(|(_, sort)| sort)
        .chain(locals.map(|local| local.sort));
    sorts.all(|sort| sort != Sort::Array)
        && graph.is_linear(machine.rules.iter().map(|it| it.formula))
}

/// Whether the machine is like a program's: not linear, or with many rules that each keep most of
/// many variables. Any other is best reduced first, which gives shorter runs and smaller invariants.
pub fn is_program_like(graph: &Graph, machine: &Machine) -> bool {
    const FEWEST_RULES: usize = 100;
    const FEWEST_VARIABLES: usize = 10;
    let is_sparse = |rule: &Rule| {
        rule.changes.is_some() && machine.variables(rule.target).len() >= FEWEST_VARIABLES
    };
    (machine.rules.len() >= FEWEST_RULES && machine.rules.iter().any(is_sparse))
        || !is_linear(graph, machine)
}

/// The strongly connected components of the locations. No rule leads to an earlier one.
/// A rule leads to its target from each of its premises.
pub fn components(machine: &Machine) -> Vec<Vec<usize>> {
    let mut flow = DiGraph::<(), ()>::new();
    let nodes = Vec::from_iter(machine.locations.iter().map(|_| flow.add_node(())));
    for rule in &machine.rules {
        for (premise, target) in rule.premises().zip(rule.target.into_iter().cycle()) {
            flow.add_edge(nodes[premise], nodes[target], ());
        }
    }
    let indices = |members: Vec<NodeIndex>| members.into_iter().map(NodeIndex::index).collect();
    kosaraju_scc(&flow).into_iter().rev().map(indices).collect()
}

/// For each end of an arc, the number of its strongly connected component.
/// No arc leads to a greater one.
pub fn heights(arcs: impl Iterator<Item = [usize; 2]>) -> BTreeMap<usize, usize> {
    let (mut flow, mut nodes) = (DiGraph::<usize, ()>::new(), BTreeMap::new());
    for arc in arcs {
        let [source, target] = arc.map(|at| *nodes.entry(at).or_insert_with(|| flow.add_node(at)));
        flow.add_edge(source, target, ());
    }
    let mut heights = BTreeMap::new();
    for (height, members) in kosaraju_scc(&flow).into_iter().enumerate() {
        heights.extend(members.into_iter().map(|node| (flow[node], height)));
    }
    heights
}
