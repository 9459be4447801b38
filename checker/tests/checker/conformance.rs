//! `spec/conformance/` holds the cases as files, for other checkers.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::cases::{self, Case, outcome};

const HEADER: &str = "file\toutcome\tverdict or requirement\tdescription\n";

pub fn spec() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../spec")
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

fn file_name(case: &Case) -> String {
    let (outcome, _) = case.expected.split_once('\t').unwrap();
    format!("{outcome}/{}.cert", case.name)
}

fn list(cases: &[Case]) -> String {
    let row = |case: &Case| {
        format!(
            "{}\t{}\t{}\n",
            file_name(case),
            case.expected,
            case.description
        )
    };
    HEADER.to_owned() + &cases.iter().map(row).collect::<String>()
}

fn listed() -> String {
    let text = fs::read_to_string(spec().join("conformance/expected.tsv")).unwrap();
    text.replace('\r', "")
}

#[test]
fn every_file_has_its_listed_outcome() {
    let listed = listed();
    let mut found = 0;
    for folder in ["accepted", "rejected", "unreadable"] {
        for file in files_in(&spec().join("conformance").join(folder)) {
            let name = file.file_name().unwrap().display();
            let row = format!(
                "\n{folder}/{name}\t{}\t",
                outcome(&fs::read(&file).unwrap())
            );
            assert!(listed.contains(&row), "expected.tsv lacks{row}");
            found += 1;
        }
    }
    assert_eq!(found, listed.lines().count() - 1);
}

#[test]
fn every_case_is_listed() {
    assert!(
        listed() == list(&cases::all()),
        "see spec/conformance/README.md"
    );
}

/// The bytes of a listing. Each line has hex pairs or one quoted string, and then a remark.
fn listed_bytes(listing: &str) -> Vec<u8> {
    let line = |line: &str| -> Vec<u8> {
        match line.split('"').collect::<Vec<&str>>()[..] {
            ["", text, _] => text.replace("\\n", "\n").into(),
            _ => {
                let pairs = line.split("  ").next().unwrap().split_whitespace();
                pairs
                    .map(|pair| u8::from_str_radix(pair, 16).expect(line))
                    .collect()
            }
        }
    };
    listing.lines().flat_map(line).collect()
}

#[test]
fn the_listings_in_the_examples_are_accepted() {
    let page = fs::read_to_string(spec().join("examples.md")).unwrap();
    let listings = page.split("```text").skip(1);
    let listings = listings.map(|rest| rest.split_once("```").unwrap().0);
    let outcomes: Vec<String> = listings.map(|text| outcome(&listed_bytes(text))).collect();
    let verdicts = ["unreachable", "reachable", "closure"];
    assert_eq!(
        outcomes,
        verdicts.map(|verdict| format!("accepted\t{verdict}"))
    );
}

/// The words such as `farkas.sum` that stand between two of these marks.
fn requirements(folder: &Path, mark: char) -> BTreeSet<String> {
    let files = files_in(folder).into_iter().filter(|path| path.is_file());
    let text: String = files
        .map(|file| fs::read_to_string(file).unwrap())
        .collect();
    let is_word = |word: &str| word.len() > 2 && word.bytes().all(|byte| byte.is_ascii_lowercase());
    let is_name = |name: &&str| {
        name.split_once('.')
            .is_some_and(|(a, b)| is_word(a) && is_word(b))
    };
    text.split(mark)
        .filter(is_name)
        .map(str::to_owned)
        .collect()
}

#[test]
fn the_code_the_pages_and_the_cases_name_the_same_requirements() {
    let code = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let in_code = &requirements(&code, '"') | &requirements(&code.join("rules"), '"');

    let cases = cases::all();
    let rejected = cases
        .iter()
        .filter_map(|case| case.expected.strip_prefix("rejected\t"));
    // This one needs a second file, and has its test in `encoding`.
    let tested = rejected.chain(["certificate.model"]).map(str::to_owned);
    assert_eq!(in_code, tested.collect());

    let in_pages = requirements(&spec(), '`');
    let pages: BTreeSet<&str> = in_code
        .iter()
        .map(|name| name.split('.').next().unwrap())
        .collect();
    let is_ours = |name: &String| pages.contains(name.split('.').next().unwrap());
    assert_eq!(in_code, in_pages.into_iter().filter(is_ours).collect());
}

/// Adds the files of new cases. The others stay as they are, since the format is frozen.
#[test]
#[ignore = "writes to spec/conformance"]
fn write_new_cases() {
    let folder = spec().join("conformance");
    let cases = cases::all();
    for case in &cases {
        let path = folder.join(file_name(case));
        if !path.exists() {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, &case.bytes).unwrap();
        }
    }
    fs::write(folder.join("expected.tsv"), list(&cases)).unwrap();
    every_file_has_its_listed_outcome();
}
