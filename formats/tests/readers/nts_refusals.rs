//! Every refusal of the NTS reader, with its cause. A `‸` marks the place.

use crate::support::assert_refused;

#[track_caller]
fn files(cases: &[(&str, &str)]) {
    for (text, cause) in cases {
        assert_refused(&format!("nts m;\n{text}"), cause);
    }
}

#[track_caller]
fn transitions(cases: &[(&str, &str)]) {
    for (action, cause) in cases {
        let text = format!(
            "par n : int;
             main {{ x, y : int; a : bool; initial s;\n s -> t {{ {action} }} }}
             f {{ in i : int; out r : int; initial s; final s; }}"
        );
        files(&[(&text, cause)]);
    }
}

#[test]
fn what_is_not_supported() {
    files(&[
        ("x : ‸real;", "reals are not supported"),
        ("x‸[3] : int;", "arrays need reading 3"),
        ("main { x‸[] : int; }", "arrays need reading 3"),
        ("instances ‸main[2];", "threads are not supported"),
        ("instances ‸f[1], g[1];", "threads are not supported"),
        (
            "main { initial s; s -> t { f() } } f { initial s; s -> t { ‸main() } }",
            "recursion needs reading 2: `main` is called while it runs",
        ),
    ]);
    transitions(&[
        ("x' = ‸1.5", "reals are not supported"),
        ("y‸[0] = 1", "arrays need reading 3"),
        ("x' = ‸tid", "threads are not supported"),
        ("x' = x ‸* y", "a product of variables"),
        ("x' = x ‸/ n", "by a variable is not supported"),
        ("x' = x ‸% 0", "division or remainder by zero"),
        ("‸forall k : int . k > x", "depend on all values"),
        ("!‸exists k : int . k > x", "depend on all values"),
        ("a <-> ‸exists k : int . k > x", "depend on all values"),
    ]);
}

#[test]
fn tokens() {
    assert_refused(
        "‸int main() {}",
        "expected `nts NAME;` to begin an NTS model",
    );
    assert_refused("nts ‸;", "expected the model's name, found `;`");
    files(&[
        ("‸/* main { }", "this `/*` is never closed"),
        ("@a : string : ‸\"b;", "this `\"` is never closed"),
        ("@‸a : 1;", "expected an annotation"),
        ("@a : int : 1 main ‸{ }", "the `;` that ends the annotation"),
        ("main { @a : int : 1 ‸error e; }", "the `;` that ends the"),
        ("@a : int : 1‸", "but the text ends"),
    ]);
    transitions(&[
        ("x ‸≤ y", "unexpected character `≤`"),
        ("x'‸' = 1", "unexpected character `'`"),
        ("a ‸& a", "unexpected character `&`"),
        ("a and x ‸== y", "equality is written `=`, not `==`"),
    ]);
}

#[test]
fn declarations_and_systems() {
    assert_refused("nts m;‸\n", "expected a system, such as `main { ... }`");
    files(&[
        ("x, ‸x : int;", "`x` is declared twice"),
        ("x : int; main { ‸x : int; }", "`x` is declared twice"),
        ("x, ‸in : int;", "found the keyword `in`"),
        ("‸x' : int;", "expected a variable's name, found `x'`"),
        ("x : ‸long;", "expected `int` or `bool`, found `long`"),
        ("x : int ‸main { }", "expected `;`, found `main`"),
        ("x : int; init ‸x' = 0;", "`x` has no next value here"),
        ("init ‸havoc();", "found the keyword `havoc`"),
        (
            "f { x : int; } g { s -> t { ‸x > 0 } }",
            "`x` is not declared",
        ),
        (
            "main { s -> t { } ‸x : int; }",
            "before the first transition",
        ),
        ("main { s -> t { }‸; }", "expected a transition or `}`"),
        ("main { s -> ‸1 { } }", "expected a state, found `1`"),
        ("main { initial s ‸t; }", "expected `;`, found `t`"),
        ("main { initial s;‸", "the text ends: is it cut off?"),
        ("‸main { error e; }", "`main` has no `initial` state"),
        ("f { } ‸f { }", "the system `f` is defined twice"),
        ("‸f { } g { }", "there are several systems and no `main`"),
        ("instances ‸g[1]; f { }", "there is no system `g`"),
    ]);
}

#[test]
fn expressions() {
    transitions(&[
        ("‸z' = 0", "the variable `z` is not declared"),
        ("havoc(‸z)", "the variable `z` is not declared"),
        ("havoc(‸x')", "expected a variable's name, found `x'`"),
        ("‸x + 1", "expected a formula, found a term"),
        ("x ‸and a", "`and` takes Bool operands"),
        ("x ‸<-> y", "`<->` takes two or more Bool operands"),
        ("x ‸= a", "`=` takes two or more operands of one sort"),
        ("0 < x ‸< 9", "comparisons do not chain"),
        (
            "x > ‸and",
            "expected a term or a formula, found the keyword",
        ),
        ("(x > 0 ‸}", "expected `)`, found `}`"),
        ("a and x ‸y", "expected an operator or the end of the"),
        ("x > 0‸)", "expected `}`, found `)`"),
        ("x' = 0‸, y' = 0", "expected `}`, found `,`"),
        ("exists x : int . ‸x' = 0", "`x` has no next value here"),
        ("exists k : int . k > 0 and ‸k < 9", "`k` is not declared"),
        ("exists k : int ‸k > 0", "expected `.`, found `k`"),
        ("exists k : int [0‸] . a", "expected `,`, found `]`"),
        ("exists k : int [0, 1‸) . a", "expected `]`, found `)`"),
        ("‸exists k : int [a, 1] . a", "`[` takes two or more Int"),
        ("exists k : bool ‸[0, 1] . k", "arrays need reading 3"),
    ]);
}

#[test]
fn calls() {
    transitions(&[
        ("‸g()", "there is no system `g`"),
        (
            "‸f()",
            "arguments do not match the 1 `in` variable(s) of `f`",
        ),
        ("‸f(a)", "the arguments do not match"),
        ("a' = ‸f(0)", "results do not match the 1 `out` variable(s)"),
        ("(x', y') = ‸f(0)", "the results do not match"),
        ("(x', ‸x') = f(0)", "`x'` takes two results"),
        ("(x', ‸y) = f(0)", "expected a primed variable"),
        ("‸n' = f(0)", "a `par` variable cannot take a result"),
        ("‸int' = f(0)", "expected a variable"),
        ("x' = f(‸y')", "`y` has no next value here"),
        ("f(0‸; 1)", "expected `,` or `)`, found `;`"),
        ("f(‸exists k : bool . k)", "depend on all values"),
        ("f(0) and ‸x > 0", "`havoc`, the only thing that may follow"),
        ("f(0) and havoc(‸z)", "`z` is not declared"),
        ("a and x' = ‸f(0)", "a call must be all of its transition"),
        ("a' and ‸f(0)", "a call must be all of its transition"),
        ("(a') and ‸f(0)", "a call must be all of its transition"),
        ("(x) = ‸f(0)", "a call must be all of its transition"),
        ("(x' = ‸f(0))", "a call must be all of its transition"),
    ]);
}
