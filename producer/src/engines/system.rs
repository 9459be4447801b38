//! A machine as a transition system: its control flow, and the old and new values of each location.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;
use rustc_hash::FxHashMap;

use crate::logic::{Constraint, GraphExt, Rewriter, Valuation};
use crate::loops::domains::Space;
use crate::model::ControlFlow;

pub struct System<'a> {
    pub graph: &'a mut Graph,
    pub machine: &'a Machine,
    pub locations: Vec<Vocabulary>,
    pub flow: ControlFlow,
    to_new: Rewriter,
    to_old: FxHashMap<NodeId, NodeId>,
}

/// The variables of one location.
pub struct Vocabulary {
    pub old: Vec<NodeId>,
    pub new: Vec<NodeId>,
    /// The old Int variables.
    pub space: Space,
}

impl<'a> System<'a> {
    pub fn new(graph: &'a mut Graph, machine: &'a Machine) -> Self {
        let mut locations = Vec::new();
        for location in &machine.locations {
            let old = graph.declared(Role::Old, &location.variables);
            let ints = old.iter().filter(|node| graph.sort(**node) == Sort::Int);
            locations.push(Vocabulary {
                space: Space(ints.copied().collect()),
                new: graph.declared(Role::New, &location.variables),
                old,
            });
        }
        let old: Vec<NodeId> = locations.iter().flat_map(|at| at.old.clone()).collect();
        let new: Vec<NodeId> = locations.iter().flat_map(|at| at.new.clone()).collect();
        Self {
            to_new: Rewriter::renaming(graph, &old, &new),
            to_old: new.into_iter().zip(old).collect(),
            graph,
            machine,
            locations,
            flow: ControlFlow::of(machine),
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
        let Vocabulary { old, new, .. } = &self.locations[location];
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
