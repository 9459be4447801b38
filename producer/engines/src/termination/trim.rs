//! The states that can take k more steps: `S₀ = all, Sₖ₊₁ = pre(Sₖ)`, or likewise with `post`.
//!
//! If `Sₖ₊₁ = Sₖ`, that is the largest recurrent set. Outside Sₖ, the number of steps that are
//! left is a rank. For an octagonal or finitely affine loop, after some k the sets stay the same,
//! or a linear function ranks what is left (Bozga, Iosif and Konečný).

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, Linear};

use super::Search;
use super::edge::{Edge, Ranking, Vertex, VertexSet, vertices};
use crate::base::budget::Attempt;
use crate::logic::Rewriter;
use crate::loops::projection::exact_projection;
use crate::model;
use crate::solver::lia::satisfy;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    /// Keeps the states that have a successor.
    Backward,
    /// Keeps the states that have a predecessor.
    Forward,
}

#[derive(Clone)]
pub(super) struct Trimmed {
    direction: Direction,
    /// S₁ … Sₖ, by vertex.
    stages: Vec<VertexSet>,
    /// Whether a further stage would be the same as the last.
    pub is_stable: bool,
}

impl Trimmed {
    pub fn first(&self) -> &VertexSet {
        &self.stages[0]
    }

    pub fn last(&self) -> &VertexSet {
        &self.stages[self.stages.len() - 1]
    }

    /// Stays the same on the steps within the last stage, and falls on all others.
    pub fn ranking(&self, graph: &mut Graph) -> Ranking {
        let rank = |depth: usize| match self.direction {
            Direction::Backward => Linear::number(depth),
            Direction::Forward => Linear::number(self.stages.len() - depth),
        };
        let mut component = BTreeMap::new();
        for (index, stage) in self.stages.iter().enumerate() {
            for (vertex, states) in stage {
                let outside = component.remove(vertex).unwrap_or(rank(0));
                component.insert(*vertex, graph.ite(*states, rank(index + 1), outside));
            }
        }
        model::Ranking(vec![component])
    }
}

impl Search<'_> {
    /// As many stages as the effort allows. `None` if even the first is too large.
    pub(super) fn trim(
        &mut self,
        edges: &[Edge],
        direction: Direction,
    ) -> Attempt<Option<Trimmed>> {
        let steps = match direction {
            Direction::Backward => self.effort.lookahead(),
            Direction::Forward => self.effort.phases(),
        };
        self.trim_by(steps, edges, direction)
    }

    pub(super) fn trim_by(
        &mut self,
        steps: usize,
        edges: &[Edge],
        direction: Direction,
    ) -> Attempt<Option<Trimmed>> {
        let everywhere =
            VertexSet::from_iter(vertices(edges).iter().map(|at| (*at, Formula::TRUE)));
        let mut stages = vec![everywhere];
        let mut is_stable = false;
        self.within(self.effort.step_work(), |search| {
            while let Some(next) = search.stage(edges, &stages[stages.len() - 1], direction)? {
                is_stable =
                    stages.len() > 1 && search.includes(&next, &stages[stages.len() - 1])?;
                if is_stable || stages.len() > steps {
                    break;
                }
                stages.push(next);
            }
            Ok(Some(()))
        })?;
        // The first is only for a vertex that no stage lists, which then gets the lowest depth.
        let everywhere = stages.remove(0);
        let Some(first) = stages.first_mut() else {
            return Ok(None);
        };
        for vertex in everywhere.into_keys() {
            first.entry(vertex).or_insert(Formula::FALSE);
        }
        Ok(Some(Trimmed {
            direction,
            stages,
            is_stable,
        }))
    }

    /// The states with a step into the set, or from it. `None` if they take too many cubes.
    pub(super) fn stage(
        &mut self,
        edges: &[Edge],
        set: &VertexSet,
        direction: Direction,
    ) -> Attempt<Option<VertexSet>> {
        let mut steps: BTreeMap<Vertex, Vec<Formula>> = BTreeMap::new();
        for edge in edges {
            let (near, far) = match direction {
                Direction::Backward => {
                    let far = set.get(&edge.target);
                    (edge.source, far.map(|far| self.system.primed(*far)))
                }
                Direction::Forward => (edge.target, set.get(&edge.source).copied()),
            };
            let step = far.map(|far| self.system.graph.and([edge.formula, far]));
            steps.entry(near).or_default().extend(step);
        }
        let mut next = VertexSet::new();
        for (vertex, steps) in steps {
            let place = &self.system.locations[self.locations[vertex.0]];
            let kept = match direction {
                Direction::Backward => &place.old,
                Direction::Forward => &place.new,
            };
            let graph = &mut *self.system.graph;
            let (steps, most) = (graph.or(steps), self.effort.cubes());
            let Some(cubes) = exact_projection(graph, steps, kept, most, &self.budget)? else {
                return Ok(None);
            };
            if !cubes.is_empty() {
                let states = graph.or(cubes);
                let mut unprime = Rewriter::renaming(graph, &place.new, &place.old);
                next.insert(vertex, unprime.formula(graph, states));
            }
        }
        Ok(Some(next))
    }

    fn includes(&mut self, larger: &VertexSet, smaller: &VertexSet) -> Attempt<bool> {
        for (vertex, states) in smaller {
            let outside = !larger.get(vertex).copied().unwrap_or(Formula::FALSE);
            if satisfy(self.system.graph, &[*states, outside], &self.budget)?.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
