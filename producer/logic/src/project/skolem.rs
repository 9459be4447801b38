//! Skolem terms by model-based projection: for M ⊨ φ(x, y), terms t(x) with M ⊨ φ(x, t(x)).
//!
//! The unknowns are projected out one by one, and then given values in the opposite order.
//! The terms serve every x in the projection, so one formula has finitely many of them.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Sort};
use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::quotients::name_quotients;
use super::{merge_congruences, project};
use crate::base::budget::{Attempt, Budget};
use crate::{Constraint, GraphExt, Valuation, coefficient, implicant, substituted};

/// An expression for each unknown, over the formula's other variables.
pub fn skolem_terms(
    graph: &mut Graph,
    formula: Formula,
    unknowns: &[NodeId],
    model: &Valuation,
    budget: &Budget,
) -> Attempt<Vec<Expression>> {
    let mut cube = implicant(graph, formula, model);
    let mut model = model.clone();
    let mut pending = Vec::from(unknowns);
    let mut values = name_quotients(graph, &mut cube, &mut pending, &mut model);

    let mut stages = Vec::new();
    while let Some(node) = next_unknown(&cube, &pending) {
        pending.retain(|other| *other != node);
        let mentions = |part: &mut Constraint| factor(part, node).is_some();
        let own: Vec<Constraint> = cube.extract_if(.., mentions).collect();
        budget.spend(10 * (cube.len() + own.len() * own.len()) as u64)?;
        cube.extend(project(graph, own.clone(), &|other| other != node, &model));
        stages.push((node, own));
    }
    // Nothing constrains those that are left.
    values.extend(pending.iter().map(|node| (*node, Linear::default())));
    for (node, own) in stages.into_iter().rev() {
        let known = |term: &Linear| substituted(term, |other| values.get(&other));
        let own = own.iter().map(|part| part.mapped(known)).collect();
        let value = solution(graph, node, own);
        values.insert(node, value);
    }

    let value = |node: &NodeId| match graph.sort(*node) {
        Sort::Int => Expression::Int(values[node].clone()),
        Sort::Bool => {
            let truth = model.holds(graph, Formula::positive(*node));
            Expression::Bool(Formula::constant(truth))
        }
        Sort::Array => crate::base::not_linear(),
    };
    Ok(unknowns.iter().map(value).collect())
}

fn factor(part: &Constraint, node: NodeId) -> Option<&BigInt> {
    coefficient(part.term()?, node)
}

/// Equations go first, and then small coefficients, which keep `div` out of the terms.
fn next_unknown(cube: &[Constraint], pending: &[NodeId]) -> Option<NodeId> {
    let uses = cube.iter().flat_map(|part| {
        let summands = part.term().map_or(&[][..], Linear::summands);
        let is_equation = matches!(part, Constraint::Zero(_));
        let unknown = summands.iter().filter(|(node, _)| pending.contains(node));
        unknown.map(move |(node, factor)| (!is_equation, factor.magnitude(), *node))
    });
    uses.min().map(|(.., node)| node)
}

/// A term that satisfies the constraints on the node whenever any value does.
fn solution(graph: &mut Graph, node: NodeId, constraints: Vec<Constraint>) -> Linear {
    let (mut lower, mut upper, mut congruences) = (Vec::new(), Vec::new(), Vec::new());
    for constraint in constraints {
        let is_upper = factor(&constraint, node).is_some_and(BigInt::is_positive);
        match constraint {
            Constraint::Zero(term) => return root(graph, node, &term),
            Constraint::AtMost(term) if is_upper => upper.push(root(graph, node, &term)),
            Constraint::AtMost(term) => lower.push(root(graph, node, &term)),
            Constraint::Divides(modulus, term) => congruences.push((modulus, term)),
            Constraint::Literal(_) => {}
        }
    }
    let (modulus, pivot, _) = merge_congruences(node, congruences);
    let period = modulus / coefficient(&pivot, node).map_or_else(BigInt::one, BigInt::abs);
    let residue = root(graph, node, &pivot);

    // An upper bound on the node is a lower bound on its negation.
    let is_from_below = upper.is_empty() || (1..=upper.len()).contains(&lower.len());
    let (sign, bounds) = if is_from_below {
        (BigInt::from(1), lower)
    } else {
        (BigInt::from(-1), upper)
    };
    let bounds = bounds.iter().map(|bound| bound * &sign);
    let Some(mut least) = bounds.reduce(|one, other| greater(graph, one, other)) else {
        return residue;
    };
    if !period.is_one() {
        least = &least + &graph.modulo(&(&(&residue * &sign) - &least), &period);
    }
    &least * &sign
}

/// The node's value at which the term is zero, rounded to the side on which it is negative.
fn root(graph: &mut Graph, node: NodeId, term: &Linear) -> Linear {
    let factor = coefficient(term, node).expect("the term mentions the node");
    let mut quotient = &(&Linear::node(node) * factor) - term;
    if !factor.magnitude().is_one() {
        quotient = graph.div(quotient, &factor.abs());
    }
    &quotient * &factor.signum()
}

fn greater(graph: &mut Graph, one: Linear, other: Linear) -> Linear {
    let is_other = graph.at_most(&one, &other);
    graph.ite(is_other, other, one)
}
