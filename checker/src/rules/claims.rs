//! Checks each claim of a certificate, and gathers what they establish.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;

use flatcert_formats::certificate::claims::{Claim, Claims, Goal, Recurrence, RuleProof};
use flatcert_formats::machine::Machine;

use super::arrival::{self, Arrival};
use super::fact::Replay;
use super::invariant::{self, Inductive};
use super::state::Place;
use super::{Context, moves, rank};
use crate::error::{Result, reject, require, within};

/// What is known to be true of a machine. A fact is named by its index.
#[derive(Clone, Debug, Default)]
pub struct Established {
    /// By rule, the first fact in which it fires, or else the one from which it is arrived at.
    pub fired: Vec<Option<usize>>,
    /// By rule that fires in no fact, the index of the claim that arrives at it.
    pub arrivals: BTreeMap<usize, usize>,
    /// The rules that no run uses.
    pub never: BTreeSet<usize>,
    /// The locations at which every run can take a further step.
    pub moving: BTreeSet<usize>,
    /// By location, a fact there from which no rule leads on.
    pub stuck: BTreeMap<usize, usize>,
    /// Sets of rules, in an endless stretch of which no run ends.
    pub terminating: Vec<BTreeSet<usize>>,
    /// A fact, and rules by which a run from it goes on for ever, perhaps after an arrival.
    pub diverging: Vec<(usize, BTreeSet<usize>)>,
}

impl Established {
    pub fn nothing(machine: &Machine) -> Self {
        Self {
            fired: vec![None; machine.rules.len()],
            ..Self::default()
        }
    }
}

/// `ends_at_error` is version 1's demand on its run.
pub fn check(claims: &Claims, ends_at_error: bool, context: &mut Context) -> Result<Established> {
    let mut basis = Basis {
        invariants: Vec::new(),
        trivial: Inductive::default(),
        replay: Replay::new(context.machine),
    };
    for (index, invariant) in claims.invariants.iter().enumerate() {
        let checked = invariant::check(invariant, &basis.invariants, context);
        let checked = checked.map_err(within("invariant", index))?;
        basis.invariants.push(checked);
    }
    for (index, fact) in claims.facts.iter().enumerate() {
        let checked = basis.replay.add_fact(fact, context);
        checked.map_err(within("fact", index))?;
        let place = basis.replay.fact(index)?.place;
        require(
            !ends_at_error || place == Place::Error,
            "run.error",
            format_args!("the run ends at {place}, not at the error"),
        )?;
    }
    let mut established = Established {
        fired: take(&mut basis.replay.fired),
        ..Established::default()
    };
    for (index, claim) in claims.claims.iter().enumerate() {
        let checked = basis.check(index, claim, &mut established, context);
        checked.map_err(within("claim", index))?;
    }
    Ok(established)
}

/// The invariants and the facts, on which the claims rest.
struct Basis<'a> {
    invariants: Vec<Inductive<'a>>,
    trivial: Inductive<'a>,
    replay: Replay,
}

impl Basis<'_> {
    fn check(
        &mut self,
        index: usize,
        claim: &Claim,
        known: &mut Established,
        context: &mut Context,
    ) -> Result {
        match claim {
            Claim::Never { invariant, rules } => {
                never(self.invariant(*invariant)?, rules, context)?;
                known.never.extend(rules.iter().map(|proof| proof.rule));
            }
            Claim::Moves { invariant, at } => {
                moves::check_moves(self.invariant(*invariant)?, at, context)?;
                known.moving.insert(at.location);
            }
            Claim::Stuck { fact, steps } => {
                let location = moves::check_stuck(self.replay.fact(*fact)?, steps, context)?;
                known.stuck.entry(location).or_insert(*fact);
            }
            Claim::Terminates {
                invariant,
                ranks,
                rules,
            } => {
                rank::check(self.invariant(*invariant)?, ranks, rules, context)?;
                let rules = rules.iter().map(|proof| proof.rule);
                known.terminating.push(rules.collect());
            }
            Claim::Diverges { fact, set } => {
                let states = moves::check_recurrence(set, context)?;
                states.check_start(*fact, &[], &mut self.replay, context)?;
                known.diverging.push((*fact, rules_of(set)));
            }
            Claim::Arrives {
                fact,
                ghosts,
                set,
                ranks,
                goal,
            } => {
                let fact = *fact;
                let arrival = Arrival {
                    fact,
                    ghosts,
                    set,
                    ranks,
                    goal,
                };
                arrival::check(&arrival, &mut self.replay, context)?;
                match goal {
                    Goal::Rule(rule) if known.fired[*rule].is_some() => {}
                    Goal::Rule(rule) => {
                        known.fired[*rule] = Some(fact);
                        known.arrivals.insert(*rule, index);
                    }
                    Goal::Set(set) => known.diverging.push((fact, rules_of(set))),
                }
            }
        }
        Ok(())
    }

    fn invariant(&self, index: Option<usize>) -> Result<&Inductive<'_>> {
        let Some(index) = index else {
            return Ok(&self.trivial);
        };
        let Some(invariant) = self.invariants.get(index) else {
            reject!("claim.invariant", "there is no invariant {index}");
        };
        Ok(invariant)
    }
}

fn rules_of(set: &[Recurrence]) -> BTreeSet<usize> {
    let moves = set.iter().flat_map(|part| &part.at.moves);
    moves.map(|way| way.rule).collect()
}

fn never(invariant: &Inductive, rules: &[RuleProof], context: &mut Context) -> Result {
    for RuleProof {
        rule,
        instances,
        step,
    } in rules
    {
        let disjuncts = invariant.escapes(context.rule(*rule)?, instances, context)?;
        require(
            context.theorems.proves(*step, disjuncts),
            "never.step",
            format_args!("step {step} does not prove that rule {rule} is disabled"),
        )?;
    }
    Ok(())
}
