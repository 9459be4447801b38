//! A small file cannot crash the translator, or keep it busy.

use crate::{model, refusal, translated};

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

fn body(statements: &str) -> String {
    format!("int a[1], x; int f(int x) {{ return x; }} int main(void) {{ {statements} }}")
}

#[track_caller]
fn assert_over(limit: &str, source: &str) {
    let message = refusal(source);
    assert!(
        message.contains(&format!("over the limit of {limit}")),
        "{message}"
    );
}

#[test]
fn brackets_may_nest_deeply_but_not_endlessly() {
    model(&body(&(nested("(", "x", ")", 1_000) + ";")));
    for (open, close) in [("(", ")"), ("{", "}")] {
        assert_over(
            "4000 nested or chained",
            &body(&(nested(open, "", close, 100_000) + ";")),
        );
    }
}

#[test]
fn chains_may_be_long_but_not_endless() {
    let chains = [
        ("if (x) x = 1; else ", ";"),
        ("x + ", "1;"),
        ("!", "x;"),
        ("x ? 1 : ", "0;"),
        ("while (x) ", ";"),
        ("(int)", "x;"),
    ];
    for (link, end) in chains {
        model(&body(&(link.repeat(80) + end)));
        assert_over("4000 nested or chained", &body(&(link.repeat(5_000) + end)));
    }
    model(&body(&("- ".repeat(3_900) + "1;")));
    model(&body(&"x = 1; ".repeat(4_100)));
}

#[test]
fn nested_calls_and_types_cost_what_they_are_long() {
    model(&body(&(nested("f(", "0", ")", 60) + ";")));
    model(&body(&(nested("a[", "0", "]", 60) + ";")));
    model(&body(&nested("struct { ", "int x;", " } s;", 40)));
}

#[test]
fn macros_and_includes_are_bounded() {
    let doubling: String = (0..40)
        .map(|n| format!("#define M{} M{n} M{n}\n", n + 1))
        .collect();
    assert_over(
        "16777216 bytes produced by macros",
        &format!("#define M0 {}\n{doubling}M40", "x".repeat(999)),
    );
    assert_over(
        "200 macro calls within arguments",
        &format!("#define F(x) x\n{}", nested("F(", "1", ")", 201)),
    );
    assert_over("200 nested includes", "#include \"a.c\"");
}

#[test]
fn an_array_must_fit_its_target() {
    let message = refusal(&body("int huge[1 << 30][1 << 30];"));
    assert!(message.contains("too large for the target"), "{message}");
}

#[test]
fn a_tree_of_calls_is_not_copied_in_full() {
    let tree: String = (0..40)
        .map(|n| format!("void f{}(void) {{ f{n}(); f{n}(); }}\n", n + 1))
        .collect();
    let source = format!("unsigned x; void f0(void) {{ x++; }} {tree} int main(void) {{ f40(); }}");
    assert!(model(&source).len() < 200_000);
}

#[test]
fn a_struct_cannot_double_without_end() {
    let doubled = |depth: usize| {
        let level = |it: usize| format!("struct s{} {{ struct s{it} a, b; }};", it + 1);
        let structs = String::from_iter((0..depth).map(level));
        format!(
            "struct s0 {{ char c; }}; {structs} struct s{depth} v, w; int main(void) {{ v = w; }}"
        )
    };
    model(&doubled(14));
    assert_over("100000 members", &doubled(28));
}

#[test]
fn addresses_are_counted_before_pointers_are_analysed() {
    let objects = String::from_iter((0..5_000).map(|it| format!("int v{it};")));
    let uses = String::from_iter((0..5_000).map(|it| format!("x ^= (int)&v{it};")));
    assert_over("300 objects", &(objects + &body(&uses)));
}

#[test]
fn a_unit_may_have_thousands_of_headers() {
    let names = Vec::from_iter((0..1_500).map(|it| format!("h{it}.h")));
    let includes = String::from_iter(names.iter().map(|it| format!("#include \"{it}\"\n")));
    let main = includes + "int main(void) {}";
    let headers = names.iter().map(|it| (it.as_str(), ""));
    let files = Vec::from_iter([("a.c", main.as_str())].into_iter().chain(headers));
    let text = translated(&files, "--target ilp32").unwrap();
    assert_eq!(text.matches("flatcert-pin").count(), 1_501);
}
