//! Bypasses locations by joining their edges, and merges edges with the same ends.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Graph, Node, Role};

use super::edge::Edge;
use super::edge::update_formula;
use super::network::Network;
use super::places::Place;
use super::reduction::Event;
use super::routes::Route;
use crate::base::budget::Attempt;

/// Off the loops, a location stays where joining would put more forks than this in sequence.
const MOST_FORKS: usize = 4;
/// A location stays where joining would give a guard of more nodes than this,
const LARGEST_GUARD: usize = 400;
/// unless the smaller side is this small,
const TRIVIAL_GUARD: usize = 4;
/// or it lies inside a loop, which engines see best as one rule.
const LARGEST_LOOP_GUARD: usize = 50_000;
/// Among nested loops, bypassing a location may add this many edges.
const MOST_NEW_EDGES: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    /// Only locations with one edge in and one edge out.
    Chains,
    Branches,
}

/// The part that a location plays in the loops. Earlier ones are bypassed first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    InSimpleLoop,
    InNestedLoop,
    OffLoops,
    Header,
}

impl Network<'_> {
    /// Tells if anything changed.
    pub fn contract_chains(&mut self) -> Attempt<bool> {
        self.contract(Scope::Chains)
    }

    /// Tells if anything changed.
    pub fn contract_branches(&mut self) -> Attempt<bool> {
        self.contract(Scope::Branches)
    }

    fn contract(&mut self, scope: Scope) -> Attempt<bool> {
        let before = (self.trail.len(), self.edges.len());
        loop {
            if scope == Scope::Branches {
                self.merge_parallel_edges()?;
            }
            if !self.bypass_some(scope)? {
                return Ok(before != (self.trail.len(), self.edges.len()));
            }
            self.prune();
        }
    }

    /// Bypasses locations of which no two are neighbours, so that long chains halve.
    fn bypass_some(&mut self, scope: Scope) -> Attempt<bool> {
        self.budget
            .spend(5 * (self.kept.len() + self.edges.len()) as u64)?;
        let adjacency = self.adjacency();
        let positions = self.positions();
        let mut candidates: Vec<usize> = (0..self.kept.len()).collect();
        candidates
            .retain(|location| self.kept[*location].is_some() && !self.is_cutpoint(*location));
        let pairs = |at: usize| adjacency.incoming[at].len() * adjacency.outgoing[at].len();
        candidates.retain(|at| scope == Scope::Branches || pairs(*at) == 1);
        candidates.sort_by_key(|at| (positions[*at], pairs(*at)));

        let mut edges: Vec<Option<Edge>> = self.edges.drain(..).map(Some).collect();
        let mut changed = false;
        for location in candidates {
            let sides = [&adjacency.incoming[location], &adjacency.outgoing[location]];
            let intact = sides.map(|side| -> Option<Vec<&Edge>> {
                side.iter().map(|edge| edges[*edge].as_ref()).collect()
            });
            let [Some(incoming), Some(outgoing)] = intact else {
                continue;
            };
            let position = positions[location];
            let must_wait = position == Position::Header && changed;
            if must_wait || !is_worth_bypassing(self.graph, position, &incoming, &outgoing) {
                continue;
            }
            let [incoming, outgoing] =
                sides.map(|side| side.iter().filter_map(|edge| edges[*edge].take()).collect());
            self.bypass(location, incoming, outgoing)?;
            changed = true;
        }
        self.edges.extend(edges.into_iter().flatten());
        Ok(changed)
    }

    fn positions(&self) -> Vec<Position> {
        let order = self.forward_order();
        let mut positions = vec![Position::OffLoops; self.kept.len()];
        for edge in &self.edges {
            if let (Some(source), Some(target)) = (edge.source, edge.target)
                && order[target] <= order[source]
            {
                positions[target] = Position::Header;
            }
        }
        for component in self.flow().components() {
            if component.len() == 1 {
                continue;
            }
            let (headers, others): (Vec<usize>, Vec<usize>) = component
                .into_iter()
                .partition(|at| positions[*at] == Position::Header);
            for location in others {
                positions[location] = match headers.len() {
                    1 => Position::InSimpleLoop,
                    _ => Position::InNestedLoop,
                };
            }
        }
        positions
    }

    fn bypass(&mut self, location: usize, incoming: Vec<Edge>, outgoing: Vec<Edge>) -> Attempt<()> {
        let passing = |index: usize| Place::Departure { location, index };
        for first in &incoming {
            let mut first = first.clone();
            self.rename(&mut first, Role::New, |index| Some(passing(index)));
            for second in &outgoing {
                let mut pairs = Vec::new();
                for (node, variable) in second.variables(self.graph) {
                    if variable.role != Role::Old {
                        continue;
                    }
                    let value = first.updates.get(&variable.index).cloned();
                    let value = value.unwrap_or_else(|| {
                        let place = passing(variable.index);
                        let local = self.places.node(self.graph, self.machine, place);
                        self.graph.expression(local)
                    });
                    pairs.push((node, value));
                }
                let mut joined = second.clone();
                joined.substitute(self.graph, pairs);
                joined.source = first.source;
                joined.guard = self.graph.and([first.guard, joined.guard]);
                joined.route = self.routes.add(Route::Then(first.route, second.route));
                joined
                    .interior
                    .extend(first.interior.iter().chain([&location]));
                joined.interior.sort_unstable();
                joined.simplify(self.graph, self.budget)?;
                self.edges.push(joined);
            }
        }
        self.kept[location] = None;
        self.trail.push(Event::Bypassed {
            location,
            incoming,
            outgoing,
        });
        Ok(())
    }

    fn merge_parallel_edges(&mut self) -> Attempt<()> {
        let mut by_ends: BTreeMap<_, Vec<Edge>> = BTreeMap::new();
        for edge in self.edges.drain(..) {
            let ends = (edge.source, edge.calls.clone(), edge.target);
            by_ends.entry(ends).or_default().push(edge);
        }
        for mut branches in by_ends.into_values() {
            let edge = match branches.len() {
                1 => branches.remove(0),
                _ => self.merged(&branches)?,
            };
            self.edges.push(edge);
        }
        Ok(())
    }

    /// Updates on which all branches agree stay updates; the others join the branch's guard.
    fn merged(&mut self, branches: &[Edge]) -> Attempt<Edge> {
        let mut merged = branches[0].clone();
        merged.updates.retain(|index, value| {
            let agrees = |branch: &Edge| branch.updates.get(index) == Some(value);
            branches.iter().all(agrees)
        });
        let mut cases = Vec::new();
        for branch in branches {
            let mut parts = vec![branch.guard];
            for (index, value) in &branch.updates {
                if !merged.updates.contains_key(index) {
                    parts.push(update_formula(self.graph, *index, value));
                }
            }
            cases.push(self.graph.and(parts));
            merged.interior.extend(&branch.interior);
        }
        merged.guard = super::simplify::factored_or(self.graph, &cases);
        merged.interior.sort_unstable();
        merged.interior.dedup();
        let routes = branches.iter().map(|branch| branch.route);
        merged.route = self.routes.add(Route::Any(routes.collect()));
        merged.simplify(self.graph, self.budget)?;
        Ok(merged)
    }
}

fn is_worth_bypassing(
    graph: &Graph,
    position: Position,
    incoming: &[&Edge],
    outgoing: &[&Edge],
) -> bool {
    let has_loop = incoming.iter().any(|edge| edge.source == edge.target);
    let added = (incoming.len() * outgoing.len()).saturating_sub(incoming.len() + outgoing.len());
    let too_many_edges = position != Position::InSimpleLoop && added > MOST_NEW_EDGES;
    // Inlining has bypassed what is worth it around the calls.
    let has_call = incoming
        .iter()
        .chain(outgoing)
        .any(|edge| !edge.calls.is_empty());
    if has_loop || has_call || too_many_edges || revisits(incoming, outgoing) {
        return false;
    }
    let (before, after) = (Weight::of(graph, incoming), Weight::of(graph, outgoing));
    if position != Position::OffLoops {
        return before.nodes + after.nodes <= LARGEST_LOOP_GUARD;
    }
    let piles_up_forks =
        before.forks.min(after.forks) > 0 && before.forks + after.forks > MOST_FORKS;
    let is_small = before.nodes + after.nodes <= LARGEST_GUARD
        || before.nodes.min(after.nodes) <= TRIVIAL_GUARD;
    is_small && !piles_up_forks
}

/// A joined route may not pass a location twice: its values there have one name.
fn revisits(incoming: &[&Edge], outgoing: &[&Edge]) -> bool {
    let mut passed = incoming.iter().flat_map(|edge| &edge.interior);
    passed.any(|location| {
        let passes = |edge: &&Edge| edge.interior.binary_search(location).is_ok();
        outgoing.iter().any(passes)
    })
}

/// The size of the guards on one side of a location.
struct Weight {
    nodes: usize,
    /// Conjunctions that stand negated, which is what a disjunction is.
    forks: usize,
}

impl Weight {
    fn of(graph: &Graph, edges: &[&Edge]) -> Self {
        let guards: Vec<_> = edges.iter().map(|edge| edge.guard).collect();
        let nodes = graph.below(guards.iter().map(|guard| guard.node).collect(), |_| true);
        let mut uses = guards;
        let mut forks = 0;
        for node in &nodes {
            match &graph[*node] {
                Node::And(parts) => uses.extend(parts),
                Node::Ite(..) => forks += 1,
                _ => {}
            }
        }
        uses.retain(|used| used.negated && matches!(graph[used.node], Node::And(_)));
        // A disjunction of two conjunctions has three of them.
        Self {
            nodes: nodes.len(),
            forks: forks + uses.len().div_ceil(3),
        }
    }
}
