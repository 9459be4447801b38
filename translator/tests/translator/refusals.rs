//! What is refused where a run can meet it, and accepted elsewhere.

use std::collections::HashMap;

use flatcert_translator::translate;

use crate::{model, refusal, translated};

const DECLARATIONS: &str = "\
#include <stdlib.h>
#include <string.h>
int __VERIFIER_nondet_int(void), missing(void); extern int elsewhere; static int i, j, a[4];
static int bump(void) { return ++i; } static int other(void) { return 0; }
__attribute__((const)) static int level(void) { return i; }
static long words[2];
";

const STATEMENTS: &[(&str, &str)] = &[
    ("missing();", "--stub missing"),
    ("i = elsewhere;", "`elsewhere` has no definition"),
    ("__asm__(\"svc 1\");", "assembly"),
    ("{ _Complex float z = 1; }", "only `float` and `double`"),
    (
        "{ register int r __asm__(\"r0\") = 0; }",
        "bound to a register",
    ),
    (
        "{ int k __attribute__((cleanup(other))); }",
        "the attribute `cleanup`",
    ),
    ("{ void *p = &&here; here:; }", "the address of a label"),
    ("alloca(4);", "`alloca` is not supported"),
    ("words[0] = 1, j = *(int *)words;", "--no-strict-aliasing"),
    ("j = level();", "is declared `const`"),
    ("j = __DATE__[0];", "the time of the build"),
    ("i = i++;", "no fixed order"),
    ("{ int k = 0; a[k] = k++; }", "no fixed order"),
    (
        "__asm__(\"\" : \"=r\"(j) : \"0\"(i++));",
        "has a side effect",
    ),
    ("__flatcert_invariant(missing());", "a hint may only read"),
    (
        "j = __CPROVER_uninterpreted_f((struct { int x; }){ 0 });",
        "must take scalars",
    ),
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
    for (statement, _) in STATEMENTS {
        model(&program("sizeof j == 1", statement));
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
        ("lib/b.h", "\nint half(int x) {\n  return x * missing; }"),
    ];
    let error = translated(&files, "").unwrap_err().to_string();
    assert!(error.starts_with("lib/b.h:3:14: `missing`"), "{error}");
}

#[test]
fn a_static_of_one_file_is_not_that_of_another() {
    let files = [
        (
            "a.c",
            "#include \"b.c\"\n#include \"c.c\"\nint main(void) { return get(); }",
        ),
        ("b.c", "static int state;"),
        ("c.c", "static int state;\nint get(void) { return state; }"),
    ];
    let error = translated(&files, "").unwrap_err().to_string();
    assert!(
        error.starts_with("c.c:2:24: `state` is `static`"),
        "{error}"
    );
}

#[test]
fn a_faulty_file_is_refused_for_its_reason() {
    let files = [
        ("", "a.c: there is no function `main`"),
        ("int main(void) { return 1 }", "a.c:1:27: expected `;`"),
        ("int main(void) {", "at the end of the file"),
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
            "static assertion does not hold",
        ),
        ("int main(void) { goto nowhere; }", "label is not defined"),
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
            "already defined",
        ),
        (
            "__attribute__((constructor)) void f(void) {} int main(void) {}",
            "before the entry",
        ),
        (
            "typedef int t __attribute__((mode(V4SI))); int main(void) { t x = 0; }",
            "the attribute `mode`",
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

/// Each refusal as `file:line`.
fn places(files: &[(&str, &str)], options: &str) -> Vec<String> {
    let sources = files.iter().map(|&(path, text)| (path.into(), text.into()));
    let sources: HashMap<String, String> = sources.collect();
    let errors = translate(files[0].0, &sources, &options.parse().unwrap()).unwrap_err();
    Vec::from_iter(errors.iter().map(|it| format!("{}:{}", it.file, it.line)))
}

#[test]
fn one_run_lists_the_missing_headers_and_the_faults_of_all_units() {
    let files = [
        (
            "a.c",
            "#include <x.h>\n#include <y.h>\n#include <x.h>\n#error no board",
        ),
        (
            "b.c",
            "typedef __bit flag;\nflag ready;\nvoid f(void) { if (1) { 1 +; } }\nint n;\n__xdata char c;",
        ),
        ("c.c", "_Static_assert(0, \"\");\nint n = 1;\nint n = 2;"),
    ];
    let all = places(&files, "--target avr --link b.c --link c.c");
    assert_eq!(
        all,
        [
            "a.c:1", "a.c:2", "b.c:1", "b.c:3", "b.c:5", "c.c:1", "c.c:3"
        ]
    );
}

#[test]
fn an_unsettled_macro_hides_no_refusal_of_the_code() {
    let files = [
        (
            "a.c",
            "#ifdef __OPTIMIZE__\n#endif\nint n = 1, f(void);\nint main(void) { f();\nf();\n__asm__(\"x\");\n__asm__(\"y\"); }",
        ),
        ("b.c", "#pragma weak n\nint n = 2;"),
    ];
    let all = places(&files, "--target avr --link b.c");
    assert_eq!(all, ["a.c:1", "a.c:4", "a.c:6", "a.c:7", "b.c:1", "b.c:2"]);
}

#[test]
fn a_declaration_must_agree_with_its_definition() {
    let files = [
        ("a.c", "extern long n;\nint main(void) { return n; }"),
        ("b.c", "char n;"),
    ];
    assert_eq!(places(&files, "--target avr --link b.c"), ["a.c:1"]);
}
