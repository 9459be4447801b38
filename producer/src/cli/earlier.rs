//! The certificate that an earlier command has left, and what must not be lost with it.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use flatcert_check::audit::AuditVerdict;
use flatcert_check::check_any;
use flatcert_check::shell::{is_certificate, same_text};
use flatcert_formats::certificate::AnyCertificate;

use super::{Failure, files};

pub struct Earlier {
    pub path: PathBuf,
    /// Not checked yet.
    pub certificate: AnyCertificate,
    verdict: OnceLock<Option<AuditVerdict>>,
}

impl Earlier {
    /// `None` if there is nothing to lose at this path. With `force`, nor is what cannot be read.
    pub fn at(path: &Path, force: bool) -> Result<Option<Self>, Failure> {
        if !path.is_file() {
            return Ok(None);
        }
        let bytes = files::read_certificate_file(path);
        // As `mktemp` leaves one.
        if bytes.as_ref().is_ok_and(Vec::is_empty) && !is_certificate(path) {
            return Ok(None);
        }
        let decode = |bytes: Vec<u8>| {
            AnyCertificate::decode(&bytes).map_err(|it| Self::unreadable(path, it))
        };
        match bytes.and_then(decode) {
            Ok(certificate) => Ok(Some(Self {
                path: path.into(),
                certificate,
                verdict: OnceLock::new(),
            })),
            Err(_) if force => Ok(None),
            Err(failure) => Err(failure),
        }
    }

    pub fn unreadable(path: &Path, cause: impl Display) -> Failure {
        let mend = "restore it, or replace it with --force, and then give its options again";
        Failure::about(path, format!("{cause}: {mend}"))
    }

    /// The refusal to replace it by a certificate without these options.
    pub fn loss(&self, options: &str) -> Failure {
        let cause = format!(
            "it was made with `{options}`, which this command would drop: \
             give that again, write elsewhere with -o, or replace it with --force"
        );
        Failure::about(&self.path, cause)
    }

    pub fn audits_loops(&self) -> bool {
        match &self.certificate {
            AnyCertificate::V2(it) => it.claims.audits_loops,
            AnyCertificate::V3(it) => it.claims.audits_loops,
            _ => false,
        }
    }

    pub fn is_passed_audit(&self) -> bool {
        *self
            .verdict
            .get_or_init(|| audit_verdict(&self.certificate))
            == Some(AuditVerdict::Passed)
    }

    pub fn is_passed_audit_of(&self, source: &[u8]) -> bool {
        same_text(self.certificate.source(), source) && self.is_passed_audit()
    }

    /// Whether it is a passed audit, and the new certificate says less about the same text.
    /// An audit that fails on its loops says more.
    pub fn outweighs(&self, new: &AnyCertificate) -> bool {
        self.is_passed_audit_of(new.source())
            && !matches!(
                audit_verdict(new),
                Some(AuditVerdict::Passed | AuditVerdict::Failed)
            )
    }
}

fn audit_verdict(certificate: &AnyCertificate) -> Option<AuditVerdict> {
    Some(check_any(certificate, None).ok()?.audit?.verdict)
}
