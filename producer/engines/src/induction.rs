//! Houdini (Flanagan and Leino): takes the absence of each failure for an invariant, and drops the
//! candidates that some rule does not keep, until the rest is inductive.
//!
//! It needs no abstraction, so it proves a user's hint as it stands, with products, bits or "for all k".

use flatcert_formats::graph::{Formula, Graph, Node, Role, Sort};
use flatcert_formats::machine::Machine;

use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::instances::instances;
use crate::logic::{Application, GraphExt, Rewriter, coefficient, cone};
use crate::model::{Invariants, Solution, Witness};
use crate::solver::lia::satisfy;

/// A failure is split into no more cases than this.
const MOST_CASES: usize = 64;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    if machine.has_calls() {
        return Err(Stop::Exhausted);
    }
    let mut candidates = vec![Vec::new(); machine.locations.len()];
    for rule in machine.rules.iter().filter(|it| it.target.is_none()) {
        if let Some(source) = rule.source {
            let cases = cases(graph, rule.formula, budget)?.into_iter();
            candidates[source].extend(cases.filter_map(|it| never(graph, it)));
        }
    }
    loop {
        let locations = candidates
            .iter()
            .map(|own| graph.and(own.iter().copied()))
            .collect();
        let invariants = Invariants::without_ghosts(locations, machine.rules.len());
        let mut is_inductive = true;
        for (number, rule) in machine.rules.iter().enumerate() {
            let Some(target) = rule.target else {
                continue;
            };
            let (mut theta, given) = (
                invariants.after(graph, machine, number),
                invariants.at(rule.source),
            );
            for candidate in std::mem::take(&mut candidates[target]) {
                let escape = [rule.formula, !theta.formula(graph, candidate)];
                match budget
                    .try_within(allowance::HUGE, |it| excludes(graph, given, &escape, it))?
                {
                    Some(true) => candidates[target].push(candidate),
                    _ => is_inductive = false,
                }
            }
        }
        if is_inductive {
            for rule in machine.rules.iter().filter(|it| it.target.is_none()) {
                if !excludes(graph, invariants.at(rule.source), &[rule.formula], budget)? {
                    return Err(Stop::Exhausted);
                }
            }
            return Ok(Witness::Invariants(invariants).into());
        }
    }
}

/// Formulas of which this one is the disjunction.
fn cases(graph: &mut Graph, formula: Formula, budget: &Budget) -> Attempt<Vec<Formula>> {
    let (mut pending, mut cases) = (vec![formula], Vec::new());
    while let Some(next) = pending.pop() {
        budget.spend(100)?;
        let conjuncts = graph.conjuncts(next);
        // The newest disjunction is the outermost.
        let options = conjuncts.iter().filter_map(|it| match &graph[it.node] {
            Node::And(parts) if it.negated => Some((*it, parts.clone())),
            _ => None,
        });
        match options
            .max()
            .filter(|it| cases.len() + pending.len() + it.1.len() <= MOST_CASES)
        {
            Some((whole, parts)) => {
                let others = conjuncts.iter().copied().filter(|it| *it != whole);
                pending.extend(
                    parts
                        .iter()
                        .map(|part| graph.and(others.clone().chain([!*part]))),
                );
            }
            None => cases.push(next),
        }
    }
    Ok(cases)
}

/// That the case holds for no values of its locals, if each of them is an index into an array.
fn never(graph: &mut Graph, case: Formula) -> Option<Formula> {
    let mut locals = graph.variables(case);
    locals.retain(|it| graph.has_role(*it, Role::Local));
    let nodes = cone(graph, [case.node], |it| graph.mentions(it, Role::Local));
    let is_index = |local: &_| {
        nodes.iter().any(|it| match Application::of(&graph[*it]) {
            Some(Application::Read(_, index)) => coefficient(index, *local).is_some(),
            _ => false,
        })
    };
    (locals.len() <= 2 && locals.iter().all(is_index)).then_some(())?;
    let indices =
        Vec::from_iter((0..locals.len()).map(|it| graph.variable(Role::Index, it, Sort::Int)));
    Some(!Rewriter::renaming(graph, &locals, &indices).formula(graph, case))
}

/// Whether the invariant, at the indices that the formulas read, contradicts them.
fn excludes(
    graph: &mut Graph,
    invariant: Formula,
    formulas: &[Formula],
    budget: &Budget,
) -> Attempt<bool> {
    let formulas = [formulas, &instances(graph, invariant, formulas)].concat();
    Ok(satisfy(graph, &formulas, budget)?.is_none())
}
