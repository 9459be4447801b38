//! Symbolic execution of one rule.

use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role, Sort};

use super::ghosts::Origin;
use super::{Arrival, Copy, Unwinding};
use crate::logic::{GraphExt, Rewriter, has_more_nodes};
use crate::problem::Problem;

/// A value of more nodes gets a ghost, so that the proof of each step stays small.
const LARGEST_VALUE: usize = 40;
/// An array keeps its stores for longer, since a read at a constant index then folds.
const LARGEST_ARRAY: usize = 1_000;

/// A rule whose guard may hold in a copy.
pub struct Step {
    pub guard: Formula,
    /// Puts in the copy's values.
    in_copy: Rewriter,
}

impl Unwinding<'_> {
    pub(super) fn step(&mut self, rule: usize, copy: &Copy) -> Option<Step> {
        let (graph, outline) = (&mut *self.graph, &self.problem.outlines[rule]);
        let value = |node: &NodeId| {
            let old = graph.as_variable(*node).filter(|it| it.role == Role::Old)?;
            Some((
                *node,
                copy.values.get(self.problem.live.key(old.index))?.clone(),
            ))
        };
        let mut in_copy = Rewriter::new(graph, outline.nodes.iter().filter_map(value));
        let guards = Vec::from_iter(outline.guards.iter().map(|it| in_copy.formula(graph, *it)));
        let guard = graph.and(guards);
        (guard != Formula::FALSE).then_some(Step { guard, in_copy })
    }

    pub(super) fn arrival(&mut self, edge: usize, mut step: Step, copy: &Copy) -> Arrival {
        let (
            problem @ Problem {
                machine,
                live,
                order,
                ..
            },
            graph,
        ) = (self.problem, &mut *self.graph);
        let rule = self.edges[edge].rule;
        let (ends, outline) = (&machine.rules[rule], &problem.outlines[rule]);
        let mut ghost = |graph: &mut Graph, variable: NodeId| {
            let origin = Origin::Step { rule, variable };
            let ghost = self.ghosts.of(graph, problem, origin, graph.sort(variable));
            graph.expression(ghost)
        };
        let mut inputs = Vec::new();
        for it in outline.needs(|index| live.has(ends.target, index)) {
            if it.role != Role::Bound
                && (it.role != Role::Old || copy.values.get(live.key(it.index)).is_none())
            {
                let variable = graph.variable(it.role, it.index, it.sort);
                inputs.push((variable, ghost(graph, variable)));
            }
        }
        let mut remembering = (!inputs.is_empty()).then(|| Rewriter::new(graph, inputs));
        let mut remembered = |graph: &mut Graph, value: Expression| match &mut remembering {
            Some(remembering) => remembering.expression(graph, &value),
            None => value,
        };
        let mut parts = vec![copy.history];
        if let Expression::Bool(guard) = remembered(graph, Expression::Bool(step.guard)) {
            parts.push(guard);
        }
        let mut values = copy
            .values
            .restricted(&live.at(ends.source), &live.at(ends.target));
        for &index in outline
            .listed
            .iter()
            .filter(|it| live.has(ends.target, **it))
        {
            let sort = machine.variables(ends.target)[index].sort;
            let new = graph.variable(Role::New, index, sort);
            let defined = outline.definitions.get(&index).map(|definition| {
                let value = step.in_copy.expression(graph, definition);
                remembered(graph, value)
            });
            let most = if sort == Sort::Array {
                LARGEST_ARRAY
            } else {
                LARGEST_VALUE
            };
            let value = match defined {
                Some(value) if !has_more_nodes(graph, value.nodes(), most) => value,
                _ => {
                    let own = ghost(graph, new);
                    parts.extend(defined.map(|value| graph.same(&own, &value)));
                    own
                }
            };
            values = values.with(live.key(index), Some(value));
        }
        let head = ends.target.and_then(|it| order.positions[it]);
        if let Some(number) = head
            .filter(|_| order.leads_back(machine, rule))
            .and_then(|it| order.innermost[it])
        {
            self.ghosts.age(graph, problem, number, self.rounds[number]);
            let ageing = &mut self.ghosts.ageing[number];
            parts
                .iter_mut()
                .for_each(|it| *it = ageing.formula(graph, *it));
            values.clone().for_each(&mut |index, value| {
                values = values.with(live.key(index), Some(ageing.expression(graph, value)));
            });
        }
        Arrival {
            edge,
            parts,
            values,
        }
    }
}
