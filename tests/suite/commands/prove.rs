//! `flatcert prove` on one model.

use std::fs::File;

use flatcert_tests::{Ran, Sandbox, program};
use serde_json::json;

use super::{CUT_OFF, OPEN_PROBLEM, faulty, safe};

#[test]
fn a_safe_model_gets_its_loops_explained_and_a_certificate() {
    let sandbox = Sandbox::with("my models/A b.SMT2", safe());
    let ran = sandbox.flatcert(&["prove", "my models/A b.SMT2", "--engine", "lia"]);
    ran.exits(0)
        .answers("unreachable")
        .prints("loop at Count (line 4): prefix 1, period 1");
    let checked = sandbox.flatcert_check(&["my models/A b.SMT2.cert"]);
    checked.exits(0).answers("verified: unreachable");
}

#[test]
fn a_faulty_model_gets_its_run_as_a_table() {
    let sandbox = Sandbox::with("m.smt2", faulty());
    let ran = sandbox.flatcert(&["prove", "m.smt2", "-o", "elsewhere"]);
    ran.exits(1)
        .answers("reachable")
        .prints("x = 1000000000000000000, y = 2000000000000000000")
        .prints("Count → [error] (line 5)");
    sandbox
        .flatcert_check(&["elsewhere"])
        .answers("verified: reachable");
    assert!(!sandbox.path("m.smt2.cert").exists());
}

#[test]
fn unknown_names_the_loop_and_writes_nothing() {
    let sandbox = Sandbox::with("m.smt2", OPEN_PROBLEM);
    let ran = sandbox.flatcert(&["prove", "m.smt2", "--timeout", "0.75"]);
    ran.exits(3)
        .answers("unknown")
        .prints("m.smt2:4: the loop at Walk")
        .prints("The limit was 0.75 s");
    assert!(!sandbox.path("m.smt2.cert").exists());
}

#[test]
fn json_has_big_numbers_as_strings() {
    let sandbox = Sandbox::with("m.smt2", faulty());
    let answer = sandbox
        .flatcert(&["prove", "m.smt2", "--json"])
        .exits(1)
        .json();
    assert_eq!(answer["verdict"], "reachable");
    assert_eq!(answer["certificate"], "m.smt2.cert");
    assert_eq!(answer["kept"], false);
    assert_eq!(answer["run"]["last_step"], "1000000000000000001");
    let start = json!([{ "name": "x", "value": "0" }, { "name": "y", "value": "0" }]);
    assert_eq!(answer["run"]["items"][0]["state"], start);
}

#[test]
fn warnings_go_to_standard_error_and_into_json() {
    let no_error = safe().replace("false)))", "(Count x y))))");
    let sandbox = Sandbox::with("m.smt2", no_error);
    let ran = sandbox.flatcert(&["prove", "m.smt2", "--json"]).exits(0);
    let answer = ran
        .complains("warning: m.smt2: the model has no error")
        .json();
    let message = answer["warnings"][0]["message"].as_str().unwrap();
    assert!(message.starts_with("the model has no error"));
    assert_eq!(sandbox.flatcert(&["prove", "m.smt2", "--chc"]).stderr, "");
}

#[test]
fn chc_gives_one_word_and_exit_0() {
    for (model, timeout, word) in [
        (&*safe(), "60", "sat\n"),
        (&faulty(), "60", "unsat\n"),
        (OPEN_PROBLEM, "0.01", "unknown\n"),
    ] {
        let sandbox = Sandbox::with("m.smt2", model);
        let ran = sandbox.flatcert(&["prove", "--chc", "m.smt2", "--timeout", timeout]);
        assert_eq!(ran.exits(0).stdout, word);
        assert!(!sandbox.path("m.smt2.cert").exists());
    }
}

#[test]
fn standard_input_gets_a_certificate_only_on_request() {
    let sandbox = Sandbox::with("m.smt2", safe());
    let piped = |arguments: &[&str]| {
        let model = File::open(sandbox.path("m.smt2")).unwrap();
        Ran::of(sandbox.command(program("flatcert"), arguments).stdin(model))
    };
    piped(&["prove", "-"]).exits(0).answers("unreachable");
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 1);
    piped(&["prove", "-", "-o", "out.cert"]).exits(0);
    sandbox
        .flatcert_check(&["out.cert", "--model", "m.smt2"])
        .exits(0);
}

#[test]
fn refusals_name_the_place_and_the_cause() {
    let sandbox = Sandbox::with("m.smt2", CUT_OFF);
    let refuses = |arguments: &[&str], cause| {
        sandbox
            .flatcert(&[&["prove"], arguments].concat())
            .refuses(cause)
    };
    refuses(&["m.smt2"], "m.smt2:2:");
    refuses(&["m.smt2", "--json"], "m.smt2:2:");
    refuses(&["m.smt2", "--chc"], "m.smt2:2:");
    refuses(&["-"], "<stdin>:1:1:");
    refuses(&["missing.nts"], "missing.nts: cannot read it");
    refuses(
        &["m.smt2", "-o", "no/such.cert"],
        "its folder does not exist",
    );
    refuses(&["m.smt2", "-o", "."], "it is a folder");
    for timeout in [
        "--timeout=0",
        "--timeout=-1",
        "--timeout=nan",
        "--timeout=soon",
    ] {
        refuses(&["m.smt2", timeout], "a positive number of seconds");
    }
}

#[test]
fn a_search_ends_at_its_limit_on_memory() {
    let sandbox = Sandbox::with("m.smt2", OPEN_PROBLEM);
    let ran = sandbox.flatcert(&["prove", "m.smt2", "--memory", "1", "--timeout", "600"]);
    ran.exits(3)
        .answers("unknown")
        .prints("needs more than 1 MiB of memory");
    sandbox
        .flatcert(&["prove", "m.smt2", "--memory", "0"])
        .exits(2);
}

#[test]
fn a_timeout_beyond_any_clock_is_no_limit() {
    let sandbox = Sandbox::with("m.smt2", safe());
    sandbox
        .flatcert(&["prove", "m.smt2", "--timeout", "1e300"])
        .exits(0);
}

#[test]
fn an_oversize_model_is_refused_by_its_length() {
    let sandbox = Sandbox::default();
    let sparse = File::create(sandbox.path("huge.nts")).unwrap();
    sparse.set_len((64 << 20) + 1).unwrap();
    let ran = sandbox.flatcert(&["prove", "huge.nts"]);
    ran.refuses("huge.nts: over the limit of 67108864 bytes in a model file");
}
