//! A small file cannot crash the translator, or keep it busy.

use crate::{model, refusal};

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
fn brackets_may_nest_up_to_the_limit() {
    model(&body(&(nested("(", "x", ")", 255) + ";")));
    assert_over(
        "256 nested brackets",
        &body(&(nested("(", "x", ")", 256) + ";")),
    );
    assert_over("256 nested brackets", &body(&nested("{", "", "}", 100_000)));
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
        model(&body(&(link.repeat(300) + end)));
        assert_over("4000 nested or chained", &body(&(link.repeat(5_000) + end)));
    }
    model(&body(&("- ".repeat(3_900) + "1;")));
    model(&body(&"if (x) { x = 1; } ".repeat(4_100)));
}

#[test]
fn what_the_parser_reads_repeatedly_is_bounded() {
    model(&body(&(nested("f(", "0", ")", 10) + ";")));
    for source in [
        nested("f(", "0", ")", 60),
        nested("a[", "0", "]", 60),
        nested("struct { ", "int x;", " } s;", 40),
    ] {
        assert_over("8388608 steps to parse", &body(&(source + ";")));
    }
}

#[test]
fn macros_and_includes_are_bounded() {
    let doubling: String = (0..40)
        .map(|n| format!("#define M{} M{n} M{n}\n", n + 1))
        .collect();
    assert_over(
        "8388608 bytes produced by macros",
        &format!("#define M0 {}\n{doubling}M40", "x".repeat(999)),
    );
    assert_over(
        "200 macro calls within arguments",
        &format!("#define F(x) x\n{}", nested("F(", "1", ")", 201)),
    );
    assert_over("200 nested includes", "#include \"a.c\"");
}

#[test]
fn types_are_bounded() {
    let doubling: String = (0..40)
        .map(|n| format!("struct s{} {{ struct s{n} a, b; }};", n + 1))
        .collect();
    assert_over(
        "20000 scalar members",
        &format!("struct s0 {{}}; {doubling}"),
    );
    assert_over(
        "64 levels in one type",
        &format!("int {}p;", "*".repeat(65)),
    );
    assert_over(
        "1099511627776 elements",
        &body("static int huge[1 << 30][1 << 30];"),
    );
}

#[test]
fn inlining_is_bounded_in_depth() {
    let chain: String = (0..4_000)
        .map(|n| format!("void f{}(void) {{ f{n}(); }}\n", n + 1))
        .collect();
    assert_over(
        "10000 levels of nesting",
        &format!("void f0(void) {{}} {chain} int main(void) {{ f4000(); }}"),
    );
}
