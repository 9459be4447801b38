//! `flatcert terminates`, run as a user would run it.

use flatcert_tests::Sandbox;

/// A main loop that is meant to go on, around a loop that ends. The error cannot be reached.
const FIRMWARE: &str = "nts firmware;
main {
  i, n : int;
  initial start; error overrun;
  start -> idle { true }
  idle -> copy { i' = 0 and n' >= 0 and n' <= 64 }
  copy -> store { i < n and havoc() }
  store -> copy { i' = i + 1 and havoc(i) }
  store -> overrun { i >= 64 }
  copy -> idle { i >= n and havoc() }
}";

const COUNTDOWN: &str = "nts m; main { x : int; initial start; error failed;
  start -> run { x' = 10**20 }
  run -> run { x > 0 and x' = x - 1 }
  run -> failed { x < 0 } }";

const COLLATZ: &str = "nts m; main { x, y : int; initial start;
  start -> count { true }
  count -> count { y > 0 and y' = y - 1 }
  count -> walk { true }
  walk -> walk { x > 1 and x' = (x % 2 = 0 ? x / 2 : 3 * x + 1) } }";

fn verifies(sandbox: &Sandbox, word: &str) {
    let check = sandbox.flatcert_check(&["m.nts.cert", "--model", "m.nts", "--expect", word]);
    check.exits(0);
}

#[test]
fn a_loop_that_ends_is_shown_with_its_rank() {
    let sandbox = Sandbox::with("m.nts", COUNTDOWN);
    let ran = sandbox.flatcert(&["terminates", "m.nts"]).exits(0);
    let ran = ran.answers("terminating");
    ran.prints("loop at run (line 3): terminating\n  rank: x");
    let checked = sandbox.flatcert_check(&["m.nts.cert"]);
    checked.exits(0).answers("verified: terminating");
    let shown = sandbox.flatcert(&["show", "m.nts"]);
    shown.prints("Whether loops end").prints("rank: x");
}

#[test]
fn each_loop_gets_its_own_answer() {
    let sandbox = Sandbox::with("m.nts", FIRMWARE);
    let ran = sandbox.flatcert(&["terminates", "m.nts"]).exits(1);
    ran.answers("nonterminating")
        .prints("loop at idle (line 6): nonterminating")
        .prints("It can go round for ever at idle")
        .prints("  loop at copy (line 7): terminating\n    rank: n - i");
    verifies(&sandbox, "nonterminating");

    let json = sandbox.flatcert(&["terminates", "m.nts", "--json"]).json();
    assert_eq!(json["kept"], true);
    let (outer, inner) = (&json["loops"][0], &json["loops"][1]);
    assert_eq!(outer["verdict"], "nonterminating");
    assert_eq!(outer["recurrent_set"][0]["location"], "idle");
    assert!(!outer["run"].is_null() && outer["rank"].is_null());
    assert_eq!((&inner["depth"], &inner["line"]), (&1.into(), &7.into()));
    assert_eq!(inner["rank"].as_array().unwrap().len(), 1);
}

#[test]
fn one_loop_is_chosen_by_a_state_or_a_line() {
    for (place, code) in [("copy", 0), ("store", 0), ("8", 0), ("idle", 1), ("10", 1)] {
        let sandbox = Sandbox::with("m.nts", FIRMWARE);
        let ran = sandbox.flatcert(&["terminates", "m.nts", "--loop", place]);
        assert_eq!(ran.stdout.matches("loop at").count(), 1, "{ran:?}");
        ran.exits(code);
        sandbox
            .flatcert(&["show", "m.nts"])
            .prints("Whether loops end");
    }
    for place in ["start", "5", "nowhere", "m.c:7"] {
        let ran =
            Sandbox::with("m.nts", FIRMWARE).flatcert(&["terminates", "m.nts", "--loop", place]);
        ran.refuses("its loops are at idle (line 6), copy (line 7)");
    }
}

#[test]
fn a_loop_is_asked_about_in_every_inlined_copy() {
    let model = "nts m;
wait { in step : int; t : int; initial begin; final done;
  begin -> spin { t' = 5 and havoc(t) }
  spin -> spin { t > 0 and t' = t - step and havoc(t) }
  spin -> done { t <= 0 and havoc() } }
main { initial a; final c; a -> b { wait(1) } b -> c { wait(?) } }";
    for (step, code) in [("2", 0), ("0", 1)] {
        let sandbox = Sandbox::with("m.nts", model.replace('?', step));
        for place in ["4", "wait.spin"] {
            let ran = sandbox.flatcert(&["terminates", "m.nts", "--force", "--loop", place]);
            ran.exits(code);
        }
    }
}

#[test]
fn no_claim_is_dropped_in_either_order() {
    for commands in [["prove", "terminates"], ["terminates", "prove"]] {
        let sandbox = Sandbox::with("m.nts", COUNTDOWN);
        for command in commands {
            sandbox.flatcert(&[command, "m.nts"]).exits(0);
        }
        verifies(&sandbox, "terminating");
        verifies(&sandbox, "unreachable");
    }
}

#[test]
fn a_valid_certificate_is_kept_and_a_stale_one_replaced() {
    let sandbox = Sandbox::with("m.nts", COUNTDOWN);
    sandbox.flatcert(&["terminates", "m.nts"]).exits(0);
    sandbox
        .flatcert(&["terminates", "m.nts"])
        .prints("still valid, and kept");
    sandbox.write("m.nts", COUNTDOWN.replace("x - 1", "x + 1"));
    sandbox.flatcert(&["terminates", "m.nts"]).exits(1);
    verifies(&sandbox, "nonterminating");
}

#[test]
fn an_open_loop_is_named_and_the_others_are_certified() {
    let sandbox = Sandbox::with("m.nts", COLLATZ);
    sandbox
        .flatcert(&["terminates", "m.nts", "--loop", "count"])
        .exits(0);
    let stored = sandbox.read("m.nts.cert");
    let ran = sandbox.flatcert(&["terminates", "m.nts", "--timeout", "1"]);
    ran.exits(3).answers("unknown").prints("the time ran out");
    assert_eq!(sandbox.read("m.nts.cert"), stored);
}

#[test]
fn a_recursion_is_a_loop() {
    let code = "void down(int n) {\n if (n > 0)\n down(n - 1);\n}\nint main(void) { down(3); }\n";
    let ran = Sandbox::with("m.c", code).flatcert(&["terminates", "m.c"]);
    ran.exits(0).prints("terminating");
}

#[test]
fn a_clause_with_two_predicates_is_refused_by_name() {
    let clauses = "(declare-fun P (Int) Bool)\n(assert (P 1))
(assert (forall ((x Int) (y Int)) (=> (and (P x) (P y)) (P (+ x y)))))\n(check-sat)";
    let ran = Sandbox::with("m.smt2", clauses).flatcert(&["terminates", "m.smt2"]);
    ran.refuses("m.smt2:3: ")
        .complains("`P` as a further predicate");
}

#[test]
fn an_audit_of_version_2_outlives_a_question_about_the_loops() {
    let frozen =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("frozen/v2/unreachable-passed.nts");
    let sandbox = Sandbox::with("m.nts", std::fs::read_to_string(&frozen).unwrap());
    sandbox.write(
        "m.nts.cert",
        std::fs::read(frozen.with_extension("nts.cert")).unwrap(),
    );
    let pinned = std::fs::read(frozen.with_file_name("pinned.h")).unwrap();
    sandbox.write("pinned.h", pinned);
    let ran = sandbox.flatcert(&["terminates", "m.nts"]);
    assert!(matches!(ran.code, Some(0 | 1)), "{}", ran.stderr);
    sandbox
        .flatcert_check(&["m.nts"])
        .prints("also: ")
        .prints("audit: passed");
}

#[test]
fn a_model_without_an_error_gets_no_warning() {
    let sandbox = Sandbox::with("m.nts", "nts m; main { initial a; a -> b { true } }");
    let ran = sandbox.flatcert(&["terminates", "m.nts"]).exits(0);
    assert_eq!(ran.prints("The model has no loop.").stderr, "");
}

#[test]
fn an_audit_counts_loops_on_request_and_a_comment_waives_one() {
    let sandbox = Sandbox::with("m.nts", FIRMWARE);
    sandbox.flatcert(&["audit", "m.nts"]).exits(0);
    let strict = ["m.nts", "--strict", "--loops"];
    assert_ne!(sandbox.flatcert_check(&strict).code, Some(0));
    let ran = sandbox.flatcert(&["audit", "m.nts", "--loops"]).exits(1);
    ran.prints("the loop at `idle` can run for ever");

    let waiver = "main {\n  // flatcert-waive endless idle: it serves until the power goes";
    sandbox.write("m.nts", FIRMWARE.replace("main {", waiver));
    let ran = sandbox.flatcert(&["audit", "m.nts", "--loops"]).exits(0);
    ran.prints("loop at copy").prints("until the power goes");
    sandbox.flatcert_check(&strict).exits(0);
    // A waiver excuses a finding, and changes no answer.
    let ran = sandbox.flatcert(&["terminates", "m.nts"]).exits(1);
    ran.prints("until the power goes");
}

#[cfg(unix)]
#[test]
fn the_manual_shows_what_the_examples_print() {
    let sandbox = Sandbox::default();
    for name in ["calendar.c", "serial.c"] {
        let example = flatcert_tests::repository("examples/termination").join(name);
        sandbox.write(name, std::fs::read(example).unwrap());
    }
    assert_eq!(sandbox.follow("docs/termination.md"), 3);
}
