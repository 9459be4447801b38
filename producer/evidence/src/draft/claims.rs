//! Adds invariants to a draft, and the claims that rest on them.

use std::sync::Arc;

use flatcert_formats::certificate::claims::{Claim, Goal, Moves, RuleProof};

use flatcert_formats::graph::{Formula, Role};

use super::Draft;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::moves::Move;
use crate::model::{Invariants, Proof, Witness};
use crate::passes;

/// What a draft says of a goal.
#[derive(Clone, Copy, Debug)]
pub enum Reply {
    /// This invariant excludes the goal's states, and its rules are claimed never to fire.
    Excluded(usize),
    /// This fact ends with one of the goal's rules, or in one of its states.
    Reached(usize),
    /// One of the goal's rules is claimed to fire, by an arrival.
    Arrived,
}

impl Draft {
    /// The witness is about `goal.machine(…)` of the machine that the draft has searched.
    pub fn add_witness(
        &mut self,
        goal: &passes::Goal,
        witness: Witness,
        budget: &Budget,
    ) -> Attempt<Reply> {
        match passes::Goal::restated(&self.model.machine, witness) {
            Witness::Derivation(derivation) => self
                .add_derivation(None, derivation, budget)
                .map(Reply::Reached),
            Witness::Arrival(arrival) => self.add_arrival(arrival, budget).map(|()| Reply::Arrived),
            Witness::Invariants(mut invariants) => {
                invariants.assumed = self.prove_groundwork(budget)?;
                let mut rules = goal.rules.clone();
                rules.retain(|rule| {
                    invariants.assumed.is_none() || !self.established.never.contains(rule)
                });
                let invariant = self.add_invariant(invariants, budget)?;
                match self.add_never(Some(invariant), &rules, budget)? {
                    true => Ok(Reply::Excluded(invariant)),
                    false
                        if self.invariants[invariant]
                            .locations
                            .iter()
                            .any(|it| self.graph.mentions(it.node, Role::Index)) =>
                    {
                        Err(Stop::gave_up(
                            None,
                            "no instances of an invariant about arrays were found to exclude the error",
                        ))
                    }
                    false => Err(Stop::Fault(
                        "the invariant does not exclude its goal".into(),
                    )),
                }
            }
        }
    }

    /// Proves that the invariants, which are on the user's machine, are inductive.
    pub fn add_invariant(&mut self, invariants: Invariants, budget: &Budget) -> Attempt<usize> {
        let model = Arc::clone(&self.model);
        let rules = &model.machine.rules;
        let into_location = (0..rules.len()).filter(|rule| rules[*rule].target.is_some());
        let invariant = self.prover(budget).invariant(&invariants, into_location)?;
        self.claims.invariants.push(invariant);
        self.invariants.push(Arc::new(invariants));
        Ok(self.invariants.len() - 1)
    }

    /// The cases of the invariant's proof, if the certificate would still be well within what the checker takes.
    pub fn room_for(&self, invariants: &Invariants) -> Option<usize> {
        const MOST_STEPS: usize = 1_500_000;
        const STEPS_A_CASE: usize = 10;
        let Proof::ByState { counts, .. } = &invariants.proof else {
            return Some(self.model.machine.rules.len());
        };
        let rules = self.model.machine.rules.iter();
        let open = rules.filter(|it| invariants.at(it.target) != Formula::TRUE);
        let cases: usize = open.filter_map(|it| Some(counts[it.source?])).sum();
        (self.table.proof.len() + STEPS_A_CASE * cases <= MOST_STEPS).then_some(cases)
    }

    /// `None` names the invariant that is `true` everywhere.
    pub fn invariant(&self, index: Option<usize>) -> Arc<Invariants> {
        index.map_or_else(Arc::default, |index| Arc::clone(&self.invariants[index]))
    }

    /// Claims that the rules never fire, if the invariant shows that of them all.
    pub fn add_never(
        &mut self,
        invariant: Option<usize>,
        rules: &[usize],
        budget: &Budget,
    ) -> Attempt<bool> {
        let (known, mut proofs) = (self.invariant(invariant), Vec::new());
        for &rule in rules {
            match self.prover(budget).follows(&known, rule, Formula::FALSE)? {
                Some((instances, step)) => proofs.push(RuleProof {
                    rule,
                    instances,
                    step,
                }),
                None => return Ok(false),
            }
        }
        match self.claims.claims.last_mut() {
            _ if proofs.is_empty() => {}
            Some(Claim::Never {
                invariant: same,
                rules,
            }) if *same == invariant => {
                self.established
                    .never
                    .extend(proofs.iter().map(|it| it.rule));
                rules.extend(proofs);
            }
            _ => self.add_claim(Claim::Never {
                invariant,
                rules: proofs,
            }),
        }
        Ok(true)
    }

    /// Claims that a run at the location can go on, if the invariant shows that a move is enabled.
    pub fn add_moves(
        &mut self,
        invariant: Option<usize>,
        location: usize,
        moves: &[Move],
        budget: &Budget,
    ) -> Attempt<bool> {
        let mut stuck = vec![self.invariant(invariant).at(Some(location))];
        stuck.extend(moves.iter().map(|way| !way.enabled));
        let Some(step) = self.refute_under(invariant, &stuck, budget)? else {
            return Ok(false);
        };
        let moves = moves.iter().map(|way| way.stored(|it| self.operand(it)));
        let at = Moves {
            location,
            moves: moves.collect(),
            step,
        };
        self.add_claim(Claim::Moves { invariant, at });
        Ok(true)
    }

    /// Claims that no rule leads on from the fact, which ends at a location, if that is so.
    pub fn add_stuck(&mut self, fact: usize, budget: &Budget) -> Attempt<bool> {
        let model = Arc::clone(&self.model);
        let mut rules = self.flow.leaving(self.end(fact).location).to_vec();
        rules.sort_unstable();
        let mut steps = Vec::new();
        for rule in rules {
            let enabled = self.in_state(fact, model.machine.rules[rule].formula);
            match self.refute(&[enabled], budget)? {
                Some(step) => steps.push(step),
                None => return Ok(false),
            }
        }
        self.add_claim(Claim::Stuck { fact, steps });
        Ok(true)
    }

    pub fn add_claim(&mut self, claim: Claim) {
        let (known, rule_of) = (&mut self.established, |proof: &RuleProof| proof.rule);
        match &claim {
            Claim::Never { rules, .. } => known.never.extend(rules.iter().map(rule_of)),
            Claim::Moves { at, .. } => _ = known.moving.insert(at.location),
            Claim::Stuck { fact, .. } => {
                let location = self.ends[*fact].location;
                known.stuck.extend(location.map(|at| (at, *fact)));
            }
            Claim::Terminates { rules, .. } => {
                known.terminating.push(rules.iter().map(rule_of).collect());
            }
            Claim::Arrives {
                fact,
                goal: Goal::Rule(rule),
                ..
            } => {
                if known.fired[*rule].is_none() {
                    known.fired[*rule] = Some(*fact);
                    known.arrivals.insert(*rule, self.claims.claims.len());
                }
            }
            Claim::Diverges { fact, set }
            | Claim::Arrives {
                fact,
                goal: Goal::Set(set),
                ..
            } => {
                let moves = set.iter().flat_map(|part| &part.at.moves);
                known
                    .diverging
                    .push((*fact, moves.map(|it| it.rule).collect()));
            }
        }
        self.claims.claims.push(claim);
    }
}
