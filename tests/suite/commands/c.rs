//! C files on the command line. `tests/c` has the verdicts, and the tests that need a compiler.

use flatcert_tests::Sandbox;

const COUNTER: &str = "\
#include <assert.h>
#include <limit.h>
int main(void)
{
    int count = 0;
    while (count < LIMIT)
        count += STEP;
    assert(count == LIMIT);
}
";

/// Its `prove` has written the certificate.
fn proved() -> Sandbox {
    let sandbox = Sandbox::with("src/count.c", COUNTER);
    sandbox.write("include/limit.h", "#define LIMIT 1000000\n");
    let arguments = [
        "prove",
        "src/count.c",
        "-I",
        "include",
        "-DSTEP=2",
        "--timeout",
        "100",
    ];
    sandbox
        .flatcert(&arguments)
        .exits(0)
        .answers("unreachable")
        .prints("certificate: src/count.c.cert");
    sandbox
}

#[test]
fn the_checker_takes_the_c_file_and_fails_when_a_header_changes() {
    let sandbox = proved();
    let ways: [&[&str]; 3] = [
        &["src/count.c"],
        &["src/count.c.cert"],
        &["src/count.c.cert", "--model", "src/count.c"],
    ];
    for arguments in ways {
        sandbox
            .flatcert_check(arguments)
            .exits(0)
            .answers("verified: unreachable")
            .prints("translation");
    }
    sandbox.write("include/limit.h", "#define LIMIT 1000001\n");
    sandbox
        .flatcert_check(&["src/count.c"])
        .exits(1)
        .complains("limit.h");
}

#[test]
fn a_reviewer_can_confirm_the_translation() {
    let sandbox = proved();
    let check = |flags| {
        format!("flatcert model src/count.c {flags} | flatcert-check src/count.c.cert --model -")
    };
    sandbox
        .shell(&check(""))
        .exits(0)
        .answers("verified: unreachable");
    sandbox.shell(&check("-DSTEP=4")).exits(1);
}

#[test]
fn proving_again_reuses_the_options_that_are_not_given() {
    let sandbox = proved();
    sandbox
        .flatcert(&["prove", "src/count.c"])
        .exits(0)
        .prints("still valid");
    sandbox
        .flatcert(&["prove", "src/count.c", "-DSTEP=3", "--force"])
        .exits(1)
        .prints("count.c:8");
    sandbox
        .flatcert(&["model", "src/count.c"])
        .prints("-I ../include -D STEP=3\n");
}

#[test]
fn a_folder_passes_over_c_without_a_certificate() {
    let sandbox = proved();
    sandbox.write("src/other.c", "not C at all");
    sandbox
        .flatcert(&["prove", "src"])
        .exits(0)
        .prints("1 model: 1 unreachable");
    sandbox.flatcert_check(&["src"]).exits(0);
}

#[test]
fn the_verdict_says_what_was_assumed() {
    let sandbox = Sandbox::with(
        "a.c",
        "int next(void); int main(void) { return next() + 1; }",
    );
    sandbox
        .flatcert(&["prove", "a.c"])
        .refuses("a.c:1:41: `next` has no body");
    sandbox
        .flatcert(&["prove", "a.c", "--stub", "next"])
        .exits(1)
        .prints("`next` returns any value");
    sandbox
        .flatcert(&["prove", "a.c", "--checks", "assert"])
        .exits(0)
        .prints("no signed arithmetic overflows");
}

#[test]
fn an_audit_fails_an_assertion_that_is_not_reached_but_not_dead_code() {
    let program = |dead| {
        format!(
            "#include <assert.h>\nint main(void) {{\n int x = 1;\n assert(x);\n if (x == 2)\n  {dead}\n}}"
        )
    };
    let sandbox = Sandbox::with("a.c", program("x = 3;"));
    sandbox
        .flatcert(&["audit", "a.c"])
        .exits(0)
        .prints("a.c:4 assert")
        .prints("never runs: a.c:6");
    sandbox.write("a.c", program("assert(x > 0);"));
    sandbox
        .flatcert(&["audit", "a.c"])
        .exits(1)
        .prints("vacuous");
    sandbox.write(
        "a.c",
        program("assert(x > 0); // flatcert-waive vacuous: a later board"),
    );
    sandbox
        .flatcert(&["audit", "a.c"])
        .exits(0)
        .prints("a later board");
}

#[test]
fn the_test_of_a_certificate_kept_elsewhere_finds_the_pins_from_the_named_source() {
    let sandbox = proved();
    let prove = ["prove", "src/count.c", "-I", "include", "-DSTEP=3"];
    sandbox
        .flatcert(&[&prove[..], &["-o", "kept.cert"]].concat())
        .exits(1);
    let exported = sandbox
        .flatcert(&["export", "kept.cert", "--test", "--model", "src/count.c"])
        .exits(0)
        .prints("count.c:8");
    assert_eq!(exported.stderr, "");
}

#[test]
fn wrong_requests_are_refused() {
    let sandbox = proved();
    sandbox
        .flatcert(&["prove", "src/count.c", "-o", "include/limit.h"])
        .refuses("never overwritten");
    sandbox.write("m.nts", "nts m; main { initial a; }");
    sandbox
        .flatcert(&["prove", "m.nts", "--target", "lp64"])
        .refuses("need a file whose name ends in .c");
    sandbox
        .flatcert(&["model", "m.nts"])
        .refuses("only C is translated");
    sandbox
        .flatcert(&["model", "src/count.c", "--checks", "asserts"])
        .refuses("is no check");
    sandbox
        .flatcert(&["model", "src/count.c", "-I", "nowhere"])
        .complains("nowhere: there is no such folder");
    sandbox
        .flatcert(&["export", "src/count.c", "--test"])
        .refuses("no failing run");
    sandbox
        .flatcert(&["prove", "src/count.c", "-DSTEP=3", "--force"])
        .exits(1);
    sandbox.write("include/limit.h", "#define LIMIT 7\n");
    sandbox
        .flatcert(&["export", "src/count.c", "--test"])
        .refuses("prove it again");
}
