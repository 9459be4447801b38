//! Reading 3: Horn's bit-vectors, against a direct computation on their bits.

use fastrand::Rng;
use flatcert_formats::graph::Node;

use crate::semantics::{leads, reached};
use crate::support::{assert_refused_by, read_three, reading_three};

const WIDTH: u32 = 3;

/// A term, with its width and its unsigned value at each pair of values of `a` and `b`.
#[derive(Clone)]
struct Vector {
    text: String,
    width: u32,
    values: Vec<i64>,
}

fn signed(value: i64, width: u32) -> i64 {
    value << (64 - width) >> (64 - width)
}

fn points() -> impl Iterator<Item = (i64, i64)> {
    (0..1 << (2 * WIDTH)).map(|both| (both >> WIDTH, both % (1 << WIDTH)))
}

fn vector(text: String, width: u32, values: impl Iterator<Item = i64>) -> Vector {
    let values = values.map(|it| it.rem_euclid(1 << width)).collect();
    Vector {
        text,
        width,
        values,
    }
}

/// By SMT-LIB's definitions. A predicate gives 0 or 1.
fn binary(name: &str, a: i64, b: i64, width: u32) -> i64 {
    let (s, t) = (signed(a, width), signed(b, width));
    let overflows = |exact: i64| i64::from(exact != signed(exact, width));
    match name.trim_end_matches("_i") {
        "bvadd" => a + b,
        "bvsub" => a - b,
        "bvmul" => a * b,
        "bvand" => a & b,
        "bvor" => a | b,
        "bvxor" => a ^ b,
        "bvnand" => !(a & b),
        "bvnor" => !(a | b),
        "bvxnor" => !(a ^ b),
        "bvshl" => a << b.min(16),
        "bvlshr" => a >> b.min(16),
        "bvashr" => s >> b.min(16),
        "bvudiv" => a.checked_div(b).unwrap_or(-1),
        "bvurem" => a.checked_rem(b).unwrap_or(a),
        "bvsdiv" => s.checked_div(t).unwrap_or(if s < 0 { 1 } else { -1 }),
        "bvsrem" => s.checked_rem(t).unwrap_or(s),
        "bvsmod" if t == 0 => s,
        "bvsmod" => (s % t + t) % t,
        "=" | "bvcomp" => (a == b).into(),
        "distinct" => (a != b).into(),
        "bvult" => (a < b).into(),
        "bvule" => (a <= b).into(),
        "bvugt" => (a > b).into(),
        "bvuge" => (a >= b).into(),
        "bvslt" => (s < t).into(),
        "bvsle" => (s <= t).into(),
        "bvsgt" => (s > t).into(),
        "bvsge" => (s >= t).into(),
        "bvuaddo" => ((a + b) >> width != 0).into(),
        "bvusubo" => (a < b).into(),
        "bvumulo" => ((a * b) >> width != 0).into(),
        "bvsaddo" => overflows(s + t),
        "bvssubo" => overflows(s - t),
        "bvsmulo" => overflows(s * t),
        "bvsdivo" => overflows(s.checked_div(t).unwrap_or(0)),
        _ => panic!("{name}"),
    }
}

const FUNCTIONS: &str = "bvadd bvsub bvmul bvand bvor bvxor bvnand bvnor bvxnor bvshl bvlshr bvashr \
    bvudiv bvurem bvsdiv bvsrem bvsmod bvudiv_i bvurem_i bvsdiv_i bvsrem_i bvsmod_i";
const PREDICATES: &str = "= distinct bvult bvule bvugt bvuge bvslt bvsle bvsgt bvsge \
    bvuaddo bvusubo bvumulo bvsaddo bvssubo bvsmulo bvsdivo";

fn pick(names: &'static str, rng: &mut Rng) -> &'static str {
    rng.choice(Vec::from_iter(names.split_whitespace()))
        .unwrap()
}

/// Applies the function that the text puts around the operand.
fn unary(around: [&str; 2], it: &Vector, width: u32, function: impl Fn(i64) -> i64) -> Vector {
    let text = format!("({} {}){}", around[0], it.text, around[1]);
    vector(text, width, it.values.iter().copied().map(function))
}

fn resized(it: Vector, width: u32, rng: &mut Rng) -> Vector {
    let Some(more) = width.checked_sub(it.width) else {
        let low = rng.u32(0..=it.width - width);
        let name = format!("(_ extract {} {low})", low + width - 1);
        return unary([&name, ""], &it, width, |value| value >> low);
    };
    match rng.u8(0..3) {
        0 if more == 0 => it,
        1 => unary(
            [&format!("(_ zero_extend {more})"), ""],
            &it,
            width,
            |value| value,
        ),
        _ => unary(
            [&format!("(_ sign_extend {more})"), ""],
            &it,
            width,
            |value| signed(value, it.width),
        ),
    }
}

fn random(depth: u32, width: u32, rng: &mut Rng) -> Vector {
    let own = rng.u32(1..=4);
    if depth == 0 {
        let number = rng.i64(0..1 << own);
        let constant = |text| vector(text, own, points().map(|_| number));
        let leaf = match rng.u8(0..6) {
            0 => constant(format!("#b{number:00$b}", own as usize)),
            1 => constant(format!("(_ bv{number} {own})")),
            2 | 3 => vector("a".into(), WIDTH, points().map(|it| it.0)),
            _ => vector("b".into(), WIDTH, points().map(|it| it.1)),
        };
        return resized(leaf, width, rng);
    }
    let (left, right) = (random(depth - 1, own, rng), random(depth - 1, own, rng));
    let pairs = || {
        left.values
            .iter()
            .copied()
            .zip(right.values.iter().copied())
    };
    let both = |name: &str| format!("({name} {} {})", left.text, right.text);
    let by = rng.u32(0..6);
    let result = match rng.u8(0..24) {
        0 => unary(["bvnot", ""], &left, own, |it| !it),
        1 => unary(["bvneg", ""], &left, own, |it| -it),
        2 => unary(["(_ repeat 2)", ""], &left, 2 * own, |it| it << own | it),
        3 => unary([&format!("(_ rotate_left {by})"), ""], &left, own, |it| {
            (it << own | it) >> (own - by % own)
        }),
        4 => unary([&format!("(_ rotate_right {by})"), ""], &left, own, |it| {
            (it << own | it) >> (by % own)
        }),
        5 => unary(["(_ int2bv 5) (bv2nat", ")"], &left, 5, |it| it),
        6 => unary(["(_ int_to_bv 5) (sbv_to_int", ")"], &left, 5, |it| {
            signed(it, own)
        }),
        7 => unary(["ite (bvnego", " #x1 #x0)"], &left, 4, |it| {
            (it == 1 << (own - 1)).into()
        }),
        8 => vector(both("concat"), 2 * own, pairs().map(|(a, b)| a << own | b)),
        9 => vector(both("bvcomp"), 1, pairs().map(|(a, b)| (a == b).into())),
        10..14 => {
            let name = pick(PREDICATES, rng);
            let chosen = pairs().map(|(a, b)| if binary(name, a, b, own) == 1 { a } else { !a });
            let text = format!("(ite {} {1} (bvnot {1}))", both(name), left.text);
            vector(text, own, chosen)
        }
        _ => {
            let name = pick(FUNCTIONS, rng);
            vector(
                both(name),
                own,
                pairs().map(|(a, b)| binary(name, a, b, own)),
            )
        }
    };
    resized(result, width, rng)
}

#[test]
fn random_terms_have_the_values_of_their_bits() {
    let mut rng = Rng::with_seed(3);
    for round in 0..1500 {
        let term = random(1 + u32::from(round % 3 == 0), 4, &mut rng);
        let votes = ["bvsle ", "bvule "][round % 2].repeat(40);
        let model = read_three(&format!(
            "(set-info :votes ({votes}))
             (declare-fun p ((_ BitVec 3) (_ BitVec 3) (_ BitVec 4)) Bool)
             (assert (forall ((a (_ BitVec 3)) (b (_ BitVec 3))) (p a b {}))) (check-sat)",
            term.text
        ));
        let native = |value, width| {
            if round % 2 == 0 {
                signed(value, width)
            } else {
                value
            }
        };
        for ((a, b), value) in points().zip(&term.values) {
            let state = [native(a, WIDTH), native(b, WIDTH), native(*value, 4)];
            let rule = &model.machine.rules[0];
            assert!(
                leads(&model, rule, &[], &state),
                "{} at {state:?}",
                term.text
            );
        }
    }
}

#[test]
fn chosen_values_are_in_the_range_of_the_comparisons() {
    for (order, range) in [("bvsle", -2..=1), ("bvule", 0..=3)] {
        let model = read_three(&format!(
            "(declare-fun p ((_ BitVec 2) Int) Bool)
             (assert (forall ((a (_ BitVec 2)) (b (_ BitVec 2)))
               (=> ({order} b b) (p a ({} b))))) (check-sat)",
            if order == "bvsle" {
                "sbv_to_int"
            } else {
                "ubv_to_int"
            }
        ));
        let notes = model.machine.locations[0].variables[0]
            .notes
            .as_ref()
            .unwrap();
        assert_eq!(
            notes.range,
            Some((*range.start()).into()..=(*range.end()).into())
        );
        for value in -5..=5 {
            for state in [[value, 0], [0, value]] {
                let found = leads(&model, &model.machine.rules[0], &[], &state);
                assert_eq!(found, range.contains(&value));
            }
        }
    }
}

#[test]
fn a_variable_in_a_wider_slot_of_a_premise_keeps_its_own_range() {
    for (sort, five, argument) in [
        ("Int", "5", "(ubv_to_int x)"),
        ("(_ BitVec 3)", "#b101", "((_ zero_extend 1) x)"),
    ] {
        for source in ["", "(q 0)"] {
            let model = read_three(&format!(
                "(declare-fun p ({sort}) Bool) (declare-fun q (Int) Bool)
                 (assert (p {five})) (assert (q 0))
                 (assert (forall ((x (_ BitVec 2))) (=> (and {source} (p {argument})) (q 1))))
                 (check-sat)"
            ));
            assert_eq!(reached(&model, "q", 0..=7), [[0]], "{argument}");
        }
    }
}

#[test]
fn a_sum_wraps_once_and_a_comparison_of_variables_never() {
    let model = read_three(
        "(declare-fun p ((_ BitVec 32) (_ BitVec 32)) Bool)
         (assert (forall ((a (_ BitVec 32)) (b (_ BitVec 32)))
           (=> (and (p a b) (bvsle a b) (bvslt #xffffffff b))
               (p (bvadd (bvadd a (bvmul #xffffffff b)) (concat ((_ extract 30 0) a) #b0)) b))))
         (check-sat)",
    );
    let nodes = model
        .graph
        .below(vec![model.machine.rules[0].formula.node], |_| true);
    let is_plain = |node: &Node| !matches!(node, Node::Div(..) | Node::Ite(..) | Node::Apply(..));
    assert_eq!(
        nodes
            .iter()
            .filter(|it| !is_plain(&model.graph[**it]))
            .count(),
        1
    );
}

#[test]
fn refusals_name_the_cause() {
    for (term, cause) in [
        (
            "(= a (‸bvadd a #b1))",
            "does not take this many bit-vectors of these widths",
        ),
        ("(= a (‸bvadd a 1))", "takes bit-vectors"),
        ("(‸= a #b1)", "values of one sort"),
        ("(‸< a a)", "does not fit"),
        ("(= a (‸bvfoo a a))", "unknown symbol"),
        ("(= a (‸(_ extract 8 1) a))", "does not take these indices"),
        ("(= a (‸(_ extract 1 2) a))", "does not take these indices"),
        ("(= a (‸(_ repeat 513) a))", "4096 bits"),
        ("(= a (‸(_ zero_extend 4294967295) a))", "4096 bits"),
        ("(= a ‸#b12)", "digits in base 2"),
        ("(= a (_ bv1 ‸0))", "at least 1"),
        ("(exists ((b (_ BitVec ‸4097))) true)", "4096 bits"),
        (
            "(exists ((b ‸(Array Int (_ BitVec 8)))) true)",
            "only arrays from Int to Int",
        ),
    ] {
        let text = format!("(assert (forall ((a (_ BitVec 8))) {term})) (check-sat)");
        assert_refused_by(reading_three, &text, cause);
    }
    read_three("(assert (forall ((a (_ BitVec 4096))) (= a (bvnot a)))) (check-sat)");
}
