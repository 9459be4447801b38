//! The archive promise: every build accepts the certificates in `tests/frozen/`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use flatcert_check::check_any;
use flatcert_check::shell::{compare_pins, files_under, hex, is_c_source, is_certificate};
use flatcert_formats::certificate::v1::Sort;
use flatcert_formats::certificate::v1::{Certificate, Entry, Evidence, RunItem};
use flatcert_formats::certificate::v2::{Claim, FactItem};
use flatcert_formats::certificate::{
    AnyCertificate, DecodeError, LATEST_FORMAT_VERSION, source_digest,
};
use flatcert_formats::machine::Language;

fn folder(version: u32) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../tests/frozen/v{version}"))
}

/// The name and the bytes of each certificate.
fn frozen(version: u32) -> Vec<(String, Vec<u8>)> {
    let files = files_under(&folder(version)).unwrap().into_iter();
    let named = |file: PathBuf| {
        let name = file.file_name().unwrap().display().to_string();
        (name, fs::read(file).unwrap())
    };
    files.filter(|f| is_certificate(f)).map(named).collect()
}

#[test]
fn no_certificate_is_changed_or_lost() {
    let line =
        |(name, bytes): (String, Vec<u8>)| format!("{}  {name}", hex(&source_digest(&bytes)));
    for version in [1, 2] {
        let found: Vec<String> = frozen(version).into_iter().map(line).collect();
        let sums = fs::read_to_string(folder(version).join("SHA256SUMS")).unwrap();
        assert_eq!(found, sums.lines().collect::<Vec<&str>>());
    }
}

#[test]
fn each_gives_its_verdict_on_the_model_beside_it() {
    for (name, bytes) in frozen(1) {
        let model = fs::read(folder(1).join(&name).with_extension("")).unwrap();
        let certificate = AnyCertificate::decode(&bytes).expect(&name);
        let verdict = check_any(&certificate, Some(&model)).expect(&name).answer;
        assert!(name.starts_with(&format!("{verdict}-")), "{name}");
    }
}

#[test]
fn they_hold_every_kind_of_evidence_in_both_languages() {
    let mut found = Vec::new();
    for (_, bytes) in frozen(1) {
        let certificate = AnyCertificate::decode(&bytes).unwrap();
        let language = check_any(&certificate, None).unwrap().model.language;
        let AnyCertificate::V1(certificate) = certificate else {
            panic!("another version");
        };
        found.extend(kinds(&certificate).into_iter().map(|kind| (language, kind)));
    }
    let of = |language| -> BTreeSet<&str> {
        let own = found.iter().filter(|(other, _)| *other == language);
        own.map(|(_, kind)| *kind).collect()
    };
    let both = [
        "invariant",
        "ghosts",
        "step",
        "repeat",
        "nested repeat",
        "leap",
        "bool",
        "div",
        "ite",
    ];
    assert_eq!(of(Language::Nts), both.into());
    assert_eq!(of(Language::Horn), both.into());
    assert_eq!(of(Language::Relation), ["closure"].into());
}

fn kinds(certificate: &Certificate) -> Vec<&'static str> {
    let entry = |entry: &Entry| match entry {
        Entry::Variable {
            sort: Sort::Bool, ..
        } => Some("bool"),
        Entry::Ite(..) => Some("ite"),
        Entry::Div(..) => Some("div"),
        _ => None,
    };
    let item = |item: &RunItem| match item {
        RunItem::Step { .. } => "step",
        RunItem::Repeat { count, .. } if !count.slopes.is_empty() => "nested repeat",
        RunItem::Repeat { .. } | RunItem::End => "repeat",
        RunItem::Leap(_) => "leap",
    };
    let mut kinds = match &certificate.evidence {
        Evidence::Unreachable(invariant) if invariant.ghosts.is_empty() => vec!["invariant"],
        Evidence::Unreachable(_) => vec!["ghosts"],
        Evidence::Reachable(items) => items.iter().map(item).collect(),
        Evidence::Closure(_) => vec!["closure"],
    };
    kinds.extend(certificate.table.iter().filter_map(entry));
    kinds
}

#[test]
fn a_later_version_is_refused_as_such() {
    let later = LATEST_FORMAT_VERSION + 1;
    for (_, mut bytes) in frozen(1) {
        bytes[8..12].copy_from_slice(&later.to_le_bytes());
        let error = AnyCertificate::decode(&bytes).unwrap_err();
        assert_eq!(error, DecodeError::LaterVersion(later));
        assert!(error.to_string().contains("install a newer flatcert-check"));
    }
}

#[test]
fn those_of_version_2_give_their_answers_and_hold_every_kind_of_claim() {
    let mut kinds = BTreeSet::new();
    for (name, bytes) in frozen(2) {
        let path = folder(2).join(&name).with_extension("");
        let model = (!is_c_source(&path)).then(|| fs::read(&path).unwrap());
        let certificate = AnyCertificate::decode(&bytes).expect(&name);
        let checked = check_any(&certificate, model.as_deref()).expect(&name);
        assert!(name.starts_with(&format!("{}-", checked.answer)), "{name}");
        let pins = compare_pins(certificate.source(), &folder(2), None).expect(&name);

        let AnyCertificate::V2(certificate) = certificate else {
            panic!("{name} has another version");
        };
        let (claims, audit) = (certificate.claims, checked.audit.unwrap());
        kinds.insert(audit.verdict.word());
        kinds.extend(audit.findings.iter().map(|finding| finding.kind.word()));
        kinds.extend(pins.first().map(|_| "pin"));
        kinds.extend(checked.model.outline.waivers.first().map(|_| "waiver"));
        kinds.extend(checked.model.outline.translation.map(|_| "translation"));
        let ghosts = claims.invariants.iter().flat_map(|it| &it.ghosts);
        kinds.extend(ghosts.map(|_| "ghost"));
        kinds.extend(claims.claims.iter().map(|claim| match claim {
            Claim::Never { .. } => "never",
            Claim::Moves { .. } => "moves",
            Claim::Stuck { .. } => "stuck",
            Claim::Terminates { .. } => "terminates",
            Claim::Diverges { .. } => "diverges",
        }));
        let items = claims.facts.iter().flat_map(|fact| &fact.items);
        kinds.extend(items.map(|item| match item {
            FactItem::Run(RunItem::Leap(_)) => "leap",
            FactItem::Run(RunItem::Step { .. }) => "step",
            FactItem::Run(_) => "repeat",
            FactItem::Nest { .. } | FactItem::Join { .. } => "call",
        }));
    }
    let expected = "call dead-rule diverges endless failed ghost leap moves never no-property \
                    passed pin repeat step stuck terminates translation unknown vacuous waiver";
    assert_eq!(kinds, expected.split(' ').collect());
}
