//! For each page of `spec/`, certificates to accept and certificates that fail one requirement.

mod arrays;
mod arrival;
mod audit;
mod axiom;
mod calls;
mod certificate;
mod claims;
mod closure;
mod ind;
mod indices;
mod invariant;
mod kept;
mod kernel;
mod leap;
mod moves;
mod procedures;
mod rank;
mod repeat;
mod run;

use flatcert_check::{CheckError, check_any};
use flatcert_formats::certificate::AnyCertificate;

use crate::builder::Encode;

pub struct Case {
    pub name: &'static str,
    /// As [`outcome`] spells it.
    pub expected: String,
    pub description: &'static str,
    pub bytes: Vec<u8>,
}

#[derive(Default)]
pub struct Cases(pub Vec<Case>);

impl Cases {
    fn add(&mut self, expected: String, label: &'static str, bytes: Vec<u8>) {
        let (name, description) = label.split_once(": ").expect(label);
        self.0.push(Case {
            name,
            expected,
            description,
            bytes,
        });
    }

    /// A label is a name, a colon and a description.
    fn accept(&mut self, verdict: &str, label: &'static str, certificate: impl Encode) {
        self.add(format!("accepted\t{verdict}"), label, certificate.encode());
    }

    fn reject(&mut self, rule: &str, label: &'static str, certificate: impl Encode) {
        self.add(format!("rejected\t{rule}"), label, certificate.encode());
    }

    fn refuse(&mut self, label: &'static str, bytes: Vec<u8>) {
        self.add("unreadable\t-".to_owned(), label, bytes);
    }
}

pub fn all() -> Vec<Case> {
    let mut cases = Cases::default();
    certificate::add(&mut cases);
    kernel::add(&mut cases);
    invariant::add(&mut cases);
    run::add(&mut cases);
    repeat::add(&mut cases);
    leap::add(&mut cases);
    ind::add(&mut cases);
    closure::add(&mut cases);
    claims::add(&mut cases);
    calls::add(&mut cases);
    moves::add(&mut cases);
    rank::add(&mut cases);
    audit::add(&mut cases);
    axiom::add(&mut cases);
    kept::add(&mut cases);
    indices::add(&mut cases);
    arrays::add(&mut cases);
    arrival::add(&mut cases);
    procedures::add(&mut cases);
    cases.0
}

/// The outcome, a tab, and the verdict or the requirement that fails.
pub fn outcome(bytes: &[u8]) -> String {
    match AnyCertificate::decode(bytes).map(|certificate| check_any(&certificate, None)) {
        Ok(Ok(checked)) => match checked.audit {
            None => format!("accepted\t{}", checked.answer),
            Some(audit) => format!("accepted\t{} {}", checked.answer, audit.verdict.word()),
        },
        Ok(Err(CheckError::Rejected(rejection))) => format!("rejected\t{}", rejection.rule),
        Ok(Err(CheckError::EmbeddedModel(_))) | Err(_) => "unreadable\t-".to_owned(),
        Ok(Err(other)) => other.to_string(),
    }
}

#[test]
fn each_case_has_its_outcome() {
    let mut faults = Vec::new();
    for case in all() {
        let found = outcome(&case.bytes);
        if found != case.expected {
            faults.push(format!("{}: {found}, not {}", case.name, case.expected));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_rejection_names_the_place_and_the_values() {
    let messages = [
        ("farkas-rational", "proof step 0: the sum is 0 ≤ 0"),
        ("step-false", "run item 1: rule 1, on line 4, is false"),
        ("run-short", "the run ends at location 0, not at the error"),
        ("run-empty", "the run ends at the entry"),
        ("repeat-count-zero", "run item 1: the count can be 0"),
        (
            "scope-new",
            "location 0: the invariant mentions the Int variable New 0",
        ),
        ("ind-parity", "one period after k = 2"),
        // The first test point past the bend is the horizon less two: 16 · 12 · (μ + 1).
        ("ind-bend-endless", "one period after k = 192000192,"),
        ("ind-rate", "k = 0, cell (0, 2) is -1, not -2"),
        ("ind-new-bound", "not ∞"),
        ("leap-one-short", "after 10 rounds violate cell (0, 2)"),
        ("leap-long-count", "a number of 1329 bits"),
    ];
    let cases = all();
    for (name, fragment) in messages {
        let case = cases.iter().find(|case| case.name == name).expect(name);
        let error = check_any(&AnyCertificate::decode(&case.bytes).unwrap(), None).unwrap_err();
        assert!(error.to_string().contains(fragment), "{name}: {error}");
    }
}
