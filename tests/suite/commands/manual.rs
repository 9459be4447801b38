//! The manual shows what the commands print. `.ci/check_docs.py` runs what needs z3 or git.

use std::fs;

use flatcert_tests::Sandbox;

#[test]
fn a_review_runs_from_the_manual() {
    let sandbox = Sandbox::copy_of("examples");
    assert_eq!(sandbox.follow("docs/review.md"), 4);
    assert!(sandbox.path("watchdog.html").is_file());
}

#[test]
fn a_waiver_a_run_and_a_pin_are_as_the_manual_shows() {
    let follow = |page| Sandbox::copy_of("examples").follow(page);
    assert_eq!(follow("docs/audit.md"), 4);
    assert_eq!(follow("docs/results.md"), 2);
    assert_eq!(follow("docs/models.md"), 3);
}

#[test]
fn each_safe_example_passes_its_audit_without_a_warning() {
    let (sandbox, mut safe) = (Sandbox::copy_of("examples"), 0);
    for entry in fs::read_dir(sandbox.path("")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let text = String::from_utf8_lossy(&sandbox.read(&name)).into_owned();
        if !name.ends_with(".cert") && text.contains("expect: unreachable") {
            let audited = sandbox.flatcert(&["audit", &name]).answers("passed");
            assert!(!audited.stdout.contains("warning"), "{audited:?}");
            sandbox.flatcert_check(&["--strict", &name]).exits(0);
            safe += 1;
        }
    }
    assert!(safe >= 3);
}
