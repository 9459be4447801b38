//! Goes on from a stored certificate, so that nothing that it says is dropped.

use std::sync::Arc;

use flatcert_check::audit::AuditVerdict;
use flatcert_check::{Answer, Checked, check_any};
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::machine::Model;

use crate::Options;
use crate::ask::ask;
use crate::audit::complete;
use crate::evidence::Draft;
use crate::passes::Goal;
use crate::termination::{Wanted, settle_loops};

/// `None` if the certificate says nothing about the model, which is read from `source`.
///
/// Claims of version 2 give values to the variables that reading 3 has a rule keep, so they may not
/// fit. The questions that they answer are then put again, each for a quarter of the time.
pub fn resume(
    source: &[u8],
    model: &Arc<Model>,
    stored: AnyCertificate,
    options: &Options,
) -> Option<Draft> {
    let earlier = (stored.version() == 2).then(|| stored.clone());
    Draft::resume(source, model, stored).or_else(|| {
        let checked = check_any(&earlier?, Some(source)).ok()?;
        renewed(
            source,
            model,
            &checked,
            &options.lasting(options.timeout / 4),
        )
    })
}

fn renewed(
    source: &[u8],
    model: &Arc<Model>,
    earlier: &Checked,
    options: &Options,
) -> Option<Draft> {
    let (mut draft, known) = (Draft::new(Arc::clone(model)), &earlier.established);
    draft.claims.audits_loops = earlier.audits_loops;
    if !(known.terminating.is_empty() && known.diverging.is_empty()) {
        let (heads, each) = (None, true);
        settle_loops(&mut draft, Wanted { heads, each }, options);
    }
    let is_decided = |verdict| verdict != AuditVerdict::Unknown;
    if earlier
        .audit
        .as_ref()
        .is_some_and(|it| is_decided(it.verdict))
        || !known.moving.is_empty()
    {
        let finished = complete(source, draft, options).finished?;
        return Draft::resume(source, model, finished.certificate);
    }
    if [Some(earlier.answer), earlier.other_answer].contains(&Some(Answer::Unreachable)) {
        _ = ask(&mut draft, &Goal::error(&model.machine), options);
    }
    Some(draft)
}
