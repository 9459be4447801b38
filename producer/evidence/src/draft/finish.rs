//! Turns a draft into a certificate that the checker has accepted.

use std::fmt::Display;

use flatcert_check::{CheckError, check_any};
use flatcert_formats::certificate::{AnyCertificate, Certificate};

use super::prune::prune;
use super::{Draft, Finished};
use crate::base::budget::{Attempt, Stop};
use crate::base::{Cause, Obstacle};

impl Draft {
    pub fn finish(self, source: &[u8]) -> Attempt<Finished> {
        let facts = Vec::from_iter(self.established.fired.iter().flatten().copied());
        checked(self.into_certificate(source), &facts)
    }

    /// Leaves out what would take the certificate beyond the checker's limits, and then says so.
    pub fn finish_what_fits(self, source: &[u8]) -> (Option<Finished>, Option<Stop>) {
        self.finish_with(source, checked)
    }

    /// Runs that only show code to be reached go first, then failing runs, and then the latest claims.
    pub(super) fn finish_with(
        self,
        source: &[u8],
        check: impl Fn(Certificate, &[usize]) -> Attempt<Finished>,
    ) -> (Option<Finished>, Option<Stop>) {
        let (mut failing, mut passing) = (Vec::new(), Vec::new());
        for (rule, fact) in self.model.machine.rules.iter().zip(&self.established.fired) {
            match rule.target {
                None => failing.extend(*fact),
                Some(_) => passing.extend(*fact),
            }
        }
        failing.sort_unstable();
        passing.sort_unstable();
        let (mut certificate, mut obstacle) = (self.into_certificate(source), None);
        loop {
            match check(certificate.clone(), &[&failing[..], &passing[..]].concat()) {
                Ok(finished) => return (Some(finished), obstacle),
                Err(too_large @ Stop::GaveUp(_)) => obstacle = Some(too_large),
                Err(fault) => return (None, Some(fault)),
            }
            let claims = &mut certificate.claims.claims;
            match (passing.len(), failing.len(), claims.len()) {
                (0, 0, 0) => return (None, obstacle),
                (0, 0, count) => claims.truncate(count / 2),
                (0, count, _) => failing.truncate(count / 2),
                // Each try checks all the claims again, so these go in few steps.
                (count, _, _) => passing.truncate(if count > 200 { count / 4 } else { 0 }),
            }
        }
    }

    /// The draft's graph and log end here: the checker builds them again, and needs the room.
    fn into_certificate(self, source: &[u8]) -> Certificate {
        let mut certificate = Certificate::new(source, &self.model);
        certificate.table = self.table.entries;
        certificate.proof = self.table.proof;
        certificate.claims = self.claims;
        certificate
    }
}

/// The checker sees what a reviewer's will see: the certificate as read from its bytes.
pub(super) fn checked(mut certificate: Certificate, facts: &[usize]) -> Attempt<Finished> {
    prune(&mut certificate, facts);
    let bytes = AnyCertificate::V3(certificate).encode();
    let certificate = AnyCertificate::decode(&bytes).map_err(too_large)?;
    let checked = check_any(&certificate, None).map_err(not_accepted)?;
    Ok(Finished {
        certificate,
        checked,
    })
}

pub(super) fn too_large(cause: impl Display) -> Stop {
    let reason = format!("more was found than a certificate can hold: {cause}");
    Stop::GaveUp(Obstacle::by(Cause::Memory, reason))
}

fn not_accepted(cause: CheckError) -> Stop {
    match cause {
        CheckError::OverLimit(cause) => too_large(cause),
        _ => Stop::Fault(format!("the checker rejected the certificate: {cause}")),
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use flatcert_formats::certificate::{Affine, Value};
    use flatcert_formats::{Reading, read_model_in};

    use super::*;
    use crate::base::budget::Budget;
    use crate::logic::AffineExt;
    use crate::model::{Derivation, Item, Run};

    const MODEL: &str = "(set-logic HORN) (declare-fun a (Int) Bool) (declare-fun b (Int) Bool)
        (assert (a 1))
        (assert (b 2))
        (assert (forall ((x Int)) (=> (a x) false)))
        (assert (forall ((x Int)) (=> (and (b x) (< x x)) false)))
        (check-sat)";

    /// Which rules fire and which never do, if a certificate could hold only so many facts.
    fn within(most_facts: usize) -> (Vec<bool>, Vec<usize>, bool) {
        let model = read_model_in(MODEL.as_bytes(), Reading::Three).unwrap();
        let (mut draft, budget) = (Draft::new(Arc::new(model)), &Budget::unlimited());
        let step = |rule, it: u8| Item::step(rule, vec![Value::Int(Affine::number(it.into()))]);
        for items in [
            vec![step(1, 2)],
            vec![step(0, 1), Item::step(2, Vec::new())],
        ] {
            let run = Derivation(vec![Run { from: None, items }]);
            draft.add_derivation(None, run, budget).unwrap();
        }
        assert!(draft.add_never(None, &[3], budget).unwrap());
        let check = |certificate, facts: &[usize]| {
            let finished = checked(certificate, facts)?;
            let fits = finished.restated().claims.facts.len() <= most_facts;
            fits.then_some(finished).ok_or(too_large("no room"))
        };
        let (finished, obstacle) = draft.finish_with(MODEL.as_bytes(), check);
        let known = finished.unwrap().checked.established;
        let fired = known.fired.iter().map(Option::is_some).collect();
        (fired, known.never.into_iter().collect(), obstacle.is_some())
    }

    #[test]
    fn a_certificate_that_is_too_large_loses_coverage_first_and_proofs_last() {
        assert_eq!(within(3), (vec![true, true, true, false], vec![3], false));
        assert_eq!(within(2), (vec![true, false, true, false], vec![3], true));
        assert_eq!(within(1), (vec![false; 4], vec![3], true));
    }
}
