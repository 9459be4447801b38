//! Steps that need no solver, which matters in a run of many thousands of them.

use std::collections::hash_map::Entry;

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::{Expression, Graph, NodeId, Role};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Filler, Prefix};
use crate::base::budget::Attempt;
use crate::logic::{GraphExt, Valuation, solve_equalities};
use crate::model::Item;
use crate::reduce::routes::Route;

/// In a shorter run, solving a rule's equations does not pay.
const LONG_RUN: usize = 32;

/// For each of the original's rules, what its equations say of the values that no engine gives.
pub type Definitions = FxHashMap<usize, Vec<(NodeId, Expression)>>;

impl Filler<'_> {
    /// The step of a reduced rule, if one of the original's rules makes it by its equations alone.
    pub(super) fn plain_step(
        &mut self,
        run: &mut Prefix,
        reduced: usize,
        end: &[Value],
    ) -> Attempt<Option<Item>> {
        if run.items.len() < LONG_RUN || end.is_empty() {
            return Ok(None);
        }
        let reduction = self.reduction;
        let kept = reduction.kept(reduction.machine.rules[reduced].target);
        let route = &reduction.blocks[reduced].route;
        let branches = match &reduction.routes[*route] {
            Route::Any(branches) => branches,
            _ => std::slice::from_ref(route),
        };
        for branch in branches {
            if let Route::Rule(rule) = reduction.routes[*branch]
                && let Some(step) = self.computed_step(run, rule, kept, end)?
            {
                return Ok(Some(step));
            }
        }
        Ok(None)
    }

    /// `end` has the values of the target's variables whose indices are `kept`.
    fn computed_step(
        &mut self,
        run: &mut Prefix,
        number: usize,
        kept: &[usize],
        end: &[Value],
    ) -> Attempt<Option<Item>> {
        let (graph, rule) = (&mut *self.graph, &self.machine.rules[number]);
        let [old, new] = graph.old_and_new(self.machine, rule);
        let locals = graph.declared(Role::Local, &rule.locals);
        self.budget
            .spend(20 + 10 * (new.len() + locals.len()) as u64)?;
        let given: Vec<NodeId> = kept.iter().map(|index| new[*index]).collect();
        let definitions = match run.definitions.entry(number) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let known: FxHashSet<&NodeId> = old.iter().chain(&given).collect();
                let is_open = |_: &Graph, node| !known.contains(&node);
                place.insert(
                    solve_equalities(graph, rule.formula, &is_open, self.budget)?.definitions,
                )
            }
        };
        let mut values = Valuation::default();
        values.set_state(&old, &run.state);
        values.set_state(&given, end);
        let computed = |(node, value): &(NodeId, Expression)| (*node, values.value(graph, value));
        let (defined, results): (Vec<_>, Vec<_>) = definitions.iter().map(computed).unzip();
        values.set_state(&defined, &results);
        let step = || {
            Item::step_with(
                number,
                values.state(graph, &locals),
                values.state(graph, &new),
            )
        };
        Ok(values.holds(graph, rule.formula).then(step))
    }
}
