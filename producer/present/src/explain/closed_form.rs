//! A loop's closed form as text, sorted into cases by the number of rounds.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId};
use flatcert_formats::machine::Machine;

use crate::engines::flat::LoopForm;
use crate::logic::GraphExt;
use crate::logic::print::{Names, Notation, infix, infix_lines};

/// With more cases than this, the form is printed as one formula, which keeps its sharing.
const MOST_CASES: usize = 24;

pub fn form_lines(
    graph: &mut Graph,
    machine: &Machine,
    form: &LoopForm,
    most_lines: usize,
) -> Vec<String> {
    let mut names = Names::of_rule(Notation::Infix, machine, &machine.rules[form.rule]);
    let opening = opening(graph, form, &mut names);
    let is_not_negative = graph.atom(-&form.count);
    let mut constraints = graph.conjuncts(form.formula);
    constraints.retain(|it| *it != is_not_negative);
    let (on_counters, constraints) = split(graph, constraints, &form.counters);
    let mut lines = vec![opening + ":"];
    if !on_counters.is_empty() {
        let on_counters = Expression::Bool(graph.and(on_counters));
        let on_counters = infix_lines(graph, &names, &on_counters, most_lines);
        lines.extend(on_counters.iter().map(|it| format!("  {it}")));
    }
    for (condition, constraints) in cases(graph, constraints, &form.counters) {
        let body = Expression::Bool(graph.and(constraints));
        let body = infix_lines(graph, &names, &body, most_lines);
        let heading = format!(
            "  if {}:",
            infix(graph, &names, &Expression::Bool(condition))
        );
        match &body[..] {
            _ if condition == Formula::TRUE => {
                lines.extend(body.iter().map(|it| format!("  {it}")))
            }
            [only] => lines.push(format!("{heading} {only}")),
            _ => {
                lines.push(heading);
                lines.extend(body.iter().map(|it| format!("    {it}")));
            }
        }
    }
    lines
}

/// Names the counters, and introduces them.
fn opening(graph: &Graph, form: &LoopForm, names: &mut Names) -> String {
    let count = names.reserve("n");
    let mut others = Vec::new();
    for counter in &form.counters {
        match form.count == Linear::node(*counter) {
            true => names.alias(*counter, &count),
            false => others.push(names.node(*counter, &format!("k{}", others.len() + 1))),
        }
    }
    let rounds = match form.counters.len() == others.len() {
        true => infix(graph, names, &Expression::Int(form.count.clone())),
        false => count,
    };
    match others.is_empty() {
        true => format!("after {rounds} rounds"),
        false => format!("after {rounds} rounds, for some {}", others.join(", ")),
    }
}

/// Each condition on the counters with what holds under it. The first condition is `true`.
fn cases(
    graph: &mut Graph,
    constraints: Vec<Formula>,
    counters: &[NodeId],
) -> Vec<(Formula, Vec<Formula>)> {
    let mut cases = vec![(Formula::TRUE, Vec::new())];
    for constraint in &constraints {
        let (conditions, excluded) = split(graph, graph.conjuncts(!*constraint), counters);
        let (condition, consequence) = (graph.and(conditions), !graph.and(excluded));
        let consequences = graph.conjuncts(consequence);
        match cases.iter_mut().find(|(known, _)| *known == condition) {
            Some((_, known)) => known.extend(consequences),
            None => cases.push((condition, consequences)),
        }
        if cases.len() > MOST_CASES {
            return vec![(Formula::TRUE, constraints)];
        }
    }
    if cases.len() > 1 {
        cases.retain(|(_, consequences)| !consequences.is_empty());
    }
    cases
}

/// The formulas that mention only counters, and the others.
fn split(
    graph: &Graph,
    formulas: Vec<Formula>,
    counters: &[NodeId],
) -> (Vec<Formula>, Vec<Formula>) {
    let is_on_counters = |it: &Formula| graph.variables(*it).iter().all(|it| counters.contains(it));
    formulas.into_iter().partition(is_on_counters)
}
