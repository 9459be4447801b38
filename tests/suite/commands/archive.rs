//! Certificates beside the code: no churn, and never one kept for a changed model.

use flatcert_tests::Sandbox;

use super::{OPEN_PROBLEM, faulty, proved, safe};

#[test]
fn a_valid_certificate_is_kept_until_forced() {
    let sandbox = proved(&safe());
    let first = sandbox.read("m.smt2.cert");
    sandbox.write("m.smt2", format!("; a new comment\n{}", safe()));
    sandbox
        .flatcert(&["prove", "m.smt2"])
        .exits(0)
        .prints("still valid, and kept");
    assert_eq!(sandbox.read("m.smt2.cert"), first);
    sandbox.flatcert(&["prove", "m.smt2", "--force"]).exits(0);
    let shown = sandbox.flatcert(&["show", "m.smt2.cert", "--source"]);
    shown.answers("; a new comment");
}

#[test]
fn a_kept_run_is_told_in_the_lines_of_the_model_as_it_is_now() {
    let sandbox = proved(&faulty());
    sandbox.write("m.smt2", format!("\n\n{}", faulty()));
    let ran = sandbox.flatcert(&["prove", "m.smt2"]).exits(1);
    ran.prints("and kept").prints("Count → [error] (line 7)");
}

#[test]
fn a_changed_model_is_proved_again_and_a_damaged_certificate_only_when_forced() {
    let sandbox = proved(&safe());
    sandbox.write("m.smt2", faulty());
    sandbox.flatcert(&["prove", "m.smt2"]).exits(1);
    let mut damaged = sandbox.read("m.smt2.cert");
    damaged.pop();
    sandbox.write("m.smt2.cert", &damaged);
    sandbox.flatcert(&["prove", "m.smt2"]).refuses("--force");
    assert_eq!(sandbox.read("m.smt2.cert"), damaged);
    let answer = sandbox
        .flatcert(&["prove", "m.smt2", "--json", "--force"])
        .exits(1)
        .json();
    assert_eq!(answer["kept"], false);
    sandbox
        .flatcert_check(&["m.smt2.cert"])
        .answers("verified: reachable");
}

#[test]
fn unknown_leaves_an_outdated_certificate_and_says_so() {
    let sandbox = proved(&safe());
    let first = sandbox.read("m.smt2.cert");
    sandbox.write("m.smt2", OPEN_PROBLEM);
    let ran = sandbox.flatcert(&["prove", "m.smt2", "--timeout", "0.3"]);
    ran.exits(3)
        .prints("m.smt2.cert is not valid for this model");
    assert_eq!(sandbox.read("m.smt2.cert"), first);
}

#[test]
fn a_named_engine_runs_although_the_certificate_is_kept() {
    let sandbox = proved(&safe());
    let ran = sandbox.flatcert(&["prove", "m.smt2", "--engine", "sat", "--timeout", "0.3"]);
    ran.exits(3).prints("still valid, and kept");
}

#[test]
fn a_named_engine_gives_the_same_bytes_on_any_path() {
    for (model, engine) in [(safe(), "lia"), (faulty(), "lia"), (faulty(), "sat")] {
        let [one, other] = ["m.smt2", "deep/er/other.txt"].map(|name| {
            let sandbox = Sandbox::with(name, &model);
            sandbox.flatcert(&["prove", name, "--engine", engine, "-o", "out"]);
            sandbox.read("out")
        });
        assert_eq!(one, other, "{engine}");
    }
}
