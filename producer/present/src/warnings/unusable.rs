//! Rules that plainly never fire, and locations that plainly are never reached.

use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::{Location, Model};
use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Warning;
use crate::logic::GraphExt;
use crate::logic::print::printable;
use crate::model::Digraph;

/// For each rule, whether its formula is plainly false.
pub fn dead_rules(model: &Model, looks_inside: bool) -> Vec<bool> {
    let is_dead = |formula| {
        formula == Formula::FALSE || (looks_inside && contradicts_itself(&model.graph, formula))
    };
    let rules = model.machine.rules.iter();
    rules.map(|rule| is_dead(rule.formula)).collect()
}

/// Finds a conjunct beside its negation, or two bounds on one sum that leave no room.
fn contradicts_itself(graph: &Graph, formula: Formula) -> bool {
    let conjuncts: FxHashSet<Formula> = graph.conjuncts(formula).into_iter().collect();
    let terms: Vec<_> = conjuncts
        .iter()
        .filter_map(|it| graph.bounded_term(*it))
        .collect();
    let mut tightest: FxHashMap<_, &BigInt> = FxHashMap::default();
    for term in &terms {
        let constant = tightest.entry(term.summands()).or_insert(term.constant());
        *constant = term.constant().max(constant);
    }
    let mut gaps = terms
        .iter()
        .filter_map(|term| Some(term.constant() + *tightest.get((-term).summands())?));
    gaps.any(|gap| gap.is_positive()) || conjuncts.iter().any(|it| conjuncts.contains(&!*it))
}

pub fn rules(model: &Model, dead: &[bool]) -> Vec<Warning> {
    let message = "this rule can never be used: its conditions contradict each other";
    let rules = model
        .machine
        .rules
        .iter()
        .zip(dead)
        .filter(|(_, is_dead)| **is_dead);
    rules
        .map(|(rule, _)| Warning::at(rule.line, message))
        .collect()
}

pub fn locations(Model { machine, .. }: &Model, dead: &[bool]) -> Vec<Warning> {
    let entry = machine.locations.len();
    let usable = machine.rules.iter().zip(dead).filter(|(_, dead)| !**dead);
    let arcs = usable.filter_map(|(rule, _)| Some([rule.source.unwrap_or(entry), rule.target?]));
    let order = Digraph::new(entry + 1, arcs).order([entry]);
    let warning = |at: usize| {
        let Location { name, line, .. } = &machine.locations[at];
        let message = format!(
            "no usable rules lead from the start to `{}`",
            printable(name)
        );
        Warning::at(*line, message)
    };
    (0..entry)
        .filter(|at| order[*at].is_none())
        .map(warning)
        .collect()
}
