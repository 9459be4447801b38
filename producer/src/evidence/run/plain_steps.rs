//! Steps that need no solver, which matters in a run of many thousands of them.

use flatcert_formats::certificate::{RunItem, Value};
use flatcert_formats::graph::Role;

use super::sketch::Stretch;
use crate::budget::Attempt;
use crate::evidence::Builder;
use crate::logic::{GraphExt, Valuation};
use crate::reduce::Route;

impl Builder<'_> {
    /// The step of a reduced rule, if one of the user's rules makes it with no further values.
    pub(super) fn plain_step(
        &mut self,
        start: &[Value],
        reduced: usize,
        end: &[Value],
    ) -> Attempt<Option<Stretch>> {
        let (machine, reduction) = (self.machine, self.reduction);
        let route = &reduction.blocks[reduced].route;
        let branches = match &reduction.routes[*route] {
            Route::Any(branches) => branches,
            _ => std::slice::from_ref(route),
        };
        for branch in branches {
            let Route::Rule(number) = reduction.routes[*branch] else {
                continue;
            };
            let rule = &machine.rules[number];
            if !rule.locals.is_empty() || machine.variables(rule.target).len() != end.len() {
                continue;
            }
            self.budget.spend(20 + 10 * end.len() as u64)?;
            let mut values = Valuation::default();
            for (role, place, state) in [
                (Role::Old, rule.source, start),
                (Role::New, rule.target, end),
            ] {
                values.set_state(&self.graph.declared(role, machine.variables(place)), state);
            }
            if values.holds(self.graph, rule.formula) {
                let step = RunItem::Step {
                    rule: number,
                    locals: Vec::new(),
                    state: end.to_vec(),
                };
                return Ok(Some(Stretch {
                    items: vec![step],
                    end: end.to_vec(),
                }));
            }
        }
        Ok(None)
    }
}
