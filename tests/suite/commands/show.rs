//! `flatcert show`.

use flatcert_tests::{Sandbox, program};
use serde_json::json;

use super::{faulty, proved, safe};

#[test]
fn an_invariant_is_told_in_the_models_names() {
    let sandbox = Sandbox::with("m.smt2", safe());
    sandbox
        .flatcert(&["prove", "m.smt2", "--engine", "lia"])
        .exits(0);
    let shown = sandbox.flatcert(&["show", "m.smt2.cert"]).exits(0);
    shown
        .answers("verified: unreachable")
        .prints("m.smt2, identical to the embedded text")
        .prints("loop at Count (line 4): prefix 1, period 1")
        .prints("y' = y + 2*n")
        .prints("if n > 0: x ≤ 1000000000000000000 - n\n")
        .prints("y = 2*x")
        .prints("‹rounds of Count› := ‹rounds of Count› + 1");
}

#[test]
fn any_state_of_a_long_run_is_given() {
    let sandbox = proved(&faulty());
    let at = |step| sandbox.flatcert(&["show", "m.smt2.cert", "--at", step]);
    at("0")
        .exits(0)
        .prints("[entry] → Count (line 3)\nx = 0\ny = 0\n");
    at("10^17").prints("x = 100000000000000000\ny = 200000000000000000\n");
    at("1000000000000000001").answers("step 1000000000000000001: Count → [error] (line 5)");
    at("1000000000000000002").refuses("the run reaches the error at step 1000000000000000001");
    at("-1").refuses("not negative");
    let state = sandbox
        .flatcert(&["show", "m.smt2.cert", "--at", "7", "--json"])
        .json();
    assert_eq!(state["state"][1], json!({ "name": "y", "value": "14" }));
    proved(&safe())
        .flatcert(&["show", "m.smt2.cert", "--at", "0"])
        .refuses("--at needs a run");
}

#[test]
fn a_value_that_no_rule_sets_or_reads_is_shown_as_it_was() {
    let model = "nts m; main { x : int; initial a; error c;
        a -> b { x' = 7 } b -> c { x > 6 } }";
    let shown = proved(model).flatcert(&["show", "m.smt2.cert", "--at", "2"]);
    shown.prints("b → c (line 2)\nx = 7\n");
}

#[test]
fn the_source_comes_back_byte_for_byte() {
    let model = [b"; caf\xe9\r\n", safe().trim_end().as_bytes()].concat();
    let sandbox = Sandbox::with("m.smt2", &model);
    sandbox.flatcert(&["prove", "m.smt2"]).exits(0);
    let mut show = sandbox.command(program("flatcert"), &["show", "m.smt2.cert", "--source"]);
    assert_eq!(show.output().unwrap().stdout, model);
}

#[test]
fn json_holds_the_machine_the_evidence_and_the_proof() {
    let content = proved(&safe())
        .flatcert(&["show", "m.smt2.cert", "--json"])
        .exits(0)
        .json();
    assert_eq!(content["verdict"], "unreachable");
    assert_eq!(content["model_matches"], true);
    assert_eq!(content["source"], safe());
    assert_eq!(
        content["machine"]["rules"][2]["formula"],
        "(> y 2000000000000000000)"
    );
    assert_eq!(content["loops"][0]["prefix"], "1");
    assert_eq!(content["invariant"]["locations"][0]["location"], "Count");
    let step = &content["stored"]["claims"]["invariants"][0]["rules"][1]["step"];
    assert!(content["stored"]["proof"][step.as_u64().unwrap() as usize].is_object());
}

#[test]
fn a_closure_is_shown() {
    let sandbox = Sandbox::default();
    let form = sandbox
        .flatcert(&["closure", "x' = y + 1 and y' = x", "-o", "c.cert"])
        .exits(0);
    let shown = sandbox
        .flatcert(&["show", "c.cert"])
        .exits(0)
        .answers("verified: closure");
    assert!(
        form.stdout.lines().all(|line| shown.stdout.contains(line)),
        "{shown:?}"
    );
    let content = sandbox.flatcert(&["show", "c.cert", "--json"]).json();
    assert_eq!(
        content["stored"]["evidence"]["closure"][0]["variables"],
        json!([0, 1])
    );
    sandbox
        .flatcert(&["report", "c.cert"])
        .exits(0)
        .prints("Closed form");
}

#[test]
fn a_changed_model_is_pointed_out() {
    let sandbox = proved(&safe());
    sandbox.write("m.smt2", faulty());
    let shown = sandbox
        .flatcert(&["show", "m.smt2.cert"])
        .prints("NOT m.smt2");
    shown.complains("m.smt2 is not the model that was certified");
    sandbox
        .flatcert(&["report", "m.smt2.cert"])
        .prints("m.smt2 is not the model that was certified");
}

#[test]
fn nothing_is_said_of_a_certificate_that_the_checker_rejects() {
    let sandbox = proved(&safe());
    let mut bytes = sandbox.read("m.smt2.cert");
    let place = bytes.windows(5).position(|it| it == b"Count").unwrap();
    bytes[place] = b'M';
    sandbox.write("m.smt2.cert", bytes);
    for command in [
        &["show"][..],
        &["show", "--source"],
        &["report"],
        &["export", "--smtlib"],
    ] {
        let ran = sandbox.flatcert(&[command, &["m.smt2.cert"]].concat());
        assert_eq!(ran.exits(1).complains("rejected").stdout, "");
    }
}

#[test]
fn a_model_stands_for_its_certificate() {
    let sandbox = proved(&safe());
    let show = |name| sandbox.flatcert(&["show", name]);
    assert_eq!(show("m.smt2").exits(0).stdout, show("m.smt2.cert").stdout);
    sandbox.write("new.smt2", safe());
    show("new.smt2").refuses("`flatcert prove` writes one");
}
