//! Reading 2 of NTS: constants, numerals, powers, shifts and conditionals.

use flatcert_formats::certificate::machine_digest;
use flatcert_formats::read_relation;

use crate::semantics::reached;
use crate::support::{assert_refused, assert_refused_by, read, read_two, reading_two};

fn model(constants: &str, transition: &str) -> String {
    format!(
        "nts m; {constants} main {{ x, y : int; p, q : bool; initial a; a -> b {{ {transition} }} }}"
    )
}

#[track_caller]
fn assert_same(constants: &str, written: &str, plain: &str) {
    let (written, plain) = (model(constants, written), model("", plain));
    let digests = [&written, &plain].map(|text| machine_digest(&read_two(text)));
    assert_eq!(digests[0], digests[1], "{written}");
}

#[track_caller]
fn assert_refused_in_two(constants: &str, transition: &str, cause: &str) {
    assert_refused_by(reading_two, &model(constants, transition), cause);
}

#[test]
fn an_assignment_does_not_continue_a_comparison() {
    assert_refused_in_two("", "x < y' ‸= 1", "do not chain");
}

#[test]
fn numerals_powers_and_shifts() {
    for (written, plain) in [
        ("0xFF + 0Xa_b + 0b1_01 + 1_000_000", "1000431"),
        ("2**32 - 2^31", "2147483648"),
        ("-2**2 * x", "-4 * x"),
        ("2**3**2 + (-3)**3 + 0**0", "486"),
        ("x << 1 + 2", "8 * x"),
        ("x + y >> 2 >> 0", "(x + y) / 4 / 1"),
        ("-7 >> 1", "-4"),
        ("x % (1 << 8)", "x % 256"),
    ] {
        assert_same("", &format!("x' = {written}"), &format!("x' = {plain}"));
    }
    assert_same("", "x << 1 < y >> 1", "2 * x < y / 2");
}

#[test]
fn constants_are_factors_and_divisors_but_no_variables() {
    let constants = "const N = 2**4, LAST : int = N - 1; const ON = N > 3;";
    assert_same(
        constants,
        "ON and x' = N * y % LAST and havoc(x)",
        "x' = 16 * y % 15 and havoc(x)",
    );
    assert_same(
        constants,
        "exists N : int . x = 2 * N",
        "exists k : int . x = 2 * k",
    );
}

#[test]
fn a_systems_constants_are_its_own() {
    let text = "nts m; const G = 1;
        main { const K = G + 1; r : int; initial a; a -> b { r' = f(K) } }
        f { in n : int; out o : int; const K = 3; initial s; final t; s -> t { o' = K * n } }";
    assert_eq!(reached(&read_two(text), "b", 0..=6), [[6]]);
    let text = "nts m; main { const K = 1; initial a; } f { a -> b { ‸K = 1 } }";
    assert_refused_by(reading_two, text, "`K` is not declared");
}

#[test]
fn const_is_still_a_name() {
    read("nts m; const : int; main { initial const; const: const -> const { const' = 1 } }");
    read(
        "nts m; @note : int : 0xFF << 1 ** 1_0; const { x : int; initial a; a -> a { x = 1or x = 0 } }",
    );
}

#[test]
fn a_conditional_chooses() {
    let text = "nts m; main { x : int; initial a; a -> b { x' = 5 }
                b -> b { x' = x > 3 ? x - 3 : x = 2 ? 0 : x and havoc(x) } }";
    assert_eq!(reached(&read_two(text), "b", 0..=6), [[0], [2], [5]]);
    assert_same("", "(p ? x = 1 : y = 1)", "(p -> x = 1) and (!p -> y = 1)");
}

#[test]
fn how_far_a_conditional_reaches() {
    for (written, bracketed) in [
        ("x' = p ? 1 : y + 2 and q", "(x' = (p ? 1 : (y + 2))) and q"),
        ("q or x' = !p ? 1 : 2", "q or (x' = ((!p) ? 1 : 2))"),
        ("p' = q ? p : x > 0 or q", "(p' = (q ? p : (x > 0))) or q"),
        ("x' = (p or q ? 1 : 2)", "x' = ((p or q) ? 1 : 2)"),
        ("(x > 0 ? p : q or y = 1)", "((x > 0) ? p : (q or y = 1))"),
        ("x' = p ? q ? 1 : 2 : 3", "x' = (p ? (q ? 1 : 2) : 3)"),
        ("x' = (p ? 1 : q ? 2 : 3)", "x' = (p ? 1 : (q ? 2 : 3))"),
        ("p' = x < y", "p' = (x < y)"),
    ] {
        assert_same("", written, bracketed);
    }
    assert_same("const K = 1 < 2 ? 7 : 8;", "x = K", "x = 7");
}

#[test]
fn refusals_name_the_cause() {
    for (transition, cause) in [
        ("p ‸? x' = 1 : x' = 2 and havoc(x)", "in parentheses"),
        ("x' = (p ? 1 ‸)", "expected `:`"),
        ("x' = x ‸? 1 : 2", "`?` takes a Bool"),
        ("x' = y' ‸= 0", "do not chain"),
        ("x' = x ‸<< y", "shifts by constants"),
        ("x' = x ‸** 2", "powers of constants"),
        ("x' = x ‸>> -1", "may not be negative"),
        ("x' = 0xF0 ‸^ 1", "not exclusive or"),
        ("x' = (3) ‸^ 3", "not exclusive or"),
        ("x' = x ‸& 1", "bitand<8>(x, y)"),
        ("x' = ‸0xFG", "digits in base 16"),
        ("x' = ‸0x", "digits in base 16"),
        ("x' = ‸0b12", "digits in base 2"),
        ("x' = ‸1__0", "only between two"),
        ("x' = ‸1_", "only between two"),
        ("‸N' = 1", "`N` is a constant"),
        ("havoc(‸N)", "`N` is a constant"),
    ] {
        assert_refused_in_two("const N = 1;", transition, cause);
    }
    for (constants, cause) in [
        ("g : int; const N = ‸g + 1;", "depends on a variable"),
        ("g : bool; const N = ‸!g;", "depends on a variable"),
        ("const N = 1, ‸N = 2;", "declared twice"),
        ("const N = 1; ‸N : int;", "declared twice"),
        ("const N = ‸N;", "not declared"),
        ("const N : bool = ‸1;", "constant's sort"),
    ] {
        assert_refused_in_two(constants, "", cause);
    }
}

#[test]
fn a_power_is_refused_before_it_is_computed() {
    read_two(&model("const N = 2**332192;", ""));
    for power in [
        "2‸**332193",
        "9‸**9**9",
        "1‸<<10**30",
        "(2**300000)‸**300000",
    ] {
        let constants = format!("const N = {power};");
        assert_refused_in_two(&constants, "", "bits in a computed number");
    }
}

#[test]
fn reading_one_refuses_the_notation_by_its_name() {
    for (transition, cause) in [
        ("x' = x ‸<< 1", "shifts need reading 2"),
        ("x' = x ‸>> 1", "shifts need reading 2"),
        ("x' = ‸0xFF", "hexadecimal"),
        ("x' = ‸1_000", "`_` in numerals"),
        ("x' = 2‸**3", "powers need"),
        ("x' = (x > 0 ‸? 1 : 2)", "`c ? a : b` needs"),
        ("x' = x ‸< 1", "do not chain"),
    ] {
        assert_refused(&model("", transition), cause);
        assert_refused_by(read_relation, transition, cause);
    }
    assert_refused(&model("‸const N = 1;", ""), "named constants need");
}

#[test]
fn a_name_that_starts_with_an_underscore_is_no_numeral() {
    let model = read("nts m; main { _1 : int; initial a; }");
    assert_eq!(model.machine.locations[0].variables[0].name, "_1");
}
