//! The readings are frozen: `spec/readings` and the folders after it have models with their digests.

use std::fs;
use std::path::Path;

use flatcert_formats::certificate::{Digest, machine_digest, model_digest, model_digest_3};
use flatcert_formats::graph::Formula;
use flatcert_formats::machine::Model;

use crate::support::{hex, read, read_three, read_two};

fn assert_published(folder: &str, read: fn(&str) -> Model, digest: fn(&Model) -> Digest) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let mut found = Vec::new();
    for entry in fs::read_dir(&folder).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if name != "digests.tsv" {
            let model = read(&fs::read_to_string(folder.join(&name)).unwrap());
            // A formula that folds to `false` would hide all that is in it from the digest.
            let rules = &model.machine.rules;
            assert!(rules.iter().all(|rule| rule.formula != Formula::FALSE));
            found.push(format!("{name}\t{}", hex(digest(&model))));
        }
    }
    found.sort();
    let published = fs::read_to_string(folder.join("digests.tsv")).unwrap();
    assert_eq!(found, published.lines().collect::<Vec<_>>());
}

#[test]
fn every_model_has_its_published_digest() {
    assert_published("../spec/readings", |text| read(text), machine_digest);
    assert_published("../spec/readings-2", read_two, model_digest);
    assert_published("../spec/readings-3", read_three, model_digest_3);
}
