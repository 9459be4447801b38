//! What `--strict` demands of a valid certificate. See `spec/files.md`.

use flatcert_check::Checked;
use flatcert_check::audit::AuditVerdict;
use flatcert_check::shell::{failures, same_text};
use flatcert_formats::directive::pins;
use flatcert_translator::{Folder, Options, Proof, review};

use crate::outcome::Failure;
use crate::subject::Subject;

/// So many causes of a failed audit are named.
const MOST_CAUSES: usize = 3;

pub fn check(
    subject: &Subject,
    checked: &Checked,
    misleading: &[String],
    proof: Option<&Proof>,
    mut with_loops: bool,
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
    if checked.model.outline.translation.is_some() {
        with_loops |= translate_again(subject, proof)?.loops;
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

/// The C file is the compared one, or else that of the first pin.
fn translate_again(subject: &Subject, proof: Option<&Proof>) -> Result<Options, Failure> {
    let first_pin = pins(subject.text()).into_iter().flatten().next();
    let pinned = first_pin.map(|pin| subject.folder().join(pin.path));
    let file = subject.c_source().or(pinned.as_deref());
    let Some((folder, main)) = file.and_then(Folder::around) else {
        let reason = "the model says that it is a translation, but pins no file";
        return Err(Failure::rejected("strict.translation", reason));
    };
    review(main, &folder, proof, subject.certificate.source())
        .map_err(|it| Failure::rejected(it.rule, &it.reason))
}
