//! The search's recursion. Each component of the rank removes the steps on which it falls,
//! and a run that never ends must at last keep to those that remain (Ben-Amram, Doménech and
//! Genaim). When nothing more can be removed, what remains is searched for a recurrent set.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Linear};

use super::edge::{Edge, Ranking, Vertex, VertexSet};
use super::trim::{Direction, Trimmed};
use super::{Halt, Search};
use crate::base::budget::Attempt;
use crate::logic::descent;
use crate::model::heights;

/// Removing part of a case can go on for ever, so only so many components are tried in a row.
const MOST_COMPONENTS: usize = 16;

/// `None` if some steps remain that could be neither ranked nor shown to recur.
type Ranked = Result<Option<Ranking>, Halt>;

/// What one branch of the recursion may still do.
#[derive(Clone, Copy)]
struct Fuel {
    components: usize,
    splits: usize,
    /// Recurrent sets that turn out to be unreachable.
    exclusions: usize,
}

/// What a step does to a ranking function.
pub(super) struct Change {
    pub falls: Formula,
    pub never_grows: Formula,
    /// No component falls. Cases that tell this from `never_grows` stay whole.
    stays: Formula,
}

impl Search<'_> {
    pub(super) fn rank_loop(&mut self, edges: Vec<Edge>) -> Ranked {
        let cases: usize = edges.iter().map(|edge| edge.cases.len()).sum();
        let fuel = Fuel {
            components: MOST_COMPONENTS * self.effort.phases() + cases,
            splits: self.effort.splits(),
            exclusions: self.effort.splits(),
        };
        let ranking = self.rank(edges.clone(), fuel)?;
        // A set that includes the ranked steps is larger, and may be easier to reach.
        if ranking.is_none()
            && self.hindrance.is_recurrent
            && let Some(trimmed) = self.trim(&edges, Direction::Backward)?
            && trimmed.is_stable
        {
            self.exclude_recurrent(trimmed.last())?;
        }
        Ok(ranking)
    }

    /// A constant orders the strongly connected components, and each is ranked by itself.
    fn rank(&mut self, edges: Vec<Edge>, fuel: Fuel) -> Ranked {
        let heights = heights(edges.iter().map(|edge| [edge.source.0, edge.target.0]));
        let mut components: BTreeMap<usize, Vec<Edge>> = BTreeMap::new();
        let mut order = Ranking::default();
        for edge in edges {
            let height = heights[&edge.source.0];
            if height == heights[&edge.target.0] {
                components.entry(height).or_default().push(edge);
            } else if order.0.is_empty() {
                let constants = heights
                    .iter()
                    .map(|(at, it)| (Vertex(*at), Linear::number(*it)));
                order.0.push(constants.collect());
            }
        }
        let (mut within, mut is_complete) = (Ranking::default(), true);
        // After a failure the others may still hold a run that never ends.
        for edges in components.into_values().rev() {
            match self.rank_component(edges, fuel)? {
                Some(ranking) => within.merge(ranking),
                None => is_complete = false,
            }
        }
        Ok(is_complete.then(|| order.then(within)))
    }

    /// Tries each way to make progress on strongly connected edges, the cheapest first.
    fn rank_component(&mut self, edges: Vec<Edge>, mut fuel: Fuel) -> Ranked {
        self.hindrance.rule = Some(edges[0].rule);
        if fuel.components == 0 {
            return Ok(None);
        }
        fuel.components -= 1;
        if let Some(ranking) = self.simple_rank(&edges)? {
            return self.rank_after(ranking, &edges, fuel);
        }
        if self.effort.is_first() {
            return Ok(None);
        }
        let backward = self.trim(&edges, Direction::Backward)?;
        if let Some(trimmed) = backward.as_ref().filter(|trimmed| trimmed.is_stable) {
            let is_excluded = self.exclude_recurrent(trimmed.last())?;
            return Ok(is_excluded.then(|| trimmed.ranking(self.system.graph)));
        }
        for phases in 2..=self.effort.phases() {
            let nested = |search: &mut Self| search.nested_rank(&edges, phases);
            if let Some(ranking) = self.within(self.effort.step_work(), nested)? {
                return self.rank_after(ranking, &edges, fuel);
            }
        }
        if let Some((ranking, rest)) = self.rank_by_trimming(&edges, backward.as_ref())? {
            return Ok(self.rank(rest, fuel)?.map(|rest| ranking.then(rest)));
        }
        if let Some(trimmed) = &backward
            && self.exclude(trimmed.first())? == Some(true)
        {
            return Ok(Some(Ranking::default()));
        }
        if fuel.exclusions > 0
            && let Some(set) = self.recurrent_cycles(&edges)?
            && self.exclude_recurrent(&set)?
        {
            fuel.exclusions -= 1;
            let rest = self.refreshed(&edges)?;
            return self.rank(rest, fuel);
        }
        if fuel.splits == 0 {
            return Ok(None);
        }
        fuel.splits -= 1;
        let Some((partition, parts)) = self.split(&edges)? else {
            return Ok(None);
        };
        let ranking = self.rank(parts, fuel)?;
        Ok(ranking.map(|ranking| partition.joined(self.system.graph, ranking)))
    }

    fn simple_rank(&mut self, edges: &[Edge]) -> Attempt<Option<Ranking>> {
        match self.nested_rank(edges, 1)? {
            None => self.rotation_rank(edges),
            linear => Ok(linear),
        }
    }

    /// Goes on with the steps on which the ranking does not fall.
    fn rank_after(&mut self, ranking: Ranking, edges: &[Edge], fuel: Fuel) -> Ranked {
        let rest = self.unranked(&ranking, edges)?;
        Ok(self.rank(rest, fuel)?.map(|rest| ranking.then(rest)))
    }

    fn unranked(&mut self, ranking: &Ranking, edges: &[Edge]) -> Attempt<Vec<Edge>> {
        let mut rest = Vec::new();
        for edge in edges {
            let Change { falls, stays, .. } = self.change(ranking, edge);
            let graph = &mut *self.system.graph;
            let falls_below_zero = graph.and([!stays, !falls]);
            let remains = graph.or([stays, falls_below_zero]);
            rest.extend(self.restricted(edge, remains)?);
        }
        Ok(rest)
    }

    /// A rank of the steps that have a long future, or a long past too, and those that it leaves.
    fn rank_by_trimming(
        &mut self,
        edges: &[Edge],
        backward: Option<&Trimmed>,
    ) -> Attempt<Option<(Ranking, Vec<Edge>)>> {
        let (mut ranking, mut rest) = (Ranking::default(), edges.to_vec());
        for direction in [Direction::Backward, Direction::Forward] {
            let trimmed = match direction {
                Direction::Backward => backward.cloned(),
                Direction::Forward => self.trim(&rest, direction)?,
            };
            let Some(trimmed) = trimmed else { continue };
            ranking = ranking.then(trimmed.ranking(self.system.graph));
            rest = self.inside(&rest, trimmed.last())?;
            if rest.len() < edges.len() {
                return Ok(Some((ranking, rest)));
            }
            if let Some(simple) = self.simple_rank(&rest)? {
                let rest = self.unranked(&simple, &rest)?;
                return Ok(Some((ranking.then(simple), rest)));
            }
        }
        Ok(None)
    }

    /// The steps that start and end in a set of states, which is given by vertex.
    fn inside(&mut self, edges: &[Edge], set: &VertexSet) -> Attempt<Vec<Edge>> {
        let mut inside = Vec::new();
        for edge in edges {
            if let (Some(source), Some(target)) = (set.get(&edge.source), set.get(&edge.target)) {
                let ends = [*source, self.system.primed(*target)];
                let ends = self.system.graph.and(ends);
                inside.extend(self.restricted(edge, ends)?);
            }
        }
        Ok(inside)
    }

    /// The edges under what has been learnt since they were made.
    fn refreshed(&mut self, edges: &[Edge]) -> Attempt<Vec<Edge>> {
        let mut refreshed = Vec::new();
        for edge in edges {
            let location = self.locations[edge.source.0];
            let known = self.knowledge.at(self.system.graph, location, self.effort);
            refreshed.extend(self.restricted(edge, known)?);
        }
        Ok(refreshed)
    }

    pub(super) fn change(&mut self, ranking: &Ranking, edge: &Edge) -> Change {
        let (before, mut after) = (ranking.at(edge.source), ranking.at(edge.target));
        for term in &mut after {
            *term = self.system.primed_term(term);
        }
        let graph = &mut *self.system.graph;
        let mut all_at_most = |left: &[Linear], right: &[Linear]| {
            let each = Vec::from_iter(left.iter().zip(right).map(|(a, b)| graph.at_most(a, b)));
            graph.and(each)
        };
        Change {
            never_grows: all_at_most(&after, &before),
            stays: all_at_most(&before, &after),
            falls: descent(graph, &before, &after),
        }
    }
}
