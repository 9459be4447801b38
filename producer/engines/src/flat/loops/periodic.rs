//! A loop with one update under a periodic guard, such as `x mod 4 ≠ z mod 4`.
//!
//! Split into conjunctions, such a guard has a case for each residue. So it is kept whole,
//! and the solver is asked what the loop means: which constraints hold in every round.

use flatcert_formats::graph::{Formula, Graph, Linear, Node};

use super::LoopSpace;
use super::case::Case;
use super::cases::projected;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{
    Constraint, GraphExt, Rewriter, Valuation, cube_formula, direction, implicant, in_lowest_terms,
    simplified, solve_equalities,
};
use crate::solver::Premise;

/// The formula as one case that keeps its quotients. `None` if it has none.
pub fn as_one_case(
    graph: &mut Graph,
    space: &LoopSpace,
    formula: Formula,
    budget: &Budget,
) -> Attempt<Option<Case>> {
    if !may_be_periodic(graph, space, formula) {
        return Ok(None);
    }
    let Some(formula) = projected(graph, space, formula, budget)? else {
        return Ok(None);
    };
    let conjuncts = graph.conjuncts(formula).into_iter();
    let respelled = |part| without_gap(graph, part).unwrap_or(part);
    let conjuncts: Vec<Formula> = conjuncts.map(respelled).collect();
    let formula = graph.and(conjuncts);
    let mut premise = Premise::new(graph, formula);
    let Some(sample) = premise.witness(graph, &[], budget)? else {
        return Ok(None);
    };
    let guesses = guesses(graph, space, formula, &sample).into_iter();
    let guesses = guesses.map(|guess| (guess.formula(graph), guess)).collect();
    let shared = premise.implied(graph, guesses, |(claim, _)| *claim, budget)?;
    let mut cube = simplified(shared.into_iter().map(|(_, part)| part).collect());

    // What the shared constraints leave unsaid is stated over the old values, where it can be.
    let known = cube_formula(graph, &cube);
    let is_new = |_: &Graph, node| space.new.contains(&node);
    let update = solve_equalities(graph, known, &is_new, budget)?.definitions;
    let rest = Rewriter::new(graph, update).formula(graph, formula);
    let rest = in_lowest_terms(graph, rest);
    let mut within = Premise::new(graph, known);
    for part in graph.conjuncts(rest) {
        if within.allows(graph, &[!part], budget)? {
            cube.push(Constraint::Literal(part));
        }
    }
    Ok(Some(Case::of_parts(graph, Vec::new(), cube)))
}

/// Whether the formula has a quotient, or a multiple of a local, which may amount to one.
fn may_be_periodic(graph: &Graph, space: &LoopSpace, formula: Formula) -> bool {
    let mut nodes = graph.below(vec![formula.node], |_| true).into_iter();
    nodes.any(|node| match &graph[node] {
        Node::Div(..) => true,
        Node::Atom(term) => term.summands().iter().any(|(inner, factor)| {
            factor.bits() > 1
                && matches!(graph[*inner], Node::Variable(_))
                && !space.contains(*inner)
        }),
        _ => false,
    })
}

/// Constraints that hold in the sample round: those of its case, and that a new value is an old
/// one, or its negative, plus a constant. A Bool's update is spelled without any equation.
fn guesses(
    graph: &Graph,
    space: &LoopSpace,
    formula: Formula,
    sample: &Valuation,
) -> Vec<Constraint> {
    let mut guesses = implicant(graph, formula, sample);
    let is_defined = |new| {
        let mentions = |term: &Linear| term.nodes().any(|node| node == new);
        let mut constraints = guesses.iter();
        constraints.any(|part| matches!(part, Constraint::Zero(term) if mentions(term) && term.nodes().count() > 1))
    };
    let open: Vec<_> = space.new.iter().filter(|new| !is_defined(**new)).collect();
    for new in open.into_iter().copied().map(Linear::node) {
        for old in space.old.iter().copied().map(Linear::node) {
            for term in [&new - &old, &new + &old] {
                guesses.push(Constraint::Zero(
                    &term - &Linear::number(sample.term(graph, &term)),
                ));
            }
        }
    }
    guesses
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
