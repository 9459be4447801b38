//! Turns a claim into a certificate, and has the checker confirm it.

use std::fmt::Display;

use flatcert_check::CheckError;
use flatcert_formats::certificate::RunItem;
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::invariant::Lifted;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{ProofLog, Table};
use crate::model::Claim;
use crate::model::reduce::Reduction;

/// An engine's claim, restated about the machine that was reduced.
pub enum Witness {
    /// They exclude the error, and are not proved yet.
    Invariants(Lifted),
    /// From the entry to the error.
    Run(Vec<RunItem>),
}

/// What the parts of one certificate share.
pub(super) struct Builder<'a> {
    pub graph: &'a mut Graph,
    /// The user's machine.
    pub machine: &'a Machine,
    pub reduction: &'a Reduction,
    pub budget: &'a Budget,
    pub table: &'a mut Table,
    pub log: &'a mut ProofLog,
}

impl Builder<'_> {
    pub fn witness(&mut self, claim: &Claim) -> Attempt<Witness> {
        Ok(match claim {
            Claim::Unreachable(invariants) => Witness::Invariants(self.lift(invariants)?),
            Claim::Reachable(trace) => Witness::Run(self.run(trace)?),
        })
    }

    /// Runs `task` on a share of the budget. `None` if it gives up or uses the share up.
    pub fn try_within<T>(
        &mut self,
        units: u64,
        task: impl FnOnce(&mut Builder) -> Attempt<T>,
    ) -> Attempt<Option<T>> {
        self.budget.try_within(units, |budget| {
            task(&mut Builder {
                graph: self.graph,
                table: self.table,
                log: self.log,
                budget,
                ..*self
            })
        })
    }
}

/// A claim about the reduction, said of a machine that gets no certificate of its own.
pub fn restated(
    graph: &mut Graph,
    machine: &Machine,
    reduction: &Reduction,
    claim: &Claim,
    budget: &Budget,
) -> Attempt<Witness> {
    let mut builder = Builder {
        graph,
        machine,
        reduction,
        budget,
        table: &mut Table::default(),
        log: &mut ProofLog::default(),
    };
    builder.witness(claim)
}

pub(super) fn too_large(cause: impl Display) -> Stop {
    let reason = format!("a verdict was found, but its certificate is too large: {cause}");
    Stop::gave_up(None, reason)
}

pub(super) fn not_accepted(cause: CheckError) -> Stop {
    match cause {
        CheckError::OverLimit(cause) => too_large(cause),
        _ => Stop::Fault(format!("the checker rejected the certificate: {cause}")),
    }
}
