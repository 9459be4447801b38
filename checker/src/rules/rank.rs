//! Lexicographic ranking functions: each listed rule must bring about
//!
//! D = ⋁ᵢ ( rᵢ ≥ 0 ∧ r′ᵢ ≤ rᵢ − 1 ∧ r′ⱼ ≤ rⱼ for all j < i ).

use std::collections::BTreeMap;

use flatcert_formats::certificate::claims::{Rank, RuleProof};
use flatcert_formats::graph::{Expression, Formula, Linear, Node, Substitution};

use super::Context;
use super::invariant::{Inductive, is_ghost};
use super::scope::is_old;
use crate::error::{Result, reject, require, within};

pub fn check(
    invariant: &Inductive,
    ranks: &[Rank],
    rules: &[RuleProof],
    context: &mut Context,
) -> Result {
    let mut terms = BTreeMap::new();
    for rank in ranks {
        let location = rank.location;
        require(
            rank.terms.len() == ranks[0].terms.len(),
            "rank.length",
            format_args!("the rank of location {location} is not as long as the first"),
        )?;
        let own = scoped_terms(rank, invariant, context).map_err(within("location", location))?;
        require(
            terms.insert(location, own).is_none(),
            "rank.distinct",
            format_args!("location {location} has two ranks"),
        )?;
    }
    for RuleProof { rule: index, step } in rules {
        let rule = context.rule(*index)?;
        let rank_at = |end: Option<usize>| terms.get(&end?);
        let (Some(before), Some(after)) = (rank_at(rule.source), rank_at(rule.target)) else {
            reject!("rank.ends", "an end of rule {index} has no rank");
        };
        let images = invariant.after(*index, context)?;
        for value in images.values() {
            let cost = match value {
                Expression::Int(term) => 16 + term.words(),
                Expression::Bool(_) | Expression::Array(_) => 16,
            };
            context.allowance.operations.spend(cost)?;
        }
        let theta = Substitution::new(context.graph, images);
        let mut disjuncts = invariant.disabled(*index, context)?;
        disjuncts.push(descent(before, after, theta, context)?);
        require(
            context.theorems.proves(*step, disjuncts),
            "rank.step",
            format_args!("step {step} does not prove that rule {index} lowers the rank"),
        )?;
    }
    Ok(())
}

fn scoped_terms(rank: &Rank, invariant: &Inductive, context: &mut Context) -> Result<Vec<Linear>> {
    let declared = &context.location(rank.location)?.variables;
    let work = &mut context.allowance.formulas;
    let terms = rank.terms.iter().map(|term| context.table.term(term, work));
    let terms: Vec<Linear> = terms.collect::<Result<_>>()?;
    let roots = terms.iter().flat_map(Linear::nodes).collect();
    let is_allowed =
        |variable| is_old(variable, declared) || is_ghost(variable, invariant.ghosts, 1);
    if let Some(stray) = context.stray_variable(roots, 0, is_allowed)? {
        reject!("rank.scope", "the rank mentions {stray}");
    }
    Ok(terms)
}

/// D, with r the source's terms and r′ the target's under θ.
fn descent(
    source: &[Linear],
    target: &[Linear],
    mut theta: Substitution,
    context: &mut Context,
) -> Result<Formula> {
    let (graph, work) = (&mut *context.graph, &mut context.allowance.formulas);
    let mut cases = Vec::new();
    let mut none_grew = Formula::TRUE;
    for (before, after) in source.iter().zip(target) {
        let growth = &theta.term(graph, after, work)? - before;
        work.spend(5 * Node::COST + before.atom_cost() + 2 * growth.atom_cost())?;
        let is_bounded = graph.atom(-before);
        let falls = graph.atom(&growth + &Linear::number(1));
        cases.push(graph.and([none_grew, is_bounded, falls]));
        let stays = graph.atom(growth);
        none_grew = graph.and([none_grew, stays]);
    }
    Ok(graph.or(cases))
}
