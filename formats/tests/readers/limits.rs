//! Deep and long input is ordinary, and a limit may be reached but not passed.
//!
//! The limits that take seconds to reach are tried by `tests/scripts/model_limits.py`.

use flatcert_formats::limits::{
    INLINED_CALLS, Limit, MODEL_BYTES, MODEL_SIZE, NESTING, NUMBER_BITS, NUMERAL_DIGITS,
    READING_WORK, Work,
};

use crate::support::{digest, read, refusal};

fn horn(definitions: &str, body: &str) -> String {
    format!(
        "(declare-fun p (Int) Bool) {definitions}
         (assert (forall ((x Int)) (=> {body} (p x)))) (check-sat)"
    )
}

fn nts(formula: &str) -> String {
    format!("nts m; x : int; main {{ initial s; s -> t {{ {formula} }} }}")
}

fn nested(opening: &str, inside: &str, closing: &str, depth: usize) -> String {
    opening.repeat(depth) + inside + &closing.repeat(depth)
}

#[track_caller]
fn assert_over(text: impl AsRef<[u8]>, Limit { what, most }: Limit) {
    assert_eq!(
        refusal(text).cause,
        format!("over the limit of {most} {what}")
    );
}

#[test]
fn a_limit_may_be_reached() {
    let limit = Limit::new("things", 3);
    assert!(limit.check(3).is_ok() && limit.check(4).is_err());
    assert!(limit.check(u128::MAX).is_err());
    let mut work = Work::new("things", 3);
    assert!(work.spend(3).is_ok() && work.spend(1).is_err());
}

#[test]
fn ten_thousand_levels_need_no_stack() {
    let shallow = std::thread::Builder::new().stack_size(128 << 10);
    let test = shallow.spawn(|| {
        let lets = nested("(let ((x (+ x 1))) ", "(> x 0)", ")", 10_000);
        assert_eq!(digest(horn("", &lets)), digest(horn("", "(> x -10000)")));
        let parentheses = nested("-(1 + ", "x", ")", 10_000) + " > 0";
        assert_eq!(digest(nts(&parentheses)), digest(nts("x > 0")));
        let alternation = nested("x > 1 or (x > 0 and (", "x > 2", "))", 5_000);
        assert!(read(nts(&alternation)).graph.node_count() > 10_000);
    });
    test.unwrap().join().unwrap();
}

#[test]
fn sharing_keeps_a_doubling_term_small() {
    let expected = digest(horn("", &format!("(> (* {} x) 1)", 1u128 << 100)));
    let lets = nested("(let ((x (+ x x))) ", "(> x 1)", ")", 100);
    assert_eq!(digest(horn("", &lets)), expected);

    let define = |n| {
        format!(
            "(define-fun f{} ((x Int)) Int (+ (f{n} x) (f{n} x)))",
            n + 1
        )
    };
    let functions: String = (0..100).map(define).collect();
    let functions = format!("(define-fun f0 ((x Int)) Int x) {functions}");
    assert_eq!(digest(horn(&functions, "(> (f100 x) 1)")), expected);
}

/// A value for each partial sum would be over the limit on work.
#[test]
fn a_long_sum_is_added_up_at_once() {
    let names: Vec<String> = (0..12_000).map(|n| format!("v{n}")).collect();
    let formula = format!("exists {} : int . {} > 0", names.join(","), names.join("-"));
    assert_eq!(read(nts(&formula)).machine.rules[1].locals.len(), 12_000);
}

#[test]
fn file_size() {
    assert_over(vec![0; MODEL_BYTES.most as usize + 1], MODEL_BYTES);
}

#[test]
fn nesting() {
    let most = NESTING.most as usize;
    assert!(refusal("(".repeat(most)).cause.contains("never closed"));
    assert_over("(".repeat(most + 1), NESTING);
}

#[test]
fn numerals() {
    let nines = "9".repeat(NUMERAL_DIGITS.most as usize);
    read(nts(&format!("x = {nines}")));
    assert_over(nts(&format!("x = 0{nines}")), NUMERAL_DIGITS);
    assert_over(horn("", &format!("(= x 0{nines})")), NUMERAL_DIGITS);
}

#[test]
fn repeated_squaring() {
    for inside in ["(> x n)", "(> (* n n x) 0)"] {
        let depth = if inside == "(> x n)" { 60 } else { 18 };
        let squares = nested("(let ((n (* n n))) ", inside, ")", depth);
        assert_over(horn("", &format!("(let ((n 2)) {squares})")), NUMBER_BITS);
    }
}

#[test]
fn the_gcd_of_huge_coefficients_is_paid_for_in_advance() {
    let squares = nested("(let ((n (* n n))) ", "(> (* n x) 0)", ")", 17);
    assert_over(horn("", &format!("(let ((n 3)) {squares})")), READING_WORK);
}

#[test]
fn many_states_with_many_variables() {
    let list = |letter: char, count| {
        let names: Vec<String> = (0..count).map(|n| format!("{letter}{n}")).collect();
        names.join(",")
    };
    let variables = list('x', 8_000);
    let model = |states| format!("nts m; main {{ {variables} : int; initial {states}; }}");
    read(model(list('s', 20_000)));
    assert_over(model(list('s', 25_000)), MODEL_SIZE);
}

#[test]
fn calls_that_double() {
    let system = |n| {
        format!(
            "f{n} {{ initial s; s -> s {{ f{0}() }} s -> s {{ f{0}() }} }}",
            n + 1
        )
    };
    let systems: String = (0..60).map(system).collect();
    let text = format!("nts m; instances f0[1]; {systems} f60 {{ initial s; }}");
    assert_over(text, INLINED_CALLS);
}
