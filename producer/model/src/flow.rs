//! The control-flow graph: a machine's rules, indexed by their ends.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Graph, Node, NodeId, Operation, Role, Sort};
use flatcert_formats::machine::{Machine, Rule};

use crate::Digraph;
use crate::logic::{GraphExt, cone};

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
        let (entry, error) = (machine.locations.len(), machine.locations.len() + 1);
        let ends = |rule: &Rule| [rule.source.unwrap_or(entry), rule.target.unwrap_or(error)];
        let arcs = || machine.rules.iter().map(ends);
        let forward = Digraph::new(error + 1, arcs()).order([entry]);
        let backward = Digraph::new(error + 1, arcs().map(|[from, to]| [to, from])).order([error]);
        (0..entry)
            .map(|at| backward[at].and(forward[at].or(Some(0))))
            .collect()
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

/// What a machine has beyond linear arithmetic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Theories {
    pub arrays: bool,
    pub bits: bool,
    /// Products, quotients or tables.
    pub functions: bool,
}

impl Theories {
    pub fn of(graph: &Graph, machine: &Machine) -> Self {
        let mut found = Self::default();
        let roots = machine.rules.iter().map(|it| it.formula.node);
        for node in cone(graph, roots, |_| true) {
            match &graph[node] {
                Node::Apply(Operation::BitAnd(_), _) => found.bits = true,
                Node::Apply(..) => found.functions = true,
                _ => {}
            }
        }
        // Thousands of locations may share one list of thousands of variables.
        let mut lists = Vec::from_iter(machine.locations.iter().map(|it| &*it.variables));
        lists.dedup_by_key(|list| list.as_ptr());
        lists.extend(machine.rules.iter().map(|it| &*it.locals));
        found.arrays = lists.into_iter().flatten().any(|it| it.sort == Sort::Array);
        found
    }

    pub fn is_linear(self) -> bool {
        self == Self::default()
    }
}

pub fn is_linear(graph: &Graph, machine: &Machine) -> bool {
    Theories::of(graph, machine).is_linear()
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
pub fn components(machine: &Machine) -> Vec<Vec<usize>> {
    dependencies(machine).components()
}

/// By location, the position of its component.
pub fn stages(machine: &Machine) -> Vec<usize> {
    dependencies(machine).stages()
}

/// A rule leads to its target from each of its premises.
fn dependencies(machine: &Machine) -> Digraph {
    let arcs = machine.rules.iter().flat_map(|rule| {
        let ends = rule.premises().zip(rule.target.into_iter().cycle());
        ends.map(<[usize; 2]>::from)
    });
    Digraph::new(machine.locations.len(), arcs)
}

/// For each end of an arc, the number of its strongly connected component.
/// No arc leads to a greater one.
pub fn heights(arcs: impl Iterator<Item = [usize; 2]>) -> BTreeMap<usize, usize> {
    let mut vertices = BTreeMap::new();
    let mut vertex = |end: usize| {
        let next = vertices.len();
        *vertices.entry(end).or_insert(next)
    };
    let arcs = Vec::from_iter(arcs.map(|arc| arc.map(&mut vertex)));
    let stages = Digraph::new(vertices.len(), arcs).stages();
    let last = stages.iter().copied().max().unwrap_or(0);
    vertices
        .values_mut()
        .for_each(|it| *it = last - stages[*it]);
    vertices
}

/// Whether the rule gives the variable a new value. It keeps any other.
pub fn lists(rule: &Rule, variable: usize) -> bool {
    let changes = rule.changes.as_ref();
    changes.is_none_or(|listed| listed.binary_search(&variable).is_ok())
}
