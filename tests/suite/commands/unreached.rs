//! Code that never ran is not proved, and a loop ends only in the compiled program's sense.

use flatcert_tests::Sandbox;

use super::{Words, c_program};

/// Each of the pieces stands in `main`, before a division by zero.
fn before_a_bug(code: &str) -> Sandbox {
    c_program(&format!(
        "static int ready, zero, kicks;
         static void await(int *flag) {{ for (;;) {{ kicks = 1; if (*flag) return; }} }}
         static void require(int holds) {{ if (!holds) __VERIFIER_assume(0); }}
         static int between(int low, int high) {{
             int x = __VERIFIER_nondet_uchar(); __VERIFIER_assume(low <= x && x <= high); return x;
         }}
         int main(void) {{
             {code}
             return 1 / zero;
         }}"
    ))
}

#[test]
fn a_wait_or_an_assumption_that_lets_no_run_through_is_a_finding() {
    for (code, noun) in [
        ("while (!ready) kicks = 1;", "loop"),
        ("do kicks = 1; while (!ready);", "loop"),
        ("again: kicks = 1; if (!ready) goto again;", "loop"),
        ("int set = 1; await(&set); await(&ready);", "loop"),
        (
            "int tries = 0; while (!ready) if (++tries > 9) return 1;",
            "loop",
        ),
        ("between(1, 2); between(2, 1);", "assumption"),
        ("require(1); require(ready);", "assumption"),
    ] {
        let ran = before_a_bug(code).runs("audit a.c").exits(1);
        ran.prints(&format!("blocked: no run gets past the {noun}"))
            .prints("division  never reached");
    }
}

#[test]
fn a_wait_that_is_left_or_never_entered_or_waived_is_no_finding() {
    for code in [
        "zero = 1; ready = 1; await(&ready);",
        "zero = 1; if (ready) while (kicks < 2) kicks = 1;",
        "zero = between(0, 9); require(zero > 0);",
        "zero = 1; for (int i = 0; i < 9; i++) if (i == 3) return 0;",
        "while (!ready) kicks = 1; // flatcert-waive blocked: a later board sets it",
    ] {
        before_a_bug(code).runs("audit a.c").exits(0);
    }
}

#[test]
fn every_verdict_says_how_much_ran_and_names_the_functions_that_did_not() {
    let sandbox = c_program(
        "static int mode;
         void spare(void) { mode = 2; }
         void recover(void) { mode = 100 / mode; }
         int main(void) {
             mode = __VERIFIER_nondet_uchar() / 256;
             if (mode)
                 recover();
             assert(mode == 0);
         }",
    );
    for command in ["audit", "prove", "terminates", "show"] {
        let ran = sandbox.runs(&format!("{command} a.c")).exits(0);
        ran.prints("in 1 of 3 functions")
            .prints("never runs: `spare`")
            .prints("never runs: recover()");
    }
    sandbox.gate("a.c").exits(0).prints("`spare`");
    let coverage = &sandbox.runs("audit a.c --json").json()["coverage"];
    assert_eq!(
        coverage["functions"]["never"],
        serde_json::json!(["spare", "recover"])
    );
    assert_eq!(coverage["lines"]["never"], 3);
}

#[test]
fn an_assertion_in_a_function_that_nothing_calls_counts_only_in_the_harness() {
    let unused = "void control(int x) { assert(x > 0); }\n";
    let main = "int main(void) { assert(1); }";
    let ran = c_program(&format!("{unused}{main}"))
        .runs("audit a.c")
        .exits(1);
    ran.prints("a.c:3 assert  never reached");
    let sandbox = c_program(&format!("#include \"control.c\"\n{main}"));
    sandbox.write("control.c", unused);
    sandbox.runs("audit a.c").exits(0).prints("`control`");
}

#[test]
fn a_loop_does_not_end_by_failing_a_check() {
    let sandbox = c_program("int main(void) { int p = 7; while (p != 0) p -= 2; }");
    sandbox
        .runs("terminates a.c")
        .exits(3)
        .prints("a.c:3 overflow may fail");
    sandbox
        .flatcert_check(&["a.c", "--expect", "terminating"])
        .exits(1);
    let audit = sandbox.runs("audit a.c --loops --json").exits(1).json();
    assert_eq!(audit["properties"][1]["verdict"], "unknown");
}

#[test]
fn a_loop_does_not_end_while_a_function_that_it_calls_may_hang() {
    let hanging_at = |round| {
        c_program(&format!(
            "static volatile int led;
             static void panic(void) {{ for (;;) led = 1; }}
             int main(void) {{
                 for (int i = 0; i < 10; i += 2)
                     if (i == {round}) panic();
             }}"
        ))
    };
    hanging_at(4)
        .runs("terminates a.c --loop 6")
        .answers("nonterminating");
    hanging_at(5)
        .runs("terminates a.c --loop 6")
        .answers("terminating");
}

#[test]
fn an_update_that_its_havoc_cancels_is_a_finding() {
    let model = |list| {
        format!(
            "nts m; main {{ x, y : int; initial start; error bad;
               start -> run {{ x' = 0 and y' = 0 }}
               run -> run {{ x' = x + 1 and y' = (y + x) % 64 and havoc({list}) }}
               run -> run {{ havoc() }}
               run -> bad {{ y > 100 }} }}"
        )
    };
    let sandbox = Sandbox::with("m.nts", model("x"));
    sandbox
        .runs("audit m.nts")
        .exits(1)
        .prints("line 3: cancelled: `havoc` keeps `y`");
    sandbox.gate("m.nts").exits(1);
    sandbox.write("m.nts", model("x, y"));
    sandbox.runs("audit m.nts").exits(0);
}
