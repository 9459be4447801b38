//! The reading of models is frozen: `spec/readings` has models with their machines' digests.

use std::fs;
use std::path::Path;

use flatcert_formats::graph::Formula;

use crate::support::{digest, read};

#[test]
fn every_model_has_its_published_digest() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../spec/readings");
    let mut found = Vec::new();
    for entry in fs::read_dir(&folder).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if name != "digests.tsv" {
            let bytes = fs::read(folder.join(&name)).unwrap();
            // A formula that folds to `false` would hide all that is in it from the digest.
            let rules = read(&bytes).machine.rules;
            assert!(rules.iter().all(|rule| rule.formula != Formula::FALSE));
            found.push(format!("{name}\t{}", digest(bytes)));
        }
    }
    found.sort();
    let published = fs::read_to_string(folder.join("digests.tsv")).unwrap();
    assert_eq!(found, published.lines().collect::<Vec<_>>());
}
