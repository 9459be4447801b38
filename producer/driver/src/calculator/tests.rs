use fastrand::Rng;
use flatcert_formats::graph::{Expression, Linear, Sort};
use num_bigint::{BigInt, BigUint};

use super::input::Input;
use super::text::Writer;
use super::{Error, closure, power};
use crate::base::budget::Budget;
use crate::logic::print::{Names, Notation};
use crate::logic::{GraphExt, Rewriter};
use crate::loops::octagon::samples::random_relation;
use crate::loops::octagon::{ClosedForm, Matrix, Piece, Relation, Vertices};

const VARIABLES: [&str; 3] = ["a", "b", "c"];

/// Fixes the order of the variables, and says nothing about them.
const PREAMBLE: &str = "a = a and b = b and c = c";

fn random_text(random: &mut Rng, digits: u32) -> String {
    let relation = random_relation(random, VARIABLES.len(), digits);
    let matrix = relation.matrix(&Budget::unlimited()).unwrap();
    let cells = matrix.map_or(Vec::new(), |matrix| matrix.cells().to_vec());
    let pieces: Vec<Piece> = cells.into_iter().map(Piece::from).collect();
    let primed = VARIABLES.map(|name| format!("{name}'"));
    let names = [VARIABLES.map(str::to_owned), primed].concat();
    let writer = Writer::new((Names::new(Notation::Infix), names));
    let constraints = writer.constraints(&pieces).into_iter();
    constraints.fold(PREAMBLE.to_owned(), |text, next| text + " and " + &next)
}

fn meaning(text: &str) -> Option<Matrix> {
    let input = Input::read(&format!("{PREAMBLE} and {text}")).unwrap();
    input.relation.matrix(&Budget::unlimited()).unwrap()
}

/// What a reader makes of the printed closed form at one n.
fn instance(printed: &str, n: &BigInt) -> String {
    let number = |text: &str| text.parse::<BigInt>().unwrap();
    let mut k = BigInt::ZERO;
    let holds = |condition: &str, k: &mut BigInt| match Vec::from_iter(condition.split(' '))[..] {
        ["n", ">=", from] => *n >= number(from),
        ["n", "<=", last] => *n <= number(last),
        [from, "<=", "n", "<=", last] => (number(from)..=number(last)).contains(n),
        ["n", "=", multiple, ref rest @ ..] if multiple.ends_with("*k") => {
            let modulus = number(multiple.trim_end_matches("*k"));
            *k = n / &modulus;
            n % modulus == number(rest.last().unwrap_or(&"0"))
        }
        ["n", "=", only] => *n == number(only),
        _ => panic!("unknown condition {condition}"),
    };
    let mut lines = printed.split_once("closed form, for ").unwrap().1.lines();
    let mut constraints =
        vec![holds(lines.next().unwrap().trim_end_matches(':'), &mut k).to_string()];
    let mut applies = true;
    for line in lines.map(str::trim) {
        match line.strip_suffix(':') {
            Some("always") => applies = true,
            Some(heading) => applies = heading[3..].split(" and ").all(|part| holds(part, &mut k)),
            None if applies => {
                constraints.push(
                    line.replace('n', &n.to_string())
                        .replace('k', &k.to_string()),
                );
            }
            None => {}
        }
    }
    constraints.join(" and ")
}

#[test]
fn the_printed_closed_form_agrees_with_power_and_with_composition() {
    let (mut random, budget) = (Rng::with_seed(7), Budget::unlimited());
    for round in 0..40 {
        let text = random_text(&mut random, [1, 2, 12][round % 3]);
        let form = closure(&text).unwrap();
        let step = meaning(&text).unwrap();
        let late = (-1..3).map(|offset| form.prefix() + offset);
        for n in (0..5)
            .map(BigInt::from)
            .chain(late.filter(|n| *n > 4.into()))
        {
            let expected = step.power(&n, &budget).unwrap();
            assert_eq!(
                meaning(&instance(&form.to_string(), &n)),
                expected,
                "{text} at {n}"
            );
            let power = power(&text, n.magnitude().clone()).unwrap();
            assert_eq!(meaning(&power.to_string()), expected, "{text} at {n}");
        }
    }
}

#[test]
fn the_formula_with_div_and_mod_is_each_power() {
    let (mut random, budget) = (Rng::with_seed(8), Budget::unlimited());
    for _ in 0..20 {
        let mut input = Input::read(&random_text(&mut random, 2)).unwrap();
        let form = ClosedForm::of(&input.relation, &budget).unwrap();
        let graph = &mut input.model.graph;
        let count = graph.fresh(Sort::Int);
        let vertices = Vertices::new(&input.old, &input.new);
        let formula = form.formula(graph, &vertices, &Linear::node(count));
        for n in -1..12 {
            let value = Expression::Int(Linear::number(n));
            let instance = Rewriter::new(graph, [(count, value)]).formula(graph, formula);
            let terms = graph.conjuncts(instance).into_iter();
            let terms = terms.map(|atom| graph.bounded_term(atom).unwrap_or(Linear::number(1)));
            let found = Relation::new(&input.old, &input.new, &Vec::from_iter(terms)).unwrap();
            let expected = (n >= 0).then(|| input.relation.power(&n.into(), &budget).unwrap());
            assert_eq!(found.matrix(&budget).unwrap(), expected.flatten());
        }
    }
}

#[test]
fn the_papers_swap_reads_plainly() {
    let expected = "\
prefix: 0
period: 2
rates:
  x' - x: +1 every 2 rounds, at n = 2*k
  y' - y: +1 every 2 rounds, at n = 2*k
  x' - y: +1 every 2 rounds, at n = 2*k + 1
  y' - x: +1 every 2 rounds, at n = 2*k + 1
runs for ever from: every state
closed form, for n >= 0:
  if n = 2*k:
    x' = x + k
    y' = y + k
  if n = 2*k + 1:
    x' = y + k + 1
    y' = x + k";
    assert_eq!(
        closure("x' = y + 1 and y' = x").unwrap().to_string(),
        expected
    );
}

#[test]
fn the_count_gives_way_to_the_users_names() {
    let form = closure("n' = n + 2").unwrap();
    assert!(form.to_string().ends_with("n' = n + 2*n_2"), "{form}");
    assert!(form.smtlib().contains("((n_2 Int) (n Int) (|n'| Int))"));
}

#[test]
fn an_exponent_may_have_any_size() {
    let huge = BigUint::from(10u8).pow(300);
    let found = power("x' = x + 1", huge.clone()).unwrap();
    assert_eq!(found.to_string(), format!("x' = x + {huge}"));
}

#[test]
fn the_zeroth_power_of_an_empty_relation_is_the_identity() {
    for empty in ["x' = x and false", "x' < x and x < x'"] {
        assert_eq!(power(empty, 0u8).unwrap().to_string(), "x' = x");
        assert_eq!(power(empty, 1u8).unwrap().to_string(), "false");
        assert_eq!(closure(empty).unwrap().prefix(), &1.into());
    }
}

#[test]
fn the_offending_constraint_is_named() {
    for (text, offender) in [
        ("x <= y and x' = x + y", "x' = x + y"),
        ("x' <= 2*x and x >= 0", "x' ≤ 2*x"),
        ("x' = x + 1 and (x < 0 or x >= 9)", "x < 0 or x ≥ 9"),
    ] {
        let expected = Error::NotOctagonal(offender.to_owned());
        assert_eq!(power(text, 2u8), Err(expected));
    }
}

#[test]
fn endless_states_are_those_with_the_longest_runs() {
    let (mut random, mut kinds) = (Rng::with_seed(15), [0; 2]);
    for _ in 0..150 {
        let text = random_text(&mut random, 1);
        let domain = |rounds: u64| {
            let power = meaning(&power(&text, rounds).unwrap().to_string());
            power.map(|power| power.projected(VARIABLES.len(), 0))
        };
        let (long, longer) = (domain(1 << 40), domain(1 << 41));
        let endless = closure(&text).unwrap().endless_from().map(|constraints| {
            let states = [constraints, &["true".into()]].concat().join(" and ");
            meaning(&states).unwrap().projected(VARIABLES.len(), 0)
        });
        kinds[usize::from(endless.is_some())] += 1;
        assert_eq!(
            endless,
            long.filter(|it| Some(it) == longer.as_ref()),
            "{text}"
        );
    }
    assert!(kinds.iter().all(|count| *count >= 10), "{kinds:?}");
}
