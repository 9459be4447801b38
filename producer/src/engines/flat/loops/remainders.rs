//! Guards on remainders. Projecting the quotient away would give a case for each residue.

use flatcert_formats::graph::{Formula, Graph, Linear, Node};

use super::Space;
use super::case::Case;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, direction, implicant};
use crate::solver::Premise;

/// The formula as one case that keeps its quotients, if it has any and is such a case.
pub fn with_quotients(
    graph: &mut Graph,
    space: &Space,
    formula: Formula,
    budget: &Budget,
) -> Attempt<Option<Case>> {
    let nodes = graph.below(vec![formula.node], |_| true);
    if !nodes.iter().any(|n| matches!(graph[*n], Node::Div(..))) {
        return Ok(None);
    }
    if !graph.variables(formula).iter().all(|n| space.contains(*n)) {
        return Ok(None);
    }
    let conjuncts = graph.conjuncts(formula).into_iter();
    let respelled = |part| without_gap(graph, part).unwrap_or(part);
    let conjuncts: Vec<Formula> = conjuncts.map(respelled).collect();
    let formula = graph.and(conjuncts);
    let mut premise = Premise::new(graph, formula);
    let Some(sample) = premise.witness(graph, &[], budget)? else {
        return Ok(None);
    };
    let cube = implicant(graph, formula, &sample);
    let case = Case::of_parts(graph, Vec::new(), cube);
    let has_more = premise.allows(graph, &[!case.formula], budget)?;
    Ok((!has_more).then_some(case))
}

/// `t mod m ≠ c` as `(t − c) mod m ≥ 1`.
fn without_gap(graph: &mut Graph, conjunct: Formula) -> Option<Formula> {
    let sides = graph.conjuncts(!conjunct).into_iter();
    let sides: Option<Vec<Linear>> = sides.map(|side| graph.bounded_term(side)).collect();
    let [one, other] = <[Linear; 2]>::try_from(sides?).ok()?;
    if one != -&other {
        return None;
    }
    let (dividend, divisor) = one.nodes().find_map(|node| match &graph[node] {
        Node::Div(dividend, divisor) => Some((dividend.clone(), divisor.clone())),
        _ => None,
    })?;
    let remainder = graph.modulo(&dividend, &divisor);
    let mut sides = [one, other].into_iter();
    let equation = sides.find(|side| direction(side) == direction(&remainder))?;
    let excluded = &remainder - &equation;
    let is_remainder = excluded.constant().to_biguint()? < *divisor.magnitude();
    let shifted = graph.modulo(&(&dividend - &excluded), &divisor);
    is_remainder.then(|| !graph.atom(shifted))
}
