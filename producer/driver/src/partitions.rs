//! Excludes failures by state partitioning, a few at a time, each with an invariant of its own.

use std::collections::BTreeSet;

use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::trace::traced;
use crate::evidence::Draft;
use crate::facts::{Effort, Partitioning, Proved};
use crate::model::Witness;
use crate::passes::Goal;

pub const KEY: &str = "partition";
pub const NAME: &str = "state partitioning";

/// A case of a proof takes a twentieth of this on average.
const WORK_A_CASE: u64 = Budget::MILLISECOND;

/// The rules into the error that neither a claim nor the facts have settled.
pub fn open_failures(draft: &Draft) -> BTreeSet<usize> {
    let (rules, known) = (&draft.searched().rules, &draft.established);
    let is_open = |rule: &usize| {
        rules[*rule].target.is_none()
            && draft.may_fire(*rule)
            && known.fired[*rule].is_none()
            && !known.never.contains(rule)
    };
    (0..rules.len()).filter(is_open).collect()
}

/// What it has found when the ladder or the budget ends. `is_wanted` may withdraw a failure at any time.
pub fn search(
    draft: &mut Draft,
    effort: Effort,
    is_wanted: &dyn Fn(usize) -> bool,
    budget: &Budget,
) -> Attempt<Vec<Proved>> {
    let (machine, mut failures) = (draft.searched().clone(), open_failures(draft));
    failures.retain(|rule| is_wanted(*rule));
    if failures.is_empty() {
        return Ok(Vec::new());
    }
    let mut partitioning = Partitioning::new(&draft.graph, &machine, failures, budget)?;
    match partitioning.search(&mut draft.graph, effort, is_wanted, budget) {
        Err(fault @ Stop::Fault(_)) => Err(fault),
        _ => Ok(partitioning.found),
    }
}

/// Whether the draft has gained by it. One proof that is too dear does not hold up the others.
pub fn prove(draft: &mut Draft, mut found: Vec<Proved>, budget: &Budget) -> Attempt<bool> {
    found.sort_by_cached_key(|it| {
        draft
            .room_for(&it.invariants)
            .map(|cases| cases / it.rules.len())
    });
    let mut has_gained = false;
    for proved in found {
        let Some(cases) = draft.room_for(&proved.invariants) else {
            continue;
        };
        let goal = Goal {
            rules: proved.rules,
            states: Vec::new(),
        };
        let witness = Witness::Invariants(proved.invariants);
        draft.prove_groundwork(budget)?;
        let prove = |share: &Budget| {
            traced("proof of a partition", share, || {
                draft.add_witness(&goal, witness, share)
            })
        };
        has_gained |= budget
            .try_within(allowance::HUGE + WORK_A_CASE * cases as u64, prove)?
            .is_some();
    }
    Ok(has_gained)
}
