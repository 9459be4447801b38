//! A machine as a transition system: its control flow, and the old and new values of each location.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Role, Sort};
use flatcert_formats::machine::{Machine, Rule};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Constraint, GraphExt, Rewriter, Valuation};
use crate::loops::affine::{RegionId, Way};
use crate::loops::domains::Space;
use crate::model::{ControlFlow, Premise, premises};

pub struct System<'a> {
    pub graph: &'a mut Graph,
    pub machine: &'a Machine,
    pub locations: Vec<Vocabulary>,
    pub flow: ControlFlow,
    to_new: Rewriter,
    to_old: FxHashMap<NodeId, NodeId>,
    /// By rule, for those that have calls.
    calls: FxHashMap<usize, Vec<Premise>>,
    /// By the arguments of a call.
    to_arguments: FxHashMap<Vec<NodeId>, Rewriter>,
}

/// The variables of one location.
pub struct Vocabulary {
    pub old: Vec<NodeId>,
    pub new: Vec<NodeId>,
    /// The old Int variables.
    pub space: Space,
    /// The premises that are about this location.
    pub uses: Vec<Site>,
}

/// A premise of a rule. Position 0 is the source, and the calls follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    pub rule: usize,
    pub position: usize,
    pub location: usize,
}

impl<'a> System<'a> {
    pub fn new(graph: &'a mut Graph, machine: &'a Machine) -> Self {
        let mut locations = Vec::new();
        for location in &machine.locations {
            let old = graph.declared(Role::Old, &location.variables);
            locations.push(Vocabulary {
                space: Space(graph.of_sort(&old, Sort::Int)),
                new: graph.declared(Role::New, &location.variables),
                old,
                uses: Vec::new(),
            });
        }
        for site in (0..machine.rules.len()).flat_map(|rule| sites(machine, rule)) {
            locations[site.location].uses.push(site);
        }
        let calling = machine
            .rules
            .iter()
            .enumerate()
            .filter(|(_, rule)| !rule.calls.is_empty());
        let calls =
            calling.map(|(index, rule)| (index, premises(graph, machine, rule).split_off(1)));
        let calls = calls.collect();
        let old: Vec<NodeId> = locations.iter().flat_map(|at| at.old.clone()).collect();
        let new: Vec<NodeId> = locations.iter().flat_map(|at| at.new.clone()).collect();
        Self {
            to_new: Rewriter::renaming(graph, &old, &new),
            to_old: new.into_iter().zip(old).collect(),
            graph,
            machine,
            calls,
            to_arguments: FxHashMap::default(),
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

    /// The new values of a location in a step, as old values.
    pub fn state_after(&self, location: usize, step: &Valuation) -> Valuation {
        self.state_of(location, &self.locations[location].new, step)
    }

    /// The values of a premise in a step, as old values.
    pub fn state_at(&self, site: Site, step: &Valuation) -> Valuation {
        self.state_of(site.location, self.variables(site), step)
    }

    /// The values of some variables in a step, as the old values of a location.
    pub fn state_of(&self, location: usize, variables: &[NodeId], step: &Valuation) -> Valuation {
        let mut state = Valuation::default();
        for (old, variable) in self.locations[location].old.iter().zip(variables) {
            state.set_int(*old, step.int(self.graph, *variable));
        }
        state
    }

    pub fn premises(&self, rule: usize) -> impl Iterator<Item = Site> + use<'a> {
        sites(self.machine, rule)
    }

    /// The premises that a way does not go round by, each with its region.
    pub fn other_premises(&self, way: &Way) -> Vec<(Site, RegionId)> {
        let sites = self
            .premises(way.rule)
            .filter(|site| site.position != way.premise);
        sites.zip(way.others.iter().copied()).collect()
    }

    pub fn has_calls(&self) -> bool {
        !self.calls.is_empty()
    }

    /// The rule's variables that the premise is about.
    pub fn variables(&self, site: Site) -> &[NodeId] {
        match site.position.checked_sub(1) {
            None => &self.locations[site.location].old,
            Some(call) => &self.calls[&site.rule][call].variables,
        }
    }

    /// The locals of a rule that are arguments of its calls.
    pub fn arguments(&self, rule: usize) -> FxHashSet<NodeId> {
        let calls = self.calls.get(&rule).into_iter().flatten();
        calls.flat_map(|call| call.variables.clone()).collect()
    }

    /// A formula over old values, said of a premise.
    pub fn said_of(&mut self, site: Site, formula: Formula) -> Formula {
        let Some(call) = site.position.checked_sub(1) else {
            return formula;
        };
        let arguments = &self.calls[&site.rule][call].variables;
        if let Some(rewriter) = self.to_arguments.get_mut(arguments) {
            return rewriter.formula(self.graph, formula);
        }
        let old = &self.locations[site.location].old;
        let rewriter = Rewriter::renaming(self.graph, old, arguments);
        self.to_arguments.insert(arguments.clone(), rewriter);
        self.said_of(site, formula)
    }

    /// A cube over old values, said of a premise.
    pub fn cube_said_of(&self, site: Site, cube: &[Constraint]) -> Vec<Constraint> {
        let old = &self.locations[site.location].old;
        renamed(cube, old, self.variables(site))
    }

    /// A cube over a premise's variables, said of old values.
    pub fn cube_from(&self, site: Site, cube: &[Constraint]) -> Vec<Constraint> {
        let old = &self.locations[site.location].old;
        renamed(cube, self.variables(site), old)
    }

    pub fn has_role(&self, node: NodeId, role: Role) -> bool {
        self.graph.has_role(node, role)
    }
}

fn sites(machine: &Machine, rule: usize) -> impl Iterator<Item = Site> {
    let site = move |(position, location)| Site {
        rule,
        position,
        location,
    };
    machine.rules[rule].premises().enumerate().map(site)
}

fn renamed(cube: &[Constraint], from: &[NodeId], to: &[NodeId]) -> Vec<Constraint> {
    if from == to {
        return cube.to_vec();
    }
    let names = FxHashMap::from_iter(from.iter().zip(to));
    let renamed = cube.iter().map(|part| part.renamed(|node| *names[&node]));
    renamed.filter_map(Constraint::normalised).collect()
}

/// The machine with each rule turned round, which runs from the error to the entry.
/// It has no calls: a rule with calls leads back to each of its premises.
pub fn reversed(graph: &mut Graph, machine: &Machine) -> Machine {
    let mut rules = Vec::new();
    for rule in &machine.rules {
        let new = graph.declared(Role::Old, machine.variables(rule.target));
        let mut locals = graph.declared(Role::Local, &rule.locals);
        let mut old = graph.declared(Role::New, machine.variables(rule.source));
        let mut turned = Rule {
            source: rule.target,
            target: rule.source,
            formula: Rewriter::instance(graph, machine, rule, [&old, &new, &locals]),
            calls: Vec::new(),
            ..rule.clone()
        };
        rules.push(turned.clone());
        for call in &rule.calls {
            turned.target = Some(call.location);
            turned.locals = [&rule.locals, machine.variables(rule.source)].concat();
            locals = graph.declared(Role::Local, &turned.locals);
            old = locals.split_off(rule.locals.len());
            let reached = graph.declared(Role::New, machine.variables(turned.target));
            for (argument, variable) in call.arguments.iter().zip(reached) {
                locals[*argument] = variable;
            }
            turned.formula = Rewriter::instance(graph, machine, rule, [&old, &new, &locals]);
            rules.push(turned.clone());
        }
    }
    let locations = machine.locations.clone();
    Machine { locations, rules }
}
