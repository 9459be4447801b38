//! Turns a claim into a certificate, and has the checker confirm it.

use flatcert_check::CheckError;
use flatcert_formats::certificate::{Certificate, Evidence, machine_digest, source_digest};
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::{Machine, Model};

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{ProofLog, Table};
use crate::model::Claim;
use crate::model::reduce::Reduction;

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

/// `graph` extends the model's own, and holds the reduction and the claim.
pub fn certify(
    source: &[u8],
    model: &Model,
    mut graph: Graph,
    reduction: &Reduction,
    claim: &Claim,
    budget: &Budget,
) -> Attempt<Certificate> {
    let (mut table, mut log) = (Table::default(), ProofLog::default());
    let mut builder = Builder {
        graph: &mut graph,
        machine: &model.machine,
        reduction,
        budget,
        table: &mut table,
        log: &mut log,
    };
    let evidence = match claim {
        Claim::Unreachable(invariants) => Evidence::Unreachable(builder.invariant(invariants)?),
        Claim::Reachable(trace) => Evidence::Reachable(builder.run(trace)?),
    };
    // The checker builds all of this again, and needs the room.
    drop((graph, log));
    let bytes = Certificate {
        source: source.to_vec(),
        source_digest: source_digest(source),
        machine_digest: machine_digest(model),
        table: table.entries,
        proof: table.proof,
        evidence,
    }
    .encode();
    checked(&bytes)
}

/// The checker sees what a reviewer's will see: the certificate as read from its bytes.
fn checked(bytes: &[u8]) -> Attempt<Certificate> {
    let too_large = |cause: &dyn std::fmt::Display| {
        Stop::gave_up(
            None,
            format!("a verdict was found, but its certificate is too large: {cause}"),
        )
    };
    let stored = Certificate::decode(bytes).map_err(|cause| too_large(&cause))?;
    match flatcert_check::check(&stored) {
        Ok(_) => Ok(stored),
        Err(CheckError::OverLimit(cause)) => Err(too_large(&cause)),
        Err(cause) => Err(Stop::Fault(format!(
            "the checker rejected the certificate: {cause}"
        ))),
    }
}
