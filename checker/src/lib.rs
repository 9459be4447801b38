//! Confirms a verdict from a model and its certificate alone.

use flatcert_formats::certificate::Certificate;
use flatcert_formats::machine::Model;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Unreachable,
    Reachable,
    Closure,
}

/// What an accepted certificate establishes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verified {
    pub verdict: Verdict,
    /// The model that the certificate embeds.
    pub model: Model,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CheckError {
    #[error(transparent)]
    OverLimit(#[from] flatcert_formats::limits::OverLimit),
}

pub fn check(_certificate: &Certificate) -> Result<Verified, CheckError> {
    todo!()
}
