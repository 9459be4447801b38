//! The archive promise: every build accepts the certificates in `tests/frozen/v1`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use flatcert_check::shell::{files_under, hex, is_certificate};
use flatcert_check::{check, check_against};
use flatcert_formats::certificate::{
    Certificate, DecodeError, Entry, Evidence, FORMAT_VERSION, RunItem, source_digest,
};
use flatcert_formats::graph::Sort;
use flatcert_formats::machine::Language;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/frozen/v1")
}

/// The name and the bytes of each certificate.
fn frozen() -> Vec<(String, Vec<u8>)> {
    let files = files_under(&folder()).unwrap().into_iter();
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
    let found: Vec<String> = frozen().into_iter().map(line).collect();
    let sums = fs::read_to_string(folder().join("SHA256SUMS")).unwrap();
    assert_eq!(found, sums.lines().collect::<Vec<&str>>());
}

#[test]
fn each_gives_its_verdict_on_the_model_beside_it() {
    for (name, bytes) in frozen() {
        let model = fs::read(folder().join(&name).with_extension("")).unwrap();
        let certificate = Certificate::decode(&bytes).expect(&name);
        let verdict = check_against(&certificate, &model).expect(&name).verdict;
        assert!(name.starts_with(&format!("{verdict}-")), "{name}");
    }
}

#[test]
fn they_hold_every_kind_of_evidence_in_both_languages() {
    let mut found = Vec::new();
    for (_, bytes) in frozen() {
        let certificate = Certificate::decode(&bytes).unwrap();
        let language = check(&certificate).unwrap().model.language;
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
        Entry::Variable(variable) if variable.sort == Sort::Bool => Some("bool"),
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
    let later = FORMAT_VERSION + 1;
    for (_, mut bytes) in frozen() {
        bytes[8..12].copy_from_slice(&later.to_le_bytes());
        let error = Certificate::decode(&bytes).unwrap_err();
        assert_eq!(error, DecodeError::LaterVersion(later));
        assert!(error.to_string().contains("install a newer flatcert-check"));
    }
}
