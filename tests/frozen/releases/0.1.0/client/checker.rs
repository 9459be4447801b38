//! `flatcert_check`.

use std::error::Error;
use std::fmt::{Debug, Display};

use flatcert_check::{CheckError, Rejection, Verdict, Verified, check, check_against};
use flatcert_formats::ReadError;
use flatcert_formats::certificate::Certificate;
use flatcert_formats::graph::Expression;
use flatcert_formats::limits::OverLimit;
use flatcert_formats::machine::Model;

whole_enum!(Verdict { Unreachable, Reachable, Closure });
has_fields!(Verified { verdict: Verdict, model: Model, table: Vec<Expression> });
has_fields!(Rejection { rule: &'static str, reason: String });
const _: fn(Rejection) -> CheckError = CheckError::Rejected;
const _: [fn(ReadError) -> CheckError; 2] = [CheckError::EmbeddedModel, CheckError::GivenModel];
const _: fn(OverLimit) -> CheckError = CheckError::OverLimit;

implements!(Verdict => Copy + Debug + Display + Eq);
implements!(Verified => Clone + Debug);
implements!(CheckError, Rejection => Clone + Eq + Error);
implements!(CheckError => From<Rejection> + From<OverLimit>);

const _: fn(&Certificate) -> Result<Verified, CheckError> = check;
const _: fn(&Certificate, &[u8]) -> Result<Verified, CheckError> = check_against;

#[test]
fn a_certificate_is_checked_against_its_own_model_alone() {
    let bytes = include_bytes!("../../../v1/unreachable-ghosts.nts.cert");
    let certificate = Certificate::decode(bytes).unwrap();
    let verified = check(&certificate).unwrap();
    assert_eq!(verified.verdict.to_string(), "unreachable");
    assert_eq!(verified.table.len(), certificate.table.len());

    let other = check_against(&certificate, include_bytes!("../files/safe.nts"));
    assert!(matches!(other, Err(CheckError::Rejected(it)) if it.rule == "certificate.model"));
    assert!(matches!(check_against(&certificate, b"("), Err(CheckError::GivenModel(_))));
}
