//! Checks each claim of a certificate, and gathers what they establish.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::certificate::Evidence;
use flatcert_formats::certificate::claims::{Claim, Claims, Question, RuleProof};
use flatcert_formats::machine::Machine;

use super::fact::Replay;
use super::invariant::{self, Inductive};
use super::{Context, closure, moves, rank};
use crate::Verdict;
use crate::error::{Result, reject, require, within};

/// What is known to be true of a machine. A fact is named by its index.
#[derive(Clone, Debug, Default)]
pub struct Established {
    /// By rule, the first fact in which it fires.
    pub fired: Vec<Option<usize>>,
    /// The rules that no run uses.
    pub never: BTreeSet<usize>,
    /// The locations at which every run can take a further step.
    pub moving: BTreeSet<usize>,
    /// By location, a fact there from which no rule leads on.
    pub stuck: BTreeMap<usize, usize>,
    /// Sets of rules, in an endless stretch of which no run ends.
    pub terminating: Vec<BTreeSet<usize>>,
    /// A fact, and rules by which a run goes on from it for ever.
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

/// Version 1. Its invariant has obligations for the rules into the error too, which are
/// the claim that these never fire.
pub fn check_evidence(
    evidence: &Evidence,
    context: &mut Context,
) -> Result<(Verdict, Established)> {
    let machine = context.machine;
    let mut established = Established::nothing(machine);
    let verdict = match evidence {
        Evidence::Unreachable(invariant) => {
            let all: Vec<usize> = (0..machine.rules.len()).collect();
            invariant::check(invariant, &all, context)?;
            let into_error = |rule: &usize| machine.rules[*rule].target.is_none();
            established.never = all.into_iter().filter(into_error).collect();
            Verdict::Unreachable
        }
        Evidence::Reachable(items) => {
            let mut replay = Replay::new(machine);
            replay.run_to_error(items, context)?;
            established.fired = replay.fired;
            Verdict::Reachable
        }
        Evidence::Closure(groups) => {
            closure::check(groups, context)?;
            Verdict::Closure
        }
    };
    Ok((verdict, established))
}

/// Version 2.
pub fn check_claims(claims: &Claims, context: &mut Context) -> Result<Established> {
    let machine = context.machine;
    let is_about_steps = |claim: &Claim| !matches!(claim, Claim::Never { .. });
    let asks_about_loops = claims.audits_loops || claims.question == Question::Termination;
    require(
        context.most_calls == 0 || !(asks_about_loops || claims.claims.iter().any(is_about_steps)),
        "claim.calls",
        "a machine with calls admits only facts and `never`",
    )?;

    let into_location = |rule: &usize| machine.rules[*rule].target.is_some();
    let rules: Vec<usize> = (0..machine.rules.len()).filter(into_location).collect();
    let mut basis = Basis {
        invariants: Vec::new(),
        trivial: Inductive::default(),
        replay: Replay::new(machine),
    };
    for (index, invariant) in claims.invariants.iter().enumerate() {
        let checked = invariant::check(invariant, &rules, context);
        let checked = checked.map_err(within("invariant", index))?;
        basis.invariants.push(checked);
    }
    for (index, fact) in claims.facts.iter().enumerate() {
        let checked = basis.replay.add_fact(fact, context);
        checked.map_err(within("fact", index))?;
    }
    let mut established = Established::default();
    for (index, claim) in claims.claims.iter().enumerate() {
        let checked = basis.check(claim, &mut established, context);
        checked.map_err(within("claim", index))?;
    }
    established.fired = basis.replay.fired;
    Ok(established)
}

/// The invariants and the facts, on which the claims rest.
struct Basis<'a> {
    invariants: Vec<Inductive<'a>>,
    trivial: Inductive<'a>,
    replay: Replay,
}

impl Basis<'_> {
    fn check(&self, claim: &Claim, known: &mut Established, context: &mut Context) -> Result {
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
                moves::check_recurrence(self.replay.fact(*fact)?, set, context)?;
                let moves = set.iter().flat_map(|part| &part.at.moves);
                let rules = moves.map(|way| way.rule).collect();
                known.diverging.push((*fact, rules));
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

fn never(invariant: &Inductive, rules: &[RuleProof], context: &mut Context) -> Result {
    for RuleProof { rule, step } in rules {
        let disjuncts = invariant.disabled(*rule, context)?;
        require(
            context.theorems.proves(*step, disjuncts),
            "never.step",
            format_args!("step {step} does not prove that rule {rule} is disabled"),
        )?;
    }
    Ok(())
}
