//! No command silently gains, loses or weakens an option for C.

use flatcert_tests::Sandbox;

use super::{Words, c_program};

const FANS: &str = "#ifndef FANS\n#define FANS 2\n#endif\nint main(void) { assert(FANS <= 2); }";

#[test]
fn a_weakening_is_never_inherited() {
    for option in ["--checks overflow", "-DNDEBUG", "--ignore-handlers"] {
        let sandbox = c_program("int main(void) { int x = 1; x++; assert(x == 1); }");
        sandbox.runs(&format!("prove a.c {option}"));
        let stored = sandbox.read("a.c.cert");
        sandbox
            .runs("audit a.c")
            .refuses("which this command would drop");
        assert_eq!(sandbox.read("a.c.cert"), stored);
        let ran = sandbox.runs("audit a.c --force").exits(1);
        let mut assumed = ran.stdout.lines().filter(|it| it.contains("assumed"));
        assert!(
            assumed.all(|it| it.contains("the stack has room")),
            "{ran:?}"
        );
    }
}

#[test]
fn one_more_macro_keeps_the_earlier_one_and_says_so() {
    let sandbox = c_program(FANS);
    sandbox.runs("audit a.c -DFANS=3").exits(1);
    sandbox
        .runs("audit a.c -DVERBOSE")
        .exits(1)
        .prints("options from the earlier certificate: -D FANS=3");
    sandbox
        .runs("audit a.c --no-inherit")
        .refuses("`-D FANS=3 -D VERBOSE`");
    sandbox.runs("audit a.c --no-inherit --force").exits(0);
}

#[test]
fn a_second_configuration_replaces_the_first_only_when_forced() {
    for (first, second) in [
        ("", "--entry stop"),
        ("--entry run", "--entry stop"),
        ("--entry run", "--entry main"),
        ("--target avr", "--target arm-none-eabi"),
        ("-DFANS=3", "-DFANS=2"),
        ("--unsigned-char", "--signed-char"),
    ] {
        let sandbox = c_program("void run(void) {} void stop(void) {} int main(void) {}");
        sandbox.runs(&format!("prove a.c {first}")).exits(0);
        let stored = sandbox.read("a.c.cert");
        sandbox
            .runs(&format!("prove a.c {second}"))
            .refuses("would drop");
        sandbox
            .runs(&format!("prove a.c {second} -o other.cert"))
            .exits(0);
        assert_eq!(sandbox.read("a.c.cert"), stored);
        sandbox
            .runs(&format!("prove a.c {second} --force"))
            .exits(0);
    }
}

#[test]
fn another_files_certificate_gives_no_options() {
    let sandbox = c_program(FANS);
    sandbox.write("b.c", sandbox.read("a.c"));
    sandbox.runs("prove a.c -DFANS=3 -o out.cert").exits(1);
    sandbox.runs("prove b.c -o out.cert --force").exits(0);
}

#[test]
fn naming_the_same_options_again_keeps_the_certificate() {
    let sandbox = c_program(FANS);
    sandbox.write("b/x.h", "");
    sandbox.write("a/x.h", "");
    sandbox.runs("audit a.c -I b -I a -DX -DFANS=1").exits(0);
    let stored = sandbox.read("a.c.cert");
    for again in ["", "-I a", "-DFANS=1 -DX", "--entry main --checks all"] {
        sandbox.runs(&format!("audit a.c {again}")).exits(0);
        assert_eq!(sandbox.read("a.c.cert"), stored, "{again}");
    }
    sandbox.runs("audit a.c -DNDEBUG").refuses("would weaken");
}

#[test]
fn a_harness_states_its_options_and_an_edit_changes_them() {
    let stating = |options: &str| format!("// flatcert-options: {options}\n{FANS}");
    let sandbox = Sandbox::with("a.c", stating("-DFANS=3 --target=avr"));
    sandbox.runs("audit a.c").exits(1).prints("--target avr");
    sandbox.runs("audit a.c -DFANS=1").exits(0);
    sandbox
        .gate("a.c")
        .exits(1)
        .complains("overrides an option");
    sandbox.runs("audit a.c --force").exits(1);
    sandbox.write("a.c", stating("--loops"));
    let ran = sandbox.runs("audit a.c").exits(0);
    assert!(!ran.stdout.contains("FANS"), "{ran:?}");
    sandbox.gate("a.c --loops").exits(0);
}

#[test]
fn options_that_would_be_ignored_are_refused() {
    for (comment, cause) in [
        ("flatcert-option: --once", "a.c:1:1: options are written"),
        ("flatcert-options: --onse", "`--onse` is no option"),
        ("flatcert-options: --entry", "lacks its value"),
        ("flatcert-options: -DA=1 -DA=2", "contradicts"),
    ] {
        Sandbox::with("a.c", format!("// {comment}\n{FANS}"))
            .runs("prove a.c")
            .refuses(cause);
    }
    let sandbox = Sandbox::with("a.c", format!("#include \"a.h\"\n{FANS}"));
    sandbox.write("a.h", "// flatcert-options: -DFANS=3\n");
    sandbox.runs("prove a.c").refuses("only the main file");
}

#[test]
fn loops_stay_audited_through_an_edit_a_proof_and_a_forced_audit() {
    let counting = |end| {
        format!("int main(void) {{ for (unsigned char i = 0; i < {end}; i++) assert(i <= 255); }}")
    };
    let sandbox = Sandbox::with("a.c", counting(200));
    sandbox.runs("audit a.c --loops").exits(0);
    sandbox.write("a.c", counting(256));
    sandbox.runs("prove a.c").exits(0);
    for again in ["audit a.c", "audit a.c --force"] {
        sandbox.runs(again).exits(1).prints("endless");
    }
    sandbox.runs("audit a.c --no-inherit").refuses("`--loops`");
    sandbox.runs("audit a.c --no-inherit --force").exits(0);
}

#[test]
fn linked_units_are_pinned_inherited_and_exported_as_one_test() {
    let harness = "int half(int); static int base = 1;
        int main(void) { assert(half(__VERIFIER_nondet_uchar()) != 100 * base); }";
    let sandbox = c_program(harness);
    sandbox.write(
        "lib/half.c",
        "static int base = 2; int half(int x) { return x / base; }",
    );
    sandbox.runs("prove a.c --link lib/half.c").exits(1);
    sandbox
        .runs("prove a.c")
        .exits(1)
        .prints("earlier certificate: --link lib/half.c");
    sandbox.write(
        "test.c",
        sandbox.runs("export a.c.cert --test").exits(0).stdout,
    );
    sandbox
        .shell("cc -w -o test test.c && ./test")
        .complains("a.c:4: assertion failed");
    sandbox.write("lib/half.c", "int half(int x) { return x / 4; }");
    sandbox
        .flatcert_check(&["a.c"])
        .exits(1)
        .complains("lib/half.c has changed");
}

#[test]
fn an_optional_check_weakens_nothing() {
    let sandbox =
        c_program("int main(void) { unsigned x = __VERIFIER_nondet_uchar(); return x - 1 > 9; }");
    sandbox.runs("prove a.c").exits(0);
    sandbox
        .runs("prove a.c --checks all,unsigned-wrap")
        .exits(1);
    sandbox
        .runs("prove a.c")
        .exits(1)
        .prints("a.c:3 unsigned-wrap");
}

#[test]
fn all_refusals_come_in_one_run_with_their_lines() {
    let sandbox =
        c_program("int one(void), two(void);\nint main(void) {\n\tone();\n\treturn two();\n}");
    let ran = sandbox
        .runs("prove a.c")
        .refuses("a.c:5:2: `one` has no body");
    ran.complains("\n    return two();\n           ^\n2 refusals in all\n");
}
