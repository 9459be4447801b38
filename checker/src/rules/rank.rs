//! Lexicographic ranking functions: each listed rule must bring about
//!
//! D = ⋁ᵢ ( rᵢ ≥ 0 ∧ r′ᵢ ≤ rᵢ − 1 ∧ r′ⱼ ≤ rⱼ for all j < i ).

use std::collections::BTreeMap;

use flatcert_formats::certificate::claims::{Rank, RuleProof};
use flatcert_formats::graph::{Expression, Formula, Linear, Node, Role, Sort, Substitution};

use super::Context;
use super::invariant::Inductive;
use super::scope::Images;
use crate::error::{Result, reject, require, within};

pub fn check(
    invariant: &Inductive,
    ranks: &[Rank],
    rules: &[RuleProof],
    context: &mut Context,
) -> Result {
    let ranking = Ranking::new(ranks, invariant.ghosts, context)?;
    for proof in rules {
        let (index, step) = (proof.rule, proof.step);
        let theta = invariant.after(index, context)?;
        let mut disjuncts = invariant.escapes(context.rule(index)?, &proof.instances, context)?;
        disjuncts.push(ranking.descent(index, theta, context)?);
        require(
            context.theorems.proves(step, disjuncts),
            "rank.step",
            format_args!("step {step} does not prove that rule {index} lowers the rank"),
        )?;
    }
    Ok(())
}

/// By location, the terms of its rank.
pub struct Ranking(BTreeMap<usize, Vec<Linear>>);

impl Ranking {
    pub fn new(ranks: &[Rank], ghosts: &[Sort], context: &mut Context) -> Result<Self> {
        let mut terms = BTreeMap::new();
        for rank in ranks {
            let location = rank.location;
            require(
                rank.terms.len() == ranks[0].terms.len(),
                "rank.length",
                format_args!("the rank of location {location} is not as long as the first"),
            )?;
            let own = scoped_terms(rank, context).map_err(within("location", location))?;
            require(
                terms.insert(location, own).is_none(),
                "rank.distinct",
                format_args!("location {location} has two ranks"),
            )?;
        }
        let roots = terms.values().flatten().flat_map(Linear::nodes).collect();
        if let Some(stray) = context.stray_ghost(roots, ghosts, 1)? {
            reject!("rank.scope", "the rank mentions {stray}");
        }
        Ok(Self(terms))
    }

    /// D for the rule with this index.
    pub fn descent(&self, index: usize, theta: Images, context: &mut Context) -> Result<Formula> {
        let rule = context.rule(index)?;
        let rank_at = |end: Option<usize>| self.0.get(&end?);
        let (Some(before), Some(after)) = (rank_at(rule.source), rank_at(rule.target)) else {
            reject!("rank.ends", "an end of rule {index} has no rank");
        };
        for value in theta.values() {
            let cost = match value {
                Expression::Int(term) => 16 + term.words(),
                _ => 16,
            };
            context.allowance.operations.spend(cost)?;
        }
        let theta = Substitution::new(context.graph, theta);
        descent(before, after, theta, context)
    }
}

fn scoped_terms(rank: &Rank, context: &mut Context) -> Result<Vec<Linear>> {
    context.location(rank.location)?;
    let work = &mut context.allowance.formulas;
    let terms = rank.terms.iter().map(|term| context.table.term(term, work));
    let terms: Vec<Linear> = terms.collect::<Result<_>>()?;
    for node in terms.iter().flat_map(Linear::nodes) {
        if let Some(stray) = context.stray_at(node, rank.location, &[Role::Ghost])? {
            reject!("rank.scope", "the rank mentions {stray}");
        }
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
