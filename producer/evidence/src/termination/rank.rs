//! Ranks for the locations between cutpoints.
//!
//! Ghosts hold the rank that the run had at its last cutpoint. Between cutpoints the rank is
//! those ghosts, and then the position on the way to the next. The invariant there ties the
//! ghosts to the present values, so the step into the next cutpoint is seen to lower the rank.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use flatcert_formats::certificate::claims::{Claim, Rank, RuleProof};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Role, Sort};
use flatcert_formats::machine::Machine;

use super::Skeleton;
use crate::Draft;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, Rewriter, descent};
use crate::model::{Invariants, Ranking};
use crate::passes::Pass;

pub struct RankedLoop<'a> {
    /// The user's.
    pub rules: &'a [usize],
    /// Its locations in the reduced machine, which the ranking is about.
    pub members: &'a BTreeSet<usize>,
    pub ranking: &'a Ranking,
}

type Ranks = BTreeMap<usize, Vec<Linear>>;

impl Draft {
    /// Claims that the loops end. They share no location, and the supporting invariants are
    /// on the reduced machine.
    pub fn add_rankings(
        &mut self,
        skeleton: &Skeleton,
        loops: &[RankedLoop],
        support: &[Invariants],
        budget: &Budget,
    ) -> Attempt<()> {
        let (model, reduced) = (Arc::clone(&self.model), &skeleton.reduction.machine);
        let everywhere = vec![Formula::TRUE; reduced.locations.len()];
        let mut invariants = Invariants::without_ghosts(everywhere, reduced.rules.len());
        for supporting in support {
            invariants.conjoin(&mut self.graph, supporting);
        }
        let mut memory = Memory {
            first_ghost: invariants.ghosts.len(),
            invariants,
            ranks: Ranks::new(),
        };
        let graph = &mut self.graph;
        let ranks = (loops.iter()).map(|it| memory.ranks(graph, &model.machine, skeleton, it));
        let ranks = Vec::from_iter(ranks);
        let reduced = memory.into_invariants(graph, reduced);
        let invariants =
            skeleton
                .reduction
                .invariants_back(graph, skeleton.view.machine(), reduced, budget)?;
        let mut invariants = skeleton.view.invariants_back(graph, invariants, budget)?;
        invariants.assumed = self.prove_groundwork(budget)?;
        let is_trivial = (invariants.locations.iter()).all(|it| *it == Formula::TRUE);
        let invariant =
            match is_trivial && invariants.ghosts.is_empty() && invariants.assumed.is_none() {
                true => None,
                false => Some(self.add_invariant(invariants, budget)?),
            };
        for (ranked, ranks) in loops.iter().zip(ranks) {
            self.add_terminates(invariant, &ranks, ranked.rules, budget)?;
        }
        Ok(())
    }

    fn add_terminates(
        &mut self,
        invariant: Option<usize>,
        ranks: &Ranks,
        rules: &[usize],
        budget: &Budget,
    ) -> Attempt<()> {
        let (model, invariants) = (Arc::clone(&self.model), self.invariant(invariant));
        let mut proofs = Vec::new();
        for &index in rules {
            let (rule, graph) = (&model.machine.rules[index], &mut self.graph);
            let rank_at = |end: Option<usize>| &ranks[&end.expect("a loop's rule has two ends")];
            let mut theta = invariants.after(graph, &model.machine, index);
            let after = rank_at(rule.target).iter().map(|it| theta.term(graph, it));
            let after = Vec::from_iter(after);
            let falls = descent(graph, rank_at(rule.source), &after);
            let line = rule.line;
            let fault = || Stop::Fault(format!("the rank does not fall on line {line}"));
            let proof = self.prover(budget).follows(&invariants, index, falls)?;
            let (instances, step) = proof.ok_or_else(fault)?;
            proofs.push(RuleProof {
                instances,
                rule: index,
                step,
            });
        }
        let stored = |(location, terms): (&usize, &Vec<Linear>)| Rank {
            location: *location,
            terms: terms.iter().map(|term| self.term(term)).collect(),
        };
        let ranks = ranks.iter().map(stored).collect();
        self.add_claim(Claim::Terminates {
            invariant,
            ranks,
            rules: proofs,
        });
        Ok(())
    }
}

/// The ghosts that remember ranks. All loops use the same.
struct Memory {
    /// On the reduced machine.
    invariants: Invariants,
    first_ghost: usize,
    /// By reduced location, the terms to remember.
    ranks: Ranks,
}

impl Memory {
    /// The rank at each of the user's locations in the loop.
    fn ranks(
        &mut self,
        graph: &mut Graph,
        machine: &Machine,
        skeleton: &Skeleton,
        ranked: &RankedLoop,
    ) -> Ranks {
        let interior = skeleton.interior(machine, ranked.rules);
        let mut ranking = ranked.ranking.clone();
        // With a ghost in its invariant, the way to a cutpoint is described exactly, and that
        // is what shows that a loop without any rank cannot be gone round.
        if ranking.0.is_empty() {
            ranking.0.push(BTreeMap::new());
        }
        let length = ranking.0.len();
        let sources = ranked
            .rules
            .iter()
            .filter_map(|it| machine.rules[*it].source);
        let mut ranks = Ranks::from_iter(sources.map(|at| (at, vec![Linear::default(); length])));
        for &member in ranked.members {
            let mut restating = skeleton.restating(graph, member);
            let terms = ranking.at(member);
            let location = skeleton.reduction.heads[member].location;
            let mut back = skeleton.view.state_back(graph, location);
            let user = |term| {
                let viewed = restating.term(graph, term);
                back.term(graph, &viewed)
            };
            ranks.insert(location, terms.iter().map(user).collect());
            if !interior.is_empty() {
                self.ranks.insert(member, terms);
            }
        }
        if interior.is_empty() {
            return ranks;
        }
        for terms in ranks.values_mut() {
            terms.push(Linear::number(interior.len()));
        }
        let count = self.invariants.ghosts.len().max(self.first_ghost + length);
        self.invariants.ghosts.resize(count, Sort::Int);
        let ghosts = Vec::from_iter((0..length).map(|component| self.ghost(graph, component)));
        for (position, location) in interior.into_iter().enumerate() {
            ranks.insert(
                location,
                [&ghosts[..], &[Linear::number(position)]].concat(),
            );
        }
        ranks
    }

    fn ghost(&self, graph: &mut Graph, component: usize) -> Linear {
        Linear::node(graph.variable(Role::Ghost, self.first_ghost + component, Sort::Int))
    }

    /// Each rule into a cutpoint stores the rank there.
    fn into_invariants(mut self, graph: &mut Graph, reduced: &Machine) -> Invariants {
        let mut stores = BTreeMap::new();
        for (location, terms) in &self.ranks {
            let declared = reduced.variables(Some(*location));
            let [old, new] = [Role::Old, Role::New].map(|role| graph.declared(role, declared));
            let mut priming = Rewriter::renaming(graph, &old, &new);
            let (mut facts, mut store) = (vec![self.invariants.locations[*location]], Vec::new());
            for (component, term) in terms.iter().enumerate() {
                let ghost = self.ghost(graph, component);
                facts.push(graph.equal(&ghost, term));
                let value = Expression::Int(priming.term(graph, term));
                store.push((self.first_ghost + component, value));
            }
            self.invariants.locations[*location] = graph.and(facts);
            stores.insert(Some(*location), store);
        }
        for (rule, assignments) in reduced.rules.iter().zip(&mut self.invariants.assignments) {
            assignments.extend(stores.get(&rule.target).into_iter().flatten().cloned());
        }
        self.invariants
    }
}
