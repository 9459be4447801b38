//! The manual shows what the commands print. `.ci/check_docs.py` runs what needs z3 or git.

use std::fs;

use flatcert_tests::{Sandbox, repository};

#[test]
fn a_review_runs_from_the_manual() {
    let sandbox = Sandbox::default();
    for entry in fs::read_dir(repository("examples")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|it| it != "cert") {
            fs::copy(&path, sandbox.path("").join(path.file_name().unwrap())).unwrap();
        }
    }
    assert_eq!(sandbox.follow("docs/review.md"), 7);
    assert!(sandbox.path("uptime-overflow.html").is_file());
}
