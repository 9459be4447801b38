//! How small programs end in the interpreter, where every input is 0.

use std::collections::HashMap;

use flatcert_replay::{Ending, interpret};

const PRELUDE: &str = "#include <assert.h>\n#include <string.h>\n";

/// `expected` is the check that fails, or nothing if the program returns.
#[track_caller]
fn ends(expected: &str, options: &str, source: &str) {
    let sources = HashMap::from([("a.c".to_owned(), format!("{PRELUDE}{source}"))]);
    let options = format!("--target x86_64-linux {options}").parse().unwrap();
    match interpret("a.c", &sources, &options, 100_000).unwrap() {
        Ending::Returned => assert_eq!(expected, "", "{source}"),
        Ending::Failed(check, _) => assert_eq!(expected, check, "{source}"),
        other => panic!("{other:?}: {source}"),
    }
}

#[test]
fn each_check_fails_where_it_should() {
    let cases = [
        (
            "uninitialised",
            "int f(void) {} int main(void) { return f(); }",
        ),
        (
            "index",
            "int main(void) { int a[2] = { 0 }, *p = a; return p[2]; }",
        ),
        (
            "index",
            "void f(int *restrict a, int *b) {} int main(void) { int n; f(&n, &n); }",
        ),
        ("shift", "int main(void) { int n = -1; return n << 1; }"),
        ("", "int main(void) { memset((char *)\"text\", 0, 0); }"),
    ];
    for (expected, source) in cases {
        ends(expected, "", source);
    }
    ends(
        "assert",
        "--entry step",
        "int n; void step(void) { assert(n++ == 0); }",
    );
}

#[test]
fn a_pointer_is_followed_through_recursion_and_back_through_a_loop() {
    ends(
        "",
        "",
        "int n = 3; int *find(int k) { return k ? find(k - 1) : &n; } int main(void) { assert(*find(2) == 3); }",
    );
    let source = "int n = 3, m, *p = &m, *q = &m;
        int main(void) { int last; for (int i = 0; i < 3; i++) { last = *q; q = p; p = &n; } assert(last == 3); }";
    ends("", "", source);
}

#[test]
fn a_choice_has_the_value_and_the_effects_of_its_branch() {
    let source = "int x = 2, y, calls; int count(void) { return ++calls; }
        int main(void) {
            for (int i = 0; i < 4; i++) {
                int own = 7, picked = i & 1 ? (i & 2 ? x : y) : (i & 2 && x);
                assert(picked == (i == 3 ? 2 : i == 2));
                y ? (own = 1) : 0, y && count(), y ? (x = 5) : 0;
                assert(own == 7 && calls == 0 && x == 2);
                _Bool low = i & 1, high = i & 2;
                assert((low & high) == (i == 3) && (low | high) == (i > 0) && (low ^ high) == (i == 1 || i == 2));
                assert((-i & 255) == (256 - i) % 256);
            }
        }";
    ends("", "", source);
}

#[test]
fn a_quantifier_tries_each_value_within_its_bounds() {
    let holds = |condition: &str, truth: bool| {
        let source =
            format!("int a[4] = {{ 1, 0, 0, 1 }}; int main(void) {{ assert({condition}); }}");
        ends(if truth { "" } else { "assert" }, "--cbmc", &source);
    };
    let premises = [
        ("1 <= i && i < 3", true),
        ("0 < i && 2 >= i", true),
        ("i > 0 && 3 > i", true),
        ("i >= 0 && i < 3", false),
        ("i > 0 && i <= 3", false),
        ("i < sizeof(char)", false),
        ("i > 3 && i < 4", true),
        ("i >= 0 && i <= 3 && i % 3 != 0", true),
    ];
    for (premise, truth) in premises {
        holds(
            &format!("__CPROVER_forall {{ int i; {premise} ==> a[i] == 0 }}"),
            truth,
        );
        holds(
            &format!("__CPROVER_exists {{ int i; {premise} && a[i] }}"),
            !truth,
        );
    }
    holds(
        "__CPROVER_forall { signed char i; i > 5u && i < 0 ==> 0 }",
        false,
    );
}

#[test]
fn an_object_has_only_zeros_if_each_of_its_bytes_is_one() {
    let source = "struct { char tag; void *next; short rows[2]; unsigned low : 3; float zero; } s;
        #define IS_ZERO(end) __CPROVER_forall { int i; i >= 0 && i < end ==> ((const char *)&s)[i] == 0 }
        int main(void) {
            assert(IS_ZERO(sizeof s));
            s.next = &s; assert(!IS_ZERO(sizeof s)); s.next = 0;
            s.zero = -0.f; assert(!IS_ZERO(sizeof s) && IS_ZERO(24)); s.zero = 0;
            for (int i = 0; i < sizeof s; i++) {
                ((char *)&s)[i] = 2; assert(!IS_ZERO(sizeof s)); ((char *)&s)[i] = 0;
            }
        }";
    ends("", "--cbmc", source);
}

#[test]
fn structs_are_equal_member_by_member() {
    ends(
        "",
        "--cbmc",
        "struct { int x, y; } a, b; int main(void) { assert(a == b); b.y = 1; assert(a != b); }",
    );
}

#[test]
fn a_bool_shares_its_whole_byte() {
    let union = "union { _Bool b; unsigned char c; } from, to; int never;
        int main(void) { from.c = 6; to = from; if (never) return to.b; assert(to.c == 6); from.b = 1; to = from; assert(to.b); }";
    ends("", "", union);
    let writes = [
        "memcpy(&s, bytes, 1)",
        "memset(&s, 2, 1)",
        "*(char *)&s = 2",
        "s.flag = *(_Bool *)bytes",
    ];
    for write in writes {
        let source = format!(
            "char bytes[] = {{ 2 }}; struct {{ _Bool flag; }} s; int main(void) {{ {write}; return s.flag; }}"
        );
        ends("unforeseen", "", &source);
        ends("", "", &source.replace('2', "1"));
    }
}
