//! Control-flow refinement (Doménech, Gallagher and Genaim): each vertex is split by conditions on
//! its state, so that each part can have a rank of its own, and impossible successions vanish.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};

use super::Search;
use super::edge::{Edge, EdgeCase, Ranking, Vertex, vertices};
use crate::base::budget::Attempt;
use crate::logic::{Constraint, GraphExt, Rewriter, Valuation, project_around_quotients};
use crate::solver::Premise;

/// The splits that were made, in order.
#[derive(Default)]
pub(super) struct Splits(Vec<Split>);

struct Split {
    whole: Vertex,
    condition: Formula,
    /// Where the condition holds, and where it does not.
    parts: [Vertex; 2],
}

/// A vertex, and which states of the vertex before the splits it has.
type Part = (Vertex, Formula);

impl Splits {
    /// A ranking of the parts as one of the vertices that they came from.
    pub fn joined(&self, graph: &mut Graph, mut ranking: Ranking) -> Ranking {
        for split in self.0.iter().rev() {
            for component in &mut ranking.0 {
                let terms = split.parts.map(|part| component.remove(&part));
                let [then, otherwise] = terms.map(Option::unwrap_or_default);
                let term = match then == otherwise {
                    true => then,
                    false => graph.ite(split.condition, then, otherwise),
                };
                component.insert(split.whole, term);
            }
        }
        ranking
    }
}

impl Search<'_> {
    /// The edges between the parts. `None` if no condition splits any vertex.
    pub(super) fn split(&mut self, edges: &[Edge]) -> Attempt<Option<(Splits, Vec<Edge>)>> {
        let (vertices, mut partition) = (vertices(edges), Splits::default());
        let mut parts = Vec::new();
        for vertex in &vertices {
            parts.push(self.split_vertex(*vertex, edges, &mut partition)?);
        }
        if partition.0.is_empty() {
            return Ok(None);
        }
        let parts_of = |vertex| &parts[vertices.partition_point(|other| *other < vertex)];
        let mut refined = Vec::new();
        for edge in edges {
            let mut steps = Premise::new(self.system.graph, edge.formula);
            for (source, before) in parts_of(edge.source) {
                for (target, after) in parts_of(edge.target) {
                    let ends = [*before, self.system.primed(*after)];
                    if steps.allows(self.system.graph, &ends, &self.budget)? {
                        let formula = self.system.graph.and([edge.formula, ends[0], ends[1]]);
                        refined.extend(self.edge(edge.rule, [*source, *target], formula)?);
                    }
                }
            }
        }
        Ok(Some((partition, refined)))
    }

    /// A condition splits a part if steps start on both of its sides.
    fn split_vertex(
        &mut self,
        vertex: Vertex,
        edges: &[Edge],
        partition: &mut Splits,
    ) -> Attempt<Vec<Part>> {
        let leaving = edges.iter().filter(|edge| edge.source == vertex);
        let steps = self.system.graph.or(leaving.map(|edge| edge.formula));
        let mut steps = Premise::new(self.system.graph, steps);
        let mut parts = vec![(vertex, Formula::TRUE)];
        for condition in self.conditions(vertex, edges)? {
            let graph = &mut *self.system.graph;
            for place in 0..parts.len() {
                if parts.len() >= self.effort.parts() {
                    return Ok(parts);
                }
                let (whole, states) = parts[place];
                let mut has_steps = |side| steps.allows(graph, &[states, side], &self.budget);
                if !has_steps(!condition)? || !has_steps(condition)? {
                    continue;
                }
                let halves = [self.locations.len(), self.locations.len() + 1].map(Vertex);
                self.locations.extend([self.locations[vertex.0]; 2]);
                parts[place] = (halves[0], graph.and([states, condition]));
                parts.push((halves[1], graph.and([states, !condition])));
                partition.0.push(Split {
                    whole,
                    condition,
                    parts: halves,
                });
            }
        }
        Ok(parts)
    }

    /// The guards of the steps that leave the vertex, the conditions under which those steps move
    /// a value up or down, and what the steps that enter it establish.
    fn conditions(&mut self, vertex: Vertex, edges: &[Edge]) -> Attempt<Vec<Formula>> {
        let (old, new) = {
            let place = self.vocabulary(vertex);
            (place.old.clone(), place.new.clone())
        };
        let [mut guards, mut trends, mut results] = [(); 3].map(|()| Vec::new());
        for edge in edges {
            for case in &edge.cases {
                if edge.source == vertex {
                    let guard = self.atoms(case.cube.clone(), &old, &case.model)?;
                    for change in self.changes(edge, &guard) {
                        trends.extend(self.trend(case, &change, &old)?);
                    }
                    guards.extend(guard);
                }
                if edge.target == vertex {
                    results.extend(self.atoms(case.cube.clone(), &new, &case.model)?);
                }
            }
        }
        let graph = &mut *self.system.graph;
        let mut unprime = Rewriter::renaming(graph, &new, &old);
        for result in &mut results {
            *result = unprime.formula(graph, *result);
        }
        let mut conditions = Vec::new();
        for mut kind in [guards, trends, results] {
            kind.sort_by_cached_key(|condition| graph.variables(*condition).len());
            for condition in kind {
                if !conditions.contains(&condition) && !conditions.contains(&!condition) {
                    conditions.push(condition);
                }
            }
        }
        Ok(conditions)
    }

    /// What a step adds to each term of the guard, and to each variable that both ends have.
    fn changes(&mut self, edge: &Edge, guard: &[Formula]) -> Vec<Linear> {
        let [source, target] = [edge.source, edge.target].map(|vertex| self.locations[vertex.0]);
        let mut changes = Vec::new();
        for atom in guard.iter().filter(|_| source == target) {
            if let Some(term) = self.system.graph.bounded_term(*atom) {
                changes.push(&self.system.primed_term(&term) - &term);
            }
        }
        let [before, after] = [source, target].map(|at| self.system.machine.variables(Some(at)));
        for (index, old) in before.iter().enumerate() {
            let is_same = |new: &_| new == &(&old.name, Sort::Int) && old.sort == Sort::Int;
            let mut candidates = after.iter().map(|new| (&new.name, new.sort));
            if let Some(place) = candidates.position(|new| is_same(&new)) {
                let old = self.system.graph.variable(Role::Old, index, Sort::Int);
                let new = self.system.graph.variable(Role::New, place, Sort::Int);
                changes.push(&Linear::node(new) - &Linear::node(old));
            }
        }
        changes
    }

    /// The conditions on the old values that decide the sign of a change.
    fn trend(&mut self, case: &EdgeCase, change: &Linear, old: &[NodeId]) -> Attempt<Vec<Formula>> {
        let name = self.system.graph.fresh(Sort::Int);
        let (mut cube, mut model) = (case.cube.clone(), case.model.clone());
        model.set_int(name, model.term(self.system.graph, change));
        cube.push(Constraint::Zero(change - &Linear::node(name)));
        let mut atoms = self.atoms(cube, &[old, &[name]].concat(), &model)?;
        let graph = &mut *self.system.graph;
        atoms.retain(|atom| graph.variables(*atom).contains(&name));
        let mut at_zero = Rewriter::new(graph, [(name, Expression::Int(Linear::default()))]);
        Ok((atoms.iter().map(|atom| at_zero.formula(graph, *atom))).collect())
    }

    /// The conjuncts of the cube's projection around the model.
    fn atoms(
        &mut self,
        cube: Vec<Constraint>,
        kept: &[NodeId],
        model: &Valuation,
    ) -> Attempt<Vec<Formula>> {
        let graph = &mut *self.system.graph;
        let cube = project_around_quotients(graph, cube, kept, model, &self.budget)?;
        let parts = Vec::from_iter(cube.iter().map(|part| part.formula(graph)));
        Ok((parts.iter().flat_map(|part| graph.conjuncts(*part))).collect())
    }
}
