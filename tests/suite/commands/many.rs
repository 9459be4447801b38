//! `flatcert prove` on many files and on folders.

use flatcert_tests::Sandbox;

use super::{CUT_OFF, OPEN_PROBLEM, faulty, proved, safe};

#[test]
fn a_folder_is_proved_as_the_checker_expects() {
    let sandbox = Sandbox::with("models/a.smt2", safe());
    sandbox.write("models/deeper/b c.SMT2", safe());
    sandbox.write("models/.hidden/c.smt2", CUT_OFF);
    sandbox.write("models/notes.txt", CUT_OFF);
    let ran = sandbox
        .flatcert(&["prove", "models", "models/a.smt2"])
        .exits(0);
    ran.prints("certificate written")
        .prints("2 models: 2 unreachable");
    sandbox.flatcert_check(&["models"]).exits(0);
    let again = sandbox
        .flatcert(&["prove", "models", "--jobs", "1"])
        .exits(0);
    assert_eq!(again.stdout.matches("certificate kept").count(), 2);
}

#[test]
fn a_wildcard_may_name_the_certificates_too() {
    let sandbox = proved(&safe());
    let ran = sandbox.flatcert(&["prove", "m.smt2", "m.smt2.cert"]);
    ran.exits(0).prints("1 model: 1 unreachable");
}

#[test]
fn the_gravest_result_is_the_exit_status() {
    let sandbox = Sandbox::with("safe.smt2", safe());
    sandbox.write("faulty.smt2", faulty());
    sandbox.write("open.smt2", OPEN_PROBLEM);
    sandbox.write("cut.smt2", CUT_OFF);
    sandbox
        .flatcert(&["prove", "faulty.smt2", "safe.smt2"])
        .exits(1);
    let prove =
        |paths: &[&str]| sandbox.flatcert(&[&["prove", "--timeout", "0.1"], paths].concat());
    prove(&["open.smt2", "safe.smt2"]).exits(3);
    prove(&["open.smt2", "faulty.smt2"]).exits(1);
    let ran = prove(&["."]).exits(2).complains("cut.smt2:2:");
    ran.prints("4 models: 1 unreachable, 1 reachable, 1 unknown, 1 error");

    let answer = prove(&[".", "--json"]).exits(2).json();
    assert_eq!(answer["verdict"], "error");
    let results = answer["results"].as_array().unwrap();
    let verdicts: Vec<_> = results.iter().map(|result| &result["verdict"]).collect();
    assert_eq!(verdicts, ["error", "reachable", "unknown", "unreachable"]);
}

#[test]
fn what_cannot_be_done_for_many_is_refused() {
    let sandbox = Sandbox::with("empty/notes.txt", "");
    sandbox
        .flatcert(&["prove", "empty"])
        .refuses("no *.smt2 or *.nts");
    sandbox
        .flatcert(&["prove", "a", "b", "-o", "c"])
        .refuses("-o takes a single model");
    sandbox
        .flatcert(&["prove", "a", "b", "--chc"])
        .refuses("--chc takes a single model");
}
