//! The machine while it is being reduced, and the shape of its control flow.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Graph, Role};
use flatcert_formats::machine::Machine;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, DfsPostOrder, Reversed, Walker};

use super::{Edge, Event, Place, Places, Purpose, Route, Routes};
use crate::base::budget::{Attempt, Budget};

pub struct Network<'a> {
    pub graph: &'a mut Graph,
    pub machine: &'a Machine,
    pub purpose: Purpose<'a>,
    pub budget: &'a Budget,
    pub edges: Vec<Edge>,
    /// For each location, which variables are still there; `None` once it is gone itself.
    pub kept: Vec<Option<Vec<bool>>>,
    pub routes: Routes,
    pub places: Places,
    pub trail: Vec<Event>,
}

/// For each location, the indices of its edges.
pub struct Adjacency {
    pub incoming: Vec<Vec<usize>>,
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
                guard: rule.formula,
                updates: BTreeMap::new(),
                route: network.routes.add(Route::Rule(index)),
                interior: Vec::new(),
            });
        }
        network.prune();
        network.drop_established_guards()?;
        for mut edge in std::mem::take(&mut network.edges) {
            edge.follow_dataflow(network.graph, budget)?;
            edge.simplify(network.graph, budget)?;
            network.name_locals(&mut edge);
            network.edges.push(edge);
        }
        network.prune();
        Ok(network)
    }

    /// Gives the locals of one of the user's rules names that no other rule has.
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
    pub fn rename(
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
    pub fn prune(&mut self) {
        self.edges.retain(|edge| !edge.is_dead());
        if let Purpose::Termination { .. } = self.purpose {
            self.edges.retain(|edge| edge.target.is_some());
        }
        let mut flow = self.flow();
        for cutpoint in (0..self.kept.len()).filter(|at| self.is_cutpoint(*at)) {
            // Whatever leads to it matters, as if it led on to the error.
            flow.add_edge(NodeIndex::new(cutpoint), self.error(), ());
        }
        let mut reached = vec![false; flow.node_count()];
        for node in Dfs::new(&flow, self.entry()).iter(&flow) {
            reached[node.index()] = true;
        }
        let mut harmful = vec![false; flow.node_count()];
        for node in Dfs::new(&flow, self.error()).iter(Reversed(&flow)) {
            harmful[node.index()] = true;
        }
        for (location, kept) in self.kept.iter_mut().enumerate() {
            if kept.is_none() || (reached[location] && harmful[location]) {
                continue;
            }
            *kept = None;
            self.trail.push(if reached[location] {
                Event::Harmless(location)
            } else {
                Event::Unreached(location)
            });
        }
        let is_present = |end: Option<usize>| end.is_none_or(|at| self.kept[at].is_some());
        self.edges
            .retain(|edge| is_present(edge.source) && is_present(edge.target));
    }

    pub fn is_cutpoint(&self, location: usize) -> bool {
        matches!(self.purpose, Purpose::Termination { cutpoints } if cutpoints.contains(&location))
    }

    pub fn adjacency(&self) -> Adjacency {
        let mut adjacency = Adjacency {
            incoming: vec![Vec::new(); self.kept.len()],
            outgoing: vec![Vec::new(); self.kept.len()],
        };
        for (index, edge) in self.edges.iter().enumerate() {
            if let Some(source) = edge.source {
                adjacency.outgoing[source].push(index);
            }
            if let Some(target) = edge.target {
                adjacency.incoming[target].push(index);
            }
        }
        adjacency
    }

    /// For each location, its place in an order in which only the edges that close loops go back.
    pub fn forward_order(&self) -> Vec<usize> {
        let flow = self.flow();
        let mut order = vec![0; flow.node_count()];
        let finished = DfsPostOrder::new(&flow, self.entry()).iter(&flow);
        for (place, node) in finished.enumerate() {
            order[node.index()] = flow.node_count() - place;
        }
        order.truncate(self.kept.len());
        order
    }

    /// The control flow: a node for each location, then the entry and the error.
    pub fn flow(&self) -> DiGraph<(), ()> {
        let mut flow = DiGraph::with_capacity(self.kept.len() + 2, self.edges.len());
        for _ in 0..self.kept.len() + 2 {
            flow.add_node(());
        }
        for edge in &self.edges {
            let source = edge.source.map_or(self.entry(), NodeIndex::new);
            let target = edge.target.map_or(self.error(), NodeIndex::new);
            flow.add_edge(source, target, ());
        }
        flow
    }

    fn entry(&self) -> NodeIndex {
        NodeIndex::new(self.kept.len())
    }

    fn error(&self) -> NodeIndex {
        NodeIndex::new(self.kept.len() + 1)
    }
}
