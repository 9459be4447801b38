//! Every refusal of the Horn reader, with its cause. A `‸` marks the place.

use crate::support::{assert_refused, read};

#[track_caller]
fn commands(cases: &[(&str, &str)]) {
    for (commands, cause) in cases {
        assert_refused(&format!("(declare-fun p (Int) Bool)\n{commands}"), cause);
    }
}

#[track_caller]
fn bodies(cases: &[(&str, &str)]) {
    for (body, cause) in cases {
        let clause = format!("(forall ((x Int) (a Bool))\n  (=> {body} (p x)))");
        commands(&[(&format!("(assert {clause}) (check-sat)"), cause)]);
    }
}

#[test]
fn tokens() {
    commands(&[
        ("(check-sat)‸)", "this `)` closes nothing"),
        ("‸(assert (p 0", "this `(` is never closed"),
        ("(assert ‸|p", "this `|` is never closed"),
        ("(assert |a‸\\b|)", "a quoted symbol may not hold `\\`"),
        ("(echo ‸\"a)", "this string is never closed"),
        ("(assert p‸\u{a0})", "unexpected character `\\u{a0}`"),
        ("(assert p‸\u{1b})", "unexpected character `\\u{1b}`"),
    ]);
}

/// SMT-LIB keeps `|a\rb|` and `|a\nb|` apart. As one name, they would make a false clause true.
#[test]
fn line_breaks_in_names() {
    let cause = "a name may not hold a line break";
    commands(&[
        ("(assert (forall ((‸|a\rb| Int)) (p |a\nb|)))", cause),
        ("(assert (let ((‸|a\r\nb| 1)) (p 1)))", cause),
        ("(declare-rel ‸|a\nb| ())", cause),
        ("(declare-var ‸|a\nb| Int)", cause),
        ("(define-fun f ((‸|a\nb| Int)) Int 0)", cause),
    ]);
    read("(set-info :source |two\nlines|) (check-sat)");
}

#[test]
fn malformed_commands() {
    commands(&[
        ("‸p", "expected a command"),
        ("‸(|assert| true)", "expected a command"),
        ("‸(push 1)", "the command `push` is not supported"),
        ("‸(assert)", "expected `(assert clause)`"),
        ("‸(assert true true)", "expected `(assert clause)`"),
        ("(assert ‸1)", "expected a term of sort Bool"),
        ("‸(check-sat p)", "expected `(check-sat)`"),
        ("‸(rule (p 0) a b)", "expected `(rule clause)`"),
        ("(rule (p 0) ‸1)", "expected a name"),
        ("‸(query)", "expected `(query predicate)`"),
        ("‸(query p p)", "expected `(query predicate)`"),
        ("(query ‸(not (p 0)))", "a query may not negate a predicate"),
    ]);
}

#[test]
fn declarations() {
    commands(&[
        ("(declare-rel ‸|p| ())", "`p` is declared twice"),
        ("(declare-rel ‸and ())", "`and` is built in"),
        ("(declare-rel ‸:q ())", "expected a name"),
        ("(declare-rel ‸#q ())", "expected a name"),
        ("(declare-rel q ‸Int)", "expected a list of sorts"),
        ("(declare-rel q (‸Nat))", "unknown sort `Nat`"),
        ("(declare-rel q (‸()))", "expected a sort"),
        ("‸(declare-rel q)", "expected `(declare-rel name (sorts))`"),
        ("‸(declare-fun q () Bool true)", "expected `(declare-fun"),
        ("‸(declare-const q)", "expected `(declare-const"),
        ("‸(declare-var x)", "expected `(declare-var"),
        ("‸(declare-fun f (Int) Int)", "`f` is an uninterpreted Int"),
        ("‸(declare-const n Int)", "`n` is an uninterpreted Int"),
        ("‸(define-fun f () Int)", "expected `(define-fun"),
        ("(define-fun f () Int ‸true)", "expected a term of sort Int"),
        ("(define-fun f () Int ‸f)", "unknown symbol `f`"),
        ("(define-fun f () Int ‸x)", "unknown symbol `x`"),
        ("(define-fun f ((n Int) (‸n Int)) Int n)", "bound twice"),
        (
            "(declare-var x Int) (assert (p ‸x))",
            "`declare-var` serves only `rule` and `query`",
        ),
        (
            "(declare-var x Int) (rule (p (‸x 1)))",
            "`x` takes 0 argument(s), not 1",
        ),
        (
            "(define-fun f ((n Int)) Int n) (assert (p (‸f true)))",
            "argument 1 of `f` must be of sort Int",
        ),
    ]);
}

#[test]
fn a_model_asks_one_question_at_its_end() {
    commands(&[
        ("(assert (p 0))‸\n", "the file has no `(check-sat)`"),
        ("(rule (p 0)) (check-sat)‸", "the file has no `(query ...)`"),
        ("(exit) (check-sat)‸", "the file has no clause and no"),
        ("(check-sat) ‸(assert (p 0))", "a clause after `check-sat`"),
        ("(query p) ‸(rule (p 0))", "a clause after `check-sat` or"),
        ("(assert (p 0)) ‸(query p)", "cannot be mixed"),
        ("(rule (p 0)) ‸(assert (p 1))", "cannot be mixed"),
        ("(check-sat) ‸(query p)", "cannot be mixed"),
    ]);
}

#[test]
fn other_theories() {
    commands(&[
        ("(declare-rel q (‸Real))", "reals are not supported"),
        ("(declare-rel q (‸(Array Int Int)))", "unknown sort `Array`"),
        ("(declare-rel q (‸(_ BitVec 8)))", "unknown sort `BitVec`"),
        ("(declare-rel q (‸String))", "strings are not"),
        ("(declare-rel q (‸Float32))", "floating-point numbers"),
        ("‸(declare-datatypes () ())", "not supported in reading 1"),
    ]);
    bodies(&[
        ("(> x ‸1.5)", "reals are not supported (`1.5`)"),
        ("(> x ‸-1.5)", "reals are not supported"),
        ("(> x (‸/ 1 2))", "reals are not supported"),
        ("(> x (‸select x x))", "unknown symbol `select`"),
        ("(= x ‸#xFF)", "unknown symbol `#xFF`"),
        ("(= x ‸(_ bv1 8))", "unknown symbol `bv1`"),
        ("(> x ‸a.b)", "unknown symbol `a.b`"),
        ("(> x ‸.5)", "unknown symbol `.5`"),
    ]);
}

#[test]
fn nonlinear_terms() {
    bodies(&[
        ("(> (‸* x x) 0)", "a product of variables"),
        ("(> (‸* 2 x (ite a 1 2)) 0)", "a product of variables"),
        ("(> (‸div 1 x) 0)", "by a variable is not supported"),
        ("(> (‸mod 1 x) 0)", "by a variable is not supported"),
        ("(> (‸div x 0) 0)", "division or remainder by zero"),
        ("(> (‸mod x (- 1 1)) 0)", "division or remainder by zero"),
        ("(‸(_ divisible 0) x)", "division or remainder by zero"),
    ]);
}

#[test]
fn clauses_that_are_not_linear_horn_clauses() {
    bodies(&[
        ("(and (p 0) (‸p 1))", "two predicates in its body"),
        ("(or a (‸p 0))", "a predicate must be the head, or a conj"),
        ("(= a (‸p 0))", "a predicate must be the head, or a conj"),
        ("(p (ite (‸p 0) 1 2))", "a predicate must be the head"),
    ]);
    commands(&[("(assert (or (p 0) (‸p 1)))", "second predicate in its head")]);
}

#[test]
fn quantifiers_that_range_over_all_values() {
    let cause = "depend on all values of a variable";
    bodies(&[
        ("(‸forall ((k Int)) (> k x))", cause),
        ("(not (‸exists ((k Int)) (> k x)))", cause),
        ("(or a (not (‸exists ((k Int)) (> k x))))", cause),
        ("(=> (‸exists ((k Int)) (> k x)) a)", cause),
        ("(= a (‸exists ((k Int)) (> k x)))", cause),
        ("(xor a (‸forall ((k Int)) (> k x)))", cause),
        ("(ite (‸exists ((k Int)) (> k x)) a a)", cause),
        ("(p (ite (‸exists ((k Int)) (> k x)) 0 1))", cause),
        ("(let ((e (‸exists ((k Int)) a))) (or e (not e)))", cause),
        ("(let ((e (‸forall ((k Int)) a))) (or (not e) e))", cause),
    ]);
}

#[test]
fn ill_sorted_terms() {
    bodies(&[
        ("(‸true a)", "`true` takes no operand"),
        ("(‸not a a)", "`not` takes one Bool operand"),
        ("(‸and a x)", "`and` takes Bool operands"),
        ("(‸=> a)", "`=>` takes two or more Bool operands"),
        ("(‸xor a x)", "`xor` takes two or more Bool operands"),
        ("(‸= x)", "`=` takes two or more operands of one sort"),
        ("(‸distinct x a)", "two or more operands of one sort"),
        ("(‸< x)", "`<` takes two or more Int operands"),
        ("(‸>= a a)", "`>=` takes two or more Int operands"),
        ("(‸ite x a a)", "`ite` takes a Bool and then two operands"),
        ("(‸ite a x a)", "`ite` takes a Bool and then two operands"),
        ("(> (‸+) 0)", "`+` takes Int operands"),
        ("(> (‸- a) 0)", "`-` takes Int operands"),
        ("(> (‸div x) 0)", "`div` takes two or more Int operands"),
        ("(> (‸div x a) 0)", "`div` takes two or more Int operands"),
        ("(> (‸mod x 2 3) 0)", "`mod` takes two Int operands"),
        ("(> (‸abs a) 0)", "`abs` takes one Int operand"),
        ("(‸exists ((k Int)) k)", "`exists` takes one Bool operand"),
        ("(‸(_ divisible 2) a)", "`divisible` takes a numeral and"),
        ("(‸(_ divisible x) x)", "`divisible` takes a numeral and"),
        ("(‸p x x)", "`p` takes 1 argument(s), not 2"),
        ("(‸p a a)", "`p` takes 1 argument(s), not 2"),
        ("(‸p a)", "argument 1 of `p` must be of sort Int"),
    ]);
}

#[test]
fn malformed_terms() {
    bodies(&[
        ("‸y", "unknown symbol `y`"),
        ("(> x ‸-)", "`-` takes Int operands"),
        ("(> x ‸-y)", "unknown symbol `-y`"),
        ("(> x ‸|-1|)", "unknown symbol `-1`"),
        ("(> x ‸|1|)", "unknown symbol `1`"),
        ("(> x (‸-1 x))", "unknown symbol `-1`"),
        ("(> x ‸1_0)", "unknown symbol `1_0`"),
        ("‸()", "expected a symbol"),
        ("‸\"a\"", "expected a symbol"),
        ("‸(as a Bool)", "unknown symbol `as`"),
        ("(‸a x)", "`a` is a variable, not a function"),
        ("‸(let ((b a)))", "expected `(let (bindings) term)`"),
        ("(let ‸b a)", "expected a list of bindings"),
        ("(let (‸(b)) a)", "expected `(name term)`"),
        ("(let ((b a) (‸b a)) b)", "`b` is bound twice in one list"),
        ("(and (let ((b a)) b) ‸b)", "unknown symbol `b`"),
        (
            "‸(exists ((k Int)))",
            "expected a quantifier, its variables",
        ),
        ("(exists (‸k Int) a)", "expected `(name sort)`"),
        ("‸(! a a)", "expected `(! term :attribute ...)`"),
    ]);
}

#[test]
fn a_long_name_is_cut_short_in_the_message() {
    let cause = format!("unknown symbol `'{}...`", "y".repeat(79));
    bodies(&[(&format!("‸'{}", "y".repeat(500)), &cause)]);
}
