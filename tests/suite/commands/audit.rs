//! `flatcert audit`.

use flatcert_tests::Sandbox;

use super::{OPEN_PROBLEM, faulty, safe};

/// Counts to 10 and stops. Each test changes or adds a line.
const TIMER: &str = "nts timer;
main {
  t : int;
  initial boot; final done; error late, negative;
  boot -> run { t' = 0 }
  run -> run { t < 10 and t' = t + 1 }
  run -> done { t = 10 and t' = t }
  run -> late { t > 10 }
  run -> negative { t < 0 }
}
";

fn timer(from: &str, to: &str) -> Sandbox {
    assert!(TIMER.contains(from));
    Sandbox::with("m.nts", TIMER.replace(from, to))
}

#[test]
fn each_property_has_its_row_and_the_checker_agrees() {
    let sandbox = Sandbox::with("m.nts", TIMER);
    let ran = sandbox
        .flatcert(&["audit", "m.nts"])
        .exits(0)
        .answers("passed");
    let ran = ran
        .prints("late      unreachable")
        .prints("negative  unreachable");
    ran.prints("transitions shown to fire: 3 of 3");
    sandbox.flatcert_check(&["--strict", "m.nts"]).exits(0);
    sandbox
        .flatcert(&["audit", "m.nts"])
        .prints("still valid, and kept");
}

#[test]
fn one_certificate_holds_a_failing_property_and_a_proved_one() {
    let sandbox = timer("t > 10", "t > 7");
    let json = sandbox
        .flatcert(&["audit", "m.nts", "--json"])
        .exits(1)
        .json();
    let verdicts = [0, 1].map(|index| &json["properties"][index]["verdict"]);
    assert_eq!(verdicts, ["reachable", "unreachable"]);
    assert_eq!(json["properties"][0]["run"]["last_step"], "11");
    let checked = sandbox
        .flatcert_check(&["m.nts"])
        .answers("verified: reachable");
    checked.prints("negative  unreachable");
    sandbox.flatcert_check(&["--strict", "m.nts"]).exits(1);
}

#[test]
fn a_stuck_run_is_shown_with_its_state() {
    let sandbox = timer("t = 10 and", "t = 9 and");
    let ran = sandbox
        .flatcert(&["audit", "m.nts"])
        .exits(1)
        .answers("failed");
    ran.prints("a run stops in `run`").prints("with t = 10");
}

#[test]
fn a_waiver_excuses_its_finding_and_an_idle_one_draws_a_warning() {
    let waived = |guard: &str| {
        let rule =
            format!("// flatcert-waive dead-rule: for a later board\n  run -> done {{ {guard} }}");
        timer("run -> late {", &format!("{rule}\n  run -> late {{"))
    };
    let ran = waived("t = 11")
        .flatcert(&["audit", "m.nts"])
        .answers("passed");
    assert!(
        !ran.prints("for a later board")
            .stdout
            .contains("not needed")
    );
    let ran = waived("t = 9")
        .flatcert(&["audit", "m.nts"])
        .answers("passed");
    ran.prints("this waiver is not needed");
}

#[test]
fn a_guard_that_nothing_satisfies_draws_a_warning() {
    let sandbox = timer("t > 10", "t > 0 and t' > t and t > 2 * t'");
    let ran = sandbox.flatcert(&["audit", "m.nts"]).answers("passed");
    ran.prints("no values at all satisfy");
}

#[test]
fn what_is_established_is_kept_when_the_time_runs_out() {
    let easy = "(assert (forall ((x Int) (y Int) (n Int)) (=> (and (Walk x y n) (< n 0)) false)))";
    let model = OPEN_PROBLEM.replace("(check-sat)", &format!("{easy}\n(check-sat)"));
    let sandbox = Sandbox::with("m.smt2", model);
    let arguments = ["audit", "m.smt2", "--timeout", "6", "--json"];
    let json = sandbox.flatcert(&arguments).exits(3).json();
    assert_eq!(json["properties"][0]["verdict"], "unknown");
    assert_eq!(json["fired"], 2);
    sandbox
        .flatcert_check(&["m.smt2"])
        .answers("verified: partial");
    sandbox.flatcert_check(&["--strict", "m.smt2"]).exits(1);
}

#[test]
fn an_audit_goes_on_from_a_verdict_and_prove_keeps_an_audit() {
    for (model, status) in [(safe(), 0), (faulty(), 1)] {
        let sandbox = super::proved(&model);
        sandbox.flatcert(&["audit", "m.smt2"]).exits(status);
        let audited = sandbox.read("m.smt2.cert");
        sandbox
            .flatcert(&["prove", "m.smt2"])
            .exits(status)
            .prints("kept");
        assert_eq!(sandbox.read("m.smt2.cert"), audited);
    }
}

#[test]
fn a_changed_comment_is_embedded_again() {
    let sandbox = Sandbox::with("m.nts", format!("// REQ-1\n{TIMER}"));
    sandbox.flatcert(&["audit", "m.nts"]).exits(0);
    for command in ["prove", "audit"] {
        sandbox.write("m.nts", format!("// REQ-2, after {command}\n{TIMER}"));
        sandbox.flatcert_check(&["--strict", "m.nts"]).exits(1);
        sandbox.flatcert(&[command, "m.nts"]).exits(0);
        sandbox.flatcert_check(&["--strict", "m.nts"]).exits(0);
    }
}

#[test]
fn the_run_is_the_earliest_also_after_prove_has_found_a_later_one() {
    let sandbox = Sandbox::with(
        "m.nts",
        "nts m; main { x, y : int; initial a; error bad;
           a -> b { x' = 0 and y' = 0 }
           b -> b { x' >= x + 1 and x' <= x + 3 and y' = y + 1 }
           b -> bad { x >= 3000000000000 } }",
    );
    sandbox.flatcert(&["prove", "m.nts"]).exits(1);
    let json = sandbox
        .flatcert(&["audit", "m.nts", "--json"])
        .exits(1)
        .json();
    assert_eq!(json["properties"][0]["run"]["last_step"], "1000000000003");
    assert_eq!(json["properties"][0]["earliest"], true);
}

#[test]
fn the_invariant_is_short_and_has_no_ghosts() {
    let sandbox = super::proved(&safe());
    sandbox.flatcert(&["audit", "m.smt2"]).exits(0);
    let shown = sandbox.flatcert(&["show", "m.smt2"]);
    assert!(!shown.stdout.contains("host"), "{}", shown.stdout);
    let model = sandbox
        .flatcert(&["export", "m.smt2", "--horn-model"])
        .exits(0);
    assert!(model.stdout.len() < 200, "{}", model.stdout);
}

#[test]
fn a_folder_gives_a_row_for_each_model() {
    let sandbox = Sandbox::with("models/good.nts", TIMER);
    sandbox.write("models/bad.nts", TIMER.replace("final done;", ""));
    let ran = sandbox.flatcert(&["audit", "models"]).exits(1);
    ran.prints("a run stops in `done`")
        .prints("2 models: 1 passed, 1 failed");
}

#[test]
fn a_guard_behind_a_dead_step_of_its_own_check_draws_a_warning() {
    let two_steps = |first: &str| {
        let rules = format!("run -> check {{ {first} and t' = t }} check -> negative {{ t < 0 }}");
        timer("run -> negative { t < 0 }", &rules)
    };
    let sandbox = two_steps("t = 11");
    let warning = "no run comes to `check`, so this guard is never evaluated";
    sandbox.flatcert(&["audit", "m.nts"]).prints(warning);
    sandbox
        .flatcert(&["report", "m.nts"])
        .prints("this guard is never evaluated");
    let ran = two_steps("t = 10")
        .flatcert(&["audit", "m.nts"])
        .answers("passed");
    assert!(!ran.stdout.contains("warning"), "{}", ran.stdout);
}

#[test]
fn a_check_that_no_run_can_start_is_vacuous() {
    let no_clause = "(declare-fun Inv (Int) Bool) (declare-fun Bad (Int) Bool)
        (assert (forall ((x Int)) (=> (< x 0) (Bad x))))
        (assert (forall ((x Int)) (=> (and (Inv x) (Bad x)) false)))
        (check-sat)";
    let starting = |init: &str| {
        let rules = "s -> t { x' = x + 1 } t -> e { x > 9 }";
        format!("nts m; x : int; init {init}; main {{ initial s; error e; {rules} }}")
    };
    for model in [no_clause, &starting("x > 0 and x < 0")] {
        let ran = Sandbox::with("m", model).flatcert(&["audit", "m"]);
        ran.answers("failed").prints("vacuous");
    }
    let ran = Sandbox::with("m", starting("x = 0")).flatcert(&["audit", "m"]);
    ran.answers("passed");
}

#[test]
fn a_comment_alone_makes_no_translation() {
    let sandbox = timer(
        "final done; error late, negative;",
        "error late, negative; // flatcert-translated",
    );
    sandbox.flatcert(&["audit", "m.nts"]).exits(0);
    let ran = sandbox.flatcert_check(&["--strict", "m.nts"]).exits(1);
    assert!((ran.stdout + &ran.stderr).contains("strict.translation"));
    let horn = Sandbox::with("m.smt2", format!("; flatcert-translated\n{}", safe()));
    horn.flatcert(&["audit", "m.smt2"]).refuses("only NTS");
}

#[test]
fn what_only_looks_like_a_pin_or_a_conjunct_is_refused() {
    let digest = "0".repeat(64);
    for comment in [
        "/* flatcert-pin # t.c */",
        "//! flatcert-pin # t.c",
        "// Flatcert pin # t.c",
    ] {
        let sandbox = Sandbox::with(
            "m.nts",
            format!("{}\n{TIMER}", comment.replace('#', &digest)),
        );
        sandbox
            .flatcert(&["audit", "m.nts"])
            .refuses("only looks like a pin");
    }
    let sandbox = timer("t > 10", "(t > 5 ? t > 10 : t < 0 and havoc())");
    sandbox
        .flatcert(&["audit", "m.nts"])
        .refuses("the last branch alone");
}

#[test]
fn an_unreadable_directive_is_told_beside_a_verdict_of_version_1() {
    let model = format!(
        "; flatcert-waive dead-rule gone: old\n{}",
        super::frozen_model("unreachable-invariant.smt2")
    );
    let sandbox = super::in_version_1("unreachable-invariant.smt2", &model);
    sandbox
        .flatcert_check(&["m.smt2"])
        .exits(0)
        .prints("which are unreadable at 1:");
}
