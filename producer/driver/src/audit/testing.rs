//! Fires rules and fails properties by testing, where the solver would be slow to.

use super::{Auditor, work_of};
use crate::base::budget::{Attempt, Budget};
use crate::evidence::Draft;
use crate::execution::testing::Search;
use crate::model::{Derivation, is_program_like};

/// Testing ends when it has found nothing for this much work, for each rule.
const PATIENCE_A_RULE: u64 = Budget::MILLISECOND / 4;
/// It ends at the latest after this share of the time, or with this many steps in the certificate.
const SHARE: u32 = 5;
const MOST_STEPS: usize = 500_000;

impl Auditor<'_> {
    pub(super) fn run_tests(&mut self) -> Attempt<()> {
        let model = self.model.clone();
        let (machine, known) = (&model.machine, &self.draft.established);
        if !is_program_like(&model.graph, machine) {
            return Ok(());
        }
        let is_open = |rule: usize| known.fired[rule].is_none() && !known.never.contains(&rule);
        let wanted = (0..machine.rules.len()).map(is_open).collect();
        let mut search = Search::new(&self.draft.graph, machine, wanted);
        let patience = PATIENCE_A_RULE * machine.rules.len() as u64;
        let end = self.budget.spent() + work_of(self.timeout / SHARE);
        let mut steps = 0;
        while steps < MOST_STEPS
            && let Some(left) = end.checked_sub(self.budget.spent())
        {
            let next = |draft: &mut Draft, share: &Budget| search.next_run(&mut draft.graph, share);
            let Some(run) = self.try_within(patience.min(left), next)? else {
                break;
            };
            steps += run.len();
            self.draft
                .add_derivation(None, Derivation::of(run), self.budget)?;
        }
        Ok(())
    }
}
