//! `docs/trust.md` lists all the code that a verdict rests on.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The cells of each row of the table under a heading.
fn table(heading: &str) -> Vec<Vec<String>> {
    let page = fs::read_to_string(repository().join("docs/trust.md")).unwrap();
    let lines = page.lines().skip_while(|line| *line != heading);
    let rows = lines.skip_while(|line| !line.starts_with('|'));
    let rows = rows.take_while(|line| line.starts_with('|')).skip(2);
    let cells = |row: &str| row.split('|').skip(1).map(|c| c.trim().into()).collect();
    rows.map(cells).collect()
}

fn quoted(cell: &str) -> impl Iterator<Item = &str> {
    cell.split('`').skip(1).step_by(2)
}

fn sources(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        let is_source = path.extension().is_some_and(|ending| ending == "rs");
        return Vec::from_iter(is_source.then(|| path.to_owned()));
    }
    let entries = fs::read_dir(path).unwrap_or_else(|e| panic!("{}: {e}", path.display()));
    entries.flat_map(|e| sources(&e.unwrap().path())).collect()
}

fn line_count(files: &[PathBuf]) -> usize {
    let length = |file| fs::read_to_string(file).unwrap().lines().count();
    files.iter().map(length).sum()
}

/// A solver or the producer would be a crate that the page does not list.
#[test]
fn the_checker_depends_on_the_listed_crates_alone() {
    let output = Command::new(env!("CARGO"))
        .args(["tree", "--offline", "--package", "flatcert-check"])
        .args([
            "--edges",
            "normal,build",
            "--prefix",
            "none",
            "--all-features",
        ])
        .current_dir(repository())
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let tree = String::from_utf8(output.stdout).unwrap();
    let found: BTreeSet<&str> = tree.lines().filter_map(|l| l.split(' ').next()).collect();
    assert!(found.contains("flatcert-formats"));
    assert!(!found.contains("flatcert") && !found.contains("varisat"));

    let rows = table("## Dependencies");
    let listed = rows
        .iter()
        .flat_map(|row| quoted(&row[0]).chain(quoted(&row[2])));
    let listed = listed
        .chain(["flatcert-check", "flatcert-formats"])
        .collect();
    assert_eq!(&found - &listed, BTreeSet::new());
}

#[test]
fn every_trusted_file_is_listed_and_the_line_counts_are_within_a_tenth() {
    let mut listed = Vec::new();
    for row in table("## Trusted code") {
        let files = quoted(&row[0]).flat_map(|path| sources(&repository().join(path)));
        let files: Vec<PathBuf> = files.collect();
        let lines = line_count(&files);
        let stated: usize = row[1].replace(',', "").parse().unwrap();
        assert!(
            stated.abs_diff(lines) * 10 <= lines,
            "docs/trust.md: {} has {lines} lines",
            row[0]
        );
        listed.extend(files);
    }
    let folders = ["checker/src", "formats/src"].map(|folder| repository().join(folder));
    let mut all: Vec<PathBuf> = folders.iter().flat_map(|folder| sources(folder)).collect();
    all.sort();
    listed.sort();
    assert_eq!(listed, all);
}

#[test]
fn the_code_outside_the_rules_stays_under_its_limit() {
    const LIMIT: usize = 11_500;
    let count = |folder: &str| line_count(&sources(&repository().join(folder)));
    let lines = count("formats/src") + count("checker/src") - count("checker/src/rules");
    assert!(lines < LIMIT, "{lines} lines: see docs/trust.md");
}

#[test]
fn the_library_does_not_use_the_translator() {
    let program = repository().join("checker/src/cli");
    let files = sources(&repository().join("checker/src"));
    for file in files.iter().filter(|file| !file.starts_with(&program)) {
        let text = fs::read_to_string(file).unwrap();
        assert!(!text.contains("flatcert_translator"), "{}", file.display());
    }
}
