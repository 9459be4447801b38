//! A guess that no counter wraps: `x' = (x + 1) mod m` becomes `x' = x + 1`.
//!
//! Wraps cut a convex invariant into pieces. But if the invariant of the machine without them keeps
//! each counter in its range, it is one of the machine itself too.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort};
use flatcert_formats::machine::{Declaration, Machine, Rule};
use num_integer::Integer;

use super::fixpoint::states;
use super::{Detail, Paths};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::facts::{self, Facts};
use crate::logic::{Constraint, Images, cone, wrap_of};
use crate::system::System;

/// Facts that exclude the system's error, if the analysis of its machine without wraps suggests some.
pub fn facts_from(
    unwrapped: &Machine,
    system: &mut System,
    budget: &Budget,
) -> Attempt<Option<Facts>> {
    let mut guess = System::new(system.graph, unwrapped);
    let paths = Paths::of(&mut guess, budget)?;
    let found = states(&mut guess, &paths, Detail::Locations, budget)?;
    let mut candidates = Facts::from_iter(found.iter().map(|state| state.facts(guess.graph)));
    // A polyhedron in many variables drops bounds, and the ranges rest on these two kinds:
    // x ≥ 0, and a guard such as i < n after one more step.
    for (at, candidates) in candidates.iter_mut().enumerate() {
        let signs = guess.locations[at]
            .space
            .0
            .iter()
            .map(|node| -&Linear::node(*node));
        let leaving = guess
            .flow
            .leaving(Some(at))
            .iter()
            .flat_map(|rule| &paths.0[*rule]);
        let guards = leaving
            .flat_map(|path| &path.guard)
            .flat_map(Constraint::bounds);
        let bounds = signs.chain(guards.map(|bound| &bound - &Linear::number(1)));
        candidates.extend(bounds.map(|bound| guess.graph.atom(bound)));
        candidates.sort_unstable();
        candidates.dedup();
    }
    let inductive = facts::inductive_part(&mut guess, candidates, budget)?;
    // The rules from the entry are the same in both machines, and this checks the others.
    match facts::needed(system, &inductive, budget) {
        Err(Stop::GaveUp(_)) => Ok(None),
        needed => needed.map(Some),
    }
}

/// `None` if nothing wraps between two locations. The rules from the entry and into the error stay.
pub fn without_wraps(graph: &mut Graph, machine: &Machine) -> Option<Machine> {
    let (mut guess, mut has_wraps) = (machine.clone(), false);
    let is_inner = |rule: &&mut Rule| rule.source.is_some() && rule.target.is_some();
    for rule in guess.rules.iter_mut().filter(is_inner) {
        let nodes = cone(graph, [rule.formula.node], |_| true);
        let mut originals = nodes.iter();
        let images = Images::of(graph, &nodes, |graph, content| {
            let original = *originals.next()?;
            let unwrapped = match content {
                Node::Ite(_, then, otherwise) if wrap_of(graph, original).is_some() => {
                    let nearer =
                        std::cmp::min_by_key(then, otherwise, |it| it.constant().magnitude());
                    Expression::Int(nearer.clone())
                }
                Node::Ite(condition, then, otherwise) => {
                    let dividends = [then, otherwise].map(|term| dividend(graph, term));
                    let [then, otherwise] =
                        Some(dividends).filter(|[a, b]| a != then || b != otherwise)?;
                    Expression::Int(graph.ite(*condition, then, otherwise))
                }
                Node::Atom(term) if graph.mentions(original, Role::New) => {
                    let term = Some(dividend(graph, term)).filter(|it| it != term)?;
                    Expression::Bool(graph.atom(term))
                }
                // Tests of several remainders would give a path for each combination of residues.
                Node::Atom(term)
                    if term
                        .nodes()
                        .any(|node| matches!(graph[node], Node::Div(..))) =>
                {
                    return Some(free_choice(graph, rule));
                }
                _ => return None,
            };
            has_wraps = true;
            Some(unwrapped)
        });
        rule.formula = images.formula(rule.formula);
    }
    has_wraps.then_some(guess)
}

/// The term with t for each `t mod m`, which the graph spells `t − m·(t div m)`.
fn dividend(graph: &Graph, term: &Linear) -> Linear {
    let mut summands: Vec<(NodeId, _)> = term.summands().to_vec();
    summands.retain(
        |(node, factor)| !matches!(&graph[*node], Node::Div(_, m) if factor.is_multiple_of(m)),
    );
    Linear::new(summands, term.constant().clone())
}

fn free_choice(graph: &mut Graph, rule: &mut Rule) -> Expression {
    let choice = graph.variable(Role::Local, rule.locals.len(), Sort::Bool);
    rule.locals.push(Declaration {
        name: "choice".into(),
        sort: Sort::Bool,
        notes: None,
    });
    Expression::Bool(Formula::positive(choice))
}
