//! The loops, where an audit counts each as a property.

use std::collections::BTreeSet;

use flatcert_check::audit::FindingKind;

use super::Auditor;
use crate::termination::{Wanted, settle_loops};

impl Auditor<'_> {
    /// Most loops take next to no time, and a hard property must not keep them from an answer.
    pub(super) fn settle_easy_loops(&mut self) {
        if self.draft.claims.audits_loops {
            let (heads, each) = (None, true);
            let options = self.options.lasting(self.timeout / 5);
            let unsettled = settle_loops(self.draft, Wanted { heads, each }, &options);
            self.report.faults.extend(unsettled.faults);
        }
    }

    /// A loop that may be endless on purpose gets no more time.
    pub(super) fn settle_required_loops(&mut self) {
        if !self.draft.claims.audits_loops {
            return;
        }
        let outline = &self.model.outline;
        let mut heads = BTreeSet::from_iter(0..self.model.machine.locations.len());
        for waiver in (outline.waivers.iter()).filter(|it| it.finding == FindingKind::Endless) {
            for copy in &outline.states[waiver.place].locations {
                heads.remove(copy);
            }
        }
        let (heads, each, time) = (Some(&heads), true, self.time_left());
        let unsettled = settle_loops(
            self.draft,
            Wanted { heads, each },
            &self.options.lasting(time),
        );
        self.report.obstacles.extend(unsettled.loops.into_values());
        self.report.obstacles.extend(unsettled.general);
        self.report.faults.extend(unsettled.faults);
    }
}
