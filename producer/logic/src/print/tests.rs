use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Role, Sort, Variable};
use flatcert_formats::{Reading, read_model_in};
use num_bigint::BigInt;

use super::*;

/// A graph with the Int variables `x`, `y` and `x'`, and the Bool variable `b`.
struct Scene {
    graph: Graph,
    x: Linear,
    y: Linear,
    next_x: Linear,
    b: Formula,
}

const VARIABLES: [(Role, usize, Sort, &str); 4] = [
    (Role::Old, 0, Sort::Int, "x"),
    (Role::Old, 1, Sort::Int, "y"),
    (Role::New, 0, Sort::Int, "x'"),
    (Role::Old, 2, Sort::Bool, "b"),
];

impl Scene {
    fn new() -> Self {
        let mut graph = Graph::default();
        let nodes = VARIABLES.map(|(role, index, sort, _)| graph.variable(role, index, sort));
        Self {
            graph,
            x: Linear::node(nodes[0]),
            y: Linear::node(nodes[1]),
            next_x: Linear::node(nodes[2]),
            b: Formula::positive(nodes[3]),
        }
    }

    fn assert_prints(&self, formula: Formula, for_people: &str, for_solvers: &str) {
        let formula = Expression::Bool(formula);
        let infix = infix(&self.graph, &names(Notation::Infix), &formula);
        let smtlib = smtlib(&self.graph, &names(Notation::SmtLib), &formula);
        assert_eq!((&*infix, &*smtlib), (for_people, for_solvers));
    }
}

fn names(notation: Notation) -> Names<'static> {
    let mut names = Names::new(notation);
    for (role, index, sort, name) in VARIABLES {
        names.variable(Variable { role, index, sort }, name);
    }
    names
}

#[test]
fn comparisons_read_as_they_were_written() {
    let mut it = Scene::new();
    let step = it.graph.equal(&(&it.x - &Linear::number(3)), &it.next_x);
    it.assert_prints(step, "x' = x - 3", "(= |x'| (+ x (- 3)))");
    it.assert_prints(!step, "x' ≠ x - 3", "(distinct |x'| (+ x (- 3)))");
    let guard = it.graph.less(&it.x, &Linear::number(1000));
    it.assert_prints(guard, "x < 1000", "(< x 1000)");
    it.assert_prints(!guard, "x ≥ 1000", "(>= x 1000)");
    let rest = &Linear::number(7) - &(&it.y * &BigInt::from(2));
    let bound = it.graph.at_most(&rest, &it.next_x);
    it.assert_prints(bound, "x' ≥ 7 - 2*y", "(>= |x'| (+ (* (- 2) y) 7))");
}

#[test]
fn derived_operators_are_recovered() {
    let mut it = Scene::new();
    let remainder = it.graph.modulo(&(&it.x + &it.y), &BigInt::from(5));
    let two = it.graph.equal(&remainder, &Linear::number(2));
    it.assert_prints(two, "(x + y) mod 5 = 2", "(= (mod (+ x y) 5) 2)");
    let divides = it.graph.atom(remainder);
    it.assert_prints(divides, "(x + y) mod 5 = 0", "(= (mod (+ x y) 5) 0)");
    it.assert_prints(
        !divides,
        "(x + y) mod 5 ≠ 0",
        "(distinct (mod (+ x y) 5) 0)",
    );
    let less = it.graph.less(&it.x, &it.y);
    let same = it.graph.iff(it.b, less);
    it.assert_prints(same, "b iff x < y", "(= b (< x y))");
    it.assert_prints(!same, "b iff x ≥ y", "(= b (>= x y))");
    let both = it.graph.and([it.b, less]);
    let either = it.graph.or([!it.b, both]);
    it.assert_prints(
        either,
        "not b or (b and x < y)",
        "(or (not b) (and b (< x y)))",
    );
    let least = it.graph.ite(less, it.x.clone(), it.y.clone());
    let chosen = it.graph.equal(&it.next_x, &least);
    it.assert_prints(
        chosen,
        "x' = (if x < y then x else y)",
        "(= |x'| (ite (< x y) x y))",
    );
}

#[test]
fn a_name_may_stand_for_a_disjunction() {
    let mut it = Scene::new();
    let less = it.graph.less(&it.x, &it.y);
    let either = it.graph.or([it.b, less]);
    let mut names = names(Notation::Infix);
    names.formula(either, "either");
    let print = |formula| infix(&it.graph, &names, &Expression::Bool(formula));
    assert_eq!([either, !either].map(print), ["either", "not either"]);
}

#[test]
fn deep_shared_formulas_stay_linear() {
    const DEPTH: usize = 5000;
    let mut it = Scene::new();
    let mut formula = it.b;
    for level in 0..DEPTH {
        let [left, right] = [&it.x, &it.y].map(|side| {
            let guard = it.graph.at_most(side, &Linear::number(level));
            it.graph.and([formula, guard])
        });
        formula = it.graph.or([left, right]);
    }
    let formula = Expression::Bool(formula);
    let plain = names(Notation::Infix);
    assert!(smtlib(&it.graph, &names(Notation::SmtLib), &formula).len() < 100 * DEPTH);
    assert!(infix(&it.graph, &plain, &formula).ends_with('…'));
    let lines = infix_lines(&it.graph, &plain, &formula, 3);
    assert_eq!(lines[0], "($1 and x < 5000) or ($1 and y < 5000)");
    assert!(lines[1].starts_with("where $1 = ($2 and"));
    assert!(lines[3].ends_with("more lines"));
}

#[test]
fn names_cannot_be_confused() {
    let mut symbols = Names::new(Notation::SmtLib);
    let wanted = ["x", "x", "x_2", "and", "$1", "a|b", "a_b", "1", "a b\n"];
    let expected = [
        "x", "x_2", "x_2_2", "and_", "v_$1", "a_b", "a_b_2", "|1|", "|a b_n|",
    ];
    assert_eq!(wanted.map(|name| symbols.reserve(name)), expected);
    assert_eq!(Names::within(&symbols).reserve("a_b"), "a_b_3");

    let mut words = Names::new(Notation::Infix);
    let wanted = ["x", "x + 1", "true", "\u{1b}[2J"];
    let expected = ["x", "‹x + 1›", "‹true›", "‹\\u{1b}[2J›"];
    assert_eq!(wanted.map(|name| words.reserve(name)), expected);
}

/// The last rule of an NTS model with this formula, for people and for solvers.
fn printed(formula: &str) -> [String; 2] {
    let text = format!("nts m; main {{ x, y, a[], b[] : int; initial s; s -> s {{ {formula} }} }}");
    let model = read_model_in(text.as_bytes(), Reading::Three).unwrap();
    let rule = &model.machine.rules[1];
    let names = |notation| Names::of_rule(notation, &model.machine, rule);
    let formula = Expression::Bool(rule.formula);
    [
        infix(&model.graph, &names(Notation::Infix), &formula),
        smtlib(&model.graph, &names(Notation::SmtLib), &formula),
    ]
}

#[test]
fn arrays_bits_and_products_read_as_they_were_written() {
    for (formula, for_solvers) in [
        (
            "a = b[x + 1 := y][2 := 0]",
            "(= a (store (store b (+ x 1) y) 2 0))",
        ),
        ("a[x] ≤ y", "(<= (select a x) y)"),
        ("a ≠ [j : x]", "(distinct a ((as const (Array Int Int)) x))"),
        (
            "a = [j : b[j + 1]]",
            "(= a (lambda ((j Int)) (select b (+ j 1))))",
        ),
        (
            "a = [7, -1]",
            "(= a (store (store ((as const (Array Int Int)) 0) 0 7) 1 (- 1)))",
        ),
        ("x = 2*x*y", "(= x (* 2 (* x y)))"),
        (
            "x = bitand<8>(x, y)",
            "(= x (bv2nat (bvand ((_ int2bv 8) x) ((_ int2bv 8) y))))",
        ),
    ] {
        let written = formula.replace('≤', "<=").replace('≠', "!=");
        assert_eq!(printed(&written), [formula, for_solvers]);
    }
    let choice = ["a = (if x ≤ 0 then a else b)", "(= a (ite (<= x 0) a b))"];
    assert_eq!(printed("a = (x <= 0 ? a : b)"), choice);
    let quotient = [
        "x = x div y",
        "(= x (let (($u y)) (ite (= $u 0) 0 (div x $u))))",
    ];
    assert_eq!(printed("x = x / y"), quotient);
}

#[test]
fn a_part_with_the_index_of_a_lambda_is_bound_inside_it() {
    let [_, text] = printed("let t = b[x + y + 1]; a = [j : let u = b[j + t]; b[u] + a[u] + t]");
    let expected = "(let (($1 (select b (+ x y 1)))) (= a (lambda ((j Int)) \
                    (let (($2 (select b (+ j $1)))) (+ $1 (select b $2) (select a $2))))))";
    assert_eq!(text, expected);
}
