//! A value that no rule sets or reads may be anything. Left as it was, it misleads no reader:
//! a counter that has overflowed is not shown as 0 in the error state.

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::Role;
use rustc_hash::FxHashSet;

use super::Filler;
use crate::logic::GraphExt;
use crate::model::{Item, Step};

impl Filler<'_> {
    /// For steps outside all repeats that follow the state `start`.
    pub(super) fn keep_free_values(&self, start: &[Value], steps: &mut [Item]) {
        let mut before = start;
        let mut rest = steps;
        while let [Item::Step(Step { rule, state, .. }), later @ ..] = rest
            && let Some(Item::Step(Step { rule: next, .. })) = later.first()
        {
            let ends = &self.machine.rules[*rule];
            let [old, new] = [ends.source, ends.target].map(|end| self.machine.variables(end));
            let mut bound = self.mentioned(*rule, Role::New);
            if bound.len() < new.len() {
                bound.extend(self.mentioned(*next, Role::Old));
                for (index, (old, new)) in old.iter().zip(new).enumerate() {
                    if old.name == new.name && old.sort == new.sort && !bound.contains(&index) {
                        state[index] = before[index].clone();
                    }
                }
            }
            (before, rest) = (state, later);
        }
    }

    /// The indices of the variables that a rule mentions in one role.
    fn mentioned(&self, rule: usize, role: Role) -> FxHashSet<usize> {
        let all = self
            .graph
            .mentioned([self.machine.rules[rule].formula.node]);
        let own = all.into_iter().filter(|(_, it)| it.role == role);
        own.map(|(_, it)| it.index).collect()
    }
}
