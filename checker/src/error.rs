//! Why a certificate is not accepted.

use std::fmt;

use flatcert_formats::ReadError;
use flatcert_formats::limits::OverLimit;
use num_bigint::BigInt;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CheckError {
    /// The certificate is wrong, or is about another model.
    #[error(transparent)]
    Rejected(#[from] Rejection),
    #[error("the embedded model cannot be read: {0}")]
    EmbeddedModel(ReadError),
    /// The model given to [`check_any`](crate::check_any) cannot be read.
    #[error("the model cannot be read: {0}")]
    GivenModel(ReadError),
    /// The check was abandoned, which says nothing about the certificate.
    #[error(transparent)]
    OverLimit(#[from] OverLimit),
}

/// A requirement of the specification that a certificate fails.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason} [{rule}]")]
#[non_exhaustive]
pub struct Rejection {
    /// The requirement's name in `spec/`, such as `farkas.sum`.
    pub rule: &'static str,
    /// The place in the certificate and the values at fault.
    pub reason: String,
}

pub(crate) type Result<T = ()> = std::result::Result<T, CheckError>;

/// Returns a rejection under the given name, with a formatted reason.
macro_rules! reject {
    ($rule:expr, $($reason:tt)+) => {
        return Err($crate::Rejection { rule: $rule, reason: format!($($reason)+) }.into())
    };
}

pub(crate) use reject;

/// Rejects unless the condition holds. Only then is the reason formatted.
pub(crate) fn require(condition: bool, rule: &'static str, reason: impl fmt::Display) -> Result {
    if !condition {
        reject!(rule, "{reason}");
    }
    Ok(())
}

/// For `map_err`: says in which part of the certificate a rejection arose.
pub(crate) fn within(part: &'static str, index: usize) -> impl Fn(CheckError) -> CheckError {
    move |mut error| {
        if let CheckError::Rejected(rejection) = &mut error {
            rejection.reason = format!("{part} {index}: {}", rejection.reason);
        }
        error
    }
}

/// A number in a message. Printing a long one in full would take quadratic time.
pub(crate) struct Brief<'a>(pub &'a BigInt);

impl fmt::Display for Brief<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.0.bits() {
            0..=1024 => self.0.fmt(formatter),
            bits => write!(formatter, "a number of {bits} bits"),
        }
    }
}
