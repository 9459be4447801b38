//! The README's commands, and the links of all pages.

use std::fs;
use std::path::Path;

use flatcert_tests::{Sandbox, repository};

#[test]
fn the_readme_shows_what_the_programs_print() {
    let sandbox = Sandbox::copy_of("examples/serial");
    assert_eq!(sandbox.follow("README.md"), 2);
}

/// The targets of a page's links that are not files.
fn broken_links(page: &Path) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let prose: String = text.split('`').step_by(2).collect();
    let links = prose.split("](").skip(1);
    let targets = links.map(|link| link.split([')', '#']).next().unwrap());
    let is_missing = |target: &&str| !page.parent().unwrap().join(target).exists();
    let broken = targets
        .filter(|target| !target.contains("://"))
        .filter(is_missing);
    broken
        .map(|target| format!("{}: {target}", page.display()))
        .collect()
}

#[test]
fn every_link_leads_to_a_file() {
    let folders = ["", "docs", "docs/internals", "spec"].map(repository);
    let entries = folders
        .iter()
        .flat_map(|folder| fs::read_dir(folder).unwrap());
    let paths = entries.map(|entry| entry.unwrap().path());
    let pages = paths.filter(|path| path.extension().is_some_and(|suffix| suffix == "md"));
    let broken: Vec<String> = pages.flat_map(|page| broken_links(&page)).collect();
    assert!(broken.is_empty(), "{broken:#?}");
}
