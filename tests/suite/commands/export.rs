//! `flatcert export`. `.ci/check_export.py` gives the output to another solver.

use flatcert_tests::Sandbox;

use super::{faulty, proved, safe};

#[test]
fn each_rule_has_one_query() {
    let script = proved(&safe())
        .flatcert(&["export", "m.smt2.cert", "--smtlib"])
        .exits(0);
    let script = script.prints("(define-fun |invariant of Count| ((x Int) (y Int)");
    let script = script
        .prints("(assert (> y 2000000000000000000))\n(check-sat)")
        .stdout;
    assert_eq!(script.matches("\n(check-sat)\n").count(), 3);
    assert!(!script.contains("forall") && !script.contains("exists"));
}

/// With the predicate defined by the model, every clause is a formula that must be valid.
#[test]
fn the_horn_model_satisfies_the_clauses() {
    let sandbox = Sandbox::with("m.smt2", safe());
    sandbox
        .flatcert(&["prove", "m.smt2", "--engine", "lia"])
        .exits(0);
    let model = sandbox
        .flatcert(&["export", "m.smt2.cert", "--horn-model"])
        .exits(0)
        .stdout;
    for (clauses, code) in [(safe(), 0), (faulty(), 1)] {
        let defined = clauses.replace("(declare-fun Count (Int Int) Bool)", &model);
        sandbox.write("defined.smt2", defined);
        sandbox.flatcert(&["prove", "defined.smt2"]).exits(code);
    }
}

#[test]
fn a_files_own_get_model_is_answered_after_sat() {
    let response = |model: String| {
        let sandbox = Sandbox::with("m.smt2", model);
        let arguments = ["prove", "--chc", "m.smt2", "--engine", "lia"];
        sandbox.flatcert(&arguments).exits(0).stdout
    };
    let answered = response(safe() + "( get-model ; please\n)\n(exit)");
    let model = answered.strip_prefix("sat\n(\n").unwrap();
    let model = model.strip_suffix(")\n").unwrap();
    for (clauses, answer) in [(safe(), "sat\n"), (faulty(), "unsat\n")] {
        let defined = clauses.replace("(declare-fun Count (Int Int) Bool)", model);
        assert_eq!(response(defined), answer);
    }
    assert_eq!(response(faulty() + "(get-model)"), "unsat\n");
    for unasked in [
        "; (get-model)",
        "(echo \"(get-model)\")",
        "(exit)(get-model)",
    ] {
        assert_eq!(response(safe() + unasked), "sat\n");
    }
}

#[test]
fn a_run_has_queries_but_no_horn_model() {
    let sandbox = proved(&faulty());
    sandbox
        .flatcert(&["export", "m.smt2.cert", "--smtlib"])
        .prints("a step by Count → [error]");
    sandbox
        .flatcert(&["export", "m.smt2.cert", "--horn-model"])
        .exits(2);
    sandbox
        .flatcert(&["export", "m.smt2.cert"])
        .refuses("--smtlib|--horn-model");
}
