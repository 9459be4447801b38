//! What is refused where a run can meet it, and accepted elsewhere.

use crate::{model, refusal, translated};

const DECLARATIONS: &str = "\
#include <stdlib.h>
#include <string.h>
int __VERIFIER_nondet_int(void), missing(void); extern int elsewhere; static int i, j, a[4];
static int bump(void) { return ++i; } static int quit(void) { exit(0); } static int other(void) { return 0; }
static union { int whole; char bytes[4]; } either; static int *volatile moving;
static void down(int *outer, int n) { int own = n; if (n) down(&own, n - 1); }
static int variadic(int n, ...) { __builtin_va_list list; __builtin_va_start(list, n); return n; }
";

const STATEMENTS: &[(&str, &str)] = &[
    ("i = 1.5;", "floating point"),
    ("{ double d = 1; }", "floating point"),
    ("malloc(4);", "the heap"),
    ("missing();", "--stub missing"),
    ("i = elsewhere;", "`elsewhere` is not defined here"),
    ("(j ? bump : other)();", "decided at run time"),
    ("__asm__(\"nop\");", "assembly"),
    ("j = *(char *)&i;", "another type"),
    ("memcpy(a, \"abc\", 4);", "another type"),
    ("memset(a, 0, 3);", "whole number of elements"),
    ("either.whole = 1, j = either.bytes[0];", "type punning"),
    ("j = (int)&i;", "no known value as an integer"),
    ("j = *(int *)0x4000;", "fixed address"),
    ("j = *moving;", "`volatile` pointer"),
    ("*(char *)\"abc\" = 0;", "string literal"),
    ("j = \"a\" == \"a\";", "depends on addresses"),
    (
        "{ struct { int a, b; } s; j = &s.a < &s.b; }",
        "depends on addresses",
    ),
    ("i = i++;", "`i` is changed and also used"),
    ("a[i] = i++;", "`i` is changed and also used"),
    ("j = i + bump();", "`i` is changed and also used"),
    ("i += bump();", "`i` is changed and also used"),
    ("variadic(bump(), bump());", "`i` is changed and also used"),
    (
        "{ int pair[] = {i++, i++}; }",
        "`i` is changed and also used",
    ),
    ("j = quit() + 1 / i;", "may end the run"),
    (
        "{ int k = k + 1; }",
        "uses the variable that it initialises",
    ),
    ("down(0, 2);", "local of a recursive function"),
    ("variadic(1, 2);", "variable arguments"),
    (
        "{ const int k[1] = {1}; memset((int *)k, 0, 4); }",
        "`const` object",
    ),
    (
        "{ struct { int a[1], b; } s; memset(s.a, 0, sizeof s); }",
        "the next member",
    ),
    ("j = a + 4 == &i;", "depends on addresses"),
    ("j = (__VERIFIER_assume(i), 1) + 1 / i;", "may end the run"),
    ("j = 'ab';", "several characters"),
    ("j = undeclared;", "`undeclared` is not declared"),
];

fn program(guard: &str, statement: &str) -> String {
    format!(
        "{DECLARATIONS}int main(void) {{ j = __VERIFIER_nondet_int() & 7; if ({guard})\n{statement} }}"
    )
}

#[test]
fn a_statement_that_a_run_may_meet_is_refused_for_its_reason() {
    for (statement, reason) in STATEMENTS {
        let message = refusal(&program("j < 8", statement));
        assert!(message.contains(reason), "{statement}: {message}");
    }
}

#[test]
fn the_same_statement_is_accepted_where_no_run_comes() {
    for (statement, _) in STATEMENTS.iter().filter(|it| !it.0.starts_with("down")) {
        assert!(
            model(&program("j > 7", statement))
                .contains("never -> never_end { false } // at a.c:9")
        );
    }
}

#[test]
fn sequenced_side_effects_are_accepted() {
    let statements = "i = bump(); a[0] = a[1] = 0; a[j++ % 4] = i++; j = (i++, i); j = i++ && i++; j = i-- ? i-- : i++;";
    model(&program("1", statements));
}

#[test]
fn a_refusal_names_the_file_line_and_column() {
    let files = [
        (
            "a.c",
            "#include \"lib/b.h\"\nint main(void) { return half(1); }",
        ),
        ("lib/b.h", "\nint half(int x) {\n  return x * 0.5; }"),
    ];
    let error = translated(&files, "").unwrap_err().to_string();
    assert!(error.starts_with("lib/b.h:3:14: floating point"), "{error}");
}

#[test]
fn a_static_of_one_file_is_not_that_of_another() {
    let main = "#include \"b.c\"\nstatic int state;\nint main(void) { return state; }";
    let error = translated(&[("a.c", main), ("b.c", "static int state;")], "").unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("a.c:2:12: `state` is declared twice"),
        "{error}"
    );
}

#[test]
fn a_faulty_file_is_refused_for_its_reason() {
    let files = [
        ("", "a.c: there is no function `main`"),
        ("int main(void) { return 1 }", "a.c:1:27: syntax error"),
        ("int main(void) {", "the file ends"),
        ("/* open", "a.c:1:1: this comment is never closed"),
        ("#include <board.h>", "cannot find `board.h`"),
        ("#include \"/usr/include/math.h\"", "an absolute path"),
        ("#if 1", "has no `#endif`"),
        ("#else", "has no `#if`"),
        ("#if 1 / 0\n#endif", "undefined here"),
        ("#error wrong  board", "#error wrong board"),
        ("#define F(a, b) a\nF(1)", "takes 2 arguments, not 1"),
        ("#define F(a, b) a ## b\nF(+, 1)", "not one token"),
        (
            "_Static_assert(sizeof(long) == 8, \"\");",
            "is --target right?",
        ),
        ("int main(void) { goto nowhere; }", "no such label"),
        (
            "int main(void) { switch (1) { case 1: case 1: ; } }",
            "the same value",
        ),
        (
            "int main(int n, char **words) { return !words; }",
            "from a harness",
        ),
        (
            "int main(void) { struct b { int x; }; struct a { struct b b; }; struct b { struct a a; } b; }",
            "defined twice",
        ),
        (
            "void f(void) __attribute__((constructor));",
            "runs outside the entry",
        ),
        (
            "typedef int t __attribute__((mode(QI))); int main(void) { t x = 0; }",
            "the attribute `mode`",
        ),
        (
            "#pragma pack(1)\nstruct s { char c; int i; }; int main(void) { return sizeof(struct s); }",
            "layout",
        ),
        (
            "// flatcert-waive endless:\nint main(void) {}",
            "KIND: reason",
        ),
    ];
    for (source, reason) in files {
        let message = refusal(source);
        assert!(message.contains(reason), "{source}: {message}");
    }
}
