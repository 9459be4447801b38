//! One step of the reduced machine that stands for a great many of the original's.
//!
//! One query for all of them would cost the square of their number. But the reduction joined
//! them two at a time, and kept both halves. So the state between the halves is a small query,
//! and each half is then filled in alone.

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::{NodeId, Role};

use super::Filler;
use super::template::Passage;
use crate::base::budget::Attempt;
use crate::logic::{GraphExt, Rewriter};
use crate::model::Item;
use crate::reduce::edge::Edge;
use crate::reduce::routes::Route;
use crate::solver::lia;

/// A route with at most this many rules is one query.
const SHORT_ROUTE: usize = 24;

impl Filler<'_> {
    /// The user's steps for one use of a reduced rule, which ends in the state `end`.
    pub(super) fn whole_step(
        &mut self,
        start: &[Value],
        reduced: usize,
        end: &[Value],
    ) -> Attempt<Option<Vec<Item>>> {
        let reduction = self.reduction;
        let rule = &reduction.machine.rules[reduced];
        let kept = reduction.kept(rule.target).iter().copied();
        let wanted = Vec::from_iter(kept.zip(end.iter().cloned()));
        let passage = Passage {
            route: reduction.blocks[reduced].route,
            ends: [rule.source, rule.target].map(|end| reduction.location(end)),
            wanted: &wanted,
        };
        self.pass(start, passage)
    }

    fn pass(&mut self, start: &[Value], passage: Passage) -> Attempt<Option<Vec<Item>>> {
        let routes = &self.reduction.routes;
        match &routes[passage.route] {
            Route::Then(first, second) if routes.size(passage.route) > SHORT_ROUTE => {
                let halves = [first, second].map(|half| self.reduction.joined_edge(*half));
                self.pass_by_halves(start, halves, passage)
            }
            Route::Any(branches) if routes.size(passage.route) > SHORT_ROUTE => {
                for &route in branches {
                    if let Some(steps) = self.pass(start, Passage { route, ..passage })? {
                        return Ok(Some(steps));
                    }
                }
                Ok(None)
            }
            _ => self.fill_in_passage(start, passage),
        }
    }

    fn pass_by_halves(
        &mut self,
        start: &[Value],
        [first, second]: [&Edge; 2],
        passage: Passage,
    ) -> Attempt<Option<Vec<Item>>> {
        let Some(between) = self.between(start, [first, second], passage.wanted)? else {
            return Ok(None);
        };
        let early = Passage {
            route: first.route,
            ends: [first.source, first.target],
            wanted: &between,
        };
        let Some(mut early) = self.pass(start, early)? else {
            return Ok(None);
        };
        let late = Passage {
            route: second.route,
            ends: [second.source, second.target],
            ..passage
        };
        let middle = early.last().expect("a path has a rule").end();
        Ok(self.pass(&middle, late)?.map(|late| {
            early.extend(late);
            early
        }))
    }

    /// Values between two edges, for the variables that the second reads.
    fn between(
        &mut self,
        start: &[Value],
        [first, second]: [&Edge; 2],
        wanted: &[(usize, Value)],
    ) -> Attempt<Option<Vec<(usize, Value)>>> {
        let (graph, machine) = (&mut *self.graph, self.machine);
        let [early, late] = [first, second].map(|edge| edge.formula(graph));
        let read = second.variables(graph).into_iter();
        let read = read.filter(|(_, variable)| variable.role == Role::Old);
        let read: Vec<usize> = read.map(|(_, variable)| variable.index).collect();

        let old = graph.declared(Role::Old, machine.variables(first.source));
        let [arrived, leaving] = [Role::New, Role::Old]
            .map(|role| graph.declared(role, machine.variables(first.target)));
        let new = graph.declared(Role::New, machine.variables(second.target));
        let middle = graph.fresh_like(machine.variables(first.target));
        let (pinned, values): (Vec<NodeId>, Vec<Value>) = (wanted.iter())
            .map(|(index, value)| (new[*index], value.clone()))
            .unzip();
        self.budget.spend(50 * (old.len() + new.len()) as u64)?;
        let demands = [
            graph.pinned(&old, start),
            Rewriter::renaming(graph, &arrived, &middle).formula(graph, early),
            Rewriter::renaming(graph, &leaving, &middle).formula(graph, late),
            graph.pinned(&pinned, &values),
        ];
        Ok(lia::satisfy(graph, &demands, self.budget)?.map(|model| {
            let value = |index: usize| model.value(graph, &graph.expression(middle[index]));
            read.into_iter()
                .map(|index| (index, value(index)))
                .collect()
        }))
    }
}
