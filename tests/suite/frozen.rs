//! The archive promise for version 3. The checker's own tests have the earlier versions.

use std::collections::BTreeSet;

use flatcert_formats::certificate::AnyCertificate;
use flatcert_tests::{Ran, Sandbox, features, program, repository};

use crate::releases::{assert_is_unchanged, contents};

const FOLDER: &str = "tests/frozen/v3";

#[test]
fn no_file_is_changed_or_lost() {
    assert_is_unchanged(&repository(FOLDER));
}

/// Without `--strict`, which asks whether today's translator writes the same model.
#[test]
fn each_certificate_gives_its_verdicts_on_the_files_beside_it() {
    let mut command = Sandbox::default().command(program("flatcert-check"), &["--json", "."]);
    let report = Ran::of(command.current_dir(repository(FOLDER))).exits(0);
    let line = |result: &serde_json::Value| {
        let fields = [
            &result["path"],
            &result["verdict"],
            &result["audit"]["verdict"],
        ];
        fields
            .map(|it| it.as_str().unwrap())
            .join(" ")
            .replace('\\', "/")
    };
    let found = Vec::from_iter(
        report.json()["results"]
            .as_array()
            .unwrap()
            .iter()
            .map(line),
    );
    let expected = std::fs::read_to_string(repository(FOLDER).join("verdicts.txt")).unwrap();
    assert_eq!(found, Vec::from_iter(expected.lines()));
}

#[test]
fn they_hold_every_kind_of_node_axiom_evidence_and_claim() {
    let mut found = BTreeSet::new();
    for (name, bytes) in contents(&repository(FOLDER)).filter(|it| it.0.ends_with(".cert")) {
        let Ok(AnyCertificate::V3(certificate)) = AnyCertificate::decode(&bytes) else {
            panic!("{name} is not of version 3");
        };
        found.extend(features(&certificate));
    }
    let expected = "arrives arrives-in-set assumes axiom-bitbounds axiom-bits axiom-congruence \
        axiom-differ axiom-product axiom-quotient axiom-same axiom-slice bitand diff diverges fork \
        ghost index instance join lambda leap moves nest never product quotient read repeat same \
        step stuck table terminates";
    assert_eq!(found, expected.split(' ').map(str::to_owned).collect());
}
