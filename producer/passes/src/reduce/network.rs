//! The machine while it is being reduced, and the shape of its control flow.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Formula, Graph, Role};
use flatcert_formats::machine::{Machine, Rule};

use super::edge::Edge;
use super::places::{Place, Places};
use super::reduction::Event;
use super::routes::{Route, Routes};
use super::wraps::solve_wraps;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter};
use crate::model::{Digraph, premises};
use crate::relevance::{Relevance, RuleEnds, relevance};

/// What a reduction must preserve.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// Whether the error is reachable.
    Reachability,
    /// The same, with all locations, so that the way back needs no ghosts.
    InvariantsWithoutGhosts,
    /// In which orders runs visit these locations, which all stay. The error is dropped.
    Termination { cutpoints: &'a BTreeSet<usize> },
}

/// Each stage is a method, and `finish` may follow any of them.
pub struct Network<'a> {
    pub(super) graph: &'a mut Graph,
    pub(super) machine: &'a Machine,
    pub(super) purpose: Purpose<'a>,
    pub(super) budget: &'a Budget,
    pub(super) edges: Vec<Edge>,
    /// For each location, which variables are still there; `None` once it is gone itself.
    pub(super) kept: Vec<Option<Vec<bool>>>,
    pub(super) routes: Routes,
    pub(super) places: Places,
    pub(super) trail: Vec<Event>,
}

/// For each location, the indices of its edges.
pub struct Adjacency {
    pub incoming: Vec<Vec<usize>>,
    /// Those of which it is a premise.
    pub outgoing: Vec<Vec<usize>>,
}

impl<'a> Network<'a> {
    pub fn new(
        graph: &'a mut Graph,
        machine: &'a Machine,
        purpose: Purpose<'a>,
        budget: &'a Budget,
    ) -> Attempt<Self> {
        let all_kept = |count: usize| Some(vec![true; count]);
        let locations = machine.locations.iter();
        let mut network = Self {
            graph,
            machine,
            purpose,
            budget,
            edges: Vec::new(),
            kept: locations.map(|at| all_kept(at.variables.len())).collect(),
            routes: Routes::default(),
            places: Places::default(),
            trail: Vec::new(),
        };
        for (index, rule) in machine.rules.iter().enumerate() {
            network.edges.push(Edge {
                source: rule.source,
                target: rule.target,
                calls: rule.calls.iter().map(|call| call.location).collect(),
                guard: with_arguments_as_old(network.graph, machine, rule),
                updates: BTreeMap::new(),
                route: network.routes.add(Route::Rule(index)),
                interior: Vec::new(),
            });
        }
        network.prune();
        network.drop_established_guards()?;
        for mut edge in std::mem::take(&mut network.edges) {
            edge.guard = solve_wraps(network.graph, edge.guard);
            edge.follow_dataflow(network.graph, budget)?;
            edge.simplify(network.graph, budget)?;
            network.name_locals(&mut edge);
            network.edges.push(edge);
        }
        network.prune();
        Ok(network)
    }

    /// Gives the locals of one of the original's rules names that no other rule has.
    fn name_locals(&mut self, edge: &mut Edge) {
        let Route::Rule(rule) = self.routes[edge.route] else {
            return;
        };
        if self.machine.rules[rule].locals.is_empty() {
            return;
        }
        self.rename(edge, Role::Local, |index| {
            Some(Place::Local { rule, index })
        });
    }

    /// Turns variables of one role into the locals of their places. Tells if there were any.
    pub(super) fn rename(
        &mut self,
        edge: &mut Edge,
        role: Role,
        place_of: impl Fn(usize) -> Option<Place>,
    ) -> bool {
        let mut pairs = Vec::new();
        for (node, variable) in edge.variables(self.graph) {
            if variable.role == role
                && let Some(place) = place_of(variable.index)
            {
                let local = self.places.node(self.graph, self.machine, place);
                pairs.push((node, self.graph.expression(local)));
            }
        }
        let renamed = !pairs.is_empty();
        edge.substitute(self.graph, pairs);
        renamed
    }

    /// Drops dead edges, and the locations that lie on no path from the entry to the error.
    pub(super) fn prune(&mut self) {
        self.edges.retain(|edge| !edge.is_dead());
        if let Purpose::Termination { .. } = self.purpose {
            self.edges.retain(|edge| edge.target.is_some());
        }
        let shape = |edge: &Edge| RuleEnds {
            premises: edge.source.iter().chain(&edge.calls).copied().collect(),
            target: edge.target,
        };
        let mut shapes = Vec::from_iter(self.edges.iter().map(shape));
        for cutpoint in (0..self.kept.len()).filter(|at| self.is_cutpoint(*at)) {
            // Whatever leads to it matters, as if it led on to the error.
            shapes.push(RuleEnds {
                premises: vec![cutpoint],
                target: None,
            });
        }
        for (location, found) in relevance(self.kept.len(), &shapes).into_iter().enumerate() {
            let event = match found {
                Relevance::Unreached => Event::Unreached(location),
                Relevance::Harmless => Event::Harmless(location),
                Relevance::Relevant => continue,
            };
            self.trail.extend(self.kept[location].take().map(|_| event));
        }
        self.edges.retain(|edge| {
            let mut ends = edge.source.iter().chain(&edge.calls).chain(&edge.target);
            ends.all(|at| self.kept[*at].is_some())
        });
    }

    pub(super) fn is_cutpoint(&self, location: usize) -> bool {
        match self.purpose {
            Purpose::Reachability => false,
            Purpose::InvariantsWithoutGhosts => true,
            Purpose::Termination { cutpoints } => cutpoints.contains(&location),
        }
    }

    pub(super) fn adjacency(&self) -> Adjacency {
        let mut adjacency = Adjacency {
            incoming: vec![Vec::new(); self.kept.len()],
            outgoing: vec![Vec::new(); self.kept.len()],
        };
        for (index, edge) in self.edges.iter().enumerate() {
            for premise in edge.source.iter().chain(&edge.calls) {
                adjacency.outgoing[*premise].push(index);
            }
            if let Some(target) = edge.target {
                adjacency.incoming[target].push(index);
            }
        }
        adjacency
    }

    /// For each location, its place in an order in which only the edges that close loops go back.
    pub(super) fn forward_order(&self) -> Vec<usize> {
        let entry = self.kept.len();
        let order = self.flow().order([entry]).into_iter().take(entry);
        order
            .map(|it| it.map_or(0, |position| 1 + position))
            .collect()
    }

    /// Chaotic iteration from the entry, in forward order. By location, its state if it has one.
    /// `step` is given an edge, and whether that closes a loop. It may give its target a new state.
    pub(super) fn flow_forwards<State: Clone + PartialEq>(
        &mut self,
        mut step: impl FnMut(&mut Self, usize, bool, &[Option<State>]) -> Attempt<Option<State>>,
    ) -> Attempt<Vec<Option<State>>> {
        let (adjacency, order) = (self.adjacency(), self.forward_order());
        let position = |edge: &Edge| edge.source.map_or(0, |at| order[at]);
        let turns = Vec::from_iter(self.edges.iter().map(position).zip(0..));
        let mut pending = BTreeSet::from_iter(
            turns
                .iter()
                .filter(|(_, edge)| self.edges[*edge].source.is_none()),
        );
        let mut states = vec![None; self.kept.len()];
        while let Some(&(position, edge)) = pending.pop_first() {
            let target = self.edges[edge].target;
            let closes_loop = target.is_some_and(|at| order[at] <= position);
            let state = step(self, edge, closes_loop, &states)?;
            if let Some(target) = target.filter(|at| state.is_some() && state != states[*at]) {
                states[target] = state;
                pending.extend(adjacency.outgoing[target].iter().map(|it| &turns[*it]));
            }
        }
        Ok(states)
    }

    /// The control flow: a vertex for each location, then the entry and the error.
    pub(super) fn flow(&self) -> Digraph {
        let (entry, error) = (self.kept.len(), self.kept.len() + 1);
        let arcs = self.edges.iter().flat_map(|edge| {
            let premises = edge.source.iter().chain(&edge.calls).copied();
            let premises = premises.chain(edge.source.is_none().then_some(entry));
            premises.map(move |premise| [premise, edge.target.unwrap_or(error)])
        });
        Digraph::new(error + 1, arcs)
    }
}

/// The rule's formula, with the arguments of its calls numbered as an edge's old values.
fn with_arguments_as_old(graph: &mut Graph, machine: &Machine, rule: &Rule) -> Formula {
    if rule.calls.is_empty() {
        return rule.formula;
    }
    let own = premises(graph, machine, rule)
        .into_iter()
        .flat_map(|it| it.variables);
    let own = Vec::from_iter(own);
    let old = |(index, node): (usize, &_)| graph.variable(Role::Old, index, graph.sort(*node));
    let old = Vec::from_iter(own.iter().enumerate().map(old));
    Rewriter::renaming(graph, &own, &old).formula(graph, rule.formula)
}
