//! Recurrent sets of single cycles of cases.
//!
//! A bound `g ≤ 0` that a round may break lasts for ever if no round raises g. So the cycle is
//! narrowed to the rounds with `g′ ≤ g`, until its domain is closed (Frohn and Giesl).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use flatcert_formats::graph::{Formula, Role};

use super::Search;
use super::edge::{Edge, Vertex, VertexSet};
use super::trim::Direction;
use crate::base::budget::Attempt;
use crate::logic::{GraphExt, Rewriter, solve_equalities};
use crate::solver::Premise;
use crate::solver::lia::satisfy;

/// Enough for values that grow as polynomials of this degree.
const MOST_NARROWINGS: usize = 4;
/// More sets make the question to the oracle harder, and its answer longer.
const MOST_SETS: usize = 4;

impl Search<'_> {
    /// The union of the recurrent sets of some short cycles, by vertex.
    pub(super) fn recurrent_cycles(&mut self, edges: &[Edge]) -> Attempt<Option<VertexSet>> {
        let mut steps = Vec::new();
        for edge in edges {
            steps.extend(edge.cases.iter().map(|case| Edge {
                formula: case.formula,
                cases: vec![case.clone()],
                is_covered: true,
                ..*edge
            }));
        }
        let mut sets = Vec::new();
        self.within(self.effort.step_work(), |search| {
            search.visit_cycles(&steps, &mut sets).map(Some)
        })?;
        let mut union = VertexSet::new();
        for (vertex, states) in sets.into_iter().flatten() {
            let others = union.get(&vertex).copied();
            let states = self.system.graph.or(others.into_iter().chain([states]));
            union.insert(vertex, states);
        }
        Ok((!union.is_empty()).then_some(union))
    }

    /// Best first, by the length of the shortest cycle that a path can become.
    /// A cycle starts with its earliest step.
    fn visit_cycles(
        &mut self,
        steps: &[Edge],
        sets: &mut Vec<Vec<(Vertex, Formula)>>,
    ) -> Attempt<()> {
        let mut distances = BTreeMap::new();
        let mut enqueue = |queue: &mut BinaryHeap<_>, path: Vec<usize>, before: Option<Formula>| {
            let (start, end) = (steps[path[0]].source, steps[path[path.len() - 1]].target);
            let back = distances.entry(start);
            let back = back.or_insert_with(|| distances_to(start, steps))[&end];
            queue.push((
                Reverse(path.len() + back),
                path.len(),
                Reverse(path),
                before,
            ));
        };
        let mut queue = BinaryHeap::new();
        for first in 0..steps.len() {
            enqueue(&mut queue, vec![first], None);
        }
        let mut cycles = 0;
        while cycles < self.effort.cycles().max(steps.len()) && sets.len() < MOST_SETS {
            let Some((.., Reverse(path), before)) = queue.pop() else {
                break;
            };
            let (first, last) = (&steps[path[0]], &steps[path[path.len() - 1]]);
            let relation = match before {
                Some(before) => self.composed(before, last)?,
                None => last.formula,
            };
            if satisfy(self.system.graph, &[relation], &self.budget)?.is_none() {
                continue;
            }
            if last.target == first.source {
                cycles += 1;
                if let Some(states) = self.recurrent_states(first, relation)? {
                    sets.extend(self.along(&path, steps, states)?);
                    continue;
                }
            }
            for next in (path[0]..steps.len()).filter(|next| steps[*next].source == last.target) {
                enqueue(&mut queue, [&path[..], &[next]].concat(), Some(relation));
            }
        }
        Ok(())
    }

    /// The relation, and after it the step.
    fn composed(&mut self, relation: Formula, step: &Edge) -> Attempt<Formula> {
        let place = &self.system.locations[self.locations[step.source.0]];
        let graph = &mut *self.system.graph;
        let mut replaced = graph.variables(step.formula);
        replaced.retain(|node| graph.has_role(*node, Role::Local));
        replaced.splice(0..0, place.old.iter().copied());
        let fresh = Vec::from_iter(replaced.iter().map(|node| graph.fresh(graph.sort(*node))));
        let early = Rewriter::renaming(graph, &place.new, &fresh).formula(graph, relation);
        let late = Rewriter::renaming(graph, &replaced, &fresh).formula(graph, step.formula);
        let both = graph.and([early, late]);
        let is_local = |graph: &_, node| GraphExt::has_role(graph, node, Role::Local);
        Ok(solve_equalities(graph, both, &is_local, &self.budget)?.rest)
    }

    /// States from which the relation can be repeated for ever. It leads from the source of
    /// `first` back to that vertex.
    fn recurrent_states(&mut self, first: &Edge, relation: Formula) -> Attempt<Option<Formula>> {
        let vertex = first.source;
        let mut round = Edge {
            target: vertex,
            formula: relation,
            cases: Vec::new(),
            is_covered: false,
            ..*first
        };
        for narrowing in 0..=MOST_NARROWINGS {
            if narrowing == MOST_NARROWINGS {
                let place = &self.system.locations[self.locations[vertex.0]];
                let idles = self.system.graph.all_same(&place.old, &place.new);
                round.formula = self.system.graph.and([relation, idles]);
            }
            let rounds = std::slice::from_ref(&round);
            let Some(trimmed) = self.trim_by(2, rounds, Direction::Backward)? else {
                break;
            };
            if trimmed.is_stable {
                let states = trimmed.last().get(&vertex).copied();
                return Ok(states.filter(|states| *states != Formula::FALSE));
            }
            round.formula = self.narrowed(round.formula, trimmed.first()[&vertex])?;
        }
        Ok(None)
    }

    /// The rounds that come no nearer to breaking any bound of the domain.
    fn narrowed(&mut self, relation: Formula, domain: Formula) -> Attempt<Formula> {
        let mut rounds = Premise::new(self.system.graph, relation);
        let mut parts = vec![relation];
        for conjunct in self.system.graph.conjuncts(domain) {
            let kept = self.system.primed(conjunct);
            if !rounds.allows(self.system.graph, &[!kept], &self.budget)? {
                continue;
            }
            parts.push(match self.system.graph.bounded_term(conjunct) {
                Some(before) => {
                    let after = self.system.primed_term(&before);
                    self.system.graph.at_most(&after, &before)
                }
                None => kept,
            });
        }
        Ok(self.system.graph.and(parts))
    }

    /// The states at each vertex of a cycle that lead round to the given ones at its start.
    fn along(
        &mut self,
        cycle: &[usize],
        steps: &[Edge],
        states: Formula,
    ) -> Attempt<Option<Vec<(Vertex, Formula)>>> {
        let mut parts = vec![(steps[cycle[0]].source, states)];
        for step in cycle[1..].iter().rev() {
            let goal = VertexSet::from([parts[parts.len() - 1]]);
            match self.stage(&steps[*step..=*step], &goal, Direction::Backward)? {
                Some(before) => parts.extend(before),
                None => return Ok(None),
            }
        }
        Ok(Some(parts))
    }
}

/// By vertex, the fewest steps from it to the goal.
fn distances_to(goal: Vertex, steps: &[Edge]) -> BTreeMap<Vertex, usize> {
    let mut distances = BTreeMap::from([(goal, 0)]);
    let mut queue = VecDeque::from([goal]);
    while let Some(vertex) = queue.pop_front() {
        for step in steps.iter().filter(|step| step.target == vertex) {
            if !distances.contains_key(&step.source) {
                distances.insert(step.source, distances[&vertex] + 1);
                queue.push_back(step.source);
            }
        }
    }
    distances
}
