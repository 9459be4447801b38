//! Excludes failures by state partitioning, a few at a time, each with an invariant of its own.

use std::collections::BTreeSet;

use flatcert_formats::graph::Formula;

use crate::base::budget::{Attempt, Budget};
use crate::base::trace::traced;
use crate::evidence::Draft;
use crate::facts::{Effort, Partitioning};
use crate::model::Witness;
use crate::passes::Goal;

pub const KEY: &str = "partition";
pub const NAME: &str = "state partitioning";

/// The rules into the error that neither a claim nor the facts have settled.
pub fn open_failures(draft: &Draft) -> BTreeSet<usize> {
    let (rules, known) = (&draft.searched().rules, &draft.established);
    let is_open = |rule: &usize| {
        rules[*rule].target.is_none()
            && rules[*rule].formula != Formula::FALSE
            && known.fired[*rule].is_none()
            && !known.never.contains(rule)
    };
    (0..rules.len()).filter(is_open).collect()
}

/// Whether it excluded any. `is_wanted` may withdraw a failure at any time. The search ends after
/// `work`, and what it has found is then proved.
pub fn exclude(
    draft: &mut Draft,
    (effort, work): (Effort, u64),
    is_wanted: &dyn Fn(usize) -> bool,
    budget: &Budget,
) -> Attempt<bool> {
    let (machine, failures) = (draft.searched().clone(), open_failures(draft));
    let mut partitioning = Partitioning::new(&draft.graph, &machine, failures, budget)?;
    let search = |share: &Budget| partitioning.search(&mut draft.graph, effort, is_wanted, share);
    budget.try_within(work, search)?;
    let mut has_gained = false;
    for proved in partitioning.found {
        if draft.has_room_for(&proved.invariants) {
            let goal = Goal {
                rules: proved.rules,
                states: Vec::new(),
            };
            let witness = Witness::Invariants(proved.invariants);
            let prove = |share: &Budget| {
                traced("proof of a partition", share, || {
                    draft.add_witness(&goal, witness, share)
                })
            };
            has_gained |= budget.try_within(u64::MAX, prove)?.is_some();
        }
    }
    Ok(has_gained)
}
