//! `flatcert-check --listing`. `.ci/check_lean.py` compares every listing with its digest.

use std::fs;
use std::path::Path;

use crate::command::Archive;

fn spec(file: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../spec");
    fs::read(folder.join(file)).unwrap()
}

#[test]
fn the_example_in_the_specification_is_what_is_printed() {
    let archive = Archive::new();
    archive.write("call.cert", spec("conformance/accepted/call.cert"));
    let listing = archive.prints("--listing call.cert", 0);
    let page = String::from_utf8(spec("listing.md")).unwrap();
    assert!(
        page.contains(&format!("```text\n{listing}```")),
        "{listing}"
    );
}

#[test]
fn version_1_has_no_outline() {
    let listing = Archive::new().prints("--listing m.smt2.cert", 0);
    assert!(listing.lines().nth(2).unwrap().starts_with("node 0 "));
}

#[test]
fn a_listing_cannot_stand_in_for_a_check() {
    let archive = Archive::new();
    for more in ["--strict", "--json", "--expect reachable", "m.smt2.cert"] {
        let arguments = format!("--listing m.smt2.cert {more}");
        archive.complains(&arguments, 2, "exactly one certificate, and no other");
    }
    archive.complains("--listing", 2, "exactly one certificate");
    archive.complains("--listing m.smt2", 2, "m.smt2: not a flatcert certificate");
}
