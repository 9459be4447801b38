//! What a `bitand` and a quotient by a variable are known to be without looking at bits.

use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::{Graph, NodeId};
use rustc_hash::FxHashMap;

use super::candidate::Candidate;
use super::lemmas::Lemmas;
use crate::base::budget::{Attempt, Budget};
use crate::logic::Application;
use crate::logic::valuation::{bit_and, quotient};

/// Whether the candidate's value of a `bitand` or a quotient does not fit those of the operands.
fn is_wrong(graph: &Graph, candidate: &Candidate, node: NodeId) -> bool {
    let number = |term| candidate.values.number(graph, term);
    let right = match Application::of(&graph[node]) {
        Some(Application::BitAnd([t, u], width)) => bit_and([&number(t), &number(u)], width),
        Some(Application::Quotient([t, u])) => quotient(&number(t), &number(u)),
        _ => return false,
    };
    right != candidate.value(graph, node)
}

/// Defines the quotients that are wrong. The products in their definitions become relevant.
pub fn define_quotients(
    graph: &mut Graph,
    candidate: &mut Candidate,
    lemmas: &mut Lemmas,
    budget: &Budget,
) -> Attempt<()> {
    let is_quotient =
        |node, it: Application| matches!(it, Application::Quotient(_)).then_some(node);
    for node in candidate.select(graph, is_quotient) {
        let operands = vec![graph.expression(node)];
        if is_wrong(graph, candidate, node) {
            lemmas.add(graph, Axiom::Quotient, operands.clone(), Some(node), budget)?;
        }
        for clause in lemmas
            .clauses(Axiom::Quotient, &operands)
            .unwrap_or_default()
        {
            candidate.justify(graph, clause);
        }
    }
    Ok(())
}

/// Bounds the `bitand` nodes that are wrong, and gives them.
pub fn bound_bit_ands(
    graph: &mut Graph,
    candidate: &Candidate,
    lemmas: &mut Lemmas,
    budget: &Budget,
) -> Attempt<Vec<NodeId>> {
    let is_bit_and = |node, it: Application| matches!(it, Application::BitAnd(..)).then_some(node);
    let mut wrong = candidate.select(graph, is_bit_and);
    wrong.retain(|node| is_wrong(graph, candidate, *node));
    for node in &wrong {
        let operands = vec![graph.expression(*node)];
        lemmas.add(graph, Axiom::BitBounds, operands, Some(*node), budget)?;
    }
    Ok(wrong)
}

/// Two `bitand` nodes or quotients whose operands have the same values must be equal.
pub fn add_congruences(
    graph: &mut Graph,
    candidate: &Candidate,
    lemmas: &mut Lemmas,
    budget: &Budget,
) -> Attempt<()> {
    let keyed = candidate.select(graph, |node, application| {
        let (operands, width) = match application {
            Application::BitAnd(operands, width) => (operands, Some(width)),
            Application::Quotient(operands) => (operands, None),
            _ => return None,
        };
        Some((
            node,
            (operands.map(|it| candidate.values.number(graph, it)), width),
        ))
    });
    let mut firsts = FxHashMap::default();
    for (node, key) in keyed {
        let first = *firsts.entry(key).or_insert(node);
        if candidate.value(graph, first) != candidate.value(graph, node) {
            lemmas.add_congruence(graph, [first, node], None, budget)?;
        }
    }
    Ok(())
}
