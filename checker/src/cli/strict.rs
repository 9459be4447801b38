//! What `--strict` demands of a valid certificate. See `spec/files.md`.

use flatcert_check::Checked;
use flatcert_check::audit::AuditVerdict;
use flatcert_check::shell::{failures, same_text};
use flatcert_formats::directive::pins;

use crate::outcome::Failure;
use crate::subject::Subject;

/// So many causes of a failed audit are named.
const MOST_CAUSES: usize = 3;

pub fn check(
    subject: &Subject,
    checked: &Checked,
    misleading: &[String],
    with_loops: bool,
) -> Result<(), Failure> {
    let reject = |rule, reason: &str| Err(Failure::rejected(rule, reason));
    let Some(audit) = &checked.audit else {
        let reason = "a certificate of version 1 holds no audit; `flatcert audit` writes one";
        return reject("strict.version", reason);
    };
    if subject.compared.is_none() {
        let reason = "the model's file is not beside the certificate, nor given by --model";
        return reject("strict.model", reason);
    }
    if !same_text(subject.text(), subject.certificate.source()) {
        let reason = "the model's text has changed since its audit; run `flatcert audit` again";
        return reject("strict.text", reason);
    }
    if let Some(cause) = misleading.first() {
        return reject("strict.misleading", cause);
    }
    if checked.model.outline.translation.is_some() && pins(subject.text()).is_empty() {
        let reason = "the model says that it is a translation, but pins no file";
        return reject("strict.translation", reason);
    }
    if audit.verdict != AuditVerdict::Passed {
        let mut causes = failures(&checked.model, audit);
        if causes.len() > MOST_CAUSES {
            let more = causes.split_off(MOST_CAUSES).len();
            causes.push(format!("and {more} more"));
        }
        let verdict = match audit.verdict {
            AuditVerdict::Failed => "the audit has failed",
            _ => "the audit is incomplete",
        };
        causes.insert(0, verdict.to_owned());
        return reject("strict.audit", &causes.join("; "));
    }
    if with_loops && !checked.audits_loops {
        let reason = "the audit leaves out the loops; run `flatcert audit --loops`";
        return reject("strict.loops", reason);
    }
    Ok(())
}
