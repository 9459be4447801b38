//! Reading 3: arrays in both languages. See `semantics.rs` for how a number stands for one.

use crate::semantics::reached;
use crate::support::{assert_refused_by, read_three, reading_three, reading_two};

fn nts(update: &str) -> String {
    format!(
        "nts m; const T = [1, 0, 3]; m[2], n[] : int; x : int;
         init m = [1] and n = [0, 1] and x = 0;
         main {{ initial s; s -> t {{ {update} }} }}"
    )
}

#[test]
fn nts_reads_and_writes_arrays_as_values() {
    for (update, after) in [
        ("m' = m[1 := 1] and havoc(m)", &[[3, 2, 0]][..]),
        ("m' = m[x := 0][x + 1 := m[x]] and havoc(m)", &[[2, 2, 0]]),
        ("m' = n and n' = m and havoc(m, n)", &[[2, 1, 0]]),
        (
            "m' = [k : 0 <= k and k < 2 ? 1 : m[k]] and havoc(m)",
            &[[3, 2, 0]],
        ),
        ("m' = [x : n[x + 1]] and havoc(m)", &[[1, 2, 0]]),
        ("m' = x > 0 ? m : n and havoc(m)", &[[2, 2, 0]]),
        ("x' = T[x + 2] - T[x - 1] - T[3] and havoc(x)", &[[1, 2, 3]]),
        (
            "x' = -m[n[1] - 1] + 2 and m != n and havoc(x)",
            &[[1, 2, 1]],
        ),
        ("m = n and havoc()", &[]),
        (
            "exists any[] : int . (m' = m[1 := any[0]] and havoc(m))",
            &[[1, 2, 0], [3, 2, 0]],
        ),
    ] {
        let model = read_three(&nts(update));
        assert_eq!(reached(&model, "t", 0..=3), after, "{update}");
    }
}

#[test]
fn arrays_are_arguments_and_results() {
    for shared in ["", "shared"] {
        let model = read_three(&format!(
            "nts m; main {{ a[] : int; initial s; s -> t {{ a' = flip([0, 1], 0) }} }}
             {shared} flip {{ in b[], i : int; out c[] : int; initial s; final t;
                     s -> t {{ c' = b[i := 1 - b[i]] and havoc(c) }} }}"
        ));
        assert_eq!(reached(&model, "t", 0..=0), [[3]]);
    }
}

#[test]
fn horn_has_select_store_constants_and_equality() {
    let text = "(define-sort Memory () (Array Int Int))
        (declare-fun p (Memory) Bool) (declare-fun q ((Array Int Int) Int) Bool)
        (assert (p (store ((as const Memory) 0) 0 1)))
        (assert (forall ((a Memory) (b Memory) (i Int))
          (=> (and (p a) (<= 0 i 1) (= b (store a i (- 1 (select a i)))) (distinct a b))
              (q (ite (= i 0) a b) (* (select b 1) (+ i 2))))))
        (check-sat)";
    assert_eq!(reached(&read_three(text), "q", 0..=3), [[1, 0], [3, 3]]);
    assert!(reading_two(text.as_bytes()).is_err());
}

#[test]
fn a_file_may_declare_the_names_of_the_theories() {
    let model = read_three(
        "(define-fun select ((x Int)) Int (+ x 1)) (declare-fun bvadd (Int) Bool)
         (assert (bvadd (select 1))) (check-sat)",
    );
    assert_eq!(reached(&model, "bvadd", 0..=3), [[2]]);
}

/// A walk along the chain for each read would be over the limit of work.
#[test]
fn reads_at_constants_do_not_walk_a_chain_of_stores() {
    let cells = 0..6000;
    let writes = String::from_iter(
        cells
            .clone()
            .map(|it| format!("let m = m[{it} := m[{it} - 1] + x];")),
    );
    let sum = String::from_iter(cells.map(|it| format!("m[{it}] + ")));
    read_three(&nts(&format!("{writes} x' = {sum} 0 and havoc(x)")));
}

#[test]
fn refusals_name_the_cause() {
    for (update, cause) in [
        ("m'‸[0] = 1", "a' = a[i := v]"),
        ("x = x‸[0]", "takes an array and an Int index"),
        ("x = m‸[0, 1]", "takes an array and an Int index"),
        ("m' = m‸[0 := true]", "an Int value"),
        ("m' = ‸[1, x]", "must be constant"),
        ("m' = ‸[k : 1, 2]", "one Int term"),
        ("m' = [k : ‸[i : k][0]]", "may not stand in another"),
        ("m' = [k : m‸[k := 1][0]]", "may not depend on the index"),
        (
            "m' = [k : (k > 0 ‸? m : n)[0]]",
            "may not depend on the index",
        ),
        ("m' = [k : k] and x' = ‸k", "not declared"),
        (
            "m' = [k : (‸exists i : int . i = k) ? 1 : 0]",
            "quantifier is not supported",
        ),
        ("m ‸< n", "Int operands"),
    ] {
        assert_refused_by(reading_three, &nts(update), cause);
    }
    for (declaration, cause) in [
        ("‸a[2] : bool;", "holds integers"),
        ("n : int; a[‸n] : int;", "constant number"),
        ("a[] : int; const T = ‸a[0 := 1];", "depends on a variable"),
    ] {
        assert_refused_by(
            reading_three,
            &format!("nts m; {declaration} main {{ initial s; }}"),
            cause,
        );
    }
    for (term, cause) in [
        (
            "(exists ((b ‸(Array Int (Array Int Int)))) true)",
            "only arrays from Int to Int",
        ),
        (
            "(= a (‸(as const (Array Int Int)) true))",
            "expected `((as const",
        ),
        ("(= 1 (‸div 1 (select a 0)))", "by a variable"),
    ] {
        let text = format!("(assert (forall ((a (Array Int Int))) {term})) (check-sat)");
        assert_refused_by(reading_three, &text, cause);
    }
}
