//! A program written against release 0.2.0. It names all that the release added to the libraries.
//!
//! None of the new types is exhaustive, so each has at least the fields and variants named here.

use std::fmt::{Debug, Display};
use std::hash::Hash;

use flatcert::{Decision, LoopEnding, Obstacle, Options, ReadError, audit, prove_any, terminates};
use flatcert_check::audit::{Audit, AuditVerdict, Finding, FindingKind, Property};
use flatcert_check::{Answer, CheckError, Checked, Verdict, check_any};
use flatcert_formats::certificate::{
    AnyCertificate, Certificate, CertificateV2, DecodeError, Digest, LATEST_FORMAT_VERSION,
    model_digest,
};
use flatcert_formats::graph::Expression;
use flatcert_formats::machine::Model;
use flatcert_formats::{Reading, read_model_in};

macro_rules! implements {
    ($($name:ty),+ => $($bounds:tt)+) => {
        const _: () = {
            fn holds<T: Send + Sync + Unpin + 'static + $($bounds)+>() {}
            $(let _ = holds::<$name>;)+
        };
    };
}

macro_rules! has_fields {
    ($name:ident { $($field:ident: $sort:ty),+ }) => {
        $(const _: fn(&mut $name) -> &mut $sort = |value| &mut value.$field;)+
    };
}

// flatcert_formats

const _: [Reading; 2] = [Reading::One, Reading::Two];
const _: fn(&[u8], Reading) -> Result<Model, ReadError> = read_model_in;
const _: fn(&Model) -> Digest = model_digest;
const _: u32 = LATEST_FORMAT_VERSION;
const _: fn(Certificate) -> AnyCertificate = AnyCertificate::V1;
const _: fn(CertificateV2) -> AnyCertificate = AnyCertificate::V2;
const _: fn(&AnyCertificate) -> &[u8] = AnyCertificate::source;
const _: fn(&AnyCertificate) -> Digest = AnyCertificate::machine_digest;
const _: fn(&AnyCertificate) -> Vec<u8> = AnyCertificate::encode;
const _: fn(&[u8]) -> Result<AnyCertificate, DecodeError> = AnyCertificate::decode;
has_fields!(CertificateV2 { source: Vec<u8>, source_digest: Digest, model_digest: Digest });
implements!(Reading => Copy + Debug + Eq);
implements!(AnyCertificate, CertificateV2 => Clone + Debug + Eq);

// flatcert_check

const _: [Answer; 6] = [
    Answer::Unreachable,
    Answer::Reachable,
    Answer::Closure,
    Answer::Terminating,
    Answer::Nonterminating,
    Answer::Partial,
];
const _: [AuditVerdict; 3] = [AuditVerdict::Passed, AuditVerdict::Failed, AuditVerdict::Unknown];
const _: [FindingKind; 5] = [
    FindingKind::NoProperty,
    FindingKind::Vacuous,
    FindingKind::DeadRule,
    FindingKind::Stuck,
    FindingKind::Endless,
];
const _: CheckError = CheckError::LaterVersion;
const _: fn(Answer) -> &'static str = Answer::word;
const _: fn(AuditVerdict) -> &'static str = AuditVerdict::word;
const _: fn(FindingKind) -> &'static str = FindingKind::word;
const _: fn(&Property) -> &'static str = Property::word;
const _: fn(&AnyCertificate, Option<&[u8]>) -> Result<Checked, CheckError> = check_any;
has_fields!(Checked {
    answer: Answer,
    other_answer: Option<Answer>,
    audit: Option<Audit>,
    model: Model,
    table: Vec<Expression>
});
has_fields!(Audit {
    verdict: AuditVerdict,
    properties: Vec<Property>,
    findings: Vec<Finding>,
    undecided: Vec<Finding>,
    idle_waivers: Vec<usize>,
    transitions: usize,
    fired: usize
});
has_fields!(Property { name: String, line: usize, answer: Option<Answer> });
has_fields!(Finding { kind: FindingKind, line: usize, message: String, excuse: Option<String> });
implements!(Answer => Copy + Debug + Display + Eq + From<Verdict>);
implements!(AuditVerdict => Copy + Debug + Eq);
implements!(FindingKind => Copy + Debug + Ord + Hash);
implements!(Checked, Audit, Property, Finding => Clone + Debug);

// flatcert

const _: fn(flatcert::AnyCertificate) -> AnyCertificate = |it| it;
const _: [fn(&[u8], &Options) -> Result<Decision, ReadError>; 3] = [prove_any, audit, terminates];
has_fields!(Options { memory_mebibytes: usize, audits_loops: bool });
has_fields!(Decision {
    answer: Option<Answer>,
    audit: Option<Audit>,
    loops: Vec<LoopEnding>,
    certificate: Option<AnyCertificate>,
    obstacles: Vec<Obstacle>,
    faults: Vec<String>
});
has_fields!(LoopEnding { location: String, line: usize, answer: Option<Answer> });
implements!(Decision => Clone + Debug + Default);
implements!(LoopEnding => Clone + Debug + Eq);

/// What the checker says of the decision's certificate, read from its bytes.
fn checked(decision: Decision, model: &[u8]) -> Checked {
    let stored = AnyCertificate::decode(&decision.certificate.unwrap().encode()).unwrap();
    let checked = check_any(&stored, Some(model)).unwrap();
    assert_eq!(Some(checked.answer), decision.answer);
    checked
}

#[test]
fn each_question_comes_with_a_certificate_that_the_checker_accepts() {
    let options = Options::default();
    let model = include_bytes!("../files/fib.smt2");
    assert_eq!(checked(prove_any(model, &options).unwrap(), model).answer, Answer::Unreachable);

    let model = include_bytes!("../files/timer.nts");
    let table = checked(audit(model, &options).unwrap(), model).audit.unwrap();
    assert_eq!((table.verdict, table.properties.len()), (AuditVerdict::Passed, 2));

    let model = include_bytes!("../files/wrap.nts");
    let decision = terminates(model, &options).unwrap();
    assert_eq!(decision.loops[0].answer, Some(Answer::Nonterminating));
    assert_eq!(checked(decision, model).answer, Answer::Nonterminating);
}

#[test]
fn prove_any_writes_version_1_where_that_can_say_the_verdict() {
    let decision = prove_any(include_bytes!("../files/slips.nts"), &Options::default()).unwrap();
    assert!(matches!(decision.certificate, Some(AnyCertificate::V1(_))));
}
