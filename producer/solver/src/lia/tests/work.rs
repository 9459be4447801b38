//! What a query costs: the size of its proof, and how soon it heeds the budget.

use flatcert_formats::graph::{Graph, NodeId};

use super::super::{Solver, refute, satisfy};
use super::{WORK, all, decide, queries};
use crate::base::budget::{Budget, Stop};
use crate::logic::ProofLog;

/// Each unknown exceeds the one before by `least` to `most`, yet the last gains too much.
fn chain(links: usize, least: usize, most: usize) -> String {
    let link = |place| format!("(<= {least} (- x{} x{place}) {most})", place + 1);
    all((0..links)
        .map(link)
        .chain([format!("(> (- x{links} x0) {})", links * most)]))
}

#[test]
fn the_proof_of_a_chain_grows_linearly() {
    for (least, most) in [(1, 1), (1, 3)] {
        let steps = |links| decide(links + 1, &chain(links, least, most)).expect("it is refuted");
        assert!(steps(200) <= 11 * steps(20));
    }
}

#[test]
fn the_proof_about_a_table_grows_linearly() {
    let steps = |entries: usize| {
        let entry = |rest, index| format!("(ite (= x0 {index}) {} {rest})", index * 7 % 11);
        let table = (0..entries).fold("0".to_owned(), entry);
        decide(1, &format!("(> {table} 10)")).expect("it is refuted")
    };
    assert!(steps(200) <= 11 * steps(20));
}

#[test]
fn a_step_through_a_table_costs_little_more_inside_a_conjunction() {
    const ROWS: usize = 200;
    let table = |key: &str, sum: &str| {
        let row = |k: usize| format!("(=> (= {key} {k}) (= {sum} {}))", (k * k - k) / 2);
        all((0..=ROWS).map(row))
    };
    let (before, after) = (table("x0", "x1"), table("x2", "x3"));
    let step = format!("(<= 0 x0) (< x0 {ROWS}) (= x2 (+ x0 1)) (= x3 (+ x1 x0))");
    let work = |goal: &str| {
        let (_, model) = queries(4, &[format!("(and {before} {step} (not {goal}))")]);
        let (mut graph, formula) = (model.graph, model.machine.rules[0].formula);
        let (mut log, budget) = (ProofLog::default(), Budget::unlimited().share(WORK));
        let lemma = refute(&mut graph, &[formula], &|_, _| false, &mut log, &budget);
        assert!(lemma.expect("the query is small").is_some());
        budget.spent()
    };
    let (alone, inside) = (work(&after), work(&format!("(and {after} (<= 0 x2))")));
    assert!(inside <= 2 * alone, "{inside} against {alone}");
}

#[test]
fn what_assumptions_leave_behind_is_collected() {
    let bound = |limit| format!("(or (< x0 (div x1 {limit})) (> x0 {limit}))");
    let texts = ["(<= 0 x1 x0 50)".to_owned()].into_iter();
    let (_, model) = queries(2, &Vec::from_iter(texts.chain((2..300).map(bound))));
    let [premise, questions @ ..] = &model.machine.rules[..] else {
        panic!("there is a premise");
    };
    let (mut solver, budget) = (Solver::default(), Budget::unlimited().share(WORK));
    solver.assert(&model.graph, premise.formula);
    for (question, limit) in questions.iter().zip(2..) {
        let found = solver.model(&model.graph, &[question.formula], &budget);
        assert_eq!(found.unwrap().is_some(), limit < 50);
        assert!(solver.core.size() < 400);
    }
}

#[test]
fn a_proof_leaves_out_what_it_does_not_need() {
    let core = "(or (< x0 0) (> x0 9)) (<= 0 x0) (<= x0 9)";
    let choice = |place| format!("(or (< x{place} (- 5)) (> x{place} x{}))", place + 1);
    let idle: String = (1..50).map(choice).collect();
    let steps = |rest: &str| decide(51, &format!("(and {core} {rest})")).expect("it is refuted");
    assert_eq!(steps(&idle), steps(""));
}

#[test]
fn an_opaque_conjunction_is_not_looked_into() {
    let (_, model) = queries(1, &["(and (< x0 0) (> x0 0))".to_owned()]);
    let (mut graph, formula) = (model.graph, model.machine.rules[0].formula);
    let (mut log, budget) = (ProofLog::default(), Budget::unlimited().share(WORK));
    let mut is_refuted = |opaque: bool| {
        let is_opaque = |_: &Graph, _: NodeId| opaque;
        let lemma = refute(&mut graph, &[formula], &is_opaque, &mut log, &budget);
        lemma.expect("the query is small").is_some()
    };
    assert!(!is_refuted(true));
    assert!(is_refuted(false));
}

/// Twelve different values among eleven take any search far longer than these budgets.
#[test]
fn an_exhausted_budget_is_noticed_within_a_millisecond_of_work() {
    let ranges = (0..12).map(|place| format!("(<= 1 x{place} 11)"));
    let unknowns: String = (0..12).map(|place| format!(" x{place}")).collect();
    let pigeons = all(ranges.chain([format!("(distinct{unknowns})")]));
    let (_, model) = queries(1001, &[pigeons, chain(1000, 1, 3)]);
    for rule in &model.machine.rules {
        for units in (0..17).map(|power| 1 << power) {
            let budget = Budget::unlimited().share(units);
            let answer = satisfy(&model.graph, &[rule.formula], &budget);
            assert!(matches!(answer, Err(Stop::Exhausted)));
            assert!(budget.spent() < units + Budget::MILLISECOND);
        }
    }
}
